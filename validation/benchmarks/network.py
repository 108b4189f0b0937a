"""A plan for 10 000 and 100 000 segments

Each size runs `railrel plan segments.csv defects.csv --costs costs.toml --out plan.xlsx --report plan.html`
once, in a fresh process, on a synthetic network with about ten defects a segment. The time covers starting
Python, reading, the fit, the back-test, a 20-year plan whose budget binds, the four other budgets, present
practice, the workbook and the report. The gap is the plan's cost over a Lagrangian lower bound, less one.
"""

import json
import tempfile
import time
from pathlib import Path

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
    facts = plan.gap, plan.limits_met, int((spent > 0.999).sum()), plan.model.fit.records.defects
    print(json.dumps(facts))

NetworkPlan.write = write_and_tell
command = "plan segments.csv defects.csv --costs costs.toml --out plan.xlsx --report plan.html"
main(command.split(), standalone_mode=False)
"""


def _end_to_end(segments: int) -> tuple[float, float, list]:
    with tempfile.TemporaryDirectory() as folder:
        synthetic_network(segments=segments, seed=1).write(folder)
        start = time.perf_counter()
        printed, megabytes = in_fresh_process(_COMMAND.format(folder=folder))
        seconds = time.perf_counter() - start
        assert Path(folder, "plan.xlsx").is_file() and Path(folder, "plan.html").is_file()
    return seconds, megabytes, json.loads(printed.splitlines()[-1])


def run() -> list[Measurement]:
    results = {segments: _end_to_end(segments) for segments in (10_000, 100_000)}
    (small, _, _), (large, megabytes, (*_, defects)) = results.values()
    detail = f"{duration(large)} against {duration(small)}"
    measurements = [
        Measurement("Time for 100 000 segments over that for 10 000", large / small, "times", detail, at_most=15),
        Measurement("Peak memory for 100 000 segments", megabytes, "MB", f"{defects:,} defects", at_most=2000),
    ]
    for segments, (_, _, (gap, limits_met, full_years, _)) in results.items():
        name = f"Gap to the bound for {segments:,} segments".replace(",", " ")
        detail = f"limits {'met' if limits_met else 'not met'}; the budget is spent in full in {full_years} of 20 years"
        measurements.append(Measurement(name, 100 * gap, "%", detail, at_most=1))
    return measurements
