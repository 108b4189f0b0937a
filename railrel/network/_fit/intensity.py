"""The intensity of one type of defect on like track, with ageing only where the log shows it.

`railrel.lifedata.fit_recurrent` does the fitting. It refuses what it cannot estimate, but a plan needs an answer for
every type. The shape, which is 1 where the rate does not change with age, is the first of these that the log bears out:

1. Its own fitted shape, if there are enough defects and they reject a constant rate.
2. The shape of a commoner type that shows ageing, unless these defects reject it.
3. A constant rate, unless they reject it.
4. The likeliest shape within the plausible range.

Each test is of the likelihood ratio, divided by the design effect of `confounding`. Whichever shape is taken, the
doubt about it stays in the fit's covariance, and so in every forecast's interval.

The caveats made here are clauses, which `fitting` completes with the names of the types that they concern.
"""

from functools import cache, partial
from typing import NamedTuple

from railrel._core.caveats import Caveat, code_of
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel._numerics.intervals import normal_deviate
from railrel.errors import ConvergenceError
from railrel.lifedata import RecurrentFit, fit_recurrent
from railrel.network._files.history import History
from railrel.network._fit.confounding import design_effect
from railrel.network._fit.covariates import Covariates, screened

# What a type's shape rests on, as `DefectFit.shape_basis` gives it.
FITTED = "fitted"
BORROWED = "borrowed"
CONSTANT = "constant"

_DEFECTS_FOR_A_SHAPE = 30
"""With fewer, a shape of the type's own is a last resort. A lower limit would extrapolate more noise."""

# A fitted shape outside this range would make a forecast for new rail, or for the far future, absurd.
_LEAST_SHAPE = 0.2
_GREATEST_SHAPE = 8.0

_REJECTED_BEYOND = normal_deviate(0.95) ** 2 / 2
"""The loss in log-likelihood at which a shape is rejected. The level of the intervals does not change the model."""

_SHAPE_UNCERTAINTY = 2
"""The ratio of the ends of a shape's interval above which it counts as poorly known."""


class Lender(NamedTuple):
    """A type that shows ageing."""

    name: str
    shape: float


class Intensity(NamedTuple):
    """The fit of one type, what its shape rests on, and clauses on its doubts and on what was given up for it."""

    fit: RecurrentFit
    shape_basis: str
    clauses: list[Caveat]


def fit_intensity(
    history: History,
    logged_km: Floats,
    covariates: Covariates,
    *,
    ages_are_known: bool,
    lender: Lender | None,
    confidence: float,
) -> Intensity:
    """The fullest fit that the defects of one type support.

    Parameters
    ----------
    history
        With the defects of this type alone.
    logged_km
        The length of track whose usual defects would be as many as each segment's log holds.
    covariates
        Of shape (segments,).
    ages_are_known
        If not, the ages in ``history`` count from the start of the window, and the rate is constant.
    lender
        The type whose shape may be borrowed.
    confidence
        The level of the intervals.
    """
    start_mgt = history.age_mgt(history.window.start)
    end_mgt = history.age_mgt(history.window.end)
    counts = history.count_by_segment(history.defects)
    usable, clauses = screened(covariates, counts, logged_km * (end_mgt - start_mgt))
    fit_with = partial(
        fit_recurrent,
        history.defects.segment,
        history.defect_ages_mgt(),
        start_mgt=start_mgt,
        end_mgt=end_mgt,
        length_km=logged_km,
        variation=bool((end_mgt > start_mgt).sum() > 1),
        confidence=confidence,
    )

    @cache
    def at_shape(shape: float | None) -> RecurrentFit | None:
        try:
            return fit_with(covariates=usable or None, shape=shape)
        except ConvergenceError:
            return None

    constant = at_shape(1.0)
    if constant is None:
        usable = {}
        at_shape.cache_clear()
        constant = fit_with(shape=1.0)
        clauses.append(Caveat("unused_input", "the covariates are left out, because the fit has no answer with them"))
    if not ages_are_known:
        return Intensity(constant, CONSTANT, [*clauses, *map(_as_clause, constant.warnings)])

    free = at_shape(None)
    is_plausible = free is not None and _LEAST_SHAPE <= free.shape <= _GREATEST_SHAPE
    contenders = [free] if is_plausible else [at_shape(_LEAST_SHAPE), constant, at_shape(_GREATEST_SHAPE)]
    likeliest = max((fit for fit in contenders if fit is not None), key=lambda fit: fit.log_likelihood)
    effect = design_effect(history, likeliest if is_plausible else constant)

    def is_borne_out(fit: RecurrentFit) -> bool:
        return likeliest.log_likelihood - fit.log_likelihood <= _REJECTED_BEYOND * effect

    fit = likeliest
    basis = FITTED
    if counts.sum() < _DEFECTS_FOR_A_SHAPE or is_borne_out(constant):
        borrowed = at_shape(lender.shape) if lender else None
        if borrowed is not None and is_borne_out(borrowed):
            fit = borrowed
            basis = BORROWED
        elif is_borne_out(constant):
            fit = constant
            basis = CONSTANT
    fit = fit._with_doubt_about_shape(effect)
    clauses += _shape_clauses(fit, basis, lender, is_plausible)
    return Intensity(fit, basis, [*clauses, *map(_as_clause, fit.warnings)])


def _shape_clauses(fit: RecurrentFit, basis: str, lender: Lender | None, is_plausible: bool) -> list[Caveat]:
    low, high = fit.shape_interval
    is_poorly_known = high > _SHAPE_UNCERTAINTY * low
    if lender and basis == BORROWED:
        clause = f"the log cannot show how the rate grows with tonnage, so the shape of {lender.name} is assumed"
        return [Caveat("assumed_value", clause)]
    if basis == CONSTANT and is_poorly_known:
        clause = (
            "the log cannot show whether the rate grows with tonnage, so a constant rate is assumed, and renewal "
            f"gains nothing. Shapes of {format_interval(low, high, 2)} fit as well, and the intervals allow for them"
        )
        return [Caveat("assumed_value", clause)]
    if basis == FITTED and not is_plausible:
        clause = (
            f"the defects call for a shape beyond {format_number(fit.shape)}, which is the most extreme that is used. "
            "Check the ages of the rails, and that the log is complete throughout its window"
        )
        return [Caveat("poor_fit", clause)]
    if is_poorly_known:
        return [Caveat("few_failures", "the shape is poorly known, and so is the gain from renewing")]
    return []


def _as_clause(caveat: Caveat) -> Caveat:
    """A caveat without its capital and its full stop, under the same code."""
    return Caveat(code_of(caveat), caveat[0].lower() + caveat[1:].rstrip("."))
