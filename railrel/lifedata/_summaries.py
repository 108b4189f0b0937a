"""The tables and phrases that the summaries of several fits share."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railrel._core.headings import names_a_radius
from railrel._core.summary import Table, estimate_columns
from railrel._core.text import format_number, format_value
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel._numerics.intervals import normal_deviate
from railrel.lifedata._terms import Terms


class Estimate(NamedTuple):
    """A figure with its bounds."""

    value: float
    low: float
    high: float

    @property
    def interval(self) -> tuple[float, float]:
        return self.low, self.high


def estimates_from_logs(logs: Floats, standard_errors: Floats, confidence: float) -> list[Estimate]:
    """Positive figures with Wald bounds on the log scale: exp(log ± z × its standard error)."""
    margin = normal_deviate(confidence) * standard_errors
    with np.errstate(over="ignore"):
        values, lows, highs = np.exp([logs, logs - margin, logs + margin]).tolist()
    return list(map(Estimate, values, lows, highs))


def estimates_table(estimates: Mapping[str, Estimate], confidence: float, value_heading: str = "Estimate") -> Table:
    """A table with a row for each named estimate."""
    values, lows, highs = np.reshape(list(estimates.values()), (-1, 3)).T
    columns = estimate_columns(value_heading, values, lows, highs, percent(confidence))
    return Table("", {"": list(estimates), **columns}, len(estimates))


def ratio_rows(
    terms: Terms, prefix: str, ratios: Mapping[str, float], intervals: Mapping[str, tuple[float, float]]
) -> dict[str, Estimate]:
    """Rows for `estimates_table`.

    The ratio for one metre more of radius would print as 1. So a number's ratio is shown over the power of ten that
    is nearest to its standard deviation.
    """
    rows = {}
    for term, unit in zip(terms.names, terms.units, strict=True):
        step = 10.0 ** round(math.log10(abs(unit)))
        label = f"{prefix}{term}"
        if term in terms.radii and term not in terms.by_metre:
            label = f"{prefix}curvature (1000 / {term})"
        if term in terms.standard_deviations:
            label += f" + {format_value(step)}"
        with np.errstate(over="ignore"):
            rows[label] = Estimate(*np.power([ratios[term], *intervals[term]], step).tolist())
    return rows


def reference_text(reference: Mapping[str, float | str]) -> str:
    """The rail or track to which the ratios refer."""
    return ", ".join(f"{name} = {_covariate_text(name, value)}" for name, value in reference.items())


def _covariate_text(name: str, value: float | str) -> str:
    return "straight" if value == 0 and names_a_radius(name) else format_value(value)


def p_value_text(p_value: float) -> str:
    """``p = 0.034``."""
    return "p < 0.001" if p_value < 0.001 else f"p = {format_number(p_value, 2)}"


def samples_text(resampled: bool) -> str:
    """What a bootstrap's samples are."""
    return "resamples of the records" if resampled else "simulated samples"
