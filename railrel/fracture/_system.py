"""Several cracks in one rail, of which any one breaks it."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from railrel._core import checks
from railrel.errors import ConvergenceError, InputError
from railrel.fracture._crack import FatigueCrack
from railrel.fracture._limit_state import Age, CrackMargin
from railrel.fracture._variables import even_points
from railrel.reliability import Problem, SystemResult, form, system
from railrel.track import Traffic

_WIDER = 4.0


def crack_system(
    cracks: Mapping[str, FatigueCrack],
    *,
    age_mgt: float | None = None,
    traffic: Traffic | None = None,
    cycles: float | None = None,
    shared: Sequence[str] = (),
) -> SystemResult:
    """The probability that any of a rail's cracks breaks it: a series system (Mazengia and Alamnie 2016).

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
    if not isinstance(cracks, Mapping) or not cracks:
        raise InputError(f"cracks must be at least one FatigueCrack by name, not {checks.shown(cracks)}")
    for label, crack in cracks.items():
        checks.instance(f"cracks[{checks.instance('the name of a crack', label, str)!r}]", crack, FatigueCrack)
        if not crack.random_inputs:
            raise InputError(f"no input of the crack {label!r} is random, so it has no reliability")
    if not isinstance(shared, list | tuple):
        raise InputError(f"shared must be a list of names, such as ['c'], not {checks.shown(shared)}")
    known = sorted({name for crack in cracks.values() for name in crack._engine.random})
    common = {checks.choice("shared", name, known) for name in shared}
    correlated = [bool(crack.law.log_c_m_correlation) for crack in cracks.values()]
    if any(correlated) and common & {"c", "m"}:
        if not (all(correlated) and {"c", "m"} <= common):
            raise InputError("where c and m are correlated, share both or neither, and correlate them in every crack")
        common.add("log_c")

    if traffic is not None:
        checks.instance("traffic", traffic, Traffic)
    problems = {}
    for label, crack in cracks.items():
        counts_itself = cycles is None and crack._counted_cycles_per_mgt
        age = crack._age(cycles, age_mgt, None if counts_itself else traffic)
        value = checks.non_negative(age.name, age_mgt if cycles is None else cycles)
        problems[label] = _problem(label, crack, age, value, common)
    counts = [count for crack in cracks.values() if (count := crack._counted_cycles_per_mgt)]
    if cycles is not None and counts and max(counts) > 1.01 * min(counts):
        raise InputError(
            f"the spectra have from {min(counts):g} to {max(counts):g} cycles per MGT, so one number of cycles is "
            "a different age for each crack; give age_mgt"
        )

    caveats = [f"{label}: {warning}" for label, crack in cracks.items() for warning in crack.warnings]
    try:
        result = system(problems)
    except ConvergenceError:
        safe = [label for label, crack in cracks.items() if _cannot_fail(crack, problems[label])]
        if not safe or len(safe) == len(cracks):
            raise
        result = system({label: problem for label, problem in problems.items() if label not in safe})
        caveats += [f"{label}: It is left out, as no value tried for its inputs lets it break." for label in safe]
    return dataclasses.replace(result, warnings=(*result.warnings, *caveats))


def _cannot_fail(crack: FatigueCrack, problem: Problem) -> bool:
    """Whether the crack never breaks even with its inputs spread far more widely, and FORM finds no failure."""
    if np.isfinite(crack.from_standard_normal(_WIDER * even_points(len(crack.random_inputs), 2**12)).life_cycles).any():
        return False
    try:
        form(problem)
    except ConvergenceError:
        return True
    return False


def _problem(label: str, crack: FatigueCrack, age: Age, value: float, common: set[str]) -> Problem:
    """The crack's limit state, with its own variables under names that no other crack has."""
    variables = {**crack._vector.variables, age.name: value}
    called = {name: name if name in common else f"{label}.{name}" for name in variables}
    pairs = {(called[a], called[b]): rho for (a, b), rho in (crack._vector.correlation or {}).items()}
    margin = CrackMargin(crack._engine, {outer: own for own, outer in called.items()}, age)
    return Problem(margin, {called[name]: x for name, x in variables.items()}, pairs or None, vectorized=True)
