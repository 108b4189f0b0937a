"""The share of defects that regular inspection misses, where a defect gets easier to find as it grows.

The probability of detection rises in a straight line with the share x of the growth interval that has passed:

    η(x) = η₀ + (η₁ − η₀) x,    0 ≤ x < 1.

Take a defect whose growth interval is g inspection intervals long, and which first meets an inspection after the
share φ of an interval. It is inspected at x = (φ + k) / g. As φ is evenly random, it escapes them all with probability

    M(g) = ∫ Π (1 − η((φ + k) / g)) dφ over 0 < φ < 1,    for all k = 0, 1, 2, … with φ + k < g.

The share missed at the interval s is the mean of M(G / s) over the growth interval G.
"""

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.quantile_nodes import quantile_nodes
from railrel.distributions import Distribution

_LONGEST_TABULATED = 64
_POINTS_PER_INSPECTION = 64
"""M is tabulated for g up to the first of these. More points than the second would improve it by under 1e-4."""

_PHASE_NODES = 12
"""Gauss's rule, on each of the two stretches of φ in which the number of inspections is the same."""

_QUANTILES = 3201
_LAST_NORMAL_SCORE = 8
"""The mean over G takes so many quantiles, so far out. The breaks at a short interval come from its lower tail."""

_INTERVALS_AT_ONCE = 256
"""More would take more memory and save little time."""


class RisingDetection:
    """M(g) for one pair of a first and a final probability of detection, η₀ < η₁."""

    def __init__(self, first: float, final: float) -> None:
        self._first = first
        self._final = final
        self._growths = np.linspace(1, _LONGEST_TABULATED, (_LONGEST_TABULATED - 1) * _POINTS_PER_INSPECTION + 1)
        self._log_missed = self._log_missed_exactly(self._growths)

    def share_missed(self, growth_mgt: Distribution, intervals_mgt: Floats) -> Floats:
        """The mean of M(G / s) for each interval s."""
        growths_mgt, weights = quantile_nodes(growth_mgt, _QUANTILES, _LAST_NORMAL_SCORE)
        flat = intervals_mgt.ravel()
        shares = np.empty(flat.size)
        for start in range(0, flat.size, _INTERVALS_AT_ONCE):
            batch = slice(start, start + _INTERVALS_AT_ONCE)
            shares[batch] = self._missed(growths_mgt / flat[batch, None]) @ weights
        return np.minimum(shares, 1.0).reshape(intervals_mgt.shape)[()]

    def _missed(self, growth: Floats) -> Floats:
        """M(g), for g of any shape."""
        # Up to g = 1 there is one inspection at most, with the chance g, at an evenly random x.
        short = 1 - growth * (self._first + self._final) / 2
        # Past the table, each further interval adds the mean of ln(1 − η(x)) over x.
        mean_log = (special.entr(1 - self._final) - special.entr(1 - self._first)) / (self._final - self._first) - 1
        beyond = np.maximum(growth - _LONGEST_TABULATED, 0)
        log_missed = np.interp(growth, self._growths, self._log_missed) + mean_log * beyond
        return np.where(growth <= 1, short, np.exp(log_missed))

    def _log_missed_exactly(self, growth: Floats) -> Floats:
        """ln M(g) by quadrature. The working arrays have the shape (growths, phases)."""
        nodes, weights = np.polynomial.legendre.leggauss(_PHASE_NODES)
        nodes = (nodes + 1) / 2
        split = (growth % 1)[:, None]  # A phase below this meets one more inspection.
        phases = np.hstack([split * nodes, split + (1 - split) * nodes])
        phase_weights = np.hstack([split * weights, (1 - split) * weights]) / 2
        log_escapes = np.zeros(phases.shape)
        for k in range(_LONGEST_TABULATED):
            passed = (phases + k) / growth[:, None]
            detection = np.where(passed < 1, self._first + (self._final - self._first) * passed, 0.0)
            log_escapes += np.log1p(-detection)
        return np.asarray(special.logsumexp(log_escapes, b=phase_weights, axis=1))
