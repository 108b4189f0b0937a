"""The reasons to trust a `WeibullFit` less."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.words import counted, percent, with_unit
from railrel.distributions import Weibull
from railrel.lifedata._caveats import FEW_FAILURES, data_caveats, extrapolation, scale_beyond_records
from railrel.lifedata._data.source import Source
from railrel.lifedata._misfit import misfit_caveats
from railrel.lifedata._weibull.bounds import ParameterIntervals
from railrel.lifedata._weibull.parameters import Maximum

_POORLY_KNOWN = 0.3
"""The standard error of ln(shape) that ten exact failures would give."""

_UNUSUAL_SHAPE = 30

_NOTABLE_LOST_SHARE = 0.01
"""Where more of the bootstrap's samples have no estimate, the tails that set the bounds are missing."""

_PREFER_LIKELIHOOD = "Wald bounds can then mislead; prefer likelihood-ratio bounds (bounds='likelihood')."


@dataclass
class LastingCaveats:
    """Those that hold at any age, with the check of the form. They are worked out once, when first asked for."""

    source: Source
    shape: float
    scale: float
    shape_is_given: bool
    of_estimate: list[Caveat]

    def __call__(self) -> tuple[Caveat, ...]:
        return self._all

    @cached_property
    def _all(self) -> tuple[Caveat, ...]:
        data = self.source.data
        life = Weibull(self.shape, self.scale)
        misfit = misfit_caveats(
            data,
            life.cumulative_hazard,
            age_at=life.inverse_cumulative_hazard,
            subject="A Weibull life of this shape" if self.shape_is_given else "A single Weibull life",
            shape_is_given=self.shape_is_given,
        )
        return (*misfit, *data_caveats(self.source, data.suspensions), *self.of_estimate)

    def of_fit(self) -> list[Caveat]:
        """The fit's own warnings. Each of its answers judges extrapolation by its own ages instead."""
        data = self.source.data
        caveats = list(self._all)
        if self.scale > data.largest_age:
            subject = f"The scale, {with_unit(self.scale, data.unit)},"
            caveats.append(scale_beyond_records(subject, data.largest_age, data.unit))
        if data.entry.any():
            caveats += extrapolation(data, ages=np.zeros(1))
        return caveats


def few_failures_for_bounds(failures: int, bounds: str, is_biased: bool) -> list[Caveat]:
    if failures >= FEW_FAILURES:
        return []
    text = f"Only {counted(failures, 'failure')}: the fit is uncertain, so go by the intervals."
    if is_biased:
        text += " With so few, the shape tends to come out too high."
    if bounds == "wald":
        text += f" {_PREFER_LIKELIHOOD}"
    return [Caveat("few_failures", text)]


def lost_samples(samples: int, usable: int) -> list[Caveat]:
    lost = samples - usable
    if lost <= _NOTABLE_LOST_SHARE * samples:
        return []
    text = (
        f"{lost:,} of the {samples:,} bootstrap samples had no finite estimate and were left out, so the "
        "bootstrap understates the uncertainty. Prefer likelihood-ratio bounds."
    )
    return [Caveat("few_failures", text)]


def open_sides(intervals: ParameterIntervals, confidence: float) -> list[Caveat]:
    caveats = []
    for name, (low, high) in (("shape", intervals.shape), ("scale", intervals.scale)):
        sides = []
        if low == 0:
            sides.append("lower")
        if high == math.inf:
            sides.append("upper")
        if sides:
            text = f"The records set no {' or '.join(sides)} limit to the {name} at {percent(confidence)}."
            caveats.append(Caveat("few_data", text))
    return caveats


def doubts_about_shape(maximum: Maximum, failures: int, bounds: str) -> list[Caveat]:
    caveats = []
    if failures >= FEW_FAILURES and bounds == "wald" and maximum.shape_error > _POORLY_KNOWN:
        caveats.append(Caveat("few_data", f"The records say little about the shape. {_PREFER_LIKELIHOOD}"))
    if maximum.log_shape > math.log(_UNUSUAL_SHAPE):
        caveats.append(
            Caveat(
                "suspect_data",
                f"A shape above {_UNUSUAL_SHAPE} means almost identical lives. Check that the ages are counted from "
                "new, and are not dates or calendar years.",
            )
        )
    return caveats
