"""The limit on breaks, on railways that break the model's assumptions

Each synthetic railway has 150 segments of 2 km, two types of defect and about 3000 logged defects, which a simulator
that shares no code with railrel follows one by one. Growth is lognormal or Weibull with a coefficient of variation of
0.3 or 0.5, or a mixture. None or 40 % of today's breaks are undetectable. Tests are frequent, rare, or both on
different segments, and their probability of detection is 0.6, 0.7 or 0.8. Each railway is fitted with no assumption
given, and planned for ten years with a limit of 0.1 breaks per km and year. Breaks are priced low, so that the limit
decides the plan.

Where a plan says that the limit is met, the km-years over it are counted by each segment's true rate, with its true own
factor. The figures are those of the worst kind of railway, over three railways of each kind. The plan is also run
through the simulator once, and the breaks are set against its interval.

The price of this caution is measured on railways with exponential growth and no undetectable defects. The oracle has
the same log, and is told the true growth and detection. Both plans are priced by the oracle's model. The target is met
for a limit that a quarter of the km-years would pass under present practice. It is missed under tighter limits: a
log cannot rule out undetectable breaks, so the plan renews rail where the oracle tests more often.
"""

import itertools
from typing import NamedTuple

import numpy as np

from railrel.cost import CostModel
from railrel.network import NetworkModel, fit_network, read_network
from validation.benchmarks._harness import Measurement
from validation.simulated_railway import WINDOW, Kind, Railway, lognormal, two_kinds, weibull

COSTS = CostModel(discount_rate=0.04, renewal=300_000, inspection=400, repair=4000, failure=20_000)
LIMIT = 0.1

GROWTHS = {
    "lognormal 0.3": (lognormal(0.3), lognormal(0.3)),
    "lognormal 0.5": (lognormal(0.5), lognormal(0.5)),
    "Weibull 0.3": (weibull(0.3), weibull(0.3)),
    "Weibull 0.5": (weibull(0.5), weibull(0.5)),
    "mixed": (lognormal(0.3), two_kinds),
}
EXPONENTIAL = (weibull(1.0), weibull(1.0))
TESTING_MONTHS = {"frequent": [2], "rare": [6], "both": [2, 6]}
DETECTIONS = (0.7, 0.6, 0.8)


class Trial(NamedTuple):
    """One plan against the truth. The shares are of the km-years."""

    limits_met: bool
    over_limit: float
    over_twice: float
    passes_interval: bool


def railway(growths, months, seed, **options):
    detection = DETECTIONS[seed % len(DETECTIONS)]
    kinds = [Kind("head", 2.2, 165, growths[0], 16, detection), Kind("weld", 1.5, 130, growths[1], 12, detection)]
    return Railway(kinds, months, seed=seed, **options)


def model_of(truth, limit=LIMIT, **assumptions):
    fit = fit_network(read_network(truth.register, truth.log, **WINDOW), **assumptions)
    return NetworkModel(fit, costs=COSTS, horizon_years=10, max_breaks_per_km_year=limit)


def trial(truth, plan):
    rates = truth.break_rates(plan.renewed, plan.inspect_every_mgt)
    return Trial(
        limits_met=plan.limits_met,
        over_limit=float(np.mean(rates > LIMIT)),
        over_twice=float(np.mean(rates > 2 * LIMIT)),
        passes_interval=truth.breaks(plan.renewed, plan.inspect_every_mgt) > plan.breaks_interval[1],
    )


def limit_passed_by(truth, share):
    """The limit that this share of the km-years would pass, with today's tests and no renewal."""
    interval_mgt = (truth.traffic * truth.months / 12)[:, None]
    rates = truth.break_rates(np.zeros((len(interval_mgt), 10), dtype=bool), interval_mgt)
    return float(np.quantile(rates, 1 - share))


def cost_over_oracle(truth, plan):
    """The plan's cost over that of the oracle's plan, less one."""
    oracle = model_of(
        truth,
        plan.model.max_breaks_per_km_year,
        growth_interval_mgt={kind.name: kind.mean_growth_mgt for kind in truth.kinds},
        detection_probability=truth.kinds[0].detection,
        growth_cov=1,
        undetectable_share=0,
    )
    return oracle.evaluate(plan=plan.to_frame()).cost.total / oracle.optimize().cost.total - 1


def run() -> list[Measurement]:
    by_kind = {}
    cases = itertools.product(GROWTHS, TESTING_MONTHS, (0.0, 0.4))
    for number, (growth, testing, undetectable) in enumerate(cases):
        trials = []
        for seed in range(3 * number, 3 * number + 3):
            truth = railway(GROWTHS[growth], TESTING_MONTHS[testing], seed, undetectable_of_breaks=undetectable)
            trials.append(trial(truth, model_of(truth).optimize()))
        by_kind[f"{growth} growth, {testing} tests, {100 * undetectable:.0f} % undetectable"] = trials
    every = [each for trials in by_kind.values() for each in trials]
    said_met = f"the limit is said to be met in {sum(each.limits_met for each in every)} of {len(every)} plans"

    def worst(name, field, at_most):
        shares = {
            kind: np.mean([getattr(each, field) for each in trials if each.limits_met] or [0])
            for kind, trials in by_kind.items()
        }
        kind = max(shares, key=shares.get)
        return Measurement(name, 100 * shares[kind], "%", f"{kind}; {said_met}", at_most=at_most)

    measurements = [
        worst("Km-years truly over a limit that is said to be met", "over_limit", 20),
        worst("Km-years truly over twice that limit", "over_twice", 3),
        Measurement(
            "Plans whose breaks pass the upper end of their interval",
            100 * np.mean([each.passes_interval for each in every]),
            "%",
            at_most=10,
        ),
    ]
    truths = [railway(EXPONENTIAL, months, seed) for months in TESTING_MONTHS.values() for seed in range(3)]
    for share in (0.25, 0.5, 0.9):
        plans = [model_of(truth, limit_passed_by(truth, share)).optimize() for truth in truths]
        extra = 100 * np.array([cost_over_oracle(truth, plan) for truth, plan in zip(truths, plans, strict=True)])
        where = f"Exponential growth, and a limit that {100 * share:.0f} % of the km-years pass today"
        met = sum(plan.limits_met for plan in plans)
        measurements += [
            Measurement(f"{where}: plans that meet it", met, f"of {len(plans)}", at_least=len(plans)),
            Measurement(
                f"{where}: most cost over the oracle's", extra.max(), "%", f"mean {extra.mean():.1f} %", at_most=3
            ),
        ]
    return measurements
