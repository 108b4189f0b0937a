"""A SYNTHETIC railway with what real logs have and a plain Poisson process lacks. It imports nothing from railrel."""

from typing import NamedTuple

import numpy as np
import pandas as pd

FIRST_YEAR = 2015
BREAK_SHARE = 0.1

WINTER = np.array([3.0, 2.0, 1.0, 0.5, 0.3, 0.2, 0.2, 0.3, 0.5, 0.7, 1.3, 2.0])
"""The rate of breaks in each month, with a mean of 1."""


class Railway(NamedTuple):
    register: pd.DataFrame
    log: pd.DataFrame
    rate: np.ndarray
    """The true mean of each km's defects in each year, of shape (km, years)."""

    def window(self, years: int) -> dict[str, int]:
        """The arguments that read the first years of the log."""
        return {"observed_from": FIRST_YEAR, "observed_until": FIRST_YEAR + years - 1}


def untidy_railway(
    seed: int,
    *,
    lines: int = 12,
    line_km: int = 40,
    years: int = 6,
    defects_per_km_year: float = 0.6,
    shape: float = 1.0,
    traffic_exponent: float = 0.4,
    line_spread: float = 0.4,
    stretch_spread: float = 0.4,
    own_spread: float = 0.3,
    hot_spot_spread: float = 0.0,
    year_spread: float = 0.1,
    line_year_spread: float = 0.25,
) -> Railway:
    """Lines of 1 km segments. Each spread is the standard deviation of the logarithm of a factor on the rate.

    A line's rails are of about one age, so a bad line that happens to be old looks like ageing. The factor of a
    stretch changes smoothly over some 5 km, and 60 % of the logarithm of a hot spot is left a year later.
    """
    rng = np.random.default_rng(seed)
    size = lines * line_km
    line = np.repeat(np.arange(lines), line_km)
    from_km = np.tile(np.arange(line_km), lines)
    traffic = rng.uniform(4, 40, lines)[line]
    laid = np.round(FIRST_YEAR - rng.uniform(5, 35, lines)[line] - rng.uniform(0, 5, size))

    smooth = np.convolve(rng.normal(size=size + 4), np.ones(5) / 5**0.5, mode="valid")
    log_rate = line_spread * rng.normal(size=lines)[line] + stretch_spread * smooth + own_spread * rng.normal(size=size)
    hot_spots = rng.normal(size=(size, years))
    for year in range(1, years):
        hot_spots[:, year] = 0.6 * hot_spots[:, year - 1] + 0.8 * hot_spots[:, year]
    by_year = year_spread * rng.normal(size=years) + line_year_spread * rng.normal(size=(lines, years))[line]
    age_mgt = traffic[:, None] * (FIRST_YEAR + 0.5 + np.arange(years) - laid[:, None])
    rate = np.exp(log_rate[:, None] + hot_spot_spread * hot_spots + by_year)
    rate *= traffic[:, None] ** traffic_exponent * age_mgt ** (shape - 1)
    rate *= defects_per_km_year / rate.mean()

    segment, year = np.divmod(np.repeat(np.arange(rate.size), rng.poisson(rate).ravel()), years)
    broke = rng.random(len(year)) < BREAK_SHARE
    month = np.where(broke, rng.choice(12, len(year), p=WINTER / 12), rng.integers(12, size=len(year)))
    dates = {"year": FIRST_YEAR + year, "month": month + 1, "day": rng.integers(1, 29, len(year))}
    names = np.array([f"L{number}" for number in line])
    register = {
        "line": names,
        "from_km": from_km,
        "to_km": from_km + 1,
        "mgt_per_year": traffic,
        "installed": [f"{year:.0f}-03-01" for year in laid],
        "inspect_every_mgt": 5.0,
    }
    log = {
        "line": names[segment],
        "km": from_km[segment] + rng.uniform(0.01, 0.99, len(year)),
        "date": pd.to_datetime(pd.DataFrame(dates)),
        "type": rng.choice(["detail fracture", "weld"], len(year), p=[0.7, 0.3]),
        "outcome": np.where(broke, "broke", "found"),
        "mgt_per_year": traffic[segment],
    }
    return Railway(pd.DataFrame(register), pd.DataFrame(log), rate)
