"""The branches of a small event tree, one by one.

A branch is a series of rails, each laid at the start or at a repair. Rails are independent, so the probability of a
branch is the product, over its rails, of the probability that each one's service ends as it does on that branch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from railrel._core.types import Floats

MAX_TREE_INSPECTIONS = 10


class Branch(NamedTuple):
    """The events of one branch in order, its probability, and the probability of a break on it."""

    events: tuple[str, ...]
    probability: float
    risk: float


@dataclass(frozen=True)
class RailService:
    """How the service of one rail ends. ``[i, j]`` of each matrix is for a rail laid at the start of interval i.

    Attributes
    ----------
    repaired
        The probability that it is repaired at the end of interval j.
    broken
        The probability that it breaks within interval j. None where a break does not end a branch.
    lasts
        Of shape (intervals,): the probability that it is still there at the end of the period.
    risk
        The break probability that it carries by the end of interval j, where breaks have no branches of their own.
    """

    repaired: Floats
    broken: Floats | None
    lasts: Floats
    risk: Floats

    @classmethod
    def until_first_break(cls, repaired: Floats, broken: Floats) -> Self:
        """The service of a rail whose break ends its branch."""
        lasts = np.maximum(1 - (repaired + broken).sum(axis=1), 0)
        return cls(repaired=repaired, broken=broken, lasts=lasts, risk=np.zeros_like(broken))


def all_branches(service: RailService) -> list[Branch]:
    """Walk the tree: at each inspection first the repair, then the rail kept, then a break before either."""
    last_interval = len(service.lasts) - 1

    def onward(events: tuple[str, ...], laid_in: int, probability_laid: float, risk: float) -> Iterator[Branch]:
        """The branches after these events, which left in the track a rail laid at the start of ``laid_in``."""
        interval = len(events)
        risk = max(risk, service.risk[laid_in, interval])
        if interval == last_interval:
            yield Branch(events, probability_laid * service.lasts[laid_in], risk)
        else:
            probability_repaired = probability_laid * service.repaired[laid_in, interval]
            yield from onward((*events, "repair"), interval + 1, probability_repaired, risk)
            yield from onward((*events, "keep"), laid_in, probability_laid, risk)
        if service.broken is not None:
            yield Branch((*events, "break"), probability_laid * service.broken[laid_in, interval], 1.0)

    return list(onward((), laid_in=0, probability_laid=1.0, risk=0.0))
