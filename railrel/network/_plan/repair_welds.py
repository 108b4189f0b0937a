"""The defects that repair welds breed, beyond those that the fitted rates hold already.

A repair puts in a plug with two welds, each of which develops a defect at the rate r = 1 / life. The repair of such a
defect takes one weld out and puts two in. If the rail's own defects come at the rate b(a) ∝ a^(β − 1) at the age a, the
number of welds W obeys dW/da = 2 b + r W, and all defects together come at the rate::

    b + r W = b(a) [2 ₁F₁(1; β; r a) − 1]

The log holds the defects of past repair welds, and the fitted power law a^(shape − 1) stands for this sum. So welds
cannot be added to it. They change its form, by the factor::

    M(a) = κ a^(β − shape) [2 ₁F₁(1; β; r a) − 1]

κ and β are such that the log would have given the same fit: over the ages of the defects that the fit expects in the
window, M has the mean 1 and leaves the mean of ln a as it is. These are the power law's two likelihood equations.
But the rail's own defects are not taken to fall with age: β is at least 1, or the fitted shape if that is less.

Each type is treated on its own, and a weld's defects count under the type whose repair made it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.network._fit.forecast import DefectModel

_SAMPLED_SEGMENTS = 2000
_AGES_PER_SEGMENT = 8
"""The ages of the window's defects are represented by so many quantiles on each of an even sample of segments."""

_LOG_AGES = np.linspace(np.log(1e-3), np.log(1e5), 4001)
"""ln MGT, at which ln M is tabulated. Interpolation is far quicker than ₁F₁, and is within 0.01 % up to 10 lives."""

_MOST_LIVES = 30.0
"""M stops growing at this r a, where it is past any use, so that it stays finite."""

_LEAST_AGE_MGT = 1e-3


class WeldFactor(NamedTuple):
    """M for one type of defect."""

    log_factors: Floats
    """At `_LOG_AGES`."""
    steepens: bool
    """Whether the welds alone make the rate rise faster than it was fitted to."""

    def between(self, start_mgt: Floats, end_mgt: Floats) -> Floats:
        """M for the years between these ages, which is taken at their middle."""
        log_age = np.log(np.maximum((start_mgt + end_mgt) / 2, _LEAST_AGE_MGT))
        return np.asarray(np.exp(np.interp(log_age, _LOG_AGES, self.log_factors)))


def weld_factors(model: DefectModel, life_mgt: float) -> list[WeldFactor]:
    """M for each type, where a repair weld develops a defect after so many MGT on average."""
    history = model.history
    stride = math.ceil(len(history.segments.length_km) / _SAMPLED_SEGMENTS)
    start_mgt = history.age_mgt(history.window.start)[:, None]
    end_mgt = history.age_mgt(history.window.end)[:, None]
    quantiles = (np.arange(_AGES_PER_SEGMENT) + 0.5) / _AGES_PER_SEGMENT
    factors = []
    for each in model.types:
        shape = each.intensity.shape
        expected = each.intensity._segments.means(start_mgt, end_mgt).defects[:, 0]
        sample = np.flatnonzero(expected > 0)[::stride]
        ages_mgt = ((1 - quantiles) * start_mgt[sample] ** shape + quantiles * end_mgt[sample] ** shape) ** (1 / shape)
        weights = np.repeat(expected[sample], _AGES_PER_SEGMENT)
        factors.append(_matched(shape, life_mgt, np.log(ages_mgt).ravel(), weights))
    return factors


def _matched(shape: float, life_mgt: float, log_ages: Floats, weights: Floats) -> WeldFactor:
    """M, from the ages of the window's defects."""

    def log_factor(own_shape: float, log_age: Floats) -> Floats:
        lives = np.minimum(np.exp(log_age) / life_mgt, _MOST_LIVES)
        return np.asarray((own_shape - shape) * log_age + np.log(2 * special.hyp1f1(1, own_shape, lives) - 1))

    def added_log_age(own_shape: float) -> float:
        with_welds = weights * np.exp(log_factor(own_shape, log_ages))
        return float(np.average(log_ages, weights=with_welds) - np.average(log_ages, weights=weights))

    own_shape = min(shape, 1.0)
    steepens = added_log_age(own_shape) > 0
    if not steepens:
        own_shape = shape if added_log_age(shape) <= 0 else optimize.brentq(added_log_age, own_shape, shape)
    mean = np.average(np.exp(log_factor(own_shape, log_ages)), weights=weights)
    return WeldFactor(log_factor(own_shape, _LOG_AGES) - np.log(mean), steepens)


def weld_caveats(factors: Sequence[WeldFactor]) -> list[Caveat]:
    """A caveat if the stated life of a weld, and not the log, sets how fast some type's rate rises."""
    steepened = sum(factor.steepens for factor in factors)
    if not steepened:
        return []
    which = f", for {steepened} of the {len(factors)} types of defect" if len(factors) > 1 else ""
    text = (
        f"The repair welds alone make the rate rise faster with age than the fit does{which}. The gain from renewing "
        "then rests on repair_weld_life_mgt, and not on the log."
    )
    return [Caveat("assumed_value", text)]
