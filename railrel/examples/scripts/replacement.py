"""At what age should a rail be renewed, and does planned renewal pay at all?

The numbers are those of a rail in a level crossing (Shang 2018). Put in your own.
"""

from railrel.cost import CostModel
from railrel.distributions import CompetingRisks, Weibull
from railrel.replacement import AgeReplacement, Routine

# The age at which a rail breaks, in months. One distribution will do, and so will a fit from fit_weibull.
life = CompetingRisks(corrosion=Weibull(shape=4.2805, scale=309.27), rcf=Weibull(shape=7.6194, scale=289.72))

policy = AgeReplacement(
    life,
    unit="months",  # or "years", or "mgt" with traffic=Traffic(mgt_per_year=...)
    costs=CostModel(
        discount_rate=0.05,
        currency="EUR",
        installation=40_000,  # paid once
        renewal=36_000,  # a planned renewal of this rail; with rail_length_m=, a Price for any length will do
        failure=108_632,  # a break, with its delays and the renewal that follows
    ),
    routine=[
        Routine("grinding", 2000, every=12),
        Routine("ultrasonic", 200, every=6),
        Routine("visual", 300, every=12),
    ],
)

best = policy.optimize(step=1)  # whole months; best.age is math.inf where running to failure is best
print(best, end="\n\n")

# The price of letting no more than 4 % of the rails break.
safer = policy.optimize(step=1, max_failure_probability=0.04)
extra = safer.cost.annual - best.cost.annual
print(f"For at most 4 % of breaks, renew at {safer.age:g} months: {extra:.0f} EUR a year more.\n")

# What 60 such rails of three ages will need in the next ten years.
print(policy.forecast(best.age, horizon_years=10, current_ages=[24, 100, 170], count=[30, 20, 10]))

best.plot().figure.savefig("replacement.png", dpi=150)
