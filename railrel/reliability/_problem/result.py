"""What all results of a reliability problem share."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from railrel._core.result import Result
from railrel._core.summary import Row
from railrel.reliability._problem.problem import Problem


@dataclass(frozen=True, kw_only=True)
class ProblemResult(Result):
    """A result for one problem, which is its ``model``."""

    model: Problem = field(repr=False)

    def _inputs(self) -> Sequence[Row]:
        return self.model._rows()
