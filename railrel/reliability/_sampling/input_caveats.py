"""The caveats on a problem's inputs, for the methods that have no design point of their own.

Whether a fitted life is used beyond its data depends on where the limit state lies. These methods do not keep their
samples, so that is judged apart, and only where some variable has a range of data.
"""

from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel.distributions import Empirical
from railrel.errors import ConvergenceError
from railrel.reliability._form.design_points import from_median
from railrel.reliability._problem.limit_state import LimitState, quietly
from railrel.reliability._problem.problem import Problem

_BULK = 0.9
"""Where a whole distribution counts, it is extrapolated if its data end below this quantile."""


@quietly
def caveats_at_limit_state(problem: Problem, limit_state: LimitState) -> list[Caveat]:
    """For a sampled probability. One search from the medians shows the ages at which the limit state lies."""
    if all(life.data_range == Origin().data_range for life in problem._fitted_variables.values()):
        return problem._caveats()
    try:
        found = from_median(limit_state)
    except ConvergenceError:
        return caveats_without_design_point(problem)
    return problem._caveats(limit_state.transform.inputs(found.nearest.u[:, None]))


def caveats_without_design_point(problem: Problem) -> list[Caveat]:
    """For a sampled probability where nothing shows which values fail."""
    caveats = caveats_over_bulk(problem)
    for name, variable in problem._fitted_variables.items():
        smallest, largest = variable.data_range
        beyond = float(variable.cdf(smallest) + variable.sf(largest))
        if isinstance(variable._uncut, Empirical) and beyond:
            text = (
                f"{name!r} lies beyond its measurements with a probability of {beyond:.2g}. Unless the failure "
                "probability is well above that, it may rest on the extrapolated tails."
            )
            caveats.append(Caveat("extrapolation", text))
    return caveats


def caveats_over_bulk(problem: Problem) -> list[Caveat]:
    """For a figure to which all likely values of the variables contribute, such as a variance."""
    return problem._caveats({name: life.ppf(_BULK) for name, life in problem._fitted_variables.items()})
