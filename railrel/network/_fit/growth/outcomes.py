"""The defects that were found and that broke the rail, by type and by test interval.

Many logs file a break under a type of its own, such as "broken rail". Such a break may be a defect of a kind that tests
do not find, or a defect of another type that the tests missed. The log cannot say which, so it is read both ways: as it
was filed, and with the surplus breaks moved to the types that tests do find. Of a type with b breaks and f found::

    surplus = max(b − 2 f, 0)

It changes by at most three when one row changes its type, so no result jumps. It is taken for each of the log's own
types, before the rare ones are pooled, and is shared out in proportion to the defects found.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.network._files.history import BROKE, FOUND, Defects
from railrel.network._fit.growth.assumptions import Assumptions

_BAND_WIDTH = 0.1
"""Of ln τ. Intervals within a band count as their mean; narrower bands would only take longer."""

_USUAL_BREAKS_PER_FOUND = 2
"""A type may have this many breaks for each defect found, and still be taken wholly at its word."""

_TRACE = 1e-9


class Outcomes(NamedTuple):
    """The counts, as in whole years. Arrays are of shape (types, bands)."""

    log_interval: Floats
    """ln τ, of shape (bands,)."""
    found: Floats
    broke: Floats
    logged: Floats
    """Also those of unknown outcome."""

    def mix(self, index: int) -> Floats:
        """The share of one type's outcomes in each band; or that of its defects, if no outcome is known."""
        counts = self.found[index] + self.broke[index] + _TRACE * self.logged[index]
        return np.asarray(counts / counts.sum())

    @property
    def has_both(self) -> bool:
        """Whether the log holds both breaks and defects that were found."""
        return bool(self.found.any() and self.broke.any())


class Refiling(NamedTuple):
    """The reading in which surplus breaks are missed defects. Arrays are of shape (types,)."""

    outcomes: Outcomes
    surplus: Floats
    moved_share: Floats
    """Of each type's defects."""
    received_share: Floats
    """Of all the surplus."""


def count_outcomes(defects: Defects, kind: Ints, interval_mgt: Floats, seasonal_weight: Floats) -> Outcomes:
    """Count the defects by ``kind``, and by the test interval under which each was logged."""
    log_interval = np.log(interval_mgt)
    _, band = np.unique(np.round((log_interval - log_interval.min()) / _BAND_WIDTH), return_inverse=True)
    shape = (kind.max() + 1, band.max() + 1)

    def counts(which: Bools | bool) -> Floats:
        sums = np.bincount(kind * shape[1] + band, which / seasonal_weight, shape[0] * shape[1])
        return sums.reshape(shape).astype(float)

    return Outcomes(
        log_interval=np.bincount(band, log_interval) / np.bincount(band),
        found=counts(defects.outcome == FOUND),
        broke=counts(defects.outcome == BROKE),
        logged=counts(True),
    )


def pooled(outcomes: Outcomes, members: Sequence[Sequence[int]]) -> Outcomes:
    """The counts of the fitted types, from those of the log's types."""
    return Outcomes(outcomes.log_interval, *(_summed(counts, members) for counts in outcomes[1:]))


def refiled(
    of_logged_types: Outcomes, members: Sequence[Sequence[int]], assumptions: Sequence[Assumptions]
) -> Refiling | None:
    """The second reading of the fitted types, or None if it is the same as the first.

    A type whose growth the user gave neither gives nor takes breaks. Nor does a type give those that the user has
    declared undetectable.
    """
    takes_part = np.array([not each.growth_is_given for each in assumptions])
    undetectable_share = np.zeros(len(of_logged_types.broke))
    for indices, each in zip(members, assumptions, strict=True):
        undetectable_share[indices] = 1.0 if each.growth_is_given else each.undetectable_share or 0.0
    broke = of_logged_types.broke.sum(axis=1)
    found = of_logged_types.found.sum(axis=1)
    surplus = np.maximum(broke - undetectable_share * (broke + found) - _USUAL_BREAKS_PER_FOUND * found, 0)
    moved = _summed(of_logged_types.broke * (surplus / np.maximum(broke, _TRACE))[:, None], members)

    as_filed = pooled(of_logged_types, members)
    receiving = as_filed.found.sum(axis=1) * takes_part
    if takes_part.sum() < 2 or not moved.any() or not receiving.any():
        return None
    received_share = receiving / receiving.sum()
    broke_after = np.maximum(as_filed.broke - moved, 0) + np.outer(received_share, moved.sum(axis=0))
    known = (as_filed.broke + as_filed.found).sum(axis=1)
    return Refiling(
        outcomes=as_filed._replace(broke=broke_after),
        surplus=moved.sum(axis=1),
        moved_share=moved.sum(axis=1) / np.maximum(known, _TRACE),
        received_share=received_share,
    )


def _summed(counts: Floats, members: Sequence[Sequence[int]]) -> Floats:
    return np.array([counts[list(indices)].sum(axis=0) for indices in members])
