"""Accuracy of FORM and verify on problems with known answers.

The problems are the public ones of the [validation](validation.md) and synthetic ones: series, parallel and mixed
systems, corners, jumps, plateaus, ripples, saddles, spheres and heavy tails, with up to 100 variables and
probabilities down to 1e-7 and below. Their answers come from closed forms and quadrature. All settings are the
defaults. Coverage is measured on eight of them, with 30 seeds each; a true 95 % interval gives 92 to 98 %.
"""

from railrel.errors import ConvergenceError
from railrel.reliability import form, verify
from validation.benchmarks._harness import Measurement
from validation.benchmarks._reliability_problems import FURTHER, PUBLIC

REPEATED = ("RP22", "RP54", "RP110", "RP28", "RP111", "sphere, 2 variables", "needle, 5 variables", "uniform corner")
SEEDS = 30
MOST_VARIABLES_AS_FUNCTION = 12


def _nearest_found(name, cases, kind):
    missed = []
    for label, known in cases.items():
        try:
            if abs(form(known.problem(kind)).beta - known.beta) > 0.01:
                missed.append(label)
        except ConvergenceError:
            missed.append(f"{label} (refused)")
    detail = f"of {len(cases)} problems" + (f"; missed: {'; '.join(missed)}" if missed else "")
    return Measurement(name, len(cases) - len(missed), "", detail, at_least=len(cases))


def run() -> list[Measurement]:
    cases = PUBLIC | {name: build() for name, build in FURTHER.items()}
    small = {name: known for name, known in cases.items() if len(known.variables) <= MOST_VARIABLES_AS_FUNCTION}
    errors = {
        name: abs(verify(known.problem(), seed=seed).pf / known.pf - 1)
        for seed, (name, known) in enumerate(cases.items())
    }
    worst = max(errors, key=errors.get)
    covered = 0
    for index, name in enumerate(REPEATED):
        problem = cases[name].problem()
        for seed in range(index * SEEDS, (index + 1) * SEEDS):
            low, high = verify(problem, seed=seed).interval
            covered += low <= cases[name].pf <= high
    runs = len(REPEATED) * SEEDS
    return [
        _nearest_found("β within 0.01, as formulas", cases, "formula"),
        _nearest_found(
            f"β within 0.01, as plain functions of up to {MOST_VARIABLES_AS_FUNCTION} variables", small, "function"
        ),
        Measurement(
            "Largest error of verify", 100 * errors[worst], "%", f"of {len(cases)} problems: {worst}", at_most=10
        ),
        Measurement(
            "Coverage of the 95 % interval", 100 * covered / runs, "%", f"{covered} of {runs} runs", at_least=92
        ),
    ]
