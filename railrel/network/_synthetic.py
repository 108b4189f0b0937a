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
from railrel._core.text import significant
from railrel._core.types import Floats, set_fields
from railrel._core.units import DAYS_PER_YEAR, M_PER_KM, MONTHS_PER_YEAR
from railrel._tables import day_of
from railrel.distributions import Weibull
from railrel.network._files.history import Window

if TYPE_CHECKING:
    import pandas as pd


class _Type(NamedTuple):
    """The truth about one type of defect, as `SyntheticNetwork.truth` gives it."""

    shape: float
    scale_mgt: float
    curvature_ratio: float
    head_hardened_ratio: float
    factor_variance: float
    growth_interval_mgt: float
    detection_probability: float


_TYPES = {
    "squat": _Type(
        shape=2.5,
        scale_mgt=180.0,
        curvature_ratio=0.9,
        head_hardened_ratio=0.7,
        factor_variance=0.5,
        growth_interval_mgt=12.0,
        detection_probability=0.7,
    ),
    "head check": _Type(
        shape=2.0,
        scale_mgt=210.0,
        curvature_ratio=1.5,
        head_hardened_ratio=0.5,
        factor_variance=0.4,
        growth_interval_mgt=18.0,
        detection_probability=0.7,
    ),
    "weld": _Type(
        shape=1.3,
        scale_mgt=170.0,
        curvature_ratio=1.0,
        head_hardened_ratio=1.0,
        factor_variance=0.25,
        growth_interval_mgt=8.0,
        detection_probability=0.7,
    ),
}
_FIRST_YEAR = 2015
_LAST_YEAR = 2024
_MAX_SEGMENTS = 500_000

_WARM_UP_GROWTH_INTERVALS = 10
"""Defects are started this long before the window, since they may still come to light within it."""

_BUDGET_PER_KM = 6500
"""A year. It is low enough to bind, and high enough to meet the limits."""

_BUDGET_PER_LONGEST_KM = 320_000
"""A little above the renewal price, so that even a small network's budget can pay for its longest segment."""

_BUDGET_WITH_SETUP = 1.15
"""The factor on the budget where it also pays for work sites."""

_SEGMENTS_LAID_TOGETHER = 3
"""So many neighbours have rail of about the same age."""

_LOCATION_STREAM = 1

_SPARE_TESTING = 2
"""The example's cap on testing, as a multiple of what is tested today."""

_SETTINGS = """\
# Settings for `railrel plan`. This network is SYNTHETIC (seed {seed}): its segments, defects and prices
# are made up. Put in your own figures. docs/network-files.md lists every key.

[records]
observed_from = {first}-01-01  # the log is complete from this day
observed_until = {last}-12-31  # until this one; the plan starts on the next
covariates = ["steel"]  # further columns that may explain the defect rate (the radius is always used)
# past_traffic_growth = 0.02  # a year, until the end of the log

[costs]
currency = "EUR"
discount_rate = 0.04  # real, a year
renewal = 300_000  # a km of track, both rails; or {{ amount = 150, per = "rail m" }}
inspection = 400  # one test of a km of track
repair = 4_000  # a defect found in time
failure = 40_000  # a break, with its repair and delays
derailment = 5_000_000  # on top of the break that causes it
grinding = 3_000  # one pass over a km of track
downtime = 2_000  # an hour of grinding
lubrication = 5  # a kg of grease
{off}setup = 50_000  # each work site: touching segments of one track that are renewed in the same year

[defects]
detection_probability = 0.7  # the chance that one test finds a defect; delete this line if you do not know it
derailment_probability = 0.002  # the chance that a break derails a train
# growth_cov = 0.4  # the scatter of the growth interval, if you know it
# undetectable_share = 0.05  # the share of defects that no test can find, if you know it
# earlier_intervals = [{{ until = 2019-12-31, inspect_every_months = 6 }}]  # if testing changed during the log
# record_stays_with = "rail"  # a bad record leaves with the rail; by default it stays with the "site"
# repair_weld_life_mgt = 1_500  # the mean tonnage until a repair weld develops a defect

[limits]
renewal_budget = {budget:_}  # a year, with any setup; or a list with an amount for each year
max_breaks_per_km_year = 0.9  # on every segment and in every year, at the cautious end of the fit
max_interval_mgt = 30  # the longest test interval, in tonnage
max_interval_months = 12  # and in time
{off}max_lengthening = 2  # and as a multiple of today's interval
{off}max_test_km_per_year = {test_km:_}  # all that the test cars can cover

{off}[rule]  # a regulator's limits; track_class = 4 in place of these keys gives 49 CFR 213.237
{off}name = "the sample rule"
{off}max_breaks_per_km_year = 0.6  # on each line as a whole, in every year
{off}max_interval_days = 370

[plan]
horizon_years = 20
# traffic_growth = 0.02  # a year, from now on
intervals_months = [1, 1.5, 2, 3, 4, 6, 9, 12]  # the test intervals that can be run
present_renewal_mgt = 600  # present practice, for comparison
{off}one_interval_per = "line"  # a line is tested as a whole
{off}min_site_km = 1  # the shortest work site
{off}committed = {{ "{committed}" = {second_year} }}  # renewals that are already decided
{off}barred = {{ "{barred}" = [{first_year}, {second_year}] }}  # years in which a segment cannot be renewed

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
        """Write ``segments.csv``, ``defects.csv`` and ``costs.toml``, never over existing files.

        The settings of a work programme, such as ``setup``, are there as comments.

        Parameters
        ----------
        folder
            Where to write them. It is made if need be.

        Returns
        -------
        The three paths, in the order that `read_network_model` takes them.
        """
        if not isinstance(folder, str | os.PathLike):
            checks.instance("folder", folder, str)
        return self._write(folder, as_programme=False)

    def _write(self, folder: str | os.PathLike[str], *, as_programme: bool) -> tuple[Path, Path, Path]:
        segments = Path(folder, "segments.csv")
        defects = Path(folder, "defects.csv")
        settings = Path(folder, "costs.toml")
        write_new(
            {
                segments: self.segments.to_csv(index=False, lineterminator="\n"),
                defects: self.defects.to_csv(index=False, lineterminator="\n"),
                settings: self._settings(as_programme=as_programme),
            }
        )
        return segments, defects, settings

    def _settings(self, *, as_programme: bool) -> str:
        table = self.segments
        lengths = table["length_km"]
        budget = max(_BUDGET_PER_KM * lengths.sum(), _BUDGET_PER_LONGEST_KM * lengths.max())
        if as_programme:
            budget *= _BUDGET_WITH_SETUP
        tested_km = (lengths * MONTHS_PER_YEAR / table["inspect_every_months"]).sum()
        oldest_first = table.sort_values("installed", kind="stable")["segment_id"]
        return _SETTINGS.format(
            seed=self.seed,
            first=_FIRST_YEAR,
            last=_LAST_YEAR,
            budget=int(significant(budget, 2)),
            off="" if as_programme else "# ",
            test_km=int(significant(_SPARE_TESTING * tested_km, 2)),
            committed=oldest_first.iloc[0],
            barred=oldest_first.iloc[1],
            first_year=_LAST_YEAR + 1,
            second_year=_LAST_YEAR + 2,
        )


class _Track(NamedTuple):
    """What the defects of each segment depend on."""

    length_km: Floats
    mgt_per_year: Floats
    age_mgt: Floats
    """At the end of the window."""
    interval_mgt: Floats
    test_phase: Floats
    """Test n comes at the age (n + phase) × interval."""


def _segment_columns(count: int, rng: np.random.Generator, end_day: float) -> tuple[dict[str, Any], Floats]:
    """The columns of the segments file, and each rail's age in MGT. All the figures are invented."""
    traffic = np.clip(rng.lognormal(np.log(14), 0.5, count), 3, 45).round(1)
    is_curved = rng.random(count) < 0.4
    radius_m = np.where(is_curved, np.exp(rng.uniform(np.log(300), np.log(3000), count)).round(-1), np.nan)
    is_hardened = rng.random(count) < np.where(radius_m < 900, 0.6, 0.15)

    # Sharp curves wear, and their rail is young because it is renewed for that.
    is_sharp = radius_m < 700
    dry_rate = np.where(is_sharp, 600 / radius_m * np.where(is_hardened, 0.6, 1), np.nan).round(2)
    lubricated_rate = dry_rate / 3.5
    ground_off_rate = 0.8
    oldest_mgt = np.where(is_sharp, 380, 720)
    years_in_track = np.minimum(rng.uniform(5, oldest_mgt) / traffic, 55)
    laid_day = np.floor(end_day - years_in_track * DAYS_PER_YEAR)
    age_mgt = traffic * (end_day - laid_day) / DAYS_PER_YEAR

    length_km = np.where(is_curved, 0.8, 1.9) * rng.uniform(0.4, 1.6, count)
    consequence = rng.choice([1.0, 2.0, 4.0], count, p=[0.8, 0.15, 0.05])
    worn_mm2 = age_mgt * (lubricated_rate + ground_off_rate) * rng.uniform(0.8, 1.1, count)
    digits = len(str(count))
    columns = {
        "segment_id": [f"SYN-{number:0{digits}d}" for number in range(1, count + 1)],
        "length_km": length_km.round(2),
        "mgt_per_year": traffic,
        "installed": laid_day.astype("datetime64[D]").astype(str),
        "radius_m": radius_m,
        "steel": np.where(is_hardened, "R350HT", "R260"),
        "inspect_every_months": np.select([traffic > 20, traffic > 9], [2, 3], default=4),
        "consequence": consequence,
        "high_wear_mm2_per_mgt": dry_rate,
        "lubricated_wear_mm2_per_mgt": lubricated_rate.round(2),
        "high_worn_mm2": np.minimum(worn_mm2, 530).round(),
    }
    return columns, age_mgt


def _places(length_km: Floats, mgt_per_year: Floats, age_mgt: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """Lay the segments end to end on lines of two tracks. A line has like traffic, and neighbours have like ages."""
    count = len(length_km)
    lines = max(2, round(count**0.7 / 9))  # 6 for 300 segments. A larger network has more lines, and longer ones.
    traffic_rank = np.argsort(np.argsort(-mgt_per_year, kind="stable"))
    line = traffic_rank * lines // count
    track = 2 * line + traffic_rank % 2

    by_age = np.lexsort((age_mgt, track))
    laid_together = np.arange(count) // _SEGMENTS_LAID_TOGETHER
    order = by_age[np.lexsort((rng.random(count)[laid_together], track[by_age]))]
    km_before = np.cumsum(length_km[order]) - length_km[order]
    from_km = np.empty(count)
    from_km[order] = km_before - km_before[np.searchsorted(track[order], track[order])]
    digits = len(str(lines))
    return {
        "line": np.array([f"L{number:0{digits}d}" for number in range(1, lines + 1)])[line],
        "track": np.where(track % 2, "down", "up"),
        "from_km": from_km.round(2),
        "to_km": (from_km + length_km).round(2),
    }


def _logged_defects(
    law: _Type, rate_factor: Floats, track: _Track, window: Window, rng: np.random.Generator
) -> dict[str, Any]:
    """The segment, day and outcome of the defects of one type that come to light within the window."""
    # A Poisson process: a Poisson number of defects, spread evenly over the cumulative intensity.
    initiation = Weibull(shape=law.shape, scale=law.scale_mgt)
    age_at_start = track.age_mgt - track.mgt_per_year * window.days / DAYS_PER_YEAR
    earliest_mgt = np.maximum(age_at_start - _WARM_UP_GROWTH_INTERVALS * law.growth_interval_mgt, 0)
    low = initiation.cumulative_hazard(earliest_mgt)
    high = initiation.cumulative_hazard(track.age_mgt)
    counts = rng.poisson(track.length_km * rate_factor * (high - low))
    segment = np.repeat(np.arange(len(counts)), counts)
    started_mgt = initiation.inverse_cumulative_hazard(rng.uniform(low[segment], high[segment]))

    # Each then races its growth against the first test that finds it.
    breaks_at_mgt = started_mgt + rng.exponential(law.growth_interval_mgt, len(segment))
    interval_mgt = track.interval_mgt[segment]
    phase = track.test_phase[segment]
    last_test_before = np.floor(started_mgt / interval_mgt - phase)
    finding_test = last_test_before + rng.geometric(law.detection_probability, len(segment))
    found_at_mgt = (finding_test + phase) * interval_mgt

    years_ago = (track.age_mgt[segment] - np.minimum(found_at_mgt, breaks_at_mgt)) / track.mgt_per_year[segment]
    day = np.floor(window.end - years_ago * DAYS_PER_YEAR)
    outcome = np.where(found_at_mgt < breaks_at_mgt, "found", "broke")
    logged = (window.start <= day) & (day < window.end)
    return {"segment": segment[logged], "day": day[logged], "outcome": outcome[logged]}


def synthetic_network(*, segments: int = 300, seed: int | None = None) -> SyntheticNetwork:
    """Make up a network with ten years of defects, about ten to a segment.

    Three types of defect start as power-law Poisson processes, at rates that depend on curvature, steel and
    the segment itself. Each defect is then followed, test by test, until it is found or breaks the rail.
    The segments lie end to end on lines of two tracks, located by ``line``, ``track``, ``from_km`` and ``to_km``.

    Parameters
    ----------
    segments
        The number of segments, from 5 to 500 000.
    seed
        The same seed gives the same network.

    Returns
    -------
    The two tables, and the truth from which they were drawn.

    Examples
    --------
    >>> network = synthetic_network(segments=50, seed=1)
    >>> list(network.defects.columns)
    ['segment_id', 'date', 'position_km', 'type', 'outcome']
    """
    import pandas as pd

    count = checks.integer("segments", segments, at_least=5, at_most=_MAX_SEGMENTS)
    seed = runs.resolve_seed(seed)
    rng = runs.generator(seed)
    window = Window(day_of(_FIRST_YEAR), day_of(_LAST_YEAR + 1))
    columns, age_mgt = _segment_columns(count, rng, window.end)
    track = _Track(
        length_km=columns["length_km"],
        mgt_per_year=columns["mgt_per_year"],
        age_mgt=age_mgt,
        interval_mgt=columns["mgt_per_year"] * columns["inspect_every_months"] / MONTHS_PER_YEAR,
        test_phase=rng.random(count),
    )
    curvature = np.nan_to_num(M_PER_KM / columns["radius_m"])
    is_hardened = columns["steel"] == "R350HT"

    rate_factors = {}
    logs = []
    for name, law in _TYPES.items():
        own_factor = rng.gamma(1 / law.factor_variance, law.factor_variance, count)
        rate_factors[name] = own_factor * (law.curvature_ratio**curvature * law.head_hardened_ratio**is_hardened)
        logs.append(pd.DataFrame({"type": name, **_logged_defects(law, rate_factors[name], track, window, rng)}))

    places = _places(track.length_km, track.mgt_per_year, age_mgt, runs.generator(seed, _LOCATION_STREAM))
    log = pd.concat(logs).sort_values(["day", "segment"], kind="stable", ignore_index=True)
    segment = log["segment"].to_numpy()
    defects = {
        "segment_id": np.array(columns["segment_id"], dtype=object)[segment],
        "date": log["day"].to_numpy().astype("datetime64[D]").astype(str),
        "position_km": (places["from_km"][segment] + track.length_km[segment] * rng.random(len(segment))).round(4),
        "type": log["type"],
        "outcome": log["outcome"],
    }
    return SyntheticNetwork(
        segments=pd.DataFrame({"segment_id": columns["segment_id"], **places} | columns),
        defects=pd.DataFrame(defects),
        observed_from=f"{_FIRST_YEAR}-01-01",
        observed_until=f"{_LAST_YEAR}-12-31",
        truth={name: law._asdict() for name, law in _TYPES.items()},
        rate_factors=rate_factors,
        seed=seed,
    )
