"""What all results of a reliability problem share."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from railrel._core.result import Result
from railrel._core.summary import Row
from railrel.reliability._problem.problem import Problem


@dataclass(frozen=True, kw_only=True)
class ProblemResult(Result):
    """A result for one problem, which is its ``model``.

    Attributes
    ----------
    calls
        The number of points at which the limit state was evaluated for this result. Those read from the problem's
        ``evaluations_file`` count; those of a FORM result from which the method started do not.
    """

    model: Problem = field(repr=False)
    calls: int = 0

    def _inputs(self) -> Sequence[Row]:
        return self.model._rows()
