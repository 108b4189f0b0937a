"""Accuracy of FORM and verify on problems with known answers.

The problems are the public ones of the [validation](validation.md) and synthetic ones: series, parallel and mixed
systems, corners, jumps, plateaus, ripples, saddles, spheres and heavy tails, with up to 100 variables and
probabilities down to 1e-7 and below. Their answers come from closed forms and quadrature. All settings are the
defaults. Coverage is measured on eight of them, with 30 seeds each; a true 95 % interval gives 92 to 98 %.

**The searches were developed on these same problems.** The scores show that known difficulties are handled, and
overstate what to expect on a new problem.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from railrel._core.runs import available_cores
from railrel.errors import ConvergenceError
from railrel.reliability import form, verify
from validation.benchmarks._harness import Measurement
from validation.benchmarks._reliability_problems import FURTHER, PUBLIC

REPEATED = ("RP22", "RP54", "RP110", "RP28", "RP111", "sphere, 2 variables", "needle, 5 variables", "uniform corner")
SEEDS = 30
MOST_VARIABLES_AS_FUNCTION = 12


def _case(name):
    return PUBLIC.get(name) or FURTHER[name]()


def _solve(seed, name):
    """The relative error of verify, and FORM's error in β for each kind of limit state: None where it refuses."""
    known = _case(name)
    check = verify(known.problem(), seed=seed, workers=1)
    gaps = {"formula": None if check.form is None else abs(check.form.beta - known.beta)}
    if len(known.variables) <= MOST_VARIABLES_AS_FUNCTION:
        try:
            gaps["function"] = abs(form(known.problem("function")).beta - known.beta)
        except ConvergenceError:
            gaps["function"] = None
    return abs(check.pf / known.pf - 1), gaps


def _covers(seed):
    known = _case(REPEATED[seed // SEEDS])
    low, high = verify(known.problem(), seed=seed, workers=1).interval
    return bool(low <= known.pf <= high)


def _nearest_found(label, solved, kind):
    gaps = {name: found[kind] for name, (_, found) in solved.items() if kind in found}
    missed = [name + " (refused)" * (gap is None) for name, gap in gaps.items() if gap is None or gap > 0.01]
    detail = f"of {len(gaps)} problems used in development" + (f"; missed: {'; '.join(missed)}" if missed else "")
    return Measurement(label, len(gaps) - len(missed), "", detail, at_least=len(gaps))


def run() -> list[Measurement]:
    names, runs = [*PUBLIC, *FURTHER], len(REPEATED) * SEEDS
    with ProcessPoolExecutor(min(available_cores(), 8), multiprocessing.get_context("spawn")) as pool:
        outcomes, covers = pool.map(_solve, range(len(names)), names), pool.map(_covers, range(runs))
        solved, covered = dict(zip(names, outcomes, strict=True)), sum(covers)
    worst = max(solved, key=lambda name: solved[name][0])
    return [
        _nearest_found("β within 0.01, as formulas", solved, "formula"),
        _nearest_found(
            f"β within 0.01, as plain functions of up to {MOST_VARIABLES_AS_FUNCTION} variables", solved, "function"
        ),
        Measurement(
            "Largest error of verify", 100 * solved[worst][0], "%", f"of {len(names)} problems: {worst}", at_most=10
        ),
        Measurement(
            "Coverage of the 95 % interval", 100 * covered / runs, "%", f"{covered} of {runs} runs", at_least=92
        ),
    ]
