"""How long a found defect may stay: the user's arguments, and the doubts about the answer."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, percentage_caveats, without_repeats
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._numerics.safe_life import ROUGH_ERROR, USELESS_ERROR, SafeLife
from railrel.distributions import LogNormal
from railrel.errors import ConvergenceError, InputError
from railrel.fracture._assessment.published_tables import PUBLISHED_TABLES
from railrel.fracture._assessment.remedial import RemedialTable
from railrel.fracture._assessment.result import DefectAssessment
from railrel.fracture._assessment.whole_rail import TrueSize, WholeRail, given_whole
from railrel.fracture._caveats import season_caveats
from railrel.fracture._crack import FatigueCrack
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._geometry.head_area import SizedByHeadArea
from railrel.track import StressSpectrum, Traffic

_USUAL_TABLE = "US 49 CFR 213"

_SURPRISINGLY_WHOLE = 0.2
"""Where the model gives a whole rail a smaller probability than this, seeing one casts doubt on the model."""

_LEAST_FOUND_PERCENT = 1
"""Of the head area. Every fraction that is given for a percentage lies below it."""

_CURVE_POINTS = 100


class _Measured(NamedTuple):
    """The size that was reported, in both units where the geometry has both."""

    size_mm: float
    percent_head_area: float | None
    log_std: float
    """Of the true size in mm."""


def assess_defect(
    crack: FatigueCrack,
    *,
    size_mm: float | None = None,
    percent_head_area: float | None = None,
    sizing_cov: float,
    max_failure_probability: float,
    traffic: Traffic | None = None,
    table: RemedialTable | str | None = _USUAL_TABLE,
    defect: str = "detail fracture",
) -> DefectAssessment:
    """How many days and MGT a defect that has been found may stay in the track, beside the remedial table's action.

    The answer is the tonnage t at which P(the rail breaks within t | it was seen whole) reaches the limit. It needs
    no prices and no history of the rail. For a rail whose earlier inspections are known, see
    `railrel.inspection.InspectionModel.update`.

    Parameters
    ----------
    crack
        The geometry, steel and loading of the defect. The size that was found replaces its ``initial_size_mm``.
    size_mm, percent_head_area
        Give one: the measured size. ``size_mm`` is the geometry's size a. 15 % of the head is 15, not 0.15.
    sizing_cov
        The scatter of that measurement, as a coefficient of variation: of the area, if the size is a percentage. The
        true size is lognormal, with the measured one as its median. 0 is an exact size.
    max_failure_probability
        The most that the probability of a break may be while the defect stays. It is a fraction, from 1e-9 up.
    traffic
        Turns cycles into tonnage and days. A track's spectrum brings its own.
    table
        A `RemedialTable`, the name of a published one, or None. The default serves only a geometry that has a head
        area, and is an unconfirmed transcription, so give the rules that are in force on your railway.
    defect
        The kind of defect, as the table names it.

    Returns
    -------
    A `DefectAssessment`. Its ``days`` and ``mgt`` are the calculation's; the table may allow less, and the printed
    conclusion then leads with the table's action.

    Examples
    --------
    >>> from railrel.fracture import ConstantSpectrum, HeadCrack, WalkerLaw
    >>> crack = FatigueCrack(
    ...     geometry=HeadCrack(),
    ...     law=WalkerLaw(c=LogNormal(mean=2e-13, cov=0.3), m=4, gamma=0.6),
    ...     spectrum=ConstantSpectrum(range_mpa=60),
    ...     initial_size_mm=5,
    ...     toughness_mpa_sqrt_m=35,
    ...     residual_stress_mpa=70,
    ...     thermal_stress_mpa=30,
    ... )
    >>> traffic = Traffic(mgt_per_year=20, cycles_per_mgt=4e4)
    >>> found = assess_defect(
    ...     crack, percent_head_area=15, sizing_cov=0.2, max_failure_probability=1e-3, traffic=traffic
    ... )
    >>> found.days > found.action_days, found.action
    (True, 'Fit joint bars within 10 days (C)')
    """
    checks.instance("crack", crack, FatigueCrack)
    limit = checks.level("max_failure_probability", max_failure_probability)
    checks.number("max_failure_probability", limit, at_least=1e-9)
    cov = checks.number("sizing_cov (a fraction: 0.2 means 20 %)", sizing_cov, at_least=0, at_most=1)
    measured = _measured(crack.geometry, size_mm, percent_head_area, cov)
    cycles_per_mgt = crack._cycles_per_mgt(traffic)
    mgt_per_year = _mgt_per_year(crack, traffic)
    rules = _rules(table, measured)
    action = None
    if rules is not None:
        action = rules._action_at(defect, _size_for(rules, measured, given_in_mm=size_mm is not None))

    found = _as_found(crack, measured)
    cracks = given_whole(found._setup, TrueSize(measured.size_mm, measured.log_std), cycles_per_mgt, limit)
    if cracks is not None and cracks.relative_error > USELESS_ERROR:
        raise ConvergenceError(
            "the probability of a break could not be found well enough to say how long the defect may stay. Follow the "
            "remedial table, or try a greater max_failure_probability or sizing_cov"
        )
    safe = SafeLife(0.0, 0.0) if cracks is None else cracks.safe_life()
    days = safe.mgt / mgt_per_year * DAYS_PER_YEAR
    tonnage_mgt = _curve_tonnage(cracks, safe.mgt, mgt_per_year)
    caveats = [
        *_size_caveats(measured),
        *_caveats(found, cracks, days),
        *percentage_caveats("max_failure_probability", limit),
    ]
    if rules is not None and rules.source == PUBLISHED_TABLES[_USUAL_TABLE]["source"]:
        text = "The remedial table is an unconfirmed transcription. Give the rules in force on your railway as table=."
        caveats.append(Caveat("assumed_value", text))
    return DefectAssessment(
        model=found,
        size_mm=measured.size_mm,
        percent_head_area=measured.percent_head_area,
        sizing_cov=cov,
        max_failure_probability=limit,
        mgt_per_year=mgt_per_year,
        days=days,
        mgt=safe.mgt,
        mgt_standard_error=safe.standard_error,
        median_life_mgt=0.0 if cracks is None else cracks.life.quantile(0.5),
        table=rules,
        action=action,
        action_days=None if rules is None or action is None else rules.within_days.get(action),
        tonnage_mgt=tonnage_mgt,
        failure_probability=np.ones_like(tonnage_mgt) if cracks is None else cracks.life.cdf(tonnage_mgt),
        method="Importance sampling of cracks about the measured size, given that the rail was seen whole",
        warnings=without_repeats(caveats),
    )


def _measured(geometry: Geometry, size_mm: float | None, percent_head_area: float | None, cov: float) -> _Measured:
    if (size_mm is None) == (percent_head_area is None):
        raise InputError("give the measured size as either size_mm or percent_head_area")
    log_std = math.sqrt(math.log1p(cov**2))
    if size_mm is not None:
        size = checks.positive("size_mm", size_mm)
        checks.usual("size_mm", size, 0.1, 200, "mm", "Sizes are in millimetres.")
        if isinstance(geometry, SizedByHeadArea) and geometry._has_head_area:
            return _Measured(size, float(geometry.percent_head_area(size)), log_std)
        return _Measured(size, None, log_std)
    if not isinstance(geometry, SizedByHeadArea):
        raise InputError(f"{type(geometry).__name__} has no head area; give size_mm, or use a HeadCrack")
    percent = checks.number("percent_head_area", percent_head_area, above=0, at_most=100)
    return _Measured(float(geometry.size_mm(percent)), percent, log_std / 2)  # The size goes as the root of the area.


def _as_found(crack: FatigueCrack, measured: _Measured) -> FatigueCrack:
    """The crack, starting from the true size of the defect."""
    if not measured.log_std:
        return dataclasses.replace(crack, initial_size_mm=measured.size_mm)
    cov = math.sqrt(math.expm1(measured.log_std**2))
    return dataclasses.replace(crack, initial_size_mm=LogNormal(mean=measured.size_mm * math.hypot(1, cov), cov=cov))


def _mgt_per_year(crack: FatigueCrack, traffic: Traffic | None) -> float:
    if traffic is not None:
        return traffic.mgt_per_year
    if not isinstance(crack.spectrum, StressSpectrum):
        raise InputError("to turn tonnage into days, give traffic=Traffic(mgt_per_year=...)")
    return crack.spectrum.mgt_per_year


def _rules(table: RemedialTable | str | None, measured: _Measured) -> RemedialTable | None:
    if not isinstance(table, str):
        return None if table is None else checks.instance("table", table, RemedialTable)
    if table == _USUAL_TABLE and measured.percent_head_area is None:
        return None
    return RemedialTable.published(checks.choice("table", table, PUBLISHED_TABLES))


def _size_for(rules: RemedialTable, measured: _Measured, *, given_in_mm: bool) -> float:
    """The measured size in the table's unit. An area does not give the length that a table in mm means."""
    if rules.unit == "mm":
        if not given_in_mm:
            raise InputError("this table's sizes are in mm, so give size_mm, or a table in % of the head area")
        return measured.size_mm
    if measured.percent_head_area is None:
        raise InputError("this table's sizes are in % of the head area, which the crack's geometry does not have")
    return measured.percent_head_area


def _curve_tonnage(cracks: WholeRail | None, safe_mgt: float, mgt_per_year: float) -> Floats:
    """From now to the median life, or to well past the answer. Where neither is of any length, for a year."""
    median_mgt = 0.0 if cracks is None else cracks.life.quantile(0.5)
    ends = [end for end in (median_mgt, 1.5 * safe_mgt) if 0 < end < math.inf]
    return np.linspace(0, max(ends, default=mgt_per_year), _CURVE_POINTS + 1)


def _size_caveats(measured: _Measured) -> Iterator[Caveat]:
    """A fraction for a percentage, or inches for millimetres, makes a defect seem to have years in hand."""
    if measured.percent_head_area is not None and measured.percent_head_area < _LEAST_FOUND_PERCENT:
        yield Caveat(
            "suspect_unit",
            f"The defect is read as {measured.percent_head_area:.2g} % of the head, with a = {measured.size_mm:.2g} "
            "mm, which is less than a test in the track usually finds. Give 15 % as 15, and size_mm in millimetres.",
        )


def _caveats(found: FatigueCrack, cracks: WholeRail | None, days: float) -> Iterator[Caveat]:
    # The cracks that are critical at the start are those that the whole rail rules out, or are named below.
    yield from (caveat for caveat in found.warnings if caveat.code != "critical_at_start")
    if 0 < days < DAYS_PER_YEAR:
        yield from season_caveats(found._solver, cycles_per_year=None)
    if cracks is None or cracks.probability_whole < _SURPRISINGLY_WHOLE:
        yield Caveat(
            "poor_fit",
            "Under this model, a defect of this size would most likely have broken the rail already. Check the size, "
            "the stresses and the toughness.",
        )
    if cracks is None:
        return
    at_once = float(cracks.life.cdf(np.zeros(1))[0])
    if days == 0:
        cause = "beyond the range of the geometry"
        if found._setup.breaks_in_the_cold:
            cause = f"critical at the thermal stress of the break, which the rail may not yet have met, or {cause}"
        yield Caveat("critical_at_start", f"With a probability of {at_once:.2g}, the defect is already {cause}.")
    if not found.random_inputs and days > 0:
        yield Caveat("no_scatter", "No input is random, so the answer is the time of the break itself, with no margin.")
    if cracks.relative_error > ROUGH_ERROR:
        text = f"The break probability is rough: its standard error is {100 * cracks.relative_error:.0f} %."
        yield Caveat("numerical_error", text)
