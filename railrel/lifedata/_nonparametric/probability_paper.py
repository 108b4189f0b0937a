"""The points and the range of ages that a plot on Weibull paper shows."""

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.lifedata._data.life_data import LifeData, first_entry_age
from railrel.lifedata._nonparametric.plotting_positions import plotting_positions
from railrel.lifedata.plots import Points

_MAX_POINTS = 600
"""More would merge into a line, and make a report's file larger."""

_VISIBLE_SHARE = 0.01
"""Points that may be further than this from where they would converge are marked as approximate."""

_MARGIN = 0.12
"""On each side, as a part of the range of ln(age)."""

_AGES_DRAWN = 120


def paper_points(data: LifeData, life: Distribution) -> Points:
    """The plotting positions. With late entry, the fit supplies the share that failed before any rail was observed."""
    positions = plotting_positions(data, _MAX_POINTS)
    unseen = float(life.cdf(first_entry_age(data)))
    failed = unseen + (1 - unseen) * positions.failed
    return Points(positions.age, failed, positions.kind, are_approximate=positions.unsettled > _VISIBLE_SHARE)


def ages_to_show(points: Points, largest_age: float, shape: float) -> Floats:
    """The ages of the points and of the oldest rail. Where they span no range, a younger age makes one."""
    ages = np.append(points.age, largest_age)
    if np.unique(points.age).size < 2:
        tenth_of_hazard = ages.min() / 10 ** (1 / max(shape, 1))
        ages = np.append(ages, tenth_of_hazard)
    return ages


def age_grid(ages: Floats) -> Floats:
    """Ages from a little below the given ones to a little above."""
    margin = (ages.max() / ages.min()) ** _MARGIN if ages.max() > ages.min() else 2.0
    return np.geomspace(ages.min() / margin, ages.max() * margin, _AGES_DRAWN)
