"""``railrel forecast``: from a defect log to the defects and breaks of the coming years."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from railrel.cli._output import (
    FILE,
    Writer,
    check_outputs,
    echo,
    echo_json,
    json_option,
    report_option,
    report_writer,
    writing_first,
)
from railrel.cli._reading import file_options, network_options
from railrel.errors import InputError, RailrelError

if TYPE_CHECKING:
    from railrel.network import Backtest, InspectionRule, NetworkFit, NetworkForecast, NetworkRecords

_BACKTEST_YEARS = 1


def _rule(
    path: Path | None, track_class: int | None, *, passenger: bool, hazardous_materials: bool
) -> InspectionRule | None:
    from railrel.network import InspectionRule

    if track_class is None and (passenger or hazardous_materials):
        raise InputError("--passenger and --hazardous-materials have a meaning only beside --track-class")
    if track_class is None:
        return None if path is None else InspectionRule.read(path)
    if path is not None:
        raise InputError("give --rule or --track-class, not both; the file may have a track_class")
    return InspectionRule.cfr_213_237(track_class, passenger=passenger, hazardous_materials=hazardous_materials)


def _fit(records: NetworkRecords, growth_interval_mgt: float | None) -> NetworkFit:
    """The fit. This command has an option where `railrel plan` has a settings file, and its errors say so."""
    from railrel.network import fit_network

    try:
        return fit_network(records, growth_interval_mgt=growth_interval_mgt)
    except InputError as error:
        raise InputError(str(error).replace("under [defects] in the settings file", "--growth-interval-mgt")) from None


def _with_backtest(
    result: NetworkForecast, fit: NetworkFit, years: int | None
) -> tuple[NetworkForecast, Backtest | None]:
    """The back-test, and the forecast with a warning if that missed or could not be made.

    Unless the user asked for one, a log that is too short for it is no error.
    """
    from railrel._core.caveats import Caveat
    from railrel.network import backtest

    def warned(code: str, text: str) -> NetworkForecast:
        return dataclasses.replace(result, warnings=(Caveat(code, text), *result.warnings))

    if years == 0:
        return result, None
    try:
        test = backtest(fit, years=years or _BACKTEST_YEARS)
    except RailrelError as error:
        if years is not None:
            raise
        cause = str(error).partition("; hold back fewer")[0]
        return warned("analysis_left_out", f"This forecast is untested. No back-test was made, because {cause}."), None
    if not test.agrees:
        return warned("poor_fit", "In the back-test, a logged total fell outside its interval. So may the next."), test
    return result, test


def _as_dict(result: NetworkForecast, test: Backtest | None) -> dict[str, Any]:
    return result._to_full_dict() | {"backtest": None if test is None else test.to_dict()}


def _table_writer(result: NetworkForecast, test: Backtest | None) -> Writer:
    """A JSON file has all that ``--json`` prints."""
    from railrel._core.files import table_ending, write_text

    def write(path: Path) -> None:
        if table_ending(path) == ".json":
            write_text(path, json.dumps(_as_dict(result, test), allow_nan=False, ensure_ascii=False) + "\n")
        else:
            result.write(path)

    return write


@click.command(short_help="Forecast defects and breaks from a defect log.")
@click.argument("log", type=FILE)
@click.option("--register", type=FILE, metavar="FILE", help="The list of segments, with their traffic and rail ages.")
@click.option(
    "--segment-length",
    metavar="LENGTH",
    help='Without a register, cut the track at this length, such as "500 m".  [default: 1 km, or 1 mile]',
)
@click.option("--years", type=click.IntRange(min=1, max=60), default=1, show_default=True, help="Years to forecast.")
@click.option("--out", type=FILE, multiple=True, help="Write the forecast as .csv, .xlsx or .json. May be repeated.")
@report_option
@json_option
@click.option("--observed-from", metavar="DATE", help="The first day for which the log is complete.")
@click.option("--observed-until", metavar="DATE", help="The last such day. The forecast starts on the next.")
@click.option(
    "--backtest-years",
    type=click.IntRange(min=0),
    help=f"Years of the log to hold back in a test of the forecast; 0 for none.  [default: {_BACKTEST_YEARS}]",
)
@click.option(
    "--track-class", type=click.IntRange(min=1, max=5), help="Hold each line against 49 CFR 213.237 for this class."
)
@click.option("--passenger", is_flag=True, help="With --track-class: the track has scheduled passenger trains.")
@click.option("--hazardous-materials", is_flag=True, help="With --track-class: it is a hazardous materials route.")
@click.option(
    "--rule", type=FILE, metavar="FILE.toml", help="Hold each line against your own limits, or its own class."
)
@click.option(
    "--inspect-every-months",
    type=click.FloatRange(min=0, min_open=True),
    metavar="MONTHS",
    help="The present test interval, where the register gives none.",
)
@click.option(
    "--growth-interval-mgt",
    type=click.FloatRange(min=0, min_open=True),
    metavar="MGT",
    help="The mean metric tonnage from a detectable defect to a break. For a log with no breaks, or only breaks.",
)
@network_options
@file_options
def forecast(
    log: Path,
    register: Path | None,
    years: int,
    out: tuple[Path, ...],
    report: Path | None,
    as_json: bool,
    backtest_years: int | None,
    track_class: int | None,
    passenger: bool,
    hazardous_materials: bool,
    rule: Path | None,
    growth_interval_mgt: float | None,
    **reading: Any,
) -> None:
    """Forecast the defects and breaks of each segment and line, with intervals, hot spots and a back-test.

    LOG is a CSV file or a workbook with a row for each defect: its line, track and position (such as a milepost),
    date, type and outcome (found or broke). No prices are needed. Without a register, segments are cut along the
    track that the log covers. `railrel example network` writes a synthetic log and register to try.
    """
    check_outputs(report=report, tables=out, inputs=[log, register, rule])

    # This loads NumPy, which --help must not wait for.
    from railrel.network import read_network

    limits = _rule(rule, track_class, passenger=passenger, hazardous_materials=hazardous_materials)
    given_options = {name: value for name, value in reading.items() if value}
    fit = _fit(read_network(register, log, **given_options), growth_interval_mgt)
    result = fit.forecast(years)
    if limits is not None:
        result = result.against(limits)
    result, test = _with_backtest(result, fit, backtest_years)
    results = [result] if test is None else [result, test]
    write_page = report_writer(results, title="Rail defect forecast")
    with writing_first({**dict.fromkeys(out, _table_writer(result, test)), report: write_page}):
        if as_json:
            echo_json(_as_dict(result, test))
        else:
            echo("\n\n".join(map(str, results)))
