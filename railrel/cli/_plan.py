"""``railrel plan``: from a list of segments and a defect log to a funded plan."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from railrel.cli._output import (
    FILE,
    check_outputs,
    echo,
    echo_json,
    echo_note,
    json_option,
    report_option,
    report_writer,
    writing_first,
)
from railrel.cli._reading import file_options, network_options
from railrel.errors import InputError, RailrelError

if TYPE_CHECKING:
    from railrel.network import Backtest, NetworkFit, NetworkPlan

_SETTINGS_NAME = "costs.toml"
_BACKTEST_YEARS = 2

_LIMITS_NOT_MET = 3
"""An exit code of its own: 1 is a crash, and 2 is bad input."""


def _backtest(fit: NetworkFit, years: int | None) -> Backtest | None:
    """The back-test. Unless the user asked for it, a log that is too short for one is no error."""
    from railrel.network import backtest

    if years == 0:
        return None
    if years is not None:
        return backtest(fit, years=years)
    try:
        return backtest(fit, years=_BACKTEST_YEARS)
    except RailrelError as error:
        echo_note(f"Warning: no back-test was made, because {error}")
        return None


def _with_own_warnings(best: NetworkPlan) -> NetworkPlan:
    """A plan repeats the warnings of its fit and its records. Shown beside them, it need not."""
    fit = best.model.fit
    shown_later = {*fit.warnings, *fit.records.warnings}
    return dataclasses.replace(best, warnings=tuple(caveat for caveat in best.warnings if caveat not in shown_later))


def _warn_of_prices(best: NetworkPlan, settings: Path) -> None:
    """Doubts about the prices go last and to standard error, to be seen after a long plan and beside JSON."""
    from railrel._core.caveats import code_of

    doubts = [caveat for caveat in best.warnings if code_of(caveat) == "implausible_price"]
    for doubt in doubts:
        echo_note(f"Warning: {doubt}")
    if doubts:
        echo_note(
            f"In {settings}, a dot is a decimal point: write forty thousand as 40_000. Write a price for another "
            'length as { amount = 150, per = "rail m" }.'
        )


@click.command(short_help="Plan renewals, tests and grinding for a network.")
@click.argument("segments", type=FILE)
@click.argument("defects", type=FILE)
@click.option(
    "--costs",
    type=FILE,
    metavar="FILE.toml",
    help=f"Prices, limits and the observation window.  [default: {_SETTINGS_NAME} beside SEGMENTS]",
)
@click.option("--out", type=FILE, multiple=True, help="Write the plan as .csv, .xlsx or .json. May be repeated.")
@click.option(
    "--evaluate",
    "edited",
    type=FILE,
    help="Price your edited copy of a plan's .xlsx or .csv file, in place of finding the best plan.",
)
@click.option(
    "--fail-on-limits",
    is_flag=True,
    help=f"If the plan misses a limit or a budget, write everything and then exit with {_LIMITS_NOT_MET}.",
)
@report_option
@json_option
@click.option("--observed-from", metavar="DATE", help="The first day for which the log is complete.")
@click.option("--observed-until", metavar="DATE", help="The last such day. The plan starts on the next.")
@click.option(
    "--backtest-years",
    type=click.IntRange(min=0),
    help=f"Years of the log to hold back in a test of the forecast; 0 for none.  [default: {_BACKTEST_YEARS}]",
)
@network_options
@file_options
@click.option("--workers", type=click.IntRange(min=1), help="Threads to use.  [default: one a core]")
def plan(
    segments: Path,
    defects: Path,
    costs: Path | None,
    out: tuple[Path, ...],
    edited: Path | None,
    fail_on_limits: bool,
    report: Path | None,
    as_json: bool,
    backtest_years: int | None,
    workers: int | None,
    **reading: Any,
) -> None:
    """Plan the renewals, tests, grinding and lubrication of a network within a yearly budget.

    SEGMENTS has the columns segment_id and length_km (or line, track, from_km and to_km), mgt_per_year, and
    installed or age_mgt. DEFECTS has segment_id (or line, track and a position, such as a milepost), date, type
    and outcome (found or broke). Both may be CSV or workbooks.
    `railrel example network` writes a synthetic set of files to try.
    """
    settings = costs or segments.parent / _SETTINGS_NAME
    if costs is None and not settings.is_file():
        raise InputError("give the prices and limits with --costs FILE.toml; `railrel example network` writes one")
    inputs = [path for path in (segments, defects, settings, edited) if path is not None]
    check_outputs(report=report, tables=out, inputs=inputs)

    # This loads NumPy, which --help must not wait for.
    from railrel.network import read_network_model

    given_options = {name: value for name, value in reading.items() if value}
    model = read_network_model(segments, defects, settings, **given_options)
    test = _backtest(model.fit, backtest_years)
    best = model.optimize(workers=workers) if edited is None else model.evaluate(plan=edited, workers=workers)
    shown = (_with_own_warnings(best), test, model.fit, model.fit.records)
    results = [result for result in shown if result is not None]
    write_page = report_writer(results, title="Rail renewal and inspection plan")
    with writing_first({**dict.fromkeys(out, best.write), report: write_page}):
        if as_json:
            echo_json(best._to_full_dict() | {"backtest": None if test is None else test.to_dict()})
        else:
            echo("\n\n".join(map(str, results)))
    _warn_of_prices(best, settings)
    if fail_on_limits and not best.limits_met:
        echo_note(" ".join(["The limits are not met.", *best.shortfalls]))
        raise click.exceptions.Exit(_LIMITS_NOT_MET)
