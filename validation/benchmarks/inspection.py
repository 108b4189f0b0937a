"""Inspection: the renewal equation against simulation

Kashima's case with 14 equal inspections, on one thread. `evaluate` is asked for a standard error of
0.05 % in cost and 5 % in the break probability, and starts from a new model each time; only its Sobol'
points, which are the same for every model, are kept. `simulate` is vectorised over histories, and plays as
many as give 0.05 % in cost, which leaves its break probability rougher than that of `evaluate`.

Growth is the slope of log time against log n, from 50 to 200 inspections, at the default accuracy.
Unequal spacing is the harder case, as no gap repeats another. Its work for each crack grows as n², and
large n needs fewer cracks.

The searches are on the same case, at the default accuracy.

The hard cases for free spacing are variants of it: a small limit on the break probability, a wide scatter
of growth, a short life that needs many inspections, a geometry with no closed form, and a test that often
misses. If the variable `RAILREL_1_0` names a folder that holds version 1.0, that version runs each search
too, in the same run. Each plan is then evaluated afresh, and the cost set against that of the
plan which release 1.0 found, in percent. The search is local and the risk has a numerical error, so two
searches of equal merit can differ by a few tenths of a percent.
"""

import math
import os
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel import cases
from railrel.distributions import LogNormal
from railrel.fracture import NewmanRaju, ParisLaw
from railrel.inspection import InspectionModel
from validation.benchmarks._harness import Measurement, best_seconds, duration, in_fresh_process

TARGET = 5e-4


class HardCase(NamedTuple):
    model: InspectionModel
    limit: float
    cost_in_first_release: float


def hard_cases() -> dict[str, HardCase]:
    base = cases.kashima()

    def with_crack(**changes) -> InspectionModel:
        return replace(base, crack=replace(base.crack, **changes))

    wide = with_crack(law=ParisLaw(c=LogNormal(mean=1e-11, cov=1), m=3))
    fast = with_crack(law=ParisLaw(c=LogNormal(mean=6e-11, cov=0.3), m=3))
    plate = with_crack(geometry=NewmanRaju(aspect_ratio=0.7, thickness_mm=40))
    missing = replace(base, detectable_size_mm=LogNormal(mean=2, cov=0.5), detection_probability=0.7, repair_size_mm=0)
    return {
        "a small limit": HardCase(base, 1e-6, 58.416),
        "wide scatter": HardCase(wide, 1e-3, 61.755),
        "a short life": HardCase(fast, 1e-2, 411.343),
        "Newman and Raju's geometry": HardCase(plate, 1e-4, 82.131),
        "a test that often misses": HardCase(missing, 1e-5, 109.269),
    }


def _evaluate():
    return cases.kashima().evaluate(inspections=14, tolerance=TARGET, failure_probability_tolerance=0.05)


def _errors(plan) -> str:
    cost = plan.cost_standard_error / plan.cost.total
    risk = plan.failure_probability_standard_error / plan.failure_probability
    return f"cost ± {100 * cost:.3f} %, break probability ± {100 * risk:.0f} %"


def _growth(name: str, power: float) -> Measurement:
    model, counts = cases.kashima(), (50, 100, 200)
    schedules = [model.period_mgt * (np.arange(1, n + 1) / (n + 1)) ** power for n in counts]
    seconds = [best_seconds(partial(model.evaluate, at_mgt=at_mgt), 2) for at_mgt in schedules]
    slope = np.polyfit(np.log(counts), np.log(seconds), 1)[0]
    detail = ", ".join(f"{duration(time)} at n = {n}" for time, n in zip(seconds, counts, strict=True))
    return Measurement(f"Growth of time with n, {name} spacing", float(slope), "power of n", detail, at_most=2)


def _search(name: str, repeats: int, **arguments) -> Measurement:
    found = []
    seconds = best_seconds(lambda: found.append(cases.kashima().optimize(**arguments)), repeats)
    best = found[-1]
    detail = f"{best.inspections} inspections, cost {best.cost.total:.2f}, P(break) {best.failure_probability:.3g}"
    return Measurement(f"The best {name}", seconds, "s", detail)


# The old package is imported first, so that this module then builds its cases from it.
_IN_OLD_VERSION = """
import sys
sys.path.insert(0, {folder!r})
import railrel
del sys.path[0]
from validation.benchmarks.inspection import hard_cases, timed_search
print(timed_search(hard_cases()[{name!r}])[1])
"""


def timed_search(case: HardCase):
    """The best free plan, and the seconds that it took. A quick search first loads what all searches need."""
    cases.kashima().optimize(spacing="free")
    start = time.perf_counter()
    best = case.model.optimize(spacing="free", max_failure_probability=case.limit)
    return best, time.perf_counter() - start


def _speed(name: str, seconds: float, detail: str) -> Measurement:
    title = f"The best free plan with {name}"
    folder = os.environ.get("RAILREL_1_0")
    if not folder:
        return Measurement(title, seconds, "s", detail)
    old_seconds = float(in_fresh_process(_IN_OLD_VERSION.format(folder=folder, name=name))[0])
    detail += f"; {duration(seconds)} against {duration(old_seconds)}"
    return Measurement(title, old_seconds / seconds, "times as fast as 1.0", detail, at_least=3)


def _hard_search(name: str, case: HardCase) -> list[Measurement]:
    best, seconds = timed_search(case)
    fresh = case.model.evaluate(at_mgt=best.at_mgt)
    excess = 100 * (fresh.cost.total / case.cost_in_first_release - 1)
    detail = f"{best.inspections} inspections, within a break probability of {case.limit:g}"
    return [
        _speed(name, seconds, detail),
        Measurement("Its cost over that of release 1.0", excess, "%", f"{fresh.cost.total:.2f}", at_most=0.2),
        Measurement("Its break probability", fresh.failure_probability / case.limit, "of the limit", at_most=1),
    ]


def run() -> list[Measurement]:
    model, plan = cases.kashima(), _evaluate()
    pilot = model.simulate(inspections=14, lives=500_000, seed=1)
    lives = math.ceil(pilot.lives * (pilot.cost_standard_error / pilot.cost.total / TARGET) ** 2)
    simulate = partial(model.simulate, inspections=14, lives=lives, seed=2, workers=1)
    ours, theirs = best_seconds(_evaluate, 20), best_seconds(simulate, 3)
    detail = (
        f"{duration(ours)} ({_errors(plan)}) against {duration(theirs)} for {lives:,} lives ({_errors(simulate())})"
    )
    return [
        Measurement("Evaluating 14 inspections against simulating them", theirs / ours, "times as fast", detail, 20),
        Measurement("Its standard error in cost", 100 * plan.cost_standard_error / plan.cost.total, "%", at_most=0.05),
        _growth("equal", 1),
        _growth("unequal", 0.9),
        _search("equal plan", 3),
        _search("free plan within a break probability of 0.01", 2, spacing="free", max_failure_probability=0.01),
        *(figure for name, case in hard_cases().items() for figure in _hard_search(name, case)),
    ]
