"""The result that lists the branches of a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.inspection._event_tree.branches import RailService, all_branches
from railrel.inspection._schedule import interval_edges
from railrel.inspection._wording import counted_inspections
from railrel.inspection.plots import plot_tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel

_SHOWN_BRANCHES = 32


@dataclass(frozen=True, kw_only=True)
class EventTree(TableResult):
    """Everything that can happen under a schedule, branch by branch.

    Attributes
    ----------
    at_mgt
        The inspections.
    branches
        Each branch as its events in order: ``"repair"`` or ``"keep"`` at each inspection. It ends early, or
        after the last inspection, with ``"break"``; Kashima's branches never do.
    probability
        That of each branch. They sum to 1.
    branch_failure_probability
        The probability of a break on each branch: 0 or 1, or under Kashima's convention the largest that
        the branch reaches.
    convention
        ``"exact"`` or ``"kashima"``.
    """

    model: InspectionModel = field(repr=False)
    at_mgt: Floats
    branches: tuple[tuple[str, ...], ...]
    probability: Floats
    branch_failure_probability: Floats
    convention: str

    _also_in_dict = ("failure_probability",)

    @classmethod
    def _from_service(
        cls, model: InspectionModel, at_mgt: Floats, service: RailService, method: str, warnings: Sequence[Caveat]
    ) -> Self:
        """The tree in which each rail's service ends with these probabilities."""
        branches = all_branches(service)
        return cls(
            model=model,
            at_mgt=at_mgt,
            branches=tuple(branch.events for branch in branches),
            probability=np.array([branch.probability for branch in branches]),
            branch_failure_probability=np.array([branch.risk for branch in branches]),
            convention=model.convention,
            method=method,
            warnings=tuple(warnings),
        )

    @property
    def failure_probability(self) -> float:
        """The probability of at least one break in the period."""
        return float(self.probability @ self.branch_failure_probability)

    def _columns(self) -> dict[str, Any]:
        return {
            "branch": [", ".join(branch) or "no break" for branch in self.branches],
            "probability": self.probability,
            "branch_failure_probability": self.branch_failure_probability,
        }

    def _summary(self) -> Summary:
        order = np.argsort(-self.probability, kind="stable")
        names = self._columns()["branch"]
        columns = {"Branch": [names[i] for i in order], "Probability": self.probability[order]}
        if self.convention == "kashima":
            columns["Break probability"] = self.branch_failure_probability[order]
        conclusion = (
            f"With {counted_inspections(len(self.at_mgt))} there are {len(self.branches):,} branches, and the "
            f"probability of a break is {format_number(self.failure_probability, 3)}."
        )
        return Summary("Event tree", conclusion, tables=[Table("The likeliest first", columns, limit=_SHOWN_BRANCHES)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree. Past four inspections only the likelier branches are labelled.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_tree(
            ax,
            edges_mgt=interval_edges(self.at_mgt, self.model.period_mgt),
            branches=self.branches,
            probability=self.probability,
            risk=self.branch_failure_probability if self.convention == "kashima" else None,
        )
