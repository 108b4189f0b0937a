"""Steady stresses that are not one number: a residual stress that varies with size, and the thermal stress of a year.

A year is held as a few *seasons*, each a rail temperature with its share of the traffic. They are the nodes and weights
of a Gauss-Radau rule for the given temperatures. So the coldest temperature is one of them, and their weighted mean of
any smooth function is very nearly the mean over the whole year.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values

_SEASONS = 7
"""More follow a threshold more closely. Each costs one more pass over the spectrum for every crack."""


class ResidualTable(NamedTuple):
    """The residual stress against the crack's size, at a severity of 1."""

    size_mm: Floats
    stress_mpa: Floats

    def at(self, log_size_mm: Floats, values: Values) -> Floats:
        """The stress on each crack at x = ln(size in mm)."""
        return values["severity"] * np.interp(np.exp(log_size_mm), self.size_mm, self.stress_mpa)


class Season(NamedTuple):
    """A part of the year."""

    share: float
    thermal_stress_mpa: Floats
    """A column."""


class Year(NamedTuple):
    """The seasons, from the coldest up."""

    temperatures_c: Floats
    shares: Floats
    mpa_per_degree: float

    def seasons(self, values: Values) -> list[Season]:
        """σ = E α (neutral − rail temperature) in each."""
        return [
            Season(share, self.mpa_per_degree * (values["neutral_temperature_c"] - temperature))
            for share, temperature in zip(self.shares, self.temperatures_c, strict=True)
        ]


def year_of(temperatures_c: Floats, mpa_per_degree: float) -> Year:
    """The seasons of temperatures that each carry the same traffic.

    References
    ----------
    Golub, G. H. and Welsch, J. H. (1969). Calculation of Gauss quadrature rules. *Mathematics of Computation* 23, 221.
    """
    distinct, counts = np.unique(temperatures_c, return_counts=True)
    shares = counts / counts.sum()
    if len(distinct) <= _SEASONS:
        return Year(distinct, shares, mpa_per_degree)

    # With t the warmth above the coldest, Radau's other nodes are Gauss's for the weights t × share.
    span = distinct[-1] - distinct[0]
    warmth = (distinct - distinct[0]) / span
    weights = shares * warmth
    polynomials = np.polynomial.legendre.legvander(2 * warmth - 1, _SEASONS - 2)
    orthonormal, _ = np.linalg.qr(np.sqrt(weights)[:, None] * polynomials)
    nodes, vectors = np.linalg.eigh(orthonormal.T @ (warmth[:, None] * orthonormal))
    warmer_shares = weights.sum() * vectors[0] ** 2 / nodes
    return Year(
        temperatures_c=distinct[0] + span * np.append(0, nodes),
        shares=np.append(1 - warmer_shares.sum(), warmer_shares),
        mpa_per_degree=mpa_per_degree,
    )
