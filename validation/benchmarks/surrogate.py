"""Accuracy of verify in 200 calls.

Each problem is given to `verify(max_calls=200)` as a Python function that takes one point at a time. The public
problems are those of the [validation](validation.md) and further ones of the same collection; the surrogate was
developed on them. The unseen ones are synthetic, and had no part in choosing its settings: smooth models, several
failure regions, kinks, steps, noise, rounded output, up to 40 variables and probabilities down to 1e-12. Each runs with
one seed. An answer is silently wrong if it is more than 10 % off, has no warning, and has an interval that misses the
truth.
"""

import time
from typing import NamedTuple

from railrel.reliability import Problem, verify
from validation.benchmarks._black_box_problems import UNSEEN
from validation.benchmarks._harness import Measurement
from validation.benchmarks._reliability_problems import FURTHER, PUBLIC, as_function

CALLS = 200
MOST_VARIABLES = 10


class Outcome(NamedTuple):
    name: str
    variables: int
    ratio: float
    covers: bool
    warns: bool
    calls: int
    seconds: float

    @property
    def is_close(self) -> bool:
        return abs(self.ratio - 1) <= 0.1


def attempt(name: str, problem: Problem, pf: float, seed: int = 1) -> Outcome:
    start = time.process_time()
    check = verify(problem, max_calls=CALLS, seed=seed)
    seconds = time.process_time() - start
    low, high = check.interval
    dimension = problem.random_vector.dimension
    return Outcome(name, dimension, check.pf / pf, bool(low <= pf <= high), bool(check.warnings), check.calls, seconds)


def public_problems():
    known = PUBLIC | {name: build() for name, build in FURTHER.items() if name.startswith("RP")}
    for name, each in known.items():
        yield name, Problem(as_function(each.formula, each.variables), each.variables, vectorized=False), each.pf


def unseen_problems():
    for name, box in UNSEEN.items():
        yield name, box.problem(), box.pf()


def scores(label: str, outcomes: list[Outcome]) -> list[Measurement]:
    small = [each for each in outcomes if each.variables <= MOST_VARIABLES]
    missed = [f"{each.name} ({100 * (each.ratio - 1):+.0f} %)" for each in small if not each.is_close]
    silent = [each.name for each in outcomes if not (each.is_close or each.covers or each.warns)]
    covered = sum(each.covers for each in outcomes)
    return [
        Measurement(
            f"{label}: within 10 %, up to {MOST_VARIABLES} variables",
            100 * (1 - len(missed) / len(small)),
            "%",
            f"{len(small) - len(missed)} of {len(small)}" + (f"; missed: {'; '.join(missed)}" if missed else ""),
            at_least=90,
        ),
        Measurement(
            f"{label}: silently wrong", len(silent), "", "; ".join([f"of {len(outcomes)}", *silent]), at_most=0
        ),
        Measurement(
            f"{label}: coverage of the 95 % interval",
            100 * covered / len(outcomes),
            "%",
            f"{covered} of {len(outcomes)}; {sum(each.warns for each in outcomes)} have a warning",
        ),
    ]


def run() -> list[Measurement]:
    public = [attempt(*case) for case in public_problems()]
    unseen = [attempt(*case) for case in unseen_problems()]
    both = public + unseen
    seconds = [each.seconds for each in both]
    return [
        *scores("Public, used in development", public),
        *scores("Unseen", unseen),
        Measurement("Most calls", max(each.calls for each in both), "", at_most=CALLS),
        Measurement("Processor time for a problem", sum(seconds) / len(seconds), "s", f"at most {max(seconds):.1f} s"),
    ]
