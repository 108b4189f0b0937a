"""Renewal age and grinding plans.

One undiscounted age replacement (Weibull shape 2.5 and scale 1000, costs 1 and 5) is optimised by railrel
and by `optimal_replacement_time` of the `reliability` package, with its plots and printing off. Our time
includes building the model, the near-optimal range and the comparison with running to failure. The two
answers must agree to the other's grid step. The grinding table is synthetic, with three lubrication
strategies to choose from and part-worn rail, on one thread.
"""

import numpy as np

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import Weibull
from railrel.grinding import optimize_curves
from railrel.replacement import AgeReplacement
from validation.benchmarks._harness import Measurement, best_seconds, duration

CURVES = 100_000


def _against_reliability() -> Measurement:
    from reliability.Repairable_systems import optimal_replacement_time

    def ours():
        return AgeReplacement(Weibull(2.5, 1000), unit="months", costs=CostModel(renewal=1, failure=5)).optimize()

    def theirs():
        return optimal_replacement_time(
            1, 5, 1000, 2.5, show_time_plot=False, show_ratio_plot=False, print_results=False
        )

    best, other = ours(), theirs()
    if abs(best.age - other.ORT) > 0.3 or abs(best.cost.monthly / other.min_cost - 1) > 1e-6:
        raise RuntimeError(f"the answers differ: {best.age} against {other.ORT}")
    our_time, their_time = best_seconds(ours, 30), best_seconds(theirs, 5)
    detail = f"{duration(our_time)} against {duration(their_time)}; ages {best.age:.2f} and {other.ORT:.2f}"
    return Measurement(
        "One renewal age, against `reliability`", their_time / our_time, "× as fast", detail, at_least=20
    )


def _table_of_curves() -> list[Measurement]:
    rng, case = np.random.default_rng(1), cases.reddy("0-300")
    wear = rng.uniform(0.3, 4, CURVES)
    table = {
        "length_m": rng.uniform(100, 900, CURVES),
        "radius_m": rng.uniform(250, 1200, CURVES),
        "mgt_per_year": rng.uniform(2, 40, CURVES),
        "high_wear_mm2_per_mgt": wear,
        "lubricated_wear_mm2_per_mgt": wear / 3,
        "low_wear_mm2_per_mgt": wear / 4,
        "high_worn_mm2": rng.uniform(0, 400, CURVES),
        "damage_mm_per_mgt": 0.01,
        "reprofiling_mm": 0.1,
    }
    return [
        Measurement(
            f"Grinding plans for 100 000 curves, {label}",
            best_seconds(
                lambda breaks=breaks: optimize_curves(table, costs=case.costs, breaks=breaks, workers=1), repeats
            ),
            "s",
        )
        for label, breaks, repeats in (("wear alone", None, 3), ("with rail breaks", case.breaks, 1))
    ]


def run() -> list[Measurement]:
    sawtooth = 1000 * best_seconds(lambda: cases.shang().optimize(), 10)
    return [
        _against_reliability(),
        Measurement("Shang's case: discounted, two modes, three routines", sawtooth, "ms"),
        *_table_of_curves(),
    ]
