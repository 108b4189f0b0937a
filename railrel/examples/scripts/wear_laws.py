"""How fast will a curve that was never measured wear and crack, and how should it be ground?

All measurements and constants here are synthetic. Put in your own.
"""

from railrel.cost import CostModel
from railrel.grinding import Curve, DamageFunction, GrindingModel, archard_wear_mm2_per_mgt, fit_wear_law
from railrel.track import Traffic

# The high rails of eight dry curves under the same traffic. fit_wear finds each rate from profile measurements.
high_wear = fit_wear_law(
    mm2_per_mgt=[3.9, 3.4, 2.7, 2.6, 1.9, 1.7, 1.15, 1.05],
    radius_m=[250, 300, 350, 400, 500, 600, 800, 1000],
)
print(high_wear, end="\n\n")

# No low rail was measured, so its wear comes from a simulation of the vehicles in the new curve.
low_wear = archard_wear_mm2_per_mgt(
    wear_coefficient=1e-4,
    normal_force_kn=100,
    creepage=[0.006, 0.001],  # the leading and the trailing axle of a bogie
    share_of_axles=[0.5, 0.5],
    hardness_mpa=260 * 9.81,  # 260 HB
    axle_load_kn=220,
).sum()

# The same simulation gives Tγ on the high rail.
damage = DamageFunction(threshold_n=20, peak_n=65, peak_damage=1e-5, wear_takes_over_n=175)
t_gamma_n = [120, 15]
initiation_mgt = float(damage.initiation_mgt(t_gamma_n=t_gamma_n, share_of_axles=[0.5, 0.5], axle_load_kn=220))
damage_mm_per_mgt = damage.damage_mm_per_mgt(
    t_gamma_n=t_gamma_n, share_of_axles=[0.5, 0.5], axle_load_kn=220, initiation_depth_mm=0.1
)
print(f"The low rail loses {low_wear:.2f} mm²/MGT.")
print(f"The high rail cracks after {initiation_mgt:.1f} MGT without grinding.\n")

curve = Curve(
    length_m=600,
    radius_m=450,
    high_wear_mm2_per_mgt=high_wear,  # read at the curve's radius
    low_wear_mm2_per_mgt=low_wear,
    damage_mm_per_mgt=float(damage_mm_per_mgt),
    reprofiling_mm=0.1,
    wear_limit_mm2=560,
)
costs = CostModel(
    discount_rate=0.05,
    currency="EUR",
    grinding=2,  # one pass over a metre of one rail
    renewal=150,  # a metre of one rail
    downtime=3000,  # an hour
)
model = GrindingModel(curve, traffic=Traffic(mgt_per_year=20), costs=costs)
print(model.evaluate(interval_mgt=initiation_mgt))  # Grind as the cracks start.

high_wear.plot().figure.savefig("wear_laws.png", dpi=150)
