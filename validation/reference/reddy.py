"""Grinding and lubrication of curves, after Reddy (2004). Costs are in AUD for a metre and a year, and areas in mm².

`worked_example_total` follows the spreadsheet of Appendix E. `annual_costs` is a consistent model with the same inputs.
In it a rail lasts L = limit / (traffic × (wear + removal / interval)) years, and a present value over one life becomes
a steady cost through the factor δ / (1 - exp(-δL)), where δ is the force of interest.
"""

import csv
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize

# Table 5.5 and Appendix C.
DISCOUNT_RATE = 0.1
MGT_PER_YEAR = 23
LINE_LENGTH_M = 130_537
WEAR_LIMIT_MM2 = 440
RAIL_PRICE_PER_M = 151.6
GRINDING_PER_PASS_M = 2.0
DOWNTIME_PER_PASS_M = 3136 / 10_000  # An hour's price, at 10 km/h.
INSPECTION_PER_MGT_M = 0.0043
REPAIR_PRICE = 1700
BREAK_PRICE = 1.2 * REPAIR_PRICE
DERAILMENT_PRICE = 3e6
WEIBULL_SHAPE = 3.6

# Section 6.5.
GREASE_PER_MGT = 1.36 * 4.5  # kg for one lubricator, times its price.
SWITCHING_PER_YEAR = 2 * 250
LUBRICATED_SHARE = {"continuous": 1.0, "stop-start": 0.84, "none": 0.0}

# Appendix D: the low rail's loss over the high rail's.
LOW_WEAR_RATIO = 1 / 1.27
LOW_GRINDING_RATIO = 0.9


class Band(NamedTuple):
    """A band of radii. The high rail's losses are in mm² per MGT, when it is ground every 12 and every 23 MGT."""

    percent_of_line: float
    lubricators: int
    wear: tuple[float, float]
    grinding: tuple[float, float]
    dry_wear_ratio: float

    @property
    def length_m(self):
        return self.percent_of_line / 100 * LINE_LENGTH_M


BANDS = {
    "0-300": Band(1.01, 7, (0.18, 0.37), (1.52, 1.09), 10.56 / 2.57),
    "300-450": Band(1.06, 5, (0.17, 0.33), (1.21, 1.00), 5.13 / 1.41),
    "450-600": Band(27.98, 96, (0.15, 0.29), (1.03, 0.89), 2.79 / 0.85),
    "600-800": Band(25.46, 0, (0.11, 0.22), (1.08, 0.81), 1.39 / 0.48),
}


def _yearly_record(rail):
    lines = (Path(__file__).parents[1] / "data" / "reddy-yearly-record.csv").read_text(encoding="utf-8").splitlines()
    rows = [row for row in csv.DictReader(lines[1:]) if row["rail"] == rail]
    return {column: np.array([float(row[column]) for row in rows]) for column in rows[0] if column != "rail"}


RECORDS = {rail: _yearly_record(rail) for rail in ("high", "low")}
OUTCOMES = ("detected_cracks", "rail_breaks", "derailments")


# Appendix E


def years_within_limit(rail, wear_factor=1):
    """Equation 5.11, summed over the years."""
    record = RECORDS[rail]
    loss = np.cumsum(wear_factor * record["traffic_wear_mm2"] + record["grinding_wear_mm2"])
    return int(np.sum(loss <= WEAR_LIMIT_MM2))


def _spreadsheet_annuity(rail, life_years):
    """Costs fall at the end of each year but the last, and are spread by a start-of-year factor (equation 5.34)."""
    record = {column: values[: life_years - 1] for column, values in RECORDS[rail].items()}
    year = record["year"]

    found, broke, derailed = np.array([record[name] for name in OUTCOMES]) / sum(record[name] for name in OUTCOMES)
    per_failure = found * REPAIR_PRICE + broke * derailed * DERAILMENT_PRICE + (broke - derailed) * BREAK_PRICE
    failures = (MGT_PER_YEAR / 1000) ** WEIBULL_SHAPE * ((year + 1) ** WEIBULL_SHAPE - year**WEIBULL_SHAPE)
    risk = failures * per_failure / BANDS["0-300"].length_m
    grinding = (GRINDING_PER_PASS_M + DOWNTIME_PER_PASS_M) * record["grinding_passes"]
    inspection = INSPECTION_PER_MGT_M * MGT_PER_YEAR / 2

    present_value = RAIL_PRICE_PER_M + np.sum((grinding + risk + inspection) / (1 + DISCOUNT_RATE) ** year)
    return present_value * DISCOUNT_RATE / (1 + DISCOUNT_RATE) / (1 - (1 + DISCOUNT_RATE) ** -life_years)


def worked_example_total(wear_factor=1):
    """The mean of the two rails of the 0-300 m band, each renewed at the wear limit."""
    return np.mean([_spreadsheet_annuity(rail, years_within_limit(rail, wear_factor)) for rail in RECORDS])


# The consistent model


@dataclass(frozen=True)
class Plan:
    """``depth_ratio`` is the metal ground off over what is needed. The Weibull law is for ``reference_length_m``."""

    band: Band
    interval_mgt: float
    lubrication: str = "continuous"
    depth_ratio: float = 1
    wear_limit_mm2: float = WEAR_LIMIT_MM2
    weibull_scale_mgt: float = 1250
    reference_length_m: float = 12

    def _between_measurements(self, at_12, at_23):
        return at_12 + (at_23 - at_12) * (self.interval_mgt - 12) / (23 - 12)

    def removal_mm2(self, rail):
        """The area ground off at each visit, which is linear in the interval."""
        at_12, at_23 = self.band.grinding
        high = self.depth_ratio * self._between_measurements(12 * at_12, 23 * at_23)
        return high if rail == "high" else LOW_GRINDING_RATIO * high

    def life_years(self, rail):
        lubricated_wear = max(0.0, self._between_measurements(*self.band.wear))
        share = LUBRICATED_SHARE[self.lubrication]
        ratio = share + (1 - share) * self.band.dry_wear_ratio if rail == "high" else LOW_WEAR_RATIO
        loss_per_mgt = ratio * lubricated_wear + self.removal_mm2(rail) / self.interval_mgt
        return self.wear_limit_mm2 / loss_per_mgt / MGT_PER_YEAR


def _price_of_a_failure():
    """The mean over the outcomes that Appendix E counts on both rails."""
    counts = [sum(record[name].sum() for record in RECORDS.values()) for name in OUTCOMES]
    return np.average([REPAIR_PRICE, BREAK_PRICE, DERAILMENT_PRICE], weights=counts)


def annual_costs(plan):
    """Each part of the cost of a metre of track, with both its rails, spread evenly through the year."""
    force = math.log1p(DISCOUNT_RATE)
    scale_years = plan.weibull_scale_mgt / MGT_PER_YEAR

    def discounted_failure_rate(years):
        return WEIBULL_SHAPE / scale_years * (years / scale_years) ** (WEIBULL_SHAPE - 1) * math.exp(-force * years)

    costs = dict.fromkeys(("grinding", "downtime", "replacement", "risk"), 0.0)
    for rail, record in RECORDS.items():
        area_per_pass = record["grinding_wear_mm2"].sum() / record["grinding_passes"].sum()
        passes_per_year = max(1, plan.removal_mm2(rail) / area_per_pass) * MGT_PER_YEAR / plan.interval_mgt
        life_years = plan.life_years(rail)
        recovery = force / -math.expm1(-force * life_years)
        failures, _ = integrate.quad(discounted_failure_rate, 0, life_years)
        costs["grinding"] += GRINDING_PER_PASS_M * passes_per_year
        costs["downtime"] += DOWNTIME_PER_PASS_M * passes_per_year
        costs["replacement"] += RAIL_PRICE_PER_M * recovery
        costs["risk"] += _price_of_a_failure() * failures / plan.reference_length_m * recovery

    costs["inspection"] = INSPECTION_PER_MGT_M * MGT_PER_YEAR
    grease = LUBRICATED_SHARE[plan.lubrication] * GREASE_PER_MGT * MGT_PER_YEAR * plan.band.lubricators
    switching = SWITCHING_PER_YEAR if plan.lubrication == "stop-start" else 0
    costs["lubrication"] = (grease + switching) / plan.band.length_m
    return costs


def annual_cost(plan):
    return sum(annual_costs(plan).values())


def best_plan(band, lubrication="continuous"):
    """The plan with the cheapest interval between 5 and 80 MGT."""
    found = optimize.minimize_scalar(
        lambda interval: annual_cost(Plan(band, interval, lubrication)), bounds=(5, 80), method="bounded"
    )
    return Plan(band, found.x, lubrication)
