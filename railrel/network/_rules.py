"""Limits on service failures and test intervals, as data: a railway's own, or those of 49 CFR 213.237."""

from __future__ import annotations

import dataclasses
import math
import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, set_fields
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import quoted
from railrel.errors import InputError, RailrelWarning
from railrel.network._files.history import Segments
from railrel.network._files.wildcards import matching
from railrel.network._toml import read_toml
from railrel.network._units import ShownUnits

_KM_PER_MILE = units.factor("mile", "km")
_MGT_PER_US_MGT = units.factor("US MGT", "MGT")

_US_RULE = "49 CFR 213.237"
_US_FAILURES_PER_MILE = (0.1, 0.09, 0.08)
"""Paragraph (a): with neither, one or both of passenger trains and hazardous materials."""
_US_INTERVAL_MGT = 30 * _MGT_PER_US_MGT
_US_INTERVAL_DAYS = 370
_US_CLASS_3_LONGEST_DAYS = 5 * DAYS_PER_YEAR
_US_LOWEST_TESTED_CLASS = 3
_US_HIGHEST_CLASS = 5

_USUAL_RANGES = {
    "max_breaks_per_km_year": (0.0005, 10, "breaks per km and year", ""),
    "max_interval_mgt": (0.1, 1000, "MGT", units.MGT_HINT),
    "max_interval_days": (14, 3700, "days", "It is not in months or years."),
    "always_allowed_days": (14, 3700, "days", "It is not in months or years."),
}

_US_KEYS = ("track_class", "passenger", "hazardous_materials")
_KEYS_IN_US_UNITS = {
    "max_breaks_per_mile_year": ("max_breaks_per_km_year", 1 / _KM_PER_MILE),
    "max_interval_us_mgt": ("max_interval_mgt", _MGT_PER_US_MGT),
}
_OWN_KEYS = (*_USUAL_RANGES, "one_break_allowed")
_LINE_KEYS = (*_US_KEYS, *_OWN_KEYS, *_KEYS_IN_US_UNITS, "name")
FILE_KEYS = (*_LINE_KEYS, "break_types", "lines")


class Limits(NamedTuple):
    """A rule on each segment, as arrays of shape (segments,). Where it sets no limit, that is infinite."""

    breaks_per_km_year: Floats
    """It holds for the segment's line as a whole."""
    one_break_allowed: Bools
    interval_mgt: Floats
    interval_days: Floats
    always_allowed_days: Floats
    """Zero where the rule has no such clause."""

    def longest_interval_mgt(self, mgt_per_year: Floats) -> Floats:
        """The three limits on the test interval as one tonnage, at each segment's traffic."""
        mgt_per_day = mgt_per_year / DAYS_PER_YEAR
        by_tonnage = np.maximum(self.interval_mgt, self.always_allowed_days * mgt_per_day)
        return np.asarray(np.minimum(by_tonnage, self.interval_days * mgt_per_day))


@dataclass(frozen=True, kw_only=True)
class InspectionRule:
    """Limits on each line's service-failure rate and on the intervals between rail tests.

    `NetworkForecast.against` holds a log and its forecast against a rule. `cfr_213_237` gives the US federal rule, and
    `read` takes one from a file.

    Parameters
    ----------
    name
        What the rule is called in results.
    max_breaks_per_km_year
        The most service failures in 12 months, for each km of a line's track.
    one_break_allowed
        Whether a single failure complies, even on a line so short that it passes that rate.
    max_interval_mgt, max_interval_days
        The longest test interval in metric MGT and in days. Whichever comes first holds.
    always_allowed_days
        An interval that is allowed whatever the tonnage, for a rule that says "whichever is longer".
    break_types
        The types of defect whose breaks count as service failures, in which ``*`` stands for any text. By default
        all do. They hold for every line.
    lines
        Other rules for the lines that you name. Each takes the place of this rule's limits.

    Examples
    --------
    >>> branch = InspectionRule(max_interval_days=730)
    >>> rule = InspectionRule(max_breaks_per_km_year=0.05, max_interval_mgt=20, lines={"Branch": branch})
    """

    name: str = "the rule"
    max_breaks_per_km_year: float | None = None
    one_break_allowed: bool = False
    max_interval_mgt: float | None = None
    max_interval_days: float | None = None
    always_allowed_days: float | None = None
    break_types: Sequence[str] = ()
    lines: Mapping[str, InspectionRule] = field(default_factory=dict)

    def __post_init__(self) -> None:
        set_fields(
            self,
            name=checks.text("name", self.name),
            one_break_allowed=checks.flag("one_break_allowed", self.one_break_allowed),
            break_types=_checked_types(self.break_types),
            lines=_checked_lines(self.lines),
        )
        for name, usual in _USUAL_RANGES.items():
            if getattr(self, name) is not None:
                limit = checks.positive(name, getattr(self, name))
                checks.usual(name, limit, *usual)
                set_fields(self, **{name: limit})

    @classmethod
    def cfr_213_237(
        cls,
        track_class: int,
        *,
        passenger: bool = False,
        hazardous_materials: bool = False,
        break_types: Sequence[str] = (),
        lines: Mapping[str, InspectionRule] | None = None,
    ) -> InspectionRule:
        """The US federal rule on the internal inspection of rail. Its tons are taken as short tons.

        Parameters
        ----------
        track_class
            From 1 to 5. The rule sets no limit on classes 1 and 2.
        passenger
            Whether the track carries regularly scheduled passenger trains.
        hazardous_materials
            Whether it is a hazardous materials route.
        break_types
            The log's codes for compound and transverse fissures, detail fractures and vertical split heads, which
            alone are service failures under the rule. Without them, every break counts.
        lines
            Other rules for the lines that you name.

        Returns
        -------
        The rule.

        References
        ----------
        Code of Federal Regulations, title 49, section 213.237, "Inspection of rail", paragraphs (a), (c), (d)(2) and
        (j)(3), as amended by 79 FR 4234 (2014).

        Examples
        --------
        >>> rule = InspectionRule.cfr_213_237(4, passenger=True)
        >>> round(rule.max_breaks_per_km_year, 4), round(rule.max_interval_mgt, 1), rule.max_interval_days
        (0.0559, 27.2, 370.0)
        """
        track_class = checks.integer("track_class", track_class, at_least=1, at_most=_US_HIGHEST_CLASS)
        carries = {
            "passenger": checks.flag("passenger", passenger),
            "hazardous materials": checks.flag("hazardous_materials", hazardous_materials),
        }
        services = [service for service, is_carried in carries.items() if is_carried]
        name = ", ".join([_US_RULE, f"class {track_class}", *services])
        unlimited = cls(name=name, break_types=break_types, lines={} if lines is None else lines)
        if track_class < _US_LOWEST_TESTED_CLASS:
            return unlimited
        if track_class == _US_LOWEST_TESTED_CLASS and not services:
            return dataclasses.replace(
                unlimited,
                max_interval_mgt=_US_INTERVAL_MGT,
                always_allowed_days=DAYS_PER_YEAR,  # At equal intervals, a test in each calendar year.
                max_interval_days=_US_CLASS_3_LONGEST_DAYS,
            )
        return dataclasses.replace(
            unlimited,
            max_breaks_per_km_year=_US_FAILURES_PER_MILE[len(services)] / _KM_PER_MILE,
            one_break_allowed=True,
            max_interval_mgt=_US_INTERVAL_MGT,
            max_interval_days=_US_INTERVAL_DAYS,
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> InspectionRule:
        """Read a rule from a TOML file.

        Its keys are the arguments of this class, or those of `cfr_213_237`. In US units there are also
        ``max_breaks_per_mile_year`` and ``max_interval_us_mgt``. A section ``[lines.NAME]`` changes some of the keys
        for one line, which keeps the others. An unknown key is an error.

        Parameters
        ----------
        path
            The file.

        Returns
        -------
        The rule.
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path must be the name of a TOML file, not {checks.shown(path)}")
        document, doubts = read_toml(Path(path))
        for doubt in doubts:
            checks.warn(doubt, RailrelWarning)
        try:
            return rule_from_keys(document)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @property
    def _sets_a_limit(self) -> bool:
        limits = (self.max_breaks_per_km_year, self.max_interval_mgt, self.max_interval_days)
        return any(limit is not None for limit in limits)

    def _in_words(self, shown: ShownUnits) -> str:
        """The limits, in a network's units."""
        limits = []
        if self.max_breaks_per_km_year is not None:
            limits.append(f"{self.max_breaks_per_km_year * shown.km:.3g} failures per {shown.length} and year")
        intervals = []
        if self.max_interval_mgt is not None:
            intervals.append(f"{self.max_interval_mgt / shown.mgt:.4g} {shown.tonnage}")
            if self.always_allowed_days is not None:
                intervals[0] += f" (or {self.always_allowed_days:.0f} days if longer)"
        if self.max_interval_days is not None:
            intervals.append(f"{self.max_interval_days:.0f} days")
        if intervals:
            limits.append(f"tests within {' and '.join(intervals)}")
        return "; ".join(limits) or "No limit"

    def _for_lines(self, names: Sequence[str]) -> list[InspectionRule]:
        """The rule that holds on each line. Case and spacing do not matter in a name."""
        own_rules = {_plain(name): rule for name, rule in self.lines.items()}
        return [own_rules.get(_plain(name), self) for name in names]

    def _limits(self, segments: Segments) -> Limits:
        """The limits on each segment."""
        names, line = segments.line_index()
        rules = self._for_lines(names)

        def by_segment(argument: str, without: float = math.inf) -> Floats:
            return np.array([getattr(rule, argument) or without for rule in rules], dtype=float)[line]

        return Limits(
            breaks_per_km_year=by_segment("max_breaks_per_km_year"),
            one_break_allowed=by_segment("one_break_allowed", without=0).astype(bool),
            interval_mgt=by_segment("max_interval_mgt"),
            interval_days=by_segment("max_interval_days"),
            always_allowed_days=by_segment("always_allowed_days", without=0),
        )

    def _counted_types(self, types: Sequence[str]) -> Bools:
        """Which of a log's types give service failures. If none did, every line would seem to comply."""
        if not self.break_types:
            return np.ones(len(types), dtype=bool)
        counted = np.any([matching(pattern, types) for pattern in self.break_types], axis=0)
        if not counted.any():
            raise InputError(
                f"the log has none of the rule's break_types, {quoted(self.break_types)}; it has {quoted(types, 30)}"
            )
        return np.asarray(counted)

    def _unknown_lines(self, line_names: Sequence[str]) -> list[Caveat]:
        """The lines that the rule names and a network lacks."""
        caveats = []
        known = set(map(_plain, line_names))
        missing = [name for name in self.lines if _plain(name) not in known]
        if missing:
            hint = checks.suggestion(missing[0], line_names)
            caveats.append(Caveat("unused_input", f"The rule names lines that are not here: {quoted(missing)}.{hint}"))
        return caveats

    def _caveats(self, line_names: Sequence[str], types: Sequence[str]) -> list[Caveat]:
        """The lines and the types that the rule names and a network lacks."""
        caveats = self._unknown_lines(line_names)
        unmatched = [pattern for pattern in self.break_types if not any(matching(pattern, types))]
        if unmatched:
            caveats.append(Caveat("unused_input", f"The log has no type {quoted(unmatched)}, which break_types names."))
        rules_on_rates = [rule for rule in self._for_lines(line_names) if rule.max_breaks_per_km_year is not None]
        if not self.break_types and any(rule.name.startswith(_US_RULE) for rule in rules_on_rates):
            text = (
                f"Every break was counted, but {_US_RULE} counts only those from compound and transverse fissures, "
                "detail fractures and vertical split heads. The rates may be too high: name those codes in break_types."
            )
            caveats.append(Caveat("assumed_value", text))
        return caveats


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _checked_types(given: object) -> tuple[str, ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f'break_types must be a list such as ["TD*", "VSH"], not {checks.shown(given)}')
    return tuple(checks.text("each of break_types", pattern) for pattern in given)


def _checked_lines(given: object) -> dict[str, InspectionRule]:
    if not isinstance(given, Mapping):
        raise InputError(f"lines must be a dict from the names of lines to rules, not {checks.shown(given)}")
    lines = {str(name): checks.instance(f"lines[{name!r}]", rule, InspectionRule) for name, rule in given.items()}
    if len(set(map(_plain, lines))) < len(given):
        raise InputError("lines names one line twice; case and spacing do not tell names apart")
    for name, rule in lines.items():
        if rule.lines or rule.break_types:
            raise InputError(f"the rule of line {name!r} has lines or break_types; give those in the main rule")
    return lines


def rule_from_keys(document: Mapping[str, Any]) -> InspectionRule:
    general = _in_metric_units(document, FILE_KEYS)
    sections = general.pop("lines", {})
    break_types = general.pop("break_types", ())
    if not isinstance(sections, Mapping) or not all(isinstance(keys, Mapping) for keys in sections.values()):
        raise InputError('give each line a section of its own, such as [lines."North"]')
    main = _from_keys(general)
    lines = {}
    for name, keys in sections.items():
        try:
            lines[name] = _from_keys(general | _in_metric_units(keys, _LINE_KEYS))
        except InputError as error:
            raise InputError(f"under [lines.{name}], {error}") from None
    if "track_class" not in general and not any(rule._sets_a_limit for rule in (main, *lines.values())):
        raise InputError("it sets no limit; give track_class, or a limit such as max_interval_days = 180")
    return dataclasses.replace(main, break_types=break_types, lines=lines)


def _in_metric_units(given: Mapping[str, Any], known_keys: Sequence[str]) -> dict[str, Any]:
    keys = dict(given)
    for key in keys:
        if key not in known_keys:
            hint = checks.suggestion(key, known_keys) or f" The keys are {', '.join(known_keys)}"
            if key in FILE_KEYS:
                hint = " It belongs above the first section"
            raise InputError(f"unknown key {checks.shown(key)}.{hint}")
    for key, (metric_key, factor) in _KEYS_IN_US_UNITS.items():
        if key in keys and metric_key in keys:
            raise InputError(f"give {metric_key} or {key}, not both")
        if key in keys:
            keys[metric_key] = checks.positive(key, keys.pop(key)) * factor
    return keys


def _from_keys(keys: Mapping[str, Any]) -> InspectionRule:
    """A rule without lines. A limit of the user's own takes the place of that of the track class."""
    of_us_rule = {key: value for key, value in keys.items() if key in _US_KEYS}
    own = {key: value for key, value in keys.items() if key not in _US_KEYS}
    if "track_class" not in of_us_rule:
        if of_us_rule:
            raise InputError(f"{next(iter(of_us_rule))} has a meaning only beside track_class")
        return InspectionRule(**own)
    rule = InspectionRule.cfr_213_237(**of_us_rule)
    if own.keys() & set(_OWN_KEYS):
        own.setdefault("name", f"{rule.name}, with other limits")
    return dataclasses.replace(rule, **own)
