"""What life does a register of installation and break dates give the rails?"""

from pathlib import Path

import numpy as np
import pandas as pd

from railrel.lifedata import fit_weibull
from railrel.records import read_records

path = Path("synthetic-register.csv")  # Put the name of your own file here: CSV, TSV or xlsx.

if path.name == "synthetic-register.csv" and not path.exists():
    # 600 rails whose true life is Weibull, with shape 2.5 and scale 900 MGT.
    rng = np.random.default_rng(1)
    installed = np.datetime64("1985-01-01") + rng.integers(0, 13_000, 600)
    mgt_per_year = rng.choice([12.5, 18.0, 24.5, 31.0], 600)
    failed = installed + (900 * rng.weibull(2.5, 600) / mgt_per_year * 365.25).astype(int)
    register = pd.DataFrame({"installed": installed, "failed": failed, "mgt_per_year": mgt_per_year})
    register = register[register.failed >= "2015-01-01"]  # Nobody recorded the rails that broke earlier.
    register.assign(failed=register.failed.where(register.failed <= "2024-12-31")).to_csv(path, index=False)

# The window matters: a rail laid before it counts only from the age that it had when records began.
records = read_records(path, unit="mgt", observed_from="2015-01-01", observed_until="2024-12-31")
print(records, end="\n\n")

fit = fit_weibull(records, bounds="likelihood")
print(fit)
fit.plot().figure.savefig("register.png", dpi=150)

# The same from a terminal, with a report:
#   railrel fit synthetic-register.csv --observed-from 2015-01-01 --observed-until 2024-12-31 --report life.html
