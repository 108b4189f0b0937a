"""A rail in an embedded-rail level crossing, from Shang (2018)."""

from railrel._core import checks
from railrel.cost import CostModel
from railrel.distributions import CompetingRisks, Weibull
from railrel.replacement import AgeReplacement, GrindingEffect, Routine


def shang(party: str = "owner", *, convention: str = "exact") -> AgeReplacement:
    """One rail of an 18 m Dutch level crossing, in months and euros.

    The lives are the fits of Shang (2018), Tables 7 and 8, run to convergence, and the prices are from Tables
    10 and 17. The corrosion fit rests on broken rails alone, and the thesis assumed its fatigue data, so this
    is an example and no guide to real lives.

    Parameters
    ----------
    party
        ``"owner"``, or ``"contractor"``, who pays penalties but not for grinding or ultrasonic tests.
    convention
        ``"shang"`` reproduces the thesis's tables.

    Returns
    -------
    The `railrel.replacement.AgeReplacement` model.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.*
    Master's thesis, Delft University of Technology.

    Examples
    --------
    >>> for convention in ("exact", "shang"):
    ...     best = shang(convention=convention).optimize(step=1)
    ...     print(best.age, f"{best.cost.monthly:.2f}")
    191.0 552.70
    179.0 556.29
    """
    visual = Routine("visual", 300, every=12)
    if checks.choice("party", party, ("owner", "contractor")) == "owner":
        costs = CostModel(discount_rate=0.05, currency="EUR", installation=40_000, renewal=36_000, failure=108_632)
        routine = [Routine("grinding", 2000, every=12), Routine("ultrasonic", 200, every=6), visual]
    else:
        costs = CostModel(discount_rate=0.05, currency="EUR", renewal=51_000, failure=52_500)
        routine = [Routine("grinding", 0, every=12), visual]
    return AgeReplacement(
        CompetingRisks(
            corrosion=Weibull(shape=4.280462, scale=309.27196), rcf=Weibull(shape=7.619387, scale=289.71956)
        ),
        unit="months",
        costs=costs,
        routine=routine,
        grinding_effect=GrindingEffect(reference_every=12, mode="rcf"),
        convention=convention,
    )
