"""Several cracks in one rail, of which any one breaks it."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel.errors import ConvergenceError, InputError
from railrel.fracture._crack import FatigueCrack
from railrel.fracture._reliability.age import COUNT_TOLERANCE, age_scale
from railrel.fracture._reliability.limit_state import component_problem
from railrel.fracture._reliability.random_crack import even_points
from railrel.reliability import Problem, SystemResult, form, system
from railrel.track import Traffic

# Before a crack is left out as unable to break, so many cracks are tried, with so many times the spread of its
# inputs in standard normal space. More of either makes that surer, and slower.
_TRIAL_CRACKS = 2**12
_TRIAL_SPREAD = 4.0


def crack_system(
    cracks: Mapping[str, FatigueCrack],
    *,
    age_mgt: float | None = None,
    traffic: Traffic | None = None,
    cycles: float | None = None,
    shared: Sequence[str] = (),
) -> SystemResult:
    """The probability that any of a rail's cracks breaks it: a series system.

    The cracks grow apart from each other, with no inspection. In the result, a crack's own input is called
    after both, as in ``head.c``. ``railrel.reliability.verify(result.problem)`` checks it by sampling.
    A crack that cannot grow, such as one of a fixed size below the threshold, is left out with a warning.

    Parameters
    ----------
    cracks
        By name, such as ``{"head": ..., "web": ..., "foot": ...}``; up to 100.
    age_mgt
        The tonnage by which the rail may have broken.
    traffic
        Gives the cycles per MGT for each spectrum that has no count of its own.
    cycles
        Instead of ``age_mgt``: a number of cycles, the same for every crack.
    shared
        The random inputs that take one value for the whole rail, such as ``["c", "toughness_mpa_sqrt_m"]``
        for one steel. The cracks that have such an input must give it the same distribution. The other inputs
        are independent from crack to crack.

    Returns
    -------
    A `railrel.reliability.SystemResult`, with the probability for the rail and for each crack.

    References
    ----------
    Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability
    approach. *Journal of EEA* 34.

    Examples
    --------
    >>> import dataclasses
    >>> from railrel.distributions import LogNormal
    >>> from railrel.fracture import ParisLaw, RayleighSpectrum, SemiElliptical
    >>> foot = FatigueCrack(
    ...     geometry=SemiElliptical(),
    ...     law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
    ...     spectrum=RayleighSpectrum(mean_range_mpa=50),
    ...     initial_size_mm=LogNormal(mean=0.2, cov=0.3),
    ...     critical_size_mm=25,
    ... )
    >>> head = dataclasses.replace(foot, critical_size_mm=10)
    >>> round(crack_system({"head": head, "foot": foot}, cycles=10e6, shared=["c"]).beta, 1)
    2.8
    """
    _check_cracks(cracks)
    shared_names = _shared_variables(cracks, shared)
    if traffic is not None:
        checks.instance("traffic", traffic, Traffic)

    problems = {}
    for label, crack in cracks.items():
        counted = crack._counted_cycles_per_mgt
        # The head and the foot see different cycles from one traffic, so a crack's own count may differ from it.
        uses_own_count = cycles is None and counted is not None
        scale = age_scale(cycles=cycles, age_mgt=age_mgt, traffic=None if uses_own_count else traffic, counted=counted)
        age = checks.non_negative(scale.name, age_mgt if cycles is None else cycles)
        problems[label] = component_problem(
            crack._random, scale, age, warnings=crack.warnings, label=label, shared=shared_names
        )
    if cycles is not None:
        _check_cycles_are_one_age(cracks)

    caveats = []
    try:
        result = system(problems)
    except ConvergenceError:
        # FORM finds no design point for a crack that cannot fail. The system is then that of the others.
        safe = [label for label, crack in cracks.items() if _cannot_fail(crack, problems[label])]
        if not safe or len(safe) == len(cracks):
            raise
        result = system({label: problem for label, problem in problems.items() if label not in safe})
        for label in safe:
            caveats += passed_on(label, cracks[label].warnings)
            text = f"{label}: It is left out, as no value tried for its inputs lets it break."
            caveats.append(Caveat("infinite_life", text))
    return dataclasses.replace(result, warnings=(*result.warnings, *caveats))


def _check_cracks(cracks: Mapping[str, FatigueCrack]) -> None:
    if not isinstance(cracks, Mapping) or not cracks:
        raise InputError(f"cracks must be at least one FatigueCrack by name, not {checks.shown(cracks)}")
    for label, crack in cracks.items():
        checks.instance("the name of a crack", label, str)
        checks.instance(f"cracks[{label!r}]", crack, FatigueCrack)
        if not crack.random_inputs:
            raise InputError(f"no input of the crack {label!r} is random, so it has no reliability")


def _shared_variables(cracks: Mapping[str, FatigueCrack], shared: Sequence[str]) -> set[str]:
    """The names of the variables that all the cracks share, with ``log_c`` where that stands for c."""
    if not isinstance(shared, list | tuple):
        raise InputError(f"shared must be a list of names, such as ['c'], not {checks.shown(shared)}")
    known = sorted({"c" if name == "log_c" else name for crack in cracks.values() for name in crack.random_inputs})
    names = {checks.choice("shared", name, known) for name in shared}
    correlated = [bool(crack.law.log_c_m_correlation) for crack in cracks.values()]
    if any(correlated) and names & {"c", "m"}:
        if not (all(correlated) and {"c", "m"} <= names):
            raise InputError("where c and m are correlated, share both or neither, and correlate them in every crack")
        names.add("log_c")
    return names


def _check_cycles_are_one_age(cracks: Mapping[str, FatigueCrack]) -> None:
    """Refuse an age in cycles where the spectra count different cycles in an MGT."""
    counts = [crack._counted_cycles_per_mgt for crack in cracks.values()]
    known = [count for count in counts if count is not None]
    if known and max(known) > (1 + COUNT_TOLERANCE) * min(known):
        raise InputError(
            f"the spectra have from {min(known):g} to {max(known):g} cycles per MGT, so one number of cycles is "
            "a different age for each crack; give age_mgt"
        )


def _cannot_fail(crack: FatigueCrack, problem: Problem) -> bool:
    """Whether the crack never breaks even with its inputs spread far more widely, and FORM finds no failure."""
    trials = crack.from_standard_normal(_TRIAL_SPREAD * even_points(len(crack.random_inputs), _TRIAL_CRACKS))
    if np.isfinite(trials.life_cycles).any():
        return False
    try:
        form(problem)
    except ConvergenceError:
        return True
    return False
