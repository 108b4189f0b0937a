"""How do detection, the repair limit and the failure cost move the best plan? Kashima's Table 4.9, recomputed.

The thesis works out its tree for 1 to 5 inspections, and extrapolates trend lines from there. This script
does the same, and then optimises the exact model, which follows each rail's own crack.
"""

import matplotlib.pyplot as plt
import numpy as np

from railrel import cases
from railrel.distributions import LogNormal, Uniform
from railrel.inspection import InspectionModel
from railrel.sensitivity import vary

# Detectable size (mean in mm, COV), largest repair size (mm), prices of an inspection and of a failure;
# then the published optimum: the number of inspections (36 million cycles over the printed interval) and its cost.
TABLE_4_9 = [
    (0.5, 0.05, 3, 1, 150, 14, 82.742),
    (1, 0.05, 3, 0.5, 150, 19, 78.745),
    (2, 0.2, 3, 0.25, 150, 28, 70.409),  # this cost follows from a price of 0.1, as the thesis's Table 4.5 has it
    (1, 0.05, 3, 1, 150, 15, 85.866),
    (2, 0.05, 3, 1, 150, 18, 87.410),
    (3, 0.05, 3, 1, 150, 20, 97.495),
    (1, 0.25, 3, 1, 150, 16, 83.348),
    (1, 0.5, 3, 1, 150, 15, 84.962),
    (0.5, 0.05, 2, 1, 150, 12, 81.150),
    (0.5, 0.05, 4, 1, 150, 14, 83.570),
    (0.5, 0.05, 3, 1, 200, 17, 86.941),
    (0.5, 0.05, 3, 1, 250, 19, 89.914),
    (0.5, 0.05, 3, 1, 300, 20, 92.222),
    (0.5, 0.05, 3, 1, 350, 22, 94.102),
    (0.5, 0.05, 3, 1, 400, 23, 95.678),
    (0.5, 0.05, 3, 1, 450, 24, 97.043),
    (0.5, 0.05, 3, 1, 500, 25, 98.245),
]


def by_trend_lines(model: InspectionModel) -> tuple[int, float]:
    """The best number of inspections and its cost, by the thesis's method (its section 4.2.1)."""
    known = range(1, 6)
    n = np.arange(1, 61)
    costs = [vary(model, {"convention": "kashima"}).evaluate(inspections=count).cost for count in known]
    inspection = np.polyfit(known, [cost["inspection"] for cost in costs], 1)
    repair = np.polyfit(np.log(known), [cost["repair"] for cost in costs], 1)
    failure = np.polyfit(known, np.log([cost["failure"] for cost in costs]), 1)
    total = np.polyval(inspection, n) + np.polyval(repair, np.log(n)) + np.exp(np.polyval(failure, n))
    return int(n[total.argmin()]), float(total.min())


print("  detectable   repair    prices   |  published | trend lines |      exact model")
print("    mm   COV    up to  insp. fail |   n   cost |   n    cost |   n   cost  P(break)")
results = []
for size, cov, repair_mm, inspection, failure, published_n, published in TABLE_4_9:
    changes = {
        "detectable_size_mm": LogNormal(mean=size, cov=cov),
        "repair_size_mm": Uniform(1, repair_mm),
        "costs.inspection": inspection,
        "costs.failure": failure,
    }
    model = vary(cases.kashima(), changes)
    trend_n, trend = by_trend_lines(model)
    # To be quick: only 4 to 10 inspections, among which every optimum lies, and costs to about 0.1.
    exact = model.optimize(max_interval_mgt=72, max_inspections=10, tolerance=2e-3)
    results.append((published, trend, exact.cost.total))
    print(
        f"{size:6} {cov:5} {repair_mm:5} mm {inspection:6} {failure:4} | {published_n:3} {published:6.2f} | "
        f"{trend_n:3} {trend:7.2f} | {exact.inspections:3} {exact.cost.total:6.1f} {exact.failure_probability:9.3f}"
    )

figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
rows = range(1, len(results) + 1)
labels = ["Published", "The thesis's method, recomputed", "Exact model"]
for costs, label, marker in zip(np.transpose(results), labels, "o+s", strict=True):
    ax.plot(rows, costs, marker, fillstyle="none", markersize=8, label=label)
ax.set(xlabel="Row of Table 4.9", ylabel="Least cost (inspections)", xticks=rows, ylim=(0, None))
ax.legend()
figure.savefig("kashima_sensitivity.png")
