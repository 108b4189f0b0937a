"""Plans for 100 000 and 500 000 segments, and a work programme

Each size runs `railrel plan segments.csv defects.csv --costs costs.toml --out plan.xlsx --report plan.html`
once, in a fresh process, on a synthetic network with about ten defects a segment. The time covers starting
Python, reading, the fit, the back-test, a 20-year plan whose budget binds, the four other budgets, present
practice, the workbook and the report. The gap is the plan's cost over a Lagrangian lower bound, less one.
Version 1.0 runs the same command on the same files, if the variable `RAILREL_1_0` names a folder that holds it.

The programme is for 10 000 segments and one budget, with one test interval a line, 50 000 for each work site, and
the other rules of `railrel example network`. It is compared with renewal at today's 600 MGT, which is given each
line's best test interval. The same programme, and a plain plan with 2 % traffic growth, are made again on a Dask
cluster of two processes.
"""

import dataclasses
import json
import os
import tempfile
import time
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railrel.network import NetworkModel, NetworkPlan, read_network_model, synthetic_network
from validation.benchmarks._harness import Measurement, duration, in_fresh_process

# The plan's figures are taken as it is written, so that the command itself runs unchanged.
_COMMAND = """
import json, os, sys
sys.path[:0] = {first_paths!r}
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


def _end_to_end(folder: str, other_version: str | None = None) -> _Run:
    code = _COMMAND.format(folder=folder, first_paths=[other_version] if other_version else [])
    start = time.perf_counter()
    printed, megabytes = in_fresh_process(code)
    seconds = time.perf_counter() - start
    for name in ("plan.xlsx", "plan.html"):
        Path(folder, name).unlink()  # This also fails if it was not written.
    facts = next(line for line in printed.splitlines() if line.startswith('{"gap"'))
    return _Run(seconds, megabytes, **json.loads(facts))


def scaling(segments: int = 100_000) -> list[Measurement]:
    """The command on so many segments, and on five times as many."""
    old_version = os.environ.get("RAILREL_1_0")
    with tempfile.TemporaryDirectory() as folder:
        synthetic_network(segments=segments, seed=1).write(folder)
        small = _end_to_end(folder)
        old = _end_to_end(folder, old_version) if old_version else None
    with tempfile.TemporaryDirectory() as folder:
        synthetic_network(segments=5 * segments, seed=1).write(folder)
        large = _end_to_end(folder)
    few, many = (f"{count:_}".replace("_", " ") for count in (segments, 5 * segments))
    found = [
        _time_ratio(f"Time for {many} segments over that for {few}", large.seconds, small.seconds, at_most=7),
        Measurement(
            f"Peak memory for {many} segments", large.megabytes, "MB", f"{large.defects:,} defects", at_most=8000
        ),
        Measurement(
            f"Peak memory for {few} segments", small.megabytes, "MB", f"{small.defects:,} defects", at_most=2000
        ),
        _gap(few, small),
        _gap(many, large),
    ]
    if old:
        found.append(_time_ratio(f"Time for {few} segments over version 1.0's", small.seconds, old.seconds, at_most=2))
    return found


def _time_ratio(name: str, seconds: float, other_seconds: float, at_most: float | None = None) -> Measurement:
    times = f"{duration(seconds)} against {duration(other_seconds)}"
    return Measurement(name, seconds / other_seconds, "times", times, at_most=at_most)


def _gap(size: str, result: _Run) -> Measurement:
    limits = "met" if result.limits_met else "not met"
    detail = f"limits {limits}; the budget is spent in full in {result.full_years} of 20 years"
    return Measurement(f"Gap to the bound for {size} segments", 100 * result.gap, "%", detail, at_most=1)


def programme(segments: int = 10_000) -> list[Measurement]:
    """A work programme against today's renewals, its time and that of growing traffic, and both on Dask."""
    from distributed import Client

    network = synthetic_network(segments=segments, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        plain = read_network_model(*network.write(Path(folder, "plain")))
        with_rules = read_network_model(*network._write(Path(folder, "programme"), as_programme=True))
    growing = dataclasses.replace(plain, traffic_growth=0.02)
    _, plain_seconds = _timed(plain)
    grown, growing_seconds = _timed(growing)
    plan, seconds = _timed(with_rules)
    usual = with_rules.evaluate(renewal_mgt=with_rules.present_renewal_mgt)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        differing = sum(_differs_on(client.get_executor(), each) for each in (plan, grown))

    saving = 100 * (1 - plan.cost.total / usual.cost.total)
    sites = f"{len(plan.work_sites['year']):,} work sites against {len(usual.work_sites['year']):,}"
    limits = f"limits {'met' if plan.limits_met else 'not met'}"
    return [
        Measurement("The programme's saving against today's renewals", saving, "%", sites, at_least=0),
        Measurement("The programme's gap to its bound", 100 * plan.gap, "%", limits),
        _time_ratio("Time for the programme over that for a plain plan", seconds, plain_seconds),
        _time_ratio("Time with traffic growth over that without", growing_seconds, plain_seconds),
        Measurement("Plans that differ on Dask", differing, "plans", "of two", at_most=0),
    ]


def _timed(model: NetworkModel) -> tuple[NetworkPlan, float]:
    start = time.process_time()
    plan = model.optimize(budget_factors=(), workers=1)
    return plan, time.process_time() - start


def _differs_on(executor: Executor, plan: NetworkPlan) -> bool:
    other = plan.model.optimize(budget_factors=(), executor=executor)
    return not (
        other.cost.total == plan.cost.total
        and np.array_equal(other.renewed, plan.renewed)
        and np.array_equal(other.inspect_every_mgt, plan.inspect_every_mgt)
    )


def run() -> list[Measurement]:
    return [*scaling(), *programme()]
