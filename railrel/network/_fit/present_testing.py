"""The test intervals under which a log was made.

Where the files give none, one test a year is assumed. But railways test busy lines more often, and then the share of
defects that break does not rise with traffic as a yearly test would make it. That share's log odds rise about as the
logarithm of the interval in MGT. So a logistic regression, with a constant for each type, gives the exponent γ in::

    interval in MGT = the yearly tonnage of the middling defect's track × (traffic / that tonnage) ^ γ

γ = 1 is one test a year everywhere, and is kept unless the log rejects it. γ = 0 is a test at equal tonnages.
"""

from functools import partial

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel._numerics.newton import Quadratic, newton_maximum
from railrel.network._files.history import BROKE, UNKNOWN, History

_ASSUMED_INTERVAL_MONTHS = 12
_STANDARD_ERRORS_TO_REJECT = 3.0

_PRIOR_PRECISION = 0.01
"""It keeps the constant finite for a type that always or never broke."""


def present_intervals(history: History, type_of_defect: Ints) -> tuple[Floats, list[Caveat]]:
    """Each segment's present test interval in MGT, with a caveat if it is assumed. The reader gives all or none."""
    segments = history.segments
    if not np.isnan(segments.inspect_every_mgt).any():
        return segments.inspect_every_mgt, []

    defects = history.defects
    middle_mgt = float(np.median(segments.mgt_per_year[defects.segment]))
    log_traffic = np.log(segments.mgt_per_year / middle_mgt)
    known = defects.outcome != UNKNOWN
    exponent = _exponent(log_traffic[defects.segment[known]], type_of_defect[known], defects.outcome[known] == BROKE)
    where = ""
    if exponent < 1:
        where = f" at {format_number(middle_mgt, 2)} MGT a year, and more on busier track, as its breaks suggest"
    text = (
        f"No present test interval is given, so one test every {_ASSUMED_INTERVAL_MONTHS} months is assumed{where}. "
        "If you test more often, defects grow faster than this fit says and a plan's test intervals are too long by "
        "the same factor. Give inspect_every_months."
    )
    interval_mgt = middle_mgt * np.exp(exponent * log_traffic) * _ASSUMED_INTERVAL_MONTHS / MONTHS_PER_YEAR
    return interval_mgt, [Caveat("assumed_value", text)]


def _exponent(log_traffic: Floats, kind: Ints, broke: Bools) -> float:
    """γ, from the defects of known outcome."""
    if not broke.any() or broke.all():
        return 1.0
    start = np.zeros(kind.max() + 2)
    best = newton_maximum(
        partial(_log_posterior, log_traffic, kind, broke), start, tolerance=1e-8, magnitude=len(kind), longest_step=2.0
    )
    exponent = float(best.x[-1])
    standard_error = float(best.inverse_information[-1, -1]) ** 0.5
    return max(exponent, 0.0) if exponent + _STANDARD_ERRORS_TO_REJECT * standard_error < 1 else 1.0


def _log_posterior(log_traffic: Floats, kind: Ints, broke: Bools, parameters: Floats) -> Quadratic:
    """The parameters are each type's constant, and then γ."""
    log_odds = parameters[kind] + parameters[-1] * log_traffic
    chance = special.expit(log_odds)
    residual = broke - chance
    weight = chance * (1 - chance)
    information = np.diag(np.append(np.bincount(kind, weight), weight @ log_traffic**2) + _PRIOR_PRECISION)
    information[-1, :-1] = information[:-1, -1] = np.bincount(kind, weight * log_traffic)
    log_likelihood = log_odds[broke].sum() - np.logaddexp(0, log_odds).sum()
    return Quadratic(
        value=float(log_likelihood - _PRIOR_PRECISION * parameters @ parameters / 2),
        gradient=np.append(np.bincount(kind, residual), residual @ log_traffic) - _PRIOR_PRECISION * parameters,
        information=information,
    )
