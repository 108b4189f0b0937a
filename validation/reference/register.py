"""The ages in a dated register of rails, by the standard library's dates."""

import csv
from datetime import date

DAYS_PER_YEAR = 365.25


def ages_mgt(path, observed_from, observed_until):
    """The columns ``time``, ``event`` and ``entry`` for `weibull.fit`."""
    columns = {"time": [], "event": [], "entry": []}
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        laid = date.fromisoformat(row["installed"])
        last_seen = date.fromisoformat(row["failed"] or row["removed"] or observed_until.isoformat())
        mgt_per_day = float(row["mgt_per_year"]) / DAYS_PER_YEAR
        columns["time"].append((last_seen - laid).days * mgt_per_day)
        columns["event"].append(bool(row["failed"]))
        columns["entry"].append(max((observed_from - laid).days, 0) * mgt_per_day)
    return columns
