"""How long do a metro's rails last in each band of curves, how many will break, and when should they be renewed?"""

from pathlib import Path

import numpy as np
import pandas as pd

from railrel.cost import CostModel
from railrel.lifedata import fit_covariates
from railrel.records import read_records
from railrel.replacement import AgeReplacement
from railrel.track import Traffic

path = Path("synthetic-metro.xlsx")  # Put the name of your own workbook here.

if path.name == "synthetic-metro.xlsx" and not path.exists():
    # 1500 rails whose true life is Weibull, with shape 3 and a scale of 900 MGT × 0.8 ** (1000 / radius).
    rng = np.random.default_rng(1)
    laid = np.datetime64("1990-01-01") + rng.integers(0, 12_000, 1500)
    radius = rng.choice([200, 250, 350, 500, 800, 1500, np.inf, np.inf], 1500)
    traffic = rng.choice([12.0, 18.0, 25.0], 1500)
    broke = laid + (900 * 0.8 ** (1000 / radius) * rng.weibull(3, 1500) / traffic * 365.25).astype(int)
    rails = pd.DataFrame({"Laid": laid, "Broke": broke, "MGT/year": traffic, "Radius": radius})
    rails = rails[rails.Broke >= "2012-01-01"].replace(np.inf, np.nan)  # Straight track has no radius.
    rails.assign(Broke=rails.Broke.where(rails.Broke <= "2024-12-31")).to_excel(path, index=False)

records = read_records(path, observed_from="2012-01-01", observed_until="2024-12-31", covariates=["Radius"])
fit = fit_covariates(records)
bands = fit.by("Radius", edges=[300, 600, 1200])
print(bands, fit.forecast(years=5), sep="\n\n", end="\n\n")

costs = CostModel(discount_rate=0.04, renewal=3_000, failure=25_000)  # For one rail.
sharp = AgeReplacement(bands.lives["under 300"], unit="mgt", costs=costs, traffic=Traffic(mgt_per_year=18))
print(sharp.optimize())
bands.plot().figure.savefig("curve-bands.png", dpi=150)
