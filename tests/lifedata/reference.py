"""The likelihood written out plainly, and samples of records, as independent checks."""

import numpy as np

from railrel.lifedata import LifeData


def log_likelihood(data, shape, scale):
    """The textbook sum of ln f, ln R and ln(R - R), less ln R(entry). ``scale`` may have a value for each row."""
    with np.errstate(all="ignore"):
        hazard, at_upper, at_entry = ((age / scale) ** shape for age in (data.time, data.upper, data.entry))
        exact = np.log(shape * hazard / data.time) - hazard
        terms = np.where(data.upper > 0, np.log(np.exp(-hazard) - np.exp(-at_upper)), exact)
        return float(data.count @ (np.where(data.event, terms, -hazard) + at_entry))


def derivatives(function, point, step=1e-4):
    """The gradient and the Hessian by central differences."""
    steps = step * np.eye(len(point))

    def gradient(at):
        return np.array([function(at + h) - function(at - h) for h in steps]) / (2 * step)

    return gradient(point), np.array([gradient(point + h) - gradient(point - h) for h in steps]) / (2 * step)


def mixed_records(seed, rails=60, intervals=True, late_entry=True):
    """Lives of shape 2.5 and scale 500, with suspensions and counts, and optionally intervals and late entry."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 400, rails) * (rng.random(rails) < 0.5) * late_entry
    life = 500 * ((entry / 500) ** 2.5 + rng.exponential(size=rails)) ** 0.4
    end = entry + rng.uniform(150, 600, rails)
    event = life <= end
    binned = event & (rng.random(rails) < 0.6) & intervals
    time = np.where(binned, entry + 150 * np.floor((life - entry) / 150), np.minimum(life, end))
    return LifeData(time, event, np.where(binned, time + 150, np.nan), entry, rng.integers(1, 3, rails), unit="mgt")


def warned(result, words, code=None):
    """Whether one of the result's warnings holds the words, and has the code if one is given."""
    return any(words in warning and code in (None, warning.code) for warning in result.warnings)
