"""A plan for 10 000 and 100 000 segments

Each size runs `railrel plan segments.csv defects.csv --costs costs.toml --out plan.xlsx --report plan.html`
once, in a fresh process, on a synthetic network with about ten defects a segment. The time covers starting
Python, reading, the fit, the back-test, a 20-year plan whose budget binds, the four other budgets, present
practice, the workbook and the report. The gap is the plan's cost over a Lagrangian lower bound, less one.
The planner has one thread for each core.
"""

import json
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from railrel.network import synthetic_network
from validation.benchmarks._harness import Measurement, duration, in_fresh_process

# The plan's figures are taken as it is written, so that the command itself runs unchanged.
_COMMAND = """
import json, os
from railrel.cli import main
from railrel.network import NetworkPlan

os.chdir({folder!r})
write = NetworkPlan.write

def write_and_tell(plan, path):
    write(plan, path)
    spent = plan.by_year["renewal_spend"] / plan.by_year["renewal_budget"]
    full_years = int((spent > 0.999).sum())
    defects = plan.model.fit.records.defects
    facts = dict(gap=plan.gap, limits_met=plan.limits_met, full_years=full_years, defects=defects)
    print(json.dumps(facts))

NetworkPlan.write = write_and_tell
command = "plan segments.csv defects.csv --costs costs.toml --out plan.xlsx --report plan.html"
main(command.split(), standalone_mode=False)
"""


class _Run(NamedTuple):
    seconds: float
    megabytes: float
    gap: float
    limits_met: bool
    full_years: int
    """The years whose budget is spent in full."""
    defects: int


def _end_to_end(segments: int) -> _Run:
    with tempfile.TemporaryDirectory() as folder:
        synthetic_network(segments=segments, seed=1).write(folder)
        start = time.perf_counter()
        printed, megabytes = in_fresh_process(_COMMAND.format(folder=folder))
        seconds = time.perf_counter() - start
        assert Path(folder, "plan.xlsx").is_file() and Path(folder, "plan.html").is_file()
    return _Run(seconds, megabytes, **json.loads(printed.splitlines()[0]))  # Files are written before the plan prints.


def run() -> list[Measurement]:
    small = _end_to_end(10_000)
    large = _end_to_end(100_000)
    ratio = large.seconds / small.seconds
    times = f"{duration(large.seconds)} against {duration(small.seconds)}"
    defects = f"{large.defects:,} defects"
    return [
        Measurement("Time for 100 000 segments over that for 10 000", ratio, "times", times, at_most=15),
        Measurement("Peak memory for 100 000 segments", large.megabytes, "MB", defects, at_most=2000),
        _gap("10 000", small),
        _gap("100 000", large),
    ]


def _gap(size: str, result: _Run) -> Measurement:
    limits = "met" if result.limits_met else "not met"
    detail = f"limits {limits}; the budget is spent in full in {result.full_years} of 20 years"
    return Measurement(f"Gap to the bound for {size} segments", 100 * result.gap, "%", detail, at_most=1)
