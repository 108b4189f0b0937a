"""Which inputs move the result most?"""

from railrel import cases
from railrel.sensitivity import sweep

# Any model will do. This one prices the inspection of a cracked rail.
model = cases.kashima()

result = sweep(
    model,
    lambda variant: variant.evaluate(inspections=6),  # what to work out for each variant
    {  # a path into the model, and the values to try
        "crack.spectrum.mean_range_mpa": [45, 55],
        "crack.law.c.mean": [0.8e-11, 1.2e-11],
        "crack.initial_size_mm.mean": [0.15, 0.25],
        "repair_size_mm.upper": [2, 4],
        "costs.failure": [100, 300],
    },
    outputs=["cost.total", "failure_probability"],  # the figures to follow
)
print(result)
result.plot(output="cost.total").figure.savefig("sensitivity.png")
