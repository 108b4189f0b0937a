"""Fitting a life of the form that the records support."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.calls import remembers_call
from railrel._core.types import Floats
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.lifedata._data.columns import MAX_AGE, one_per_row, refuse_rows
from railrel.lifedata._data.durations import in_one_unit
from railrel.lifedata._data.life_data import LifeData, Uppers
from railrel.lifedata._data.source import Lives, Source, as_source, for_one_mode
from railrel.lifedata._forms import caveats
from railrel.lifedata._forms.choice import MODELS, Choice, choose, named
from railrel.lifedata._forms.fitted import DrawnBounds
from railrel.lifedata._forms.form import Peak
from railrel.lifedata._forms.given_shape import WeibullBounds, as_lives
from railrel.lifedata._forms.records import Records
from railrel.lifedata._forms.result import LifeFit
from railrel.lifedata._weibull.fit import fit_weibull
from railrel.lifedata._weibull.parameters import Parameters
from railrel.lifedata._weibull.result import WeibullFit

_MAX_CONFIDENCE = 0.995
"""The bounds are percentiles of draws, of which too few would lie beyond a higher level."""


@remembers_call
def fit_life(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    upper: Uppers = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    observable_until: ArrayLike | None = None,
    unit: str | None = None,
    model: str | None = None,
    shape: DistributionLike | None = None,
    confidence: float = 0.95,
    failure_mode: str | None = None,
) -> LifeFit:
    """Fit a life by maximum likelihood, in the simplest form that the records support or in one that you name.

    A single Weibull life stands unless another form fits clearly better. Forms that the records cannot rule out
    widen every interval, and give a warning where their lives differ.

    Parameters
    ----------
    time, event, upper, entry, count, unit
        The columns of `LifeData`. Or give, as ``time``, a `LifeData` or the result of ``read_records``.
    observable_until
        For a log that holds only breaks (right truncation): the age that each rail would have reached when the log
        ended, so that a later break would not be in it. One age, or one for each row; infinity for a rail that would
        be in the records whether it broke or not. By default, that of the result of ``read_records``.
    model
        ``"weibull"``; ``"weibull3"``, with a failure-free period; ``"mixture"``, two kinds of rail with a Weibull life
        each; ``"limited"``, where only a share can fail; ``"lognormal"``; or ``"loglogistic"``. By default, all are
        fitted and one is chosen. Three parameters need 6 failures, and a mixture 10.
    shape
        For few failures or none: a known Weibull shape, or a distribution as its prior, as in `fit_weibull`. The
        form is then the Weibull. It cannot be used with right truncation.
    confidence
        The level of the two-sided intervals, up to 0.995.
    failure_mode
        Fit the life under this mode of the records alone, the failures of the others counting as suspensions. It
        cannot be used with right truncation.

    Returns
    -------
    A `LifeFit`: the form, the reason for it, and its parameters. It gives lives, reliabilities and forecasts.

    Raises
    ------
    ConvergenceError
        Where no finite estimate exists. The message gives the reason.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.

    Examples
    --------
    >>> from railrel.distributions import Weibull3
    >>> ages = Weibull3(shape=1.4, scale=200, threshold=300).ppf(np.linspace(0.002, 0.998, 250))
    >>> life = fit_life(np.minimum(ages, 600), ages < 600, unit="mgt")
    >>> life.model, round(life.b_life(10).value, -1)
    ('weibull3', 340.0)
    """
    if observable_until is not None:
        time, event, upper, entry, count, observable_until = aligned(
            time=time, event=event, upper=upper, entry=entry, count=count, observable_until=observable_until
        )
    source = as_source(time, event=event, upper=upper, entry=entry, count=count, unit=unit)
    if model is not None:
        checks.choice("model", model, MODELS)
    confidence = checks.number("confidence", checks.level("confidence", confidence), at_most=_MAX_CONFIDENCE)
    if observable_until is None:
        observable_until = source.observable_until
    source = source._replace(observable_until=None)  # This fit allows for it, so it needs no caveat.
    of_mode = ""
    if failure_mode is not None:
        if observable_until is not None:
            raise InputError("one failure_mode cannot be fitted to a log of breaks alone; add the unbroken rails")
        source = for_one_mode(source, failure_mode)
        of_mode = f"; failures by {failure_mode} alone"
    data = source.data
    records = Records(data, _checked_windows(observable_until, data))
    if shape is not None:
        _check_shape_can_be_given(model, records)
        weibull = fit_weibull(data, shape=shape, bounds="likelihood", confidence=confidence)
        return _from_weibull(weibull, source, records, weibull.method + of_mode)

    choice = choose(records) if model is None else named(model, records)
    method = "Maximum likelihood"
    if records.observable_until is not None:
        method += " with right truncation"
    method += "; bounds from parameters drawn in proportion to the likelihood"
    if choice.rivals:
        method += ", under each form that the records cannot rule out"
    method += of_mode

    bounds = DrawnBounds(records, tuple(choice.peaks[name].life for name in (choice.model, *choice.rivals)), confidence)
    lasting = caveats.LastingCaveats(source, records, choice, bounds)
    return _result(source, choice, bounds, method, warnings=partial(caveats.of_fit, lasting), _lasting_warnings=lasting)


def _check_shape_can_be_given(model: str | None, records: Records) -> None:
    if model not in (None, "weibull"):
        raise InputError(f"shape is that of a single Weibull life; leave out shape or model={model!r}")
    if records.observable_until is not None:
        raise InputError(
            "shape cannot be given for a log of breaks alone (observable_until); leave it out, or add the rails that "
            "did not break"
        )


def _from_weibull(weibull: WeibullFit, source: Source, records: Records, method: str) -> LifeFit:
    """The same fit, with the reader's warnings."""
    fitted = weibull._fitted
    life = as_lives(Parameters(np.array(fitted.shape), np.array(fitted.intercept)))
    given = "has a prior" if weibull.bounds == "credible" else "was given"
    reason = f"The life is taken as a Weibull one, since its shape {given}."
    choice = Choice("weibull", {"weibull": Peak(life, weibull.log_likelihood)}, reason=reason)
    intervals = {"shape": weibull.shape_interval, "scale": weibull.scale_interval}
    of_reader = [caveat for caveat in source.warnings if caveat not in weibull.warnings]
    return _result(
        source,
        choice,
        WeibullBounds(records, (life,), weibull.confidence, fitted, intervals),
        method,
        warnings=(*of_reader, *weibull.warnings),
        _lasting_warnings=(*of_reader, *fitted.caveats),
    )


def _result(source: Source, choice: Choice, bounds: DrawnBounds, method: str, **warnings: Any) -> LifeFit:
    data = source.data
    peak = choice.peaks[choice.model]
    figures = peak.life.form.figures(peak.life.theta, bounds.records.sample.reference)
    return LifeFit(
        model=choice.model,
        reason=choice.reason,
        parameters={name: float(value) for name, value in figures.items()},
        log_likelihood=peak.log_likelihood,
        aic={name: 2 * each.life.theta.size - 2 * each.log_likelihood for name, each in choice.peaks.items()},
        failures=data.failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        confidence=bounds.confidence,
        method=method,
        _source=source,
        _choice=choice,
        _bounds=bounds,
        **warnings,
    )


def _checked_windows(observable_until: Any, data: LifeData) -> Floats | None:
    """The end of each row's window, or None where no row has one."""
    if observable_until is None:
        return None
    (given,), unit = in_one_unit(data.unit, observable_until=observable_until)
    if unit != data.unit:
        raise InputError("observable_until holds durations and time plain numbers; give their unit")
    limit = one_per_row("observable_until", checks.vector("observable_until", given, above=0, finite=False), len(data))
    limit = np.where(limit > MAX_AGE, np.inf, limit)
    has_window = np.isfinite(limit) & (data.count > 0)
    refuse_rows(
        has_window & ~data.event,
        "observable_until[{i}] = {0:g} is for a log of breaks alone, but that rail has not failed. Where the records "
        "hold the unbroken rails too, leave observable_until out",
        limit,
    )
    failed_by = np.fmax(data.time, data.upper)
    refuse_rows(
        has_window & (limit < failed_by),
        "observable_until[{i}] = {0:g} is less than the age {1:g} of that failure; both are ages counted from new",
        limit,
        failed_by,
    )
    refuse_rows(has_window & (limit <= data.entry), "observable_until[{i}] = {0:g} must be later than entry", limit)
    return limit if has_window.any() else None
