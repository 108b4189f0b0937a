"""The simplest form of life that the records support, and the others that they cannot rule out.

Each form has the score 2 ln L less a handicap, and the highest score wins. The handicaps are such that records from
a Weibull life lose to each other form about one time in a hundred, or for the two lines together one in forty.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from railrel._core.text import format_number
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._forms.form import Peak
from railrel.lifedata._forms.lines import LogLogisticLine, LogNormalLine, WeibullLine, fit_line
from railrel.lifedata._forms.mixtures import fit_limited, fit_mixture
from railrel.lifedata._forms.records import Records
from railrel.lifedata._forms.threshold import fit_threshold


class Model(NamedTuple):
    """A form of life that `fit_life` offers."""

    label: str
    """As it stands before "life" in a sentence."""
    fit: Callable[[Records], Peak]
    min_failures: int = 1
    complexity: float = 0.0
    """The part of the handicap that pays for parameters beyond two."""
    feature: str = ""
    """What those parameters stand for."""


MODELS = {
    "weibull": Model("Weibull", partial(fit_line, WeibullLine)),
    "lognormal": Model("lognormal", partial(fit_line, LogNormalLine)),
    "loglogistic": Model("log-logistic", partial(fit_line, LogLogisticLine)),
    "weibull3": Model("three-parameter Weibull", fit_threshold, 6, 6.0, "a failure-free period"),
    "limited": Model("limited-failure-population", fit_limited, 6, 6.0, "that some rails never fail"),
    "mixture": Model("Weibull mixture", fit_mixture, 10, 14.0, "two kinds of rail"),
}

_AGAINST_OTHER_LINES = 4.0
"""The handicap of the lognormal and log-logistic lives. The Weibull is the usual life, and the more cautious."""

_CANNOT_RULE_OUT = 4.0
"""In 2 ln L, after the price of further parameters. It is about the fall at a 95 % likelihood-ratio bound."""


class Choice(NamedTuple):
    """The form that was chosen, among those that have an estimate."""

    model: str
    peaks: Mapping[str, Peak]
    rivals: tuple[str, ...] = ()
    """The other forms that the records cannot rule out."""
    reason: str = ""
    was_chosen: bool = False
    """By the records, and not by the user."""


def fit_model(name: str, records: Records) -> Peak:
    """The estimate of one form. It raises where there is none that a distribution can hold."""
    model = MODELS[name]
    records.weibull  # noqa: B018 - Its errors say best what the records lack.
    if records.data.failures < model.min_failures:
        raise ConvergenceError(
            f"a {model.label} life needs at least {model.min_failures} failures, not {records.data.failures}; "
            "try model='weibull'"
        )
    peak = model.fit(records)
    try:
        peak.life.distribution(records.sample.reference)
    except (InputError, OverflowError, ValueError):
        raise ConvergenceError(
            f"no usable estimate exists: the parameters of a {model.label} life are beyond the range of numbers"
        ) from None
    return peak


def named(name: str, records: Records) -> Choice:
    """The form that the user asked for, beside the Weibull where that is a special case of it."""
    peaks = {name: fit_model(name, records)}
    if MODELS[name].complexity:
        peaks["weibull"] = fit_model("weibull", records)
    return Choice(name, peaks, reason="This form was asked for.")


def choose(records: Records) -> Choice:
    """Fit every form, and take the one with the highest score."""
    peaks = {"weibull": fit_model("weibull", records)}
    for name in list(MODELS)[1:]:
        try:
            peak = fit_model(name, records)
        except ConvergenceError:
            continue  # The records cannot bear this form, so they do not support it.
        if not (name == "mixture" and peak.doubt):
            peaks[name] = peak

    support = {name: 2 * peak.log_likelihood - MODELS[name].complexity for name, peak in peaks.items()}
    scores = {
        name: value - (_AGAINST_OTHER_LINES if name in ("lognormal", "loglogistic") else 0)
        for name, value in support.items()
    }
    best = max(scores, key=lambda name: scores[name])
    rivals = tuple(name for name in peaks if name != best and support[name] >= support[best] - _CANNOT_RULE_OUT)
    return Choice(best, peaks, rivals, _reason(best, peaks), was_chosen=True)


def is_established(name: str, peaks: Mapping[str, Peak]) -> bool:
    """Whether a form's further parameters earn their price against the Weibull."""
    complexity = MODELS[name].complexity
    return not complexity or 2 * _gain(name, peaks) > complexity


def _gain(name: str, peaks: Mapping[str, Peak]) -> float:
    return peaks[name].log_likelihood - peaks["weibull"].log_likelihood


def _reason(best: str, peaks: Mapping[str, Peak]) -> str:
    if best == "weibull":
        return "No other form fits the records clearly better than a single Weibull life."
    model = MODELS[best]
    needed = (model.complexity or _AGAINST_OTHER_LINES) / 2
    finding = f"The records show {model.feature}" if model.feature else f"The records favour a {model.label} life"
    return (
        f"{finding}: the log-likelihood is {format_number(_gain(best, peaks), 3)} above a single Weibull's, where "
        f"chance seldom gives more than {needed:g}."
    )
