"""Reasons to trust a plan less."""

import math
from collections.abc import Sequence

from railrel._core import units
from railrel._core.caveats import Caveat, passed_on
from railrel._core.text import format_number
from railrel._core.words import with_unit
from railrel.distributions import CompetingRisks, Distribution
from railrel.replacement._calculation.search import Solution
from railrel.replacement._inputs.policy_lives import PolicyLives
from railrel.replacement._inputs.routine import JUST_BEFORE, names_due_between
from railrel.replacement._inputs.terms import Terms
from railrel.replacement._results.age_words import age_words

_SHORTEST_USUAL_LIFE_YEARS = 0.1
_LONGEST_USUAL_LIFE_YEARS = 200.0
"""A median outside these suggests that the life is in another unit than the policy."""

_NOTABLE_BELOW_ZERO = 1e-6
"""Cutting off a smaller probability of a negative life changes no printed figure."""

_FAR_FROM_REFERENCE = 1.5
"""The factor on the grinding interval, either way, beyond which its effect on the life is too uncertain to pass."""


def policy_caveats(lives: PolicyLives, terms: Terms, age: float, later_age: float) -> list[Caveat]:
    """On any result in which the rail in track reaches ``age``, and those after it ``later_age``."""
    caveats = life_caveats(lives.in_track, terms)
    if lives.given_replacement is None:
        caveats += origin_caveats(lives.given, lives.age_as_observed(max(age, later_age)))
    else:
        caveats += origin_caveats(lives.given, lives.age_as_observed(age))
        caveats += passed_on("For replacement_life", life_caveats(lives.new, terms))
        caveats += origin_caveats(lives.given_replacement, lives.age_as_observed(later_age), "replacement_life")
    if not terms.costs.discount_rate and math.isinf(lives.new.mean):
        text = (
            "This life has no finite mean, as when some rails never fail. Without discounting, running to failure "
            "then costs nothing a year for breaks in the long run, and beats any renewal. Give a discount rate or "
            "max_age, or add the rails' wear-out with CompetingRisks."
        )
        caveats.append(Caveat("model_range", text))
    if lives.effect is not None and lives.grinding_every is not None:
        caveats += grinding_caveats(lives.grinding_every / lives.effect.reference_every, terms)
    return caveats + terms_caveats(terms, is_in_service=terms.current_age > 0 or lives.replacement is not None)


def fixed_replacement_life(lives: PolicyLives) -> list[Caveat]:
    """On the uncertainty of a policy with two lives."""
    if lives.replacement is None:
        return []
    return [
        Caveat("assumed_value", "Only the life of the rail in track is varied; replacement_life is taken as known.")
    ]


def origin_caveats(life: Distribution, up_to: float, subject: str = "") -> list[Caveat]:
    """On where a life came from, as the user gave it, where it is used up to this age."""
    caveats = life._caveats_for(subject, up_to=up_to)
    if life.basis == "track km":
        text = (
            f"{subject or 'The life'} counts the defects in a kilometre of track, but is taken as the life of one "
            "rail, which its first defect ends. Use railrel.lifecycle for rail that is repaired."
        )
        caveats.append(Caveat("suspect_basis", text))
    return caveats


def listed_lives_caveats(lives: Sequence[Distribution], up_to: float) -> list[Caveat]:
    """On the user's own plausible lives. They may be thousands, so each kind of caveat is given once."""
    by_code: dict[str, Caveat] = {}
    for index, life in enumerate(lives):
        for caveat in origin_caveats(life, up_to, f"distributions[{index}]"):
            by_code.setdefault(caveat.code, caveat)
    return list(by_code.values())


def life_caveats(life: Distribution, terms: Terms) -> list[Caveat]:
    """On the life, as the policy uses it."""
    caveats = []
    modes = life.modes.values() if isinstance(life, CompetingRisks) else [life]
    typical_years = min(mode._typical for mode in modes) / terms.units_per_year
    if not _SHORTEST_USUAL_LIFE_YEARS <= typical_years <= _LONGEST_USUAL_LIFE_YEARS:
        typical = with_unit(typical_years, "years", digits=3)
        text = f"The typical life is {typical}. Check that it is in {units.label(terms.unit)}."
        caveats.append(Caveat("suspect_unit", text))
    below_zero = float(life.cdf(0.0))
    if below_zero > _NOTABLE_BELOW_ZERO:
        text = f"The life is cut off at age 0, below which it has a probability of {below_zero:.2g}."
        caveats.append(Caveat("model_range", text))
    return caveats


def grinding_caveats(interval_ratio: float, terms: Terms) -> list[Caveat]:
    """On a life that was stretched for a grinding interval of this many times the reference."""
    caveats = []
    if not 1 / _FAR_FROM_REFERENCE <= interval_ratio <= _FAR_FROM_REFERENCE:
        text = (
            f"The grinding interval is {interval_ratio:.2g} times that of the data, and the law that rescales the life "
            "is not validated."
        )
        caveats.append(Caveat("extrapolation", text))
    if interval_ratio != 1 and terms.current_age:
        text = "The rail in track is taken to have been ground at this interval since it was new."
        caveats.append(Caveat("assumed_value", text))
    return caveats


def terms_caveats(terms: Terms, *, is_in_service: bool) -> list[Caveat]:
    """On the prices, the discounting and the convention."""
    caveats = list(terms.costs._terms.caveats)
    if terms.installation_price and not terms.installation_rate:
        text = "The installation price is not used: without discounting, one payment adds nothing to the cost a year."
        caveats.append(Caveat("unused_price", text))
    if is_in_service and not terms.costs.discount_rate:
        text = "Without discounting, the cost a year is the long-run one, which one rail does not change."
        caveats.append(Caveat("unused_input", text))
    if terms.convention == "shang":
        text = "Shang's convention charges routine work after a break, which favours early renewal."
        caveats.append(Caveat("paper_convention", text))
    return caveats


def due_at_renewal(terms: Terms, age: float) -> list[Caveat]:
    """Where routine work is paid for at the very age of renewal, as happens when a best age is rounded."""
    due = names_due_between(terms.routine, age * JUST_BEFORE, age)
    if not due:
        return []
    text = f"Routine work ({due}) falls due at this very age and is paid for; renew just before it to save that."
    return [Caveat("not_optimal", text)]


def coarse_step(terms: Terms, free_age: float, free_annual: float) -> Caveat:
    """Where the step keeps the plan from being near-optimal."""
    text = (
        f"The step is coarse for this life: without it, renewal at {age_words(free_age, terms.unit)} "
        f"costs {format_number(free_annual)} a year."
    )
    return Caveat("not_optimal", text)


def optimum_caveats(terms: Terms, solution: Solution, stretches: Sequence[tuple[float, float]]) -> list[Caveat]:
    """On a best age."""
    caveats = []
    _, oldest_near_optimal = stretches[-1]
    if solution.at_limit:
        caveats.append(Caveat("on_bound", "A limit sets this age, not the costs."))
    elif solution.at_age_zero:
        caveats.append(
            Caveat("on_bound", "The cost falls all the way to age 0. Check that the renewal price is right.")
        )
    elif math.isfinite(solution.age) and math.isinf(oldest_near_optimal):
        text = "Planned renewal saves less than 1 %: on cost alone, running to failure is about as good."
        caveats.append(Caveat("small_saving", text))
    if terms.failure_price == terms.renewal_price:  # A lower price has its caveat from the cost model.
        text = "A failure is priced no higher than a planned renewal. Its price should include the renewal."
        caveats.append(Caveat("implausible_price", text))
    return caveats
