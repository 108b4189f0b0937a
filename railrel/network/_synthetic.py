"""A made-up network with a known truth, to try the planner and to test it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railrel._core import checks, runs
from railrel._core.files import write_new
from railrel._core.types import Floats, set_fields
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import day_of
from railrel.distributions import Weibull

if TYPE_CHECKING:
    import pandas as pd


class _Type(NamedTuple):
    shape: float
    scale_mgt: float
    curvature_ratio: float
    head_hardened_ratio: float
    factor_variance: float
    growth_interval_mgt: float
    detection_probability: float


_TYPES = {
    "squat": _Type(2.5, 180.0, 0.9, 0.7, 0.5, 12.0, 0.7),
    "head check": _Type(2.0, 210.0, 1.5, 0.5, 0.4, 18.0, 0.7),
    "weld": _Type(1.3, 170.0, 1.0, 1.0, 0.25, 8.0, 0.7),
}
_FIRST_YEAR, _LAST_YEAR = 2015, 2024
_BUDGET_PER_KM = 6500
_MAX_SEGMENTS = 200_000
_SETTINGS = """\
# Settings for `railrel plan`. This network is SYNTHETIC (seed {seed}): its segments, defects and prices
# are made up. Put in your own figures. docs/network-files.md lists every key.

[records]
observed_from = {first}-01-01  # the log is complete from this day
observed_until = {last}-12-31  # until this one; the plan starts on the next
covariates = ["steel"]  # further columns that may explain the defect rate (the radius is always used)

[costs]
currency = "EUR"
discount_rate = 0.04  # real, a year
renewal = 300_000  # a km of track, both rails
inspection = 400  # one test of a km of track
repair = 4_000  # a defect found in time
failure = 40_000  # a break, with its repair and delays
derailment = 5_000_000  # on top of the break that causes it
grinding = 3_000  # one pass over a km of track
downtime = 2_000  # an hour of grinding
lubrication = 5  # a kg of grease

[defects]
detection_probability = 0.7  # the chance that one test finds a defect; a log cannot show this
derailment_probability = 0.002  # the chance that a break derails a train

[limits]
renewal_budget = {budget:_}  # a year; or a list with an amount for each year
max_breaks_per_km_year = 0.7  # expected, on every segment and in every year
max_interval_mgt = 30  # the longest test interval, in tonnage
max_interval_months = 12  # and in time

[plan]
horizon_years = 20
intervals_months = [1, 1.5, 2, 3, 4, 6, 9, 12]  # the test intervals that can be run
present_renewal_mgt = 600  # present practice, for comparison

[wear]  # for the segments that have wear data
wear_limit_mm2 = 560  # the head area that a rail may lose
max_grinding_interval_mgt = 25

[lubricators]
upkeep_per_year = 1_000  # of one lubricator
"""


@dataclass(frozen=True, kw_only=True, eq=False)
class SyntheticNetwork:
    """A made-up network, from `synthetic_network`.

    Attributes
    ----------
    segments, defects
        The two tables, as `read_network` takes them.
    observed_from, observed_until
        The observation window.
    truth
        For each type of defect: ``shape``, ``scale_mgt`` (straight track of standard steel), the rate ratios
        ``curvature_ratio`` and ``head_hardened_ratio``, ``factor_variance``, ``growth_interval_mgt`` and
        ``detection_probability``.
    rate_factors
        For each type, every segment's true rate as a multiple of ``(age_mgt / scale_mgt)**shape`` a km.
    seed
        The seed that makes the same network again.
    """

    segments: pd.DataFrame = field(repr=False)
    defects: pd.DataFrame = field(repr=False)
    observed_from: str
    observed_until: str
    truth: Mapping[str, Mapping[str, float]]
    rate_factors: Mapping[str, Floats] = field(repr=False)
    seed: int

    def __post_init__(self) -> None:
        set_fields(self, truth=self.truth, rate_factors=self.rate_factors)

    def write(self, folder: str | os.PathLike[str] = ".") -> tuple[Path, Path, Path]:
        """Write ``segments.csv``, ``defects.csv`` and ``costs.toml``, never over existing files; return their paths."""
        if not isinstance(folder, str | os.PathLike):
            checks.instance("folder", folder, str)
        lengths = self.segments["length_km"]
        budget = int(float(f"{max(_BUDGET_PER_KM * lengths.sum(), 320_000 * lengths.max()):.2g}"))
        paths = Path(folder, "segments.csv"), Path(folder, "defects.csv"), Path(folder, "costs.toml")
        texts = [table.to_csv(index=False, lineterminator="\n") for table in (self.segments, self.defects)]
        texts.append(_SETTINGS.format(seed=self.seed, first=_FIRST_YEAR, last=_LAST_YEAR, budget=budget))
        write_new(dict(zip(paths, texts, strict=True)))
        return paths


def _segments(size: int, rng: np.random.Generator, end: float) -> tuple[dict[str, Any], Floats]:
    traffic = np.clip(rng.lognormal(np.log(14), 0.5, size), 3, 45).round(1)
    curved = rng.random(size) < 0.4
    radius = np.where(curved, np.exp(rng.uniform(np.log(300), np.log(3000), size)).round(-1), np.nan)
    hardened = rng.random(size) < np.where(radius < 900, 0.6, 0.15)
    # Sharp curves wear, and their rail is young because it is renewed for that.
    dry = np.where(radius < 700, 600 / radius * np.where(hardened, 0.6, 1), np.nan).round(2)
    laid = np.floor(end - np.minimum(rng.uniform(5, np.where(radius < 700, 380, 720)) / traffic, 55) * DAYS_PER_YEAR)
    age = traffic * (end - laid) / DAYS_PER_YEAR
    columns = {
        "segment_id": [f"SYN-{i:0{len(str(size))}d}" for i in range(1, size + 1)],
        "length_km": (np.where(curved, 0.8, 1.9) * rng.uniform(0.4, 1.6, size)).round(2),
        "mgt_per_year": traffic,
        "installed": laid.astype("datetime64[D]").astype(str),
        "radius_m": radius,
        "steel": np.where(hardened, "R350HT", "R260"),
        "inspect_every_months": np.where(traffic > 20, 2, np.where(traffic > 9, 3, 4)),
        "consequence": rng.choice([1.0, 2.0, 4.0], size, p=[0.8, 0.15, 0.05]),
        "high_wear_mm2_per_mgt": dry,
        "lubricated_wear_mm2_per_mgt": (dry / 3.5).round(2),
        "high_worn_mm2": np.minimum(age * (dry / 3.5 + 0.8) * rng.uniform(0.8, 1.1, size), 530).round(),
    }
    return columns, age


def synthetic_network(*, segments: int = 300, seed: int | None = None) -> SyntheticNetwork:
    """Make up a network with ten years of defects, about ten to a segment.

    Three types of defect start as power-law Poisson processes, at rates that depend on curvature, steel and
    the segment itself. Each defect is then followed, test by test, until it is found or breaks the rail.

    Parameters
    ----------
    segments
        The number of segments, from 5 to 200 000.
    seed
        The same seed gives the same network.

    Examples
    --------
    >>> network = synthetic_network(segments=50, seed=1)
    >>> list(network.defects.columns)
    ['segment_id', 'date', 'position_km', 'type', 'outcome']
    """
    import pandas as pd

    size = checks.integer("segments", segments, at_least=5, at_most=_MAX_SEGMENTS)
    seed = runs.resolve_seed(seed)
    rng, start, end = runs.generator(seed), day_of(_FIRST_YEAR), day_of(_LAST_YEAR + 1)
    table, age = _segments(size, rng, end)
    traffic, length = table["mgt_per_year"], table["length_km"]
    interval, phase = traffic * table["inspect_every_months"] / 12, rng.random(size)
    curvature, hardened = np.nan_to_num(1000 / table["radius_m"]), table["steel"] == "R350HT"
    logs, factors = [], {}
    for name, law in _TYPES.items():
        factors[name] = rng.gamma(1 / law.factor_variance, law.factor_variance, size)
        factors[name] *= law.curvature_ratio**curvature * law.head_hardened_ratio**hardened
        starts = Weibull(shape=law.shape, scale=law.scale_mgt)
        # Defects that started well before the window can still come to light within it.
        earliest = np.maximum(age - traffic * (end - start) / DAYS_PER_YEAR - 10 * law.growth_interval_mgt, 0)
        low, high = starts.cumulative_hazard(earliest), starts.cumulative_hazard(age)
        on = np.repeat(np.arange(size), rng.poisson(length * factors[name] * (high - low)))
        started = starts.inverse_cumulative_hazard(rng.uniform(low[on], high[on]))
        broke = started + rng.exponential(law.growth_interval_mgt, len(on))
        tests = np.floor(started / interval[on] - phase[on]) + rng.geometric(law.detection_probability, len(on))
        found = (tests + phase[on]) * interval[on]
        day = np.floor(end - (age[on] - np.minimum(found, broke)) / traffic[on] * DAYS_PER_YEAR)
        log = pd.DataFrame({"on": on, "day": day, "type": name, "outcome": np.where(found < broke, "found", "broke")})
        logs.append(log[(start <= day) & (day < end)])
    log = pd.concat(logs).sort_values(["day", "on"], kind="stable", ignore_index=True)
    on = log.pop("on").to_numpy()
    log.insert(0, "segment_id", np.array(table["segment_id"], dtype=object)[on])
    log.insert(1, "date", log.pop("day").to_numpy().astype("datetime64[D]").astype(str))
    log.insert(2, "position_km", (length[on] * rng.random(len(on))).round(4))
    return SyntheticNetwork(
        segments=pd.DataFrame(table),
        defects=log,
        observed_from=f"{_FIRST_YEAR}-01-01",
        observed_until=f"{_LAST_YEAR}-12-31",
        truth={name: law._asdict() for name, law in _TYPES.items()},
        rate_factors=factors,
        seed=seed,
    )
