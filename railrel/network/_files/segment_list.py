"""The rows of the segments file: lengths, traffic, ages, test intervals, wear and covariates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.checks import UsualRange
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import MONTHS_PER_YEAR
from railrel._core.words import with_unit
from railrel._tables import Table, intention_in, read_length_km, read_radius_m
from railrel.errors import InputError
from railrel.network._files.columns import WEAR_COLUMNS
from railrel.network._files.history import UNKNOWN_LABEL, Segments, Window
from railrel.network._files.rail_ages import OLDER_RAIL_TAKEN, read_ages, read_laid_by_side
from railrel.network._files.repeated_rows import REPEATS_A_ROW, repeated_rows

MAX_SEGMENTS = 1_000_000
MAX_MGT_PER_YEAR = 1000
_USUAL_MEDIANS = {
    "length_km": UsualRange(0.005, 100, "km"),
    "mgt_per_year": UsualRange(0.05, 300, "MGT a year"),
    "age_mgt": UsualRange(0, 5000, "MGT"),
}


class DefaultInterval(NamedTuple):
    """The present test interval of segments that give none. At least one of the two is NaN."""

    months: float
    mgt: float

    def in_mgt(self, mgt_per_year: Floats) -> Floats:
        """The interval as a tonnage, at each traffic."""
        return np.asarray(np.fmin(self.mgt, self.months * mgt_per_year / MONTHS_PER_YEAR))


def read_segments(table: Table, window: Window, covariates: list[str], default_interval: DefaultInterval) -> Segments:
    """The usable segments, by their ids. The table keeps the account of the rows that were left out or filled in."""
    segment_id = table.labels("segment_id")
    by_side = read_laid_by_side(table)
    every_row = read_rows(table, segment_id, window, covariates, default_interval, by_side.older if by_side else None)
    table.skip(repeated_rows(every_row.arrays(), table.kept), REPEATS_A_ROW)
    table.refuse(
        repeated_rows([segment_id], table.kept),
        "is also the name of an earlier segment with other values",
        "segment_id",
        fix="Give each segment one row",
    )
    if by_side:
        table.impute(by_side.differ, OLDER_RAIL_TAKEN)
    return usable(table, every_row)


def read_rows(
    table: Table,
    segment_id: NDArray[np.object_],
    window: Window,
    covariates: list[str],
    default_interval: DefaultInterval,
    laid_day: Floats | None,
) -> Segments:
    """A segment for every row, kept or not, as yet without its place. ``laid_day`` is as `read_ages` takes it."""
    length_km = read_length_km(table)
    traffic = _traffic(table)
    ages = read_ages(table, traffic, window, laid_day)
    return Segments(
        segment_id=segment_id,
        line=np.full(len(table), "", dtype=object),
        track=np.full(len(table), "", dtype=object),
        side=np.full(len(table), "", dtype=object),
        from_km=np.full(len(table), np.nan),
        to_km=np.full(len(table), np.nan),
        length_km=length_km,
        mgt_per_year=traffic,
        age_mgt=ages.age_mgt,
        past_mgt_per_year=ages.past_mgt_per_year,
        laid_day=ages.laid_day,
        radius_m=_radii(table, covariates),
        consequence=_consequences(table),
        inspect_every_mgt=_present_intervals(table, traffic, default_interval),
        wear={name: _optional(table, name, at_least=0) for name in WEAR_COLUMNS if table.has(name)},
        covariates={name: _covariate(table, name) for name in covariates},
    )


def usable(table: Table, every_row: Segments) -> Segments:
    """The segments of the rows that are kept."""
    if not table.kept.any():
        raise InputError(f"{table.name} has no usable segment: {'; '.join(table.skipped)}")
    segments = every_row.take(table.kept)
    _check_units(table, segments)
    return segments


def _optional(table: Table, name: str, **bounds: Any) -> Floats:
    """A column of numbers that may have empty cells, or be missing altogether."""
    if table.has(name):
        return table.numbers(name, blank=True, **bounds)
    return np.full(len(table), np.nan)


def _traffic(table: Table) -> Floats:
    """The traffic that was carried. A forecast serves only where the file has nothing else."""
    traffic = table.numbers("mgt_per_year", at_least=0, at_most=MAX_MGT_PER_YEAR)
    table.skip(table.kept & (traffic == 0), "the segment carries no traffic")
    heading = table.heading("mgt_per_year")
    if intention_in(heading):
        text = f"The column {heading!r} seems to hold future traffic, but was also taken as that of the past."
        table.warn(Caveat("assumed_value", text))
    return traffic


def _radii(table: Table, covariates: list[str]) -> Floats:
    """A degree of curve that the user fits as a covariate gives no radius, or the fit would have curvature twice."""
    fitted = {table.index(name) for name in covariates}
    return read_radius_m(table, from_degrees=fitted.isdisjoint(table.candidates.get("degree_of_curve", ())))


def _consequences(table: Table) -> Floats:
    consequence = _optional(table, "consequence", at_least=0)
    if table.has("consequence"):
        table.impute(table.kept & np.isnan(consequence), "no consequence factor, so 1 is taken")
    return np.nan_to_num(consequence, nan=1.0)


def _present_intervals(table: Table, traffic: Floats, default: DefaultInterval) -> Floats:
    """The test intervals in MGT: a segment's own, else the default, else the median of the others in months."""
    in_each_form = [
        _optional(table, "inspect_every_mgt", above=0),
        _optional(table, "inspect_every_months", above=0) * traffic / MONTHS_PER_YEAR,
        traffic / _optional(table, "inspections_per_year", above=0),
    ]
    interval = np.fmin.reduce(in_each_form)  # "Whichever comes first", as the rules put it.
    blank = np.isnan(interval)
    known = table.kept & ~blank
    if known.any():
        if np.isnan(default.months) and np.isnan(default.mgt):
            default = default._replace(months=float(np.median(MONTHS_PER_YEAR * interval[known] / traffic[known])))
        taken = with_unit(default.mgt, "MGT", 3) if np.isnan(default.months) else with_unit(default.months, "months", 3)
        table.impute(table.kept & blank, f"no present test interval, so {taken} is taken")
    return np.where(blank, default.in_mgt(traffic), interval)


def _covariate(table: Table, name: str) -> NDArray[Any]:
    """A column of text, whose empty cells are a category of their own; or of numbers, where they take the median."""
    values = table.values(name, blank=True)
    if values.dtype.kind != "f":
        table.impute(table.kept & (values == ""), f"no {name}, so it is taken as {UNKNOWN_LABEL!r}")
        return np.where(values == "", UNKNOWN_LABEL, values)
    known = values[table.kept & ~np.isnan(values)]
    median = float(np.median(known)) if len(known) else 0.0
    table.impute(table.kept & np.isnan(values), f"no {name}, so the median, {format_number(median)}, is taken")
    return np.where(np.isnan(values), median, values)


def _check_units(table: Table, segments: Segments) -> None:
    """One odd segment may be real, but an odd median suggests that the whole column is in another unit."""
    for name, usual in _USUAL_MEDIANS.items():
        median = float(np.median(getattr(segments, name)))
        if not usual.low <= median <= usual.high:
            span = f"{usual.low:g} to {usual.high:g} {usual.unit}"
            table.warn(Caveat("suspect_unit", f"The median {name} is {format_number(median)}, not the usual {span}."))
