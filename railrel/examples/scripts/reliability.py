"""How likely is my limit state to fail, and can FORM be trusted on it?"""

import numpy as np

from railrel.distributions import Gumbel, LogNormal, Normal
from railrel.reliability import Problem, form, reliability_curve, verify

# A rail with a crack breaks when the stress intensity reaches the toughness. The figures are made up.
# Failure is where the formula is zero or less. A plain number is a constant.
problem = Problem(
    "toughness_mpa_sqrt_m - 0.713*(wheel_mpa + thermal_mpa + residual_mpa)*sqrt(pi*crack_mm/1000)",
    {
        "toughness_mpa_sqrt_m": LogNormal(mean=38, cov=0.1),
        "wheel_mpa": Gumbel(mean=90, std=18),
        "thermal_mpa": Normal(mean=60, std=15),
        "residual_mpa": Normal(mean=100, std=20),
        "crack_mm": 5,
    },
    correlation={("wheel_mpa", "thermal_mpa"): 0.3},  # Frozen ballast is stiff.
)

print(form(problem), end="\n\n")

# Sampling gives the probability to use, and says whether FORM was right.
print(verify(problem, seed=1), end="\n\n")

# The same problem for each crack size, with Monte Carlo beside FORM.
curve = reliability_curve(problem, "crack_mm", np.arange(4, 17), samples=500_000, seed=1, label="Crack size (mm)")
print(curve)
curve.plot().figure.savefig("reliability.png")
