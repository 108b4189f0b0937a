"""Whether the records contradict steady effects, one shape for all rails, or the Weibull form.

The form is checked on the pooled residuals, as for any fit. Each of the others is a score test of further terms,
which needs no further fit. With U the slope of ln L in those terms at the estimate, I their information, J their
information shared with the fitted parameters and Σ the covariance of those,

    Uᵀ (I − J Σ Jᵀ)⁻¹ U

is chi-square, with a degree of freedom for each term that the fitted ones do not already hold.

References
----------
Rao, C. R. (1948). Large sample tests of statistical hypotheses concerning several parameters with applications to
problems of estimation. *Proceedings of the Cambridge Philosophical Society* 44, 50–57.
"""

from typing import Any

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.lifedata._covariates.accelerated_life import AcceleratedLife, derivatives_by_record
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._likelihood import Sample
from railrel.lifedata._misfit import misfit_caveats
from railrel.lifedata._summaries import p_value_text
from railrel.lifedata._terms import Terms

# The two parameters that each record has.
_SCALE = 0
_SHAPE = 1

_FALSE_ALARMS = 0.01
"""Shared among all the tests of a fit. The observed information makes the true rate somewhat higher."""

_FAILURES_PER_GROUP = 10
"""A group with fewer is not tested, since its score is far from normal."""

_MAX_LEVELS = 12
"""A number with up to so many values is tested value by value, and any other in `_BANDS` bands."""

_BANDS = 4

_NO_INFORMATION = 1e-6
"""A direction that keeps less than this part of the information is one that the fitted terms already hold."""


def form_caveats(records: LifeData, terms: Terms, matrix: Floats, best: AcceleratedLife) -> list[Caveat]:
    """A caveat for each assumption that fails. ``records`` has a row, with its covariates, for each of ``matrix``."""
    test = _ScoreTest(records, matrix, best)
    level = _FALSE_ALARMS / (len(terms.reference) + len(terms.standard_deviations))
    caveats = []
    for name, column in records.covariates.items():
        is_number = name in terms.standard_deviations
        groups = _groups(records, terms.as_fitted(name, column) if is_number else column)
        if is_number and (p_value := test.p_value(groups, _SCALE)) < level:
            text = (
                f"The effect of {name} is not the steady one that was fitted ({p_value_text(p_value)}). If its values "
                f"are labels, give categories=[{name!r}]; otherwise cut it into bands and give those as text."
            )
            caveats.append(Caveat("poor_fit", text))
        elif (p_value := test.p_value(groups, _SHAPE)) < level:
            text = (
                f"The shape differs with {name} ({p_value_text(p_value)}), but the fit gives all rails one, so early "
                "lives such as B10 may be far off. Fit those groups apart."
            )
            caveats.append(Caveat("poor_fit", text))

    scale = np.exp(matrix @ best.parameters[:-1])
    shape = np.exp(best.parameters[-1])
    return caveats + misfit_caveats(
        records,
        lambda age: (age / scale) ** shape,
        subject="A Weibull life with these covariates",
        advice="Look for a missing covariate, fit each failure_mode apart, or give each group to fit_life.",
    )


def _groups(records: LifeData, values: Any) -> Floats:
    """A column of ones and zeros for each value, or band of values, that has enough failures."""
    levels, group = np.unique(values, return_inverse=True)
    if values.dtype.kind == "f" and levels.size > _MAX_LEVELS:
        edges = np.quantile(values[records.event], np.arange(1, _BANDS) / _BANDS)
        group = np.searchsorted(edges, values)
    failures = np.bincount(group, records.count * records.event)
    return np.asarray(group[:, None] == np.flatnonzero(failures >= _FAILURES_PER_GROUP), dtype=np.float64)


class _ScoreTest:
    def __init__(self, records: LifeData, matrix: Floats, best: AcceleratedLife) -> None:
        self.by_record = derivatives_by_record(Sample.of(records), matrix, best.parameters)
        self.matrix = matrix
        self.covariance = best.covariance

    def p_value(self, groups: Floats, parameter: int) -> float:
        """Of the test that the groups need no ln(scale), or no ln(shape), of their own."""
        curvature = -self.by_record.hessian[parameter]
        slope = self.by_record.gradient[parameter] @ groups
        information = (groups.T * curvature[parameter]) @ groups
        shared = np.column_stack([(groups.T * curvature[_SCALE]) @ self.matrix, curvature[_SHAPE] @ groups])
        variances, directions = np.linalg.eigh(information - shared @ self.covariance @ shared.T)
        # Far from its own maximum a group's curvature may have the wrong sign. Its size is still the right measure.
        variances = np.abs(variances)
        is_new = variances > _NO_INFORMATION * np.abs(information).max(initial=0.0)
        if not is_new.any():
            return 1.0
        statistic = ((slope @ directions)[is_new] ** 2 / variances[is_new]).sum()
        return float(special.chdtrc(is_new.sum(), statistic))
