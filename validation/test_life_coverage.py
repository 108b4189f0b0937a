"""Coverage of the life-data bounds

Seeded samples are drawn from a known life or defect process, and the share of nominal 95 % intervals that hold the
truth is counted, averaged over several quantities. The tolerance is 2.5 binomial standard errors. The benchmark
`weibull_coverage` runs more trials and every kind of bound on every design; see [performance](performance.md).
"""

import math

import pytest

from validation.benchmarks.weibull_coverage import DESIGNS, process_coverage, weibull_coverage


def check(compare, quantity, shares, trials):
    compare(
        quantity,
        shares.mean(),
        0.95,
        abs=2.5 * math.sqrt(0.95 * 0.05 / trials),
        origin="the stated rate",
        kind="known truth",
    )


@pytest.mark.parametrize(
    ("design", "bounds", "trials"),
    [
        ("late entry", "wald", 400),
        ("intervals", "wald", 200),
        ("19 breaks", "likelihood", 250),
        ("young fleet", "likelihood", 200),
        ("19 breaks", "bootstrap", 200),
        ("young fleet", "bootstrap", 150),
    ],
)
def test_weibull_bounds(compare, design, bounds, trials):
    check(compare, f"{design}, {bounds}, {trials} trials", weibull_coverage(DESIGNS[design], bounds, trials), trials)


def test_recurrent_bounds(compare):
    check(compare, "recurrent process, 100 trials", process_coverage(100), 100)
