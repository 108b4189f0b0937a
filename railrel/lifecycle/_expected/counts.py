"""The fates of defects, summed from now to each renewal tonnage."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._expected.detection import Fate
from railrel.lifecycle._pricing import Pricing
from railrel.lifecycle._tonnages import RESOLUTION_MGT


class Counts(NamedTuple):
    """Expected counts per km. The first three have the shape (types, tonnages), and the rest (tonnages,)."""

    found: Floats
    breaks: Floats
    hidden: Floats
    """Those still hidden at the renewal."""
    billed: dict[str, Floats]
    """The events to be paid for, each counted at its discount factor, under the name of their price."""
    breaks_per_km_year: Floats | None
    """In the worst year before the renewal; None where the traffic is not known."""


def counts_until(
    renewal_mgt: Floats, nodes: Floats, fates: Fate, derailment_probabilities: list[float], pricing: Pricing
) -> Counts:
    """Sum the fates, of shape (types, nodes), up to each renewal. Every renewal tonnage is a node."""
    renewal_node = np.searchsorted(nodes, renewal_mgt)

    def before_renewal(at_nodes: Floats) -> Floats:
        """An inspection that falls on the renewal is not made, so its node is left out."""
        return np.cumsum(at_nodes, axis=-1)[..., renewal_node - 1]

    def until_renewal(in_pieces: Floats) -> Floats:
        return np.cumsum(in_pieces, axis=-1)[..., renewal_node]

    is_ahead = nodes > pricing.age_mgt
    found = fates.found * is_ahead
    breaks = fates.breaks * is_ahead

    piece_middles = nodes - np.diff(nodes, prepend=0.0) / 2
    discounted_breaks = breaks * pricing.discount_factor(piece_middles)
    billed = {
        "repair": before_renewal(found.sum(axis=0) * pricing.discount_factor(nodes)),
        "failure": until_renewal(discounted_breaks.sum(axis=0)),
        "derailment": until_renewal(np.asarray(derailment_probabilities) @ discounted_breaks),
    }
    worst_year = None
    if pricing.mgt_per_year is not None:
        breaks_so_far = np.cumsum(breaks.sum(axis=0))
        worst_year = _worst_year(nodes, breaks_so_far, pricing.age_mgt, pricing.mgt_per_year)[renewal_node]
    return Counts(before_renewal(found), until_renewal(breaks), fates.hidden[:, renewal_node], billed, worst_year)


def _worst_year(nodes: Floats, breaks_so_far: Floats, age_mgt: float, mgt_per_year: float) -> Floats:
    """The most breaks in any one year up to each node. Less than a year from now is scaled up to one."""
    in_last_year = breaks_so_far - np.interp(nodes - mgt_per_year, nodes, breaks_so_far)
    mgt_in_last_year = np.clip(nodes - age_mgt, RESOLUTION_MGT, mgt_per_year)
    scaled_up = in_last_year * mgt_per_year / mgt_in_last_year
    return np.maximum(np.maximum.accumulate(in_last_year), scaled_up)
