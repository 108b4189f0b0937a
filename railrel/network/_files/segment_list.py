"""The rows of the segments file: lengths, traffic, ages, test intervals, wear and covariates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR, MONTHS_PER_YEAR
from railrel._core.words import quoted, with_unit
from railrel._tables import Table
from railrel.errors import InputError
from railrel.network._files.columns import WEAR_COLUMNS
from railrel.network._files.history import UNKNOWN_LABEL, Segments, Window
from railrel.network._files.repeated_rows import REPEATS_A_ROW, repeated_rows

_PLAUSIBLE_LENGTH_KM = 500
"""It tells the reader that a length of 1,234 has a decimal comma."""

_MAX_MGT_PER_YEAR = 1000
_MAX_AGE_MGT = 100_000
_MIN_RADIUS_M = 10

_AGE_MARGIN = 1.5
"""The factor by which an age may differ from the traffic since the rail was laid. Less would catch more slips, but
also traffic that has merely grown."""


class _UsualRange(NamedTuple):
    low: float
    high: float
    unit: str


_USUAL_MEDIANS = {
    "length_km": _UsualRange(0.005, 100, "km"),
    "mgt_per_year": _UsualRange(0.05, 300, "MGT a year"),
    "age_mgt": _UsualRange(0, 5000, "MGT"),
}


class DefaultInterval(NamedTuple):
    """The present test interval of segments that give none. At least one of the two is NaN."""

    months: float
    mgt: float


class _Ages(NamedTuple):
    """The three columns of `Segments` that follow from an age, a date of laying, or both."""

    age_mgt: Floats
    past_mgt_per_year: Floats
    laid_day: Floats


def read_segments(table: Table, window: Window, covariates: list[str], default_interval: DefaultInterval) -> Segments:
    """The usable segments. The table keeps the account of the rows that were left out or filled in."""
    segment_id = table.labels("segment_id")
    length_km = table.numbers("length_km", above=0, plausible=_PLAUSIBLE_LENGTH_KM)
    traffic = table.numbers("mgt_per_year", at_least=0, at_most=_MAX_MGT_PER_YEAR)
    table.skip(table.kept & (traffic == 0), "the segment carries no traffic")
    ages = _ages(table, traffic, window)
    every_row = Segments(
        segment_id=segment_id,
        length_km=length_km,
        mgt_per_year=traffic,
        age_mgt=ages.age_mgt,
        past_mgt_per_year=ages.past_mgt_per_year,
        laid_day=ages.laid_day,
        radius_m=_radii(table),
        consequence=_consequences(table),
        inspect_every_mgt=_present_intervals(table, traffic, default_interval),
        wear={name: _optional(table, name, at_least=0) for name in WEAR_COLUMNS if table.has(name)},
        covariates={name: _covariate(table, name) for name in covariates},
    )
    table.skip(repeated_rows(every_row.arrays(), table.kept), REPEATS_A_ROW)
    table.refuse(
        repeated_rows([segment_id], table.kept),
        "is also the name of an earlier segment with other values",
        "segment_id",
        fix="Give each segment one row",
    )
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


def _ages(table: Table, traffic: Floats, window: Window) -> _Ages:
    """Each of the age and the date of laying follows from the other, by age = traffic × years in the track."""
    if not table.has("installed") and not table.has("age_mgt"):
        raise InputError(
            f"{table.name} needs a column installed or age_mgt; its headings are "
            f"{quoted(table.headings, most=len(table.headings))}. Name one with segment_columns."
        )
    age = _optional(table, "age_mgt", at_least=0, at_most=_MAX_AGE_MGT)
    laid = table.dates("installed", blank=True).day if table.has("installed") else np.full(len(table), np.nan)
    table.refuse(np.isnan(age) & np.isnan(laid), "has neither an installation date nor an age", fix="Fill in one")
    table.impute(table.kept & (laid > window.end), "the rail was laid after the window, so it is taken as new")
    with np.errstate(divide="ignore", invalid="ignore"):  # Rows that are left out may have no traffic.
        laid = np.where(np.isnan(laid), window.end - age / traffic * DAYS_PER_YEAR, np.minimum(laid, window.end))
        years_in_track = (window.end - laid) / DAYS_PER_YEAR
        given_age = np.where(years_in_track > 0, age, 0.0)
        age = np.where(np.isnan(age), traffic * years_in_track, given_age)
        return _Ages(age, _past_traffic(table, traffic, age, laid, window), laid)


def _past_traffic(table: Table, traffic: Floats, age: Floats, laid: Floats, window: Window) -> Floats:
    """The traffic within the window, which must fit between the age and the date where both are given.

    It is today's traffic if the rail is older than the window, in days and in tonnage: any difference then lies
    before the window. Otherwise it is the mean since the rail was laid, unless that is far above today's.
    """
    years_in_track = (window.end - laid) / DAYS_PER_YEAR
    mean_traffic = np.where(years_in_track > 0, age / years_in_track, traffic)
    older_than_window = (laid < window.start) & (traffic * window.days / DAYS_PER_YEAR < age)
    over_a_year_apart = np.abs(age - traffic * years_in_track) > traffic
    in_conflict = table.kept & ~older_than_window & over_a_year_apart

    second_hand = in_conflict & (mean_traffic > _AGE_MARGIN * traffic)
    table.impute(
        second_hand, "age_mgt is far above the traffic since the rail was laid, so it is taken as laid second-hand"
    )
    table.impute(
        in_conflict & (_AGE_MARGIN * mean_traffic < traffic),
        "age_mgt is far below the traffic since the rail was laid, so the past traffic is taken as that much lower "
        "and forecasts rise to match; check both",
    )
    return np.where(older_than_window | second_hand, traffic, mean_traffic)


def _radii(table: Table) -> Floats:
    """A sign gives only the hand of the curve. Zero or an empty cell is straight track."""
    radius = np.abs(_optional(table, "radius_m", finite=False))
    table.refuse((radius > 0) & (radius < _MIN_RADIUS_M), "is too small for a radius in metres", "radius_m")
    return np.where(radius > 0, radius, np.inf)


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
    default_mgt = np.fmin(default.mgt, default.months * traffic / MONTHS_PER_YEAR)
    return np.where(blank, default_mgt, interval)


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
