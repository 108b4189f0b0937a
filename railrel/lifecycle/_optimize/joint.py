"""The whole search: the treatments are screened, and the best is searched in full."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from railrel.errors import InputError
from railrel.lifecycle._life import Life
from railrel.lifecycle._optimize.candidates import Choices
from railrel.lifecycle._optimize.horizon import search_far_enough
from railrel.lifecycle._optimize.objective import Objective
from railrel.lifecycle._optimize.search import Search
from railrel.lifecycle._optimize.treatments import Screened, screen_treatments
from railrel.lifecycle._optimize.winner import Winner, verified_winner

_FINALISTS_UNDER_A_LIMIT = 3
"""The screening may misjudge a plan that lies on the limit on breaks, so this many treatments are searched in full."""


class Outcome(NamedTuple):
    """The winner, the search under its treatment, and how all the treatments compared."""

    search: Search
    winner: Winner
    screened: list[Screened]
    """With the cheapest first; empty where there was only one treatment."""


def best_of(lives: Sequence[Life], choices: Choices, objective: Objective) -> Outcome:
    """The best decisions for lives that differ only in their treatment."""
    if len(lives) == 1:
        return _searched(lives[0], choices, objective, [])
    screened = screen_treatments(lives, choices, objective._replace(percentile=None))
    finalists = _FINALISTS_UNDER_A_LIMIT if math.isfinite(choices.max_breaks_per_km_year) else 1
    outcomes = []
    refusals = []
    for finalist in screened[:finalists]:
        try:
            outcomes.append(_searched(finalist.life, choices, objective, screened))
        except InputError as refusal:
            refusals.append(refusal)
    if not outcomes:
        raise refusals[0]
    return min(outcomes, key=lambda outcome: outcome.search.curves.least_cost(outcome.winner.policy))


def _searched(life: Life, choices: Choices, objective: Objective, screened: list[Screened]) -> Outcome:
    search = search_far_enough(life, choices, objective)
    return Outcome(search, verified_winner(search), screened)
