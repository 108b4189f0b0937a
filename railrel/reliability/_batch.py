"""FORM for many problems that differ only in their constants."""

from typing import Any

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError
from railrel.reliability._form import doubts
from railrel.reliability._hlrf import TOLERANCE, iterate
from railrel.reliability._probes import NEARER, crosses_there, directions
from railrel.reliability._search import Found, find_design_points
from railrel.reliability._surface import BLOCK_VALUES, Surface, beyond

_FIRST_ANCHORS = 3
_ANCHORS = 9
_MAX_HINTS = 16
_PROBES = 24
_MAX_SEARCHES = 2000


class _Batch:
    """The nearest design point known for each problem. β is NaN where there is none yet."""

    def __init__(self, surface: Surface, count: int) -> None:
        self.surface, self.count = surface, count
        self.beta, self.alpha = np.full(count, np.nan), np.full((surface.dimension, count), np.nan)
        self.searched: dict[int, Found | None] = {}
        self.doubts: dict[str, list[int]] = {}
        steps = len(surface.program.nodes) if surface.program else 0
        size = max(1, BLOCK_VALUES // max(16 * surface.dimension, steps))
        self.blocks = [np.arange(start, min(start + size, count)) for start in range(0, count, size)]
        self.side = np.empty(count)
        for block in self.blocks:
            self.side[block] = np.where(surface.take(block).value(np.zeros((surface.dimension, len(block)))) > 0, 1, -1)

    def improve(self, start: Floats) -> Bools:
        """Iterate every problem from one point, keep what is nearer, and say which problems got nowhere."""
        lost = np.zeros(self.count, dtype=bool)
        for block in self.blocks:
            surface = self.surface.take(block)
            found = iterate(surface, np.repeat(start[:, None], len(block), axis=1))
            good = found.converged & (self.side[block] * found.beta > -TOLERANCE)
            good &= crosses_there(surface, found.u, found.alpha)
            nearer = good & ~(np.abs(self.beta[block]) <= np.abs(found.beta) + 1e-9)
            self.beta[block[nearer]], self.alpha[:, block[nearer]] = found.beta[nearer], found.alpha[:, nearer]
            lost[block] = ~good
        return lost

    def search(self, columns: Any) -> None:
        """Run the full search on each of these problems."""
        for column in map(int, columns):
            if column in self.searched:
                continue
            surface = self.surface.take(column)
            try:
                found = find_design_points(surface)
                if abs(self.beta[column]) < abs(found.points[0].beta) - NEARER:
                    found = find_design_points(surface, (self.alpha[:, column] * self.beta[column])[:, None])
            except ConvergenceError:
                self.searched[column], self.beta[column], self.alpha[:, column] = None, np.nan, np.nan
                continue
            self.searched[column] = found
            self.beta[column], self.alpha[:, column] = found.points[0].beta, found.points[0].alpha
            for doubt in doubts(surface, found):
                self.doubts.setdefault(doubt, []).append(column)

    def anchors(self, count: int) -> Any:
        """Problems spread evenly from the least reliable to the most."""
        order = np.lexsort([*self.surface.constants.values(), self.beta])
        return order[np.linspace(0, self.count - 1, min(count, self.count)).round().astype(int)]

    def hints(self) -> list[Floats]:
        """Design points of the searched problems that lie in different directions, the nearest of each first."""
        found = [found.points for found in self.searched.values() if found]
        ranked = [points[rank] for rank in range(_MAX_HINTS) for points in found if rank < len(points)]
        kept = ranked[:1]
        for point in ranked:
            if all(point.alpha @ other.alpha < 0.98 for other in kept):
                kept.append(point)
        return [point.u for point in kept[:_MAX_HINTS]]

    def disproved(self, probes: int) -> Bools:
        """Which problems have a point beyond the limit state just inside the sphere through their design point."""
        rays = directions(self.surface.dimension, probes)
        radius = np.maximum(np.abs(np.nan_to_num(self.beta)) - NEARER, 0.0)
        g = self.surface.around(self.alpha, lambda part: rays[:, None, :] * radius[part, None], rays.shape[1])
        return np.asarray(beyond(g, self.side[:, None]).any(axis=1))


def solve_together(surface: Surface, count: int, search: bool) -> tuple[Floats, Floats, dict[str, list[int]]]:
    """β and α for each of ``count`` problems, NaN where there is no answer; and each doubt with where it arose."""
    batch = _Batch(surface, count)
    batch.improve(np.zeros(surface.dimension))
    if not search:
        return batch.beta + 0.0, batch.alpha, {}
    batch.search(batch.anchors(_FIRST_ANCHORS))
    suspect = np.isnan(batch.beta) | batch.disproved(_PROBES)
    if suspect.any() or not all(found and found.plain for found in batch.searched.values()):
        batch.search(batch.anchors(_ANCHORS))
        # A corner, which the batched iteration cannot reach, may be the nearest point wherever a start gets nowhere.
        corners = any(np.isnan(p.slope) for found in batch.searched.values() if found for p in found.points)
        lost = [batch.improve(hint) for hint in batch.hints()] if len(batch.searched) < count else []
        suspect = np.isnan(batch.beta) | batch.disproved(16 * _PROBES) | (corners and np.any(lost, axis=0))
        if suspect.sum() > _MAX_SEARCHES:
            raise ConvergenceError(
                f"{suspect.sum():,} of the values need a full search each, because the limit state has corners or no "
                f"design point there, and the limit is {_MAX_SEARCHES:,}. Give fewer values"
            )
        batch.search(np.flatnonzero(suspect))
    return batch.beta + 0.0, batch.alpha, {doubt: sorted(columns) for doubt, columns in batch.doubts.items()}
