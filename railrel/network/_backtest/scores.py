"""A forecast against what happened, beside the baseline that any engineer could make from past counts.

The baseline gives each segment its past count of defects, shrunk toward the network's rate for its length as in
`scatter`, and takes the same share of them to break everywhere. Both forecasts are scored by their Poisson deviance,
of which less is better. For the logged counts n and the forecasts m of the segments, it is::

    D = 2 Σ [n ln(n / m) − (n − m)]

References
----------
Czado, C., Gneiting, T. and Held, L. (2009). Predictive model assessment for count data. *Biometrics* 65, 1254–1261.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from railrel._core.text import format_interval
from railrel._core.types import Floats, Ints
from railrel.network._files.history import History, Segments
from railrel.network._fit.scatter import likeliest_variance, shrunk_ratio
from railrel.network._units import ShownUnits

_WORST_SHARE_OF_LENGTH = 0.1
_STANDARD_ERRORS_TO_WIN = 2.0

_LEAST_FORECAST = 1e-6
"""A forecast of none is raised to this, so that one defect against it does not make the deviance infinite."""

_TRAFFIC_BANDS_MGT = np.array([5, 10, 20, 40, 80])
_RANKS = np.array([0.01, 0.1, 0.25, 0.5])
"""The shares of the length, from the worst track on, at which the bands of rank end."""


class Contest(NamedTuple):
    """One kind of count on each segment: what was logged, and its two forecasts."""

    logged: Floats
    forecast: Floats
    baseline: Floats

    @property
    def deviance(self) -> float:
        """Of the forecast."""
        return float(_deviances(self.logged, self.forecast).sum())

    @property
    def baseline_deviance(self) -> float:
        """Of the baseline."""
        return float(_deviances(self.logged, self.baseline).sum())

    @property
    def is_won(self) -> bool:
        """Whether the forecast is better than the baseline by more than the scatter of the segments' gains explains."""
        gains = _deviances(self.logged, self.baseline) - _deviances(self.logged, self.forecast)
        return bool(gains.sum() > _STANDARD_ERRORS_TO_WIN * np.sqrt((gains**2).sum()))


def _deviances(logged: Floats, forecast: Floats) -> Floats:
    return np.asarray(2 * special.kl_div(logged, np.maximum(forecast, _LEAST_FORECAST)))


def baseline_defects(earlier: History, days_ahead: Floats) -> Floats:
    """Each segment's defects from past counts alone, for the days ahead in which its present rail is in the track."""
    segments = earlier.segments
    days_logged = np.clip(earlier.window.end - segments.laid_day, 0, earlier.window.days)
    logged = earlier.count_by_segment(earlier.defects).astype(float)
    per_day = segments.length_km * logged.sum() / (segments.length_km @ days_logged)
    usual = per_day * days_logged
    return np.asarray(per_day * days_ahead * shrunk_ratio(logged, usual, likeliest_variance(logged, usual)))


def share_on_worst_track(defects: Contest, length_km: Floats) -> float:
    """The share of the logged defects on the track of highest forecast rate. A segment on its edge counts in part."""
    worst_first = np.argsort(-defects.forecast / length_km, kind="stable")
    running_km = np.append(0, np.cumsum(length_km[worst_first]))
    running_defects = np.append(0, np.cumsum(defects.logged[worst_first]))
    on_worst = np.interp(_WORST_SHARE_OF_LENGTH * running_km[-1], running_km, running_defects)
    return float(on_worst / max(defects.logged.sum(), 1))


class _Groups(NamedTuple):
    by: str
    names: list[str]
    of_segment: Ints


def calibration(segments: Segments, defects: Contest, breaks: Contest, units: ShownUnits) -> dict[str, Any]:
    """The logged and the forecast counts by rank, by band of traffic and by line, as the columns of one table."""
    groupings = [_by_rank(defects.forecast, segments.length_km)]
    if not np.isnan(segments.mgt_per_year).any():
        groupings.append(_by_traffic(segments.mgt_per_year, units))
    names, line = segments.line_index()
    if len(names) > 1:
        groupings.append(_Groups("line", names, line))

    sums = {
        "length_km": segments.length_km,
        "defects": defects.logged,
        "expected_defects": defects.forecast,
        "baseline_defects": defects.baseline,
        "breaks": breaks.logged,
        "expected_breaks": breaks.forecast,
    }
    parts = []
    for groups in groupings:
        present = np.unique(groups.of_segment)
        part = {"by": np.full(len(present), groups.by, dtype=object), "group": np.array(groups.names, object)[present]}
        parts.append(part | {name: np.bincount(groups.of_segment, values)[present] for name, values in sums.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _by_rank(forecast: Floats, length_km: Floats) -> _Groups:
    worst_first = np.argsort(-forecast / length_km, kind="stable")
    share_before = np.empty(len(length_km))
    share_before[worst_first] = (np.cumsum(length_km[worst_first]) - length_km[worst_first]) / length_km.sum()
    edges = 100 * np.array([0, *_RANKS, 1])
    names = [f"worst {format_interval(low, high)} %" for low, high in pairwise(edges)]
    return _Groups("rank", names, np.searchsorted(_RANKS, share_before, side="right"))


def _by_traffic(mgt_per_year: Floats, units: ShownUnits) -> _Groups:
    traffic = np.round(mgt_per_year / units.mgt, 9)  # A round figure of the file stays on its side of an edge.
    edges = _TRAFFIC_BANDS_MGT
    names = [f"under {edges[0]}", *map(format_interval, edges[:-1], edges[1:]), f"{edges[-1]} or more"]
    return _Groups(
        "traffic", [f"{name} {units.tonnage} a year" for name in names], np.searchsorted(edges, traffic, "right")
    )
