"""Reading a million-row CSV file and a large workbook

Two clean synthetic files of a million rows are written: ages (`time`, `event`), and a dated register
(`rail_id`, `installed`, `failed`, `removed`, `mgt_per_year`). Each is read by `read_records` and by
`pandas.read_csv` with no options, in turn, and the best of five times is kept. pandas only splits the file
and leaves the dates as text, while `read_records` also parses and checks every cell, looks for repeated
identifiers and works out the ages. Peak memory is that of a fresh process, imports included.
The register's ratio lies near its target, and on a shared machine it varies from about 2.3 to 3.3 between runs.

The first 100 000 rows of the register are also saved as an xlsx workbook, with date cells. Version 1.0 read workbooks
with openpyxl, so its read-only pass over the cells stands in for that version, which did more besides.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from railrel.records import read_records
from validation.benchmarks._harness import Measurement, best_seconds, duration, in_fresh_process

ROWS = 1_000_000
WORKBOOK_ROWS = 100_000
WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}


def ages(rng):
    life, seen = 900 * rng.weibull(2.5, ROWS), rng.uniform(1, 1200, ROWS)
    return pd.DataFrame({"time": np.minimum(life, seen).round(3) + 1, "event": (life <= seen).astype(int)}).round(3)


def register(rng):
    start, end = (np.datetime64(day) for day in WINDOW.values())
    installed = np.datetime64("1985-01-01") + rng.integers(0, 10_900, ROWS)
    ended = (start + rng.integers(1, (end - start).astype(int), ROWS)).astype(str)
    fate = rng.choice(3, ROWS, p=[0.15, 0.15, 0.7])
    return pd.DataFrame(
        {
            "rail_id": [f"R{number:07d}" for number in rng.permutation(ROWS)],
            "installed": installed.astype(str),
            "failed": np.where(fate == 0, ended, ""),
            "removed": np.where(fate == 1, ended, ""),
            "mgt_per_year": rng.uniform(5, 40, ROWS).round(1),
        }
    )


def write_workbook(path):
    frame = register(np.random.default_rng(1)).head(WORKBOOK_ROWS)
    dates = {name: pd.to_datetime(frame[name]) for name in ("installed", "failed", "removed")}
    frame = frame.assign(**dates).astype(object)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(list(frame.columns))
    for row in frame.where(frame.notna(), None).to_numpy().tolist():
        sheet.append(row)
    book.save(path)


def pass_with_openpyxl(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = list(book.active.iter_rows(values_only=True))
    book.close()
    return rows


def workbook_measurements(path):
    write_workbook(path)
    assert len(read_records(path, **WINDOW).data) == WORKBOOK_ROWS
    ours = best_seconds(partial(read_records, path, **WINDOW), 3)
    theirs = best_seconds(partial(pass_with_openpyxl, path), 3)
    detail = f"{duration(ours)} against {duration(theirs)}"
    _, peak = in_fresh_process(f"from railrel.records import *; read_records({str(path)!r}, **{WINDOW})")
    return [
        Measurement("Reading a workbook, against openpyxl", theirs / ours, "times as fast", detail, at_least=3),
        Measurement("Peak memory in reading a workbook", peak, "MB", at_most=500),
    ]


def run():
    measurements = []
    with tempfile.TemporaryDirectory() as folder:
        for name, make, options in (("an age file", ages, {}), ("a dated register", register, WINDOW)):
            path = Path(folder, "records.csv")
            make(np.random.default_rng(1)).to_csv(path, index=False)
            assert len(read_records(path, **options).data) == ROWS
            readers = (partial(read_records, path, **options), partial(pd.read_csv, path))
            ours, theirs = np.min([[best_seconds(read, 1) for read in readers] for _ in range(5)], axis=0)
            detail = f"{duration(ours)} against {duration(theirs)}"
            _, peak = in_fresh_process(f"from railrel.records import *; read_records({str(path)!r}, **{options})")
            measurements += [
                Measurement(
                    f"Reading {name}, against pandas.read_csv", ours / theirs, "times as long", detail, at_most=3
                ),
                Measurement(f"Peak memory in reading {name}", peak, "MB", at_most=1000),
            ]
        measurements += workbook_measurements(Path(folder, "records.xlsx"))
    return measurements
