"""The branches of a small event tree, one by one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.inspection import plots
from railrel.inspection._evaluation import Evaluator
from railrel.inspection._kashima import WARNING, KashimaTree
from railrel.inspection._plan import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel

MAX_TREE_INSPECTIONS = 10

_Branch = tuple[tuple[str, ...], float, float]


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
            f"With {counted(len(self.at_mgt))} there are {len(self.branches):,} branches, and the probability of a "
            f"break is {format_number(self.failure_probability, 3)}."
        )
        return Summary("Event tree", conclusion, tables=[Table("The likeliest first", columns, limit=32)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree and return the axes. Past four inspections only the likelier branches are labelled."""
        return plots.plot_tree(self, ax)


def _branches(repair: Floats, keep: Floats, breaks: Floats, risk: Floats) -> Iterator[_Branch]:
    """Walk the tree. ``[i, j]`` of each matrix is for a rail laid at the start of gap i, in gap j."""

    def walk(events: tuple[str, ...], laid: int, chance_laid: float, worst: float) -> Iterator[_Branch]:
        gap = len(events)
        worst = max(worst, risk[laid, gap])
        if gap == len(keep) - 1:
            yield events, chance_laid * keep[laid, gap], worst
        else:
            yield from walk((*events, "repair"), gap + 1, chance_laid * repair[laid, gap], worst)
            yield from walk((*events, "keep"), laid, chance_laid, worst)
        if breaks.size:
            yield (*events, "break"), chance_laid * breaks[laid, gap], 1.0

    return walk((), 0, 1.0, 0.0)


def event_tree(model: InspectionModel, at_mgt: Floats, *, kashima: bool) -> EventTree:
    if len(at_mgt) > MAX_TREE_INSPECTIONS:
        raise InputError(
            f"an event tree lists at most {MAX_TREE_INSPECTIONS} inspections, not {len(at_mgt)}; "
            "evaluate() sums the branches of any number"
        )
    if kashima:
        tree = KashimaTree.grow(model, np.concatenate([[0], at_mgt, [model.period_mgt]]))
        found = _branches(tree.leaves, tree.unrepaired, np.empty(0), tree.risk)
        method, warnings = "Kashima's event tree, with FORM for each chance", (WARNING, *model._caveats)
    else:
        estimate = Evaluator(model)(at_mgt)
        repair, breaks, plan = estimate.counts.next_repair, estimate.counts.next_break, estimate.plan()
        found = _branches(repair, np.maximum(1 - np.cumsum(repair + breaks, axis=1), 0), breaks, 0 * breaks)
        method, warnings = plan.method, plan.warnings
    branches, probability, risk = zip(*found, strict=True)
    return EventTree(
        model=model,
        at_mgt=at_mgt,
        branches=branches,
        probability=np.array(probability),
        branch_failure_probability=np.array(risk),
        convention="kashima" if kashima else "exact",
        method=method,
        warnings=warnings,
    )
