"""A synthetic railway whose defects are followed one by one. It imports nothing from railrel.

Defects start as a Poisson process whose rate rises with the rail's tonnage, and differs between segments by a gamma
factor. Each draws its own growth interval, and meets the test runs that pass before that ends. A run finds it by
chance, unless it is undetectable. Nothing here uses a formula for the share that breaks.

Time is in years from the end of the log.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

LOG_YEARS = 10
WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
LENGTH_KM = 2.0

_WARM_UP_YEARS = 10
"""Defects that start this long before a period may still come to light within it."""

_TRIAL_DEFECTS = 20_000

Growth = Callable[[np.random.Generator, int], np.ndarray]
"""Draws growth intervals with a mean of 1."""


def lognormal(cov):
    sigma = math.sqrt(math.log1p(cov**2))
    return lambda rng, size: rng.lognormal(-(sigma**2) / 2, sigma, size)


def weibull(cov):
    shape = optimize.brentq(lambda k: math.gamma(1 + 2 / k) / math.gamma(1 + 1 / k) ** 2 - 1 - cov**2, 0.3, 50)
    return lambda rng, size: rng.weibull(shape, size) / math.gamma(1 + 1 / shape)


def two_kinds(rng, size):
    """Three defects in ten grow three times as fast as the rest."""
    return np.where(rng.random(size) < 0.3, 1 / 3, 1) / 0.8 * lognormal(0.3)(rng, size)


@dataclass(frozen=True)
class Kind:
    """One type of defect. A km of track expects (tonnage / scale_mgt) ** shape of them."""

    name: str
    shape: float
    scale_mgt: float
    growth: Growth
    mean_growth_mgt: float
    detection: float
    undetectable: float = 0.0

    def share_breaking(self, interval_mgt):
        """By trial, for defects that start at a random point between two tests."""
        rng = np.random.default_rng(0)
        growth_mgt = self.mean_growth_mgt * self.growth(rng, _TRIAL_DEFECTS)
        phase = rng.random(_TRIAL_DEFECTS)
        tried = np.geomspace(np.min(interval_mgt), 1.001 * np.max(interval_mgt), 40)
        missed = [np.mean((1 - self.detection) ** np.floor(growth_mgt / each + phase)) for each in tried]
        log_missed = np.interp(np.log(interval_mgt), np.log(tried), np.log(np.maximum(missed, 1e-300)))
        return self.undetectable + (1 - self.undetectable) * np.exp(log_missed)


class Fates(NamedTuple):
    """The defects that came to light."""

    segment: np.ndarray
    year: np.ndarray
    broke: np.ndarray


class Railway:
    """Segments with their true rates, their present test intervals and ten years of defects.

    Parameters
    ----------
    kinds
        The types of defect.
    months
        The present test intervals, which the segments take in turn.
    undetectable_of_breaks
        The share of today's breaks that no test can find.
    earlier_months
        The interval in the first half of the log, if it was another.
    """

    def __init__(self, kinds, months, *, seed, segments=150, undetectable_of_breaks=0.0, earlier_months=None):
        self.rng = np.random.default_rng(seed)
        self.traffic = self.rng.uniform(12, 28, segments).round(1)
        self.age_mgt = (self.traffic * self.rng.uniform(11, 30, segments)).round()
        self.months = np.resize(np.array(months, dtype=float), segments)
        self.factors = [self.rng.gamma(1 / 0.3, 0.3, segments) for _ in kinds]
        self.kinds = []
        for kind in kinds:
            missed = kind.share_breaking(self.traffic * self.months / 12).mean()
            odds = missed * undetectable_of_breaks / (1 - undetectable_of_breaks)
            self.kinds.append(replace(kind, undetectable=kind.undetectable or odds / (1 + odds)))

        years = _WARM_UP_YEARS + LOG_YEARS
        past_months = np.repeat(self.months[:, None], years, axis=1)
        if earlier_months is not None:
            past_months[:, : -LOG_YEARS // 2] = earlier_months
        ages = self.age_mgt[:, None] + self.traffic[:, None] * np.arange(-years, 0)
        rows = []
        for kind, fates in zip(self.kinds, self._follow(ages, past_months, np.zeros(ages.shape, bool)), strict=True):
            day = pd.Timestamp("2015-01-01") + pd.to_timedelta((fates.year * 365.25).astype(int), "D")
            outcome = np.where(fates.broke, "broke", "found")
            rows.append(pd.DataFrame({"segment_id": fates.segment, "date": day, "type": kind.name, "outcome": outcome}))
        self.log = pd.concat(rows, ignore_index=True)
        self.register = pd.DataFrame(
            {
                "segment_id": range(segments),
                "length_km": LENGTH_KM,
                "mgt_per_year": self.traffic,
                "age_mgt": self.age_mgt,
                "inspect_every_months": self.months,
            }
        )

    def break_rates(self, renewed, interval_mgt):
        """The true breaks per km and year under a plan, at the long-run share of each year's interval."""
        ages = self._ages(renewed)
        return sum(
            self._defects_per_km(kind, factor, ages) * kind.share_breaking(interval_mgt)
            for kind, factor in zip(self.kinds, self.factors, strict=True)
        )

    def breaks(self, renewed, interval_mgt):
        """The breaks in one run of a plan, with the defects that are in the rail when it starts."""
        before = np.ones((1, _WARM_UP_YEARS))
        past_ages = self.age_mgt[:, None] + self.traffic[:, None] * np.arange(-_WARM_UP_YEARS, 0)
        by_kind = self._follow(
            np.hstack([past_ages, self._ages(renewed)]),
            np.hstack([self.months[:, None] * before, 12 * interval_mgt / self.traffic[:, None]]),
            np.hstack([np.zeros(past_ages.shape, bool), renewed]),
        )
        return sum(int(fates.broke.sum()) for fates in by_kind)

    def _ages(self, renewed):
        ages = []
        age = self.age_mgt
        for is_renewed in renewed.T:
            ages.append(np.where(is_renewed, 0, age))
            age = ages[-1] + self.traffic
        return np.column_stack(ages)

    def _defects_per_km(self, kind, factor, ages):
        """In the years that begin at these ages. An age below zero is before the rail was laid."""
        start, end = (np.maximum(age, 0) / kind.scale_mgt for age in (ages, ages + self.traffic[:, None]))
        return factor[:, None] * (end**kind.shape - start**kind.shape)

    def _follow(self, ages, months, renewed):
        """The fates of each kind after the warm-up. The arguments are of shape (segments, years)."""
        rng = self.rng
        segments, years = ages.shape
        # A test run passes whenever this count reaches a whole number.
        runs = np.cumsum(np.hstack([rng.random((segments, 1)), 12 / months]), axis=1)
        rail = np.cumsum(renewed, axis=1)

        def runs_by(segment, time):
            year = np.minimum(time.astype(int), years - 1)
            return runs[segment, year] + (time - year) * 12 / months[segment, year]

        for kind, factor in zip(self.kinds, self.factors, strict=True):
            counts = rng.poisson(LENGTH_KM * self._defects_per_km(kind, factor, ages))
            segment, first_year = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), years)
            size = len(segment)
            starts = first_year + rng.random(size)
            breaks = starts + kind.mean_growth_mgt * kind.growth(rng, size) / self.traffic[segment]

            finding_run = np.floor(runs_by(segment, starts)) + rng.geometric(kind.detection, size)
            year = np.minimum((runs[segment, 1:] < finding_run[:, None]).sum(axis=1), years - 1)
            found = year + (finding_run - runs[segment, year]) * months[segment, year] / 12
            found[rng.random(size) < kind.undetectable] = np.inf

            ends = np.minimum(found, breaks)
            is_same_rail = rail[segment, np.minimum(ends.astype(int), years - 1)] == rail[segment, first_year]
            seen = is_same_rail & (ends >= _WARM_UP_YEARS) & (ends < years)
            yield Fates(segment[seen], ends[seen] - _WARM_UP_YEARS, (breaks < found)[seen])
