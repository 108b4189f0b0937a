"""The options that make a plan a work programme, checked against the segments and the horizon."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Bools, Ints
from railrel._core.words import quoted
from railrel._tables import FIRST_YEAR, LAST_YEAR
from railrel.errors import InputError
from railrel.network._files.history import Segments
from railrel.network._wording import segments_named


class ProgrammeRules(NamedTuple):
    """What ties a segment's work to that of others, or to the calendar."""

    one_interval_per_line: bool
    max_test_km_per_year: float
    """Infinite if it is not set."""
    min_site_km: float
    setup: float
    committed: Bools
    """Of shape (segments, years)."""
    barred: Bools
    """The same shape. It includes the years before a committed renewal."""

    @property
    def share_intervals(self) -> bool:
        """Whether a segment's test interval depends on other segments."""
        return self.one_interval_per_line or bool(np.isfinite(self.max_test_km_per_year))

    @property
    def any_is_set(self) -> bool:
        """Whether the plan is a work programme."""
        return self.share_intervals or bool(self.min_site_km or self.setup or self.committed.any() or self.barred.any())


def checked_committed(committed: object, calendar_years: Ints) -> dict[str, int]:
    """The year of each committed renewal, by segment."""
    if not isinstance(committed, Mapping):
        raise InputError(
            f'committed must give each segment its year, as in {{"L1-0042": 2026}}, not {checks.shown(committed)}'
        )
    first, last = calendar_years[[0, -1]].tolist()
    return {
        str(name): checks.integer(f"the year committed for {checks.shown(name)}", year, at_least=first, at_most=last)
        for name, year in committed.items()
    }


def checked_barred(barred: object) -> dict[str, list[int]] | list[str]:
    """The barred years by segment, or the segments that are barred in every year."""
    if isinstance(barred, str) or not isinstance(barred, Iterable):
        raise InputError(
            'barred must be a list of segments, or give each its years, as in {"L1-0042": [2026, 2027]}, '
            f"not {checks.shown(barred)}"
        )
    if not isinstance(barred, Mapping):
        return [str(name) for name in barred]
    by_segment = {}
    for name, given in barred.items():
        years = given if isinstance(given, list | tuple | range | set | np.ndarray) else [given]
        label = f"a year barred for {checks.shown(name)}"
        by_segment[str(name)] = [checks.integer(label, year, at_least=FIRST_YEAR, at_most=LAST_YEAR) for year in years]
    return by_segment


def renewal_calendar(
    committed: Mapping[str, int],
    barred: Mapping[str, Iterable[int]] | Iterable[str],
    segments: Segments,
    calendar_years: Ints,
) -> tuple[Bools, Bools]:
    """`ProgrammeRules.committed` and `ProgrammeRules.barred`."""
    must = np.zeros((len(segments.length_km), len(calendar_years)), dtype=bool)
    must_not = np.zeros_like(must)
    barred_years = barred if isinstance(barred, Mapping) else dict.fromkeys(barred, calendar_years)
    for row, years in zip(_rows_of("barred", barred_years, segments), barred_years.values(), strict=True):
        must_not[row] = np.isin(calendar_years, list(years))
    for row, year in zip(_rows_of("committed", committed, segments), committed.values(), strict=True):
        must[row] = calendar_years == year
        must_not[row] |= calendar_years < year
    if (must & must_not).any():
        named = segments_named(segments.segment_id, must & must_not)
        raise InputError(f"on {named} a renewal is both committed and barred in the same year")
    return must, must_not


def _rows_of(argument: str, by_name: Mapping[str, object], segments: Segments) -> list[int]:
    if not by_name:
        return []
    row_of = {name: row for row, name in enumerate(segments.segment_id.tolist())}
    unknown = [name for name in by_name if name not in row_of]
    if unknown:
        raise InputError(
            f"{argument} names {quoted(unknown)}, which the network lacks; its segments have names such as "
            f"{segments.segment_id[0]!r}"
        )
    return [row_of[name] for name in by_name]
