"""Life-cycle simulation

20 000 lives of Vandoorne's reference case are followed to 800 MGT and costed at every 10 MGT, by `simulate`
and by an event loop in plain Python, which has one thread. `simulate` is timed on one thread and on two; the target
is for two. The loop is written for speed: it needs no ordered queue, draws the number of missed inspections at once,
and has its formulas in line. Both must give the same mean cost. Nothing is compiled. Ten times the lives then run
in a fresh process on two threads, for the time and the peak memory of the whole process.
"""

import math
import random
import statistics
import time
from itertools import accumulate

from railrel import cases
from validation.benchmarks._harness import Measurement, best_seconds, duration, in_fresh_process

LIVES, STEP_MGT, STEPS = 20_000, 10, 80
TONNAGES = [STEP_MGT * (i + 1) for i in range(STEPS)]

SCALING = f"""
from railrel import cases
from validation.benchmarks._harness import best_seconds
for lives in ({LIVES}, {10 * LIVES}):
    print(best_seconds(lambda: cases.vandoorne().simulate({TONNAGES}, lives=lives, seed=1, workers=2), 3))
"""


def plain_python(model, lives, seed):
    """The cost per MGT of each life at each tonnage, for Weibull initiation and exponential growth."""
    uniform, log = random.Random(seed).random, math.log
    end, interval, costs = TONNAGES[-1], model.inspect_every_mgt, model.costs
    repair, failure = costs.repair, costs.failure
    fixed = [
        costs.renewal
        + costs.inspection * (math.ceil(t / interval) - 1)
        + costs.grinding * (math.ceil(t / model.grind_every_mgt) - 1)
        for t in TONNAGES
    ]

    def law(defect):
        fate = defect.growth_interval_mgt.mean, 1 / log(1 - defect.detection_probability)
        return defect.initiation_mgt.scale, 1 / defect.initiation_mgt.shape, 1 - defect.grinding_reduction, fate

    along_rail = [law(defect) for defect in model.rail_defects]
    laid = [(int(weld.count_per_km), *law(weld.defects[0])) for weld in model.welds]
    new_scale, new_power, _, new_fate = next(law(w.defects[0]) for w in model.welds if w.name == model.repair_weld)
    results = []
    for _ in range(lives):
        pending, spent = [], [0.0] * STEPS
        for scale, power, kept, fate in along_rail:
            hazard = -log(1 - uniform()) / kept
            while (appears := scale * hazard**power) < end:
                pending.append((appears, fate))
                hazard -= log(1 - uniform()) / kept
        for count, scale, power, _, fate in laid:
            for _ in range(count):
                if (appears := scale * (-log(1 - uniform())) ** power) < end:
                    pending.append((appears, fate))
        while pending:
            appears, (growth, per_miss) = pending.pop()
            breaks = appears - growth * log(1 - uniform())
            found = (int(appears / interval) + 1 + int(log(1 - uniform()) * per_miss)) * interval
            repaired, price = (found, repair) if found < breaks else (breaks, failure)
            if repaired < end:
                spent[int(repaired / STEP_MGT)] += price
                for _ in (0, 1):
                    if (appears := repaired + new_scale * (-log(1 - uniform())) ** new_power) < end:
                        pending.append((appears, new_fate))
        results.append([(a + b) / t for a, b, t in zip(fixed, accumulate(spent), TONNAGES, strict=True)])
    return results


def run():
    model = cases.vandoorne()
    start = time.perf_counter()
    plain = [costs[-1] for costs in plain_python(model, LIVES, seed=1)]
    slow = time.perf_counter() - start
    fast = best_seconds(lambda: model.simulate(TONNAGES, lives=LIVES, seed=1, workers=2))
    one_thread = best_seconds(lambda: model.simulate(TONNAGES, lives=LIVES, seed=1, workers=1), 3)
    ours = model.simulate(TONNAGES, lives=LIVES, seed=1)
    if abs(statistics.fmean(plain) - ours.mean_cost_per_mgt[-1]) > 4 * math.sqrt(2) * ours.standard_error[-1]:
        raise AssertionError("the two simulations disagree")

    printed, megabytes = in_fresh_process(SCALING)
    small, large = map(float, printed.split())
    return [
        Measurement(
            "20 000 lives on one thread, against a plain Python event loop",
            slow / one_thread,
            "times as fast",
            f"{duration(one_thread)} against {duration(slow)}",
        ),
        Measurement(
            "20 000 lives on two threads, against that loop on one",
            slow / fast,
            "times as fast",
            f"{duration(fast)} against {duration(slow)}",
            at_least=25,
        ),
        Measurement(
            "Ten times the lives",
            large / small,
            "times as long",
            f"{duration(large)} against {duration(small)}",
            at_most=12,
        ),
        Measurement("Peak memory for 200 000 lives at 80 tonnages", megabytes, "MB", at_most=1000),
        Measurement("Mean cost to 800 MGT without sampling", best_seconds(lambda: model.evaluate(800)), "s"),
        Measurement("Best renewal, interval and weld together", best_seconds(model.optimize, 2), "s"),
    ]
