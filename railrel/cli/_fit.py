"""``railrel fit``: from a file of ages or dates to a life model."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from railrel._core.caveats import Caveat
from railrel.cli._output import (
    FILE,
    check_outputs,
    echo,
    echo_json,
    json_option,
    report_option,
    report_writer,
    writing_first,
)
from railrel.cli._reading import file_options, pairs
from railrel.errors import ConvergenceError, RailrelError

if TYPE_CHECKING:
    from railrel._core.result import Result
    from railrel.lifedata import WeibullFit
    from railrel.records import Records


class _Analysis(NamedTuple):
    """An analysis beyond the fit itself: its key in the JSON output, its name in a sentence, and how to run it."""

    key: str
    title: str
    run: Callable[[], Result]


def _months(ctx: click.Context, param: click.Parameter, text: str | None) -> float | dict[str, float] | None:
    """Read ``--months-to-failure``: one number, or CLASS=MONTHS pairs between commas."""
    if text is None:
        return None
    try:
        if "=" not in text:
            return float(text)
        by_class = pairs(ctx, param, text.split(",")) or {}
        return {name: float(months or "") for name, months in by_class.items()}
    except ValueError:
        raise click.BadParameter(
            f"give a number of months, or one for each class such as 1=6,2=12, not {text!r}"
        ) from None


@click.command(short_help="Fit a life model to a file of rail ages or dates.")
@click.argument("file", type=FILE, nargs=-1, required=True, metavar="FILE...")
@click.option("--unit", help="The unit of age: mgt, years, months or days.")
@click.option("--observed-from", metavar="DATE", help="The first day on which failures were recorded.")
@click.option("--observed-until", metavar="DATE", help="The day up to which the register is complete.")
@click.option("--mgt-per-year", type=float, metavar="MGT", help="The traffic of rails for which the file gives none.")
@click.option("--tonnage-history", type=FILE, help="A table of year, mgt_per_year and optionally line.")
@click.option(
    "--months-to-failure",
    callback=_months,
    metavar="MONTHS",
    help="Count each defect found as a failure within 12 months, say, or by class: 1=6,2=12.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=pairs,
    metavar="ROLE=HEADING",
    help="Name a column, such as installed=Laid. ROLE= says that there is none.",
)
@click.option("--covariate", "covariates", multiple=True, metavar="HEADING", help="Fit the effect of a column.")
@click.option(
    "--status-word",
    "status_words",
    multiple=True,
    callback=pairs,
    metavar="WORD=MEANING",
    help="Say that a word or code means failed, working or removed.",
)
@click.option("--sheet", multiple=True, metavar="NAME", help='The sheet to read. May be repeated; "*" reads all.')
@file_options
@click.option("--shape", type=float, help="Take the shape as known (Weibayes), for few failures or none.")
@click.option(
    "--bounds",
    type=click.Choice(["likelihood", "wald", "bootstrap"]),
    default="likelihood",
    show_default=True,
    help="How the intervals are found.",
)
@click.option("--bias-correction", is_flag=True, help="Correct the shape for its small-sample bias.")
@click.option("--confidence", type=float, default=0.95, show_default=True, help="The level of the intervals.")
@click.option("--samples", type=int, default=2000, show_default=True, help="For the bootstrap and the bias correction.")
@click.option("--seed", type=int, default=1, show_default=True, help="For the bootstrap and the test of fit.")
@report_option
@json_option
def fit(
    file: tuple[Path, ...],
    shape: float | None,
    bounds: str,
    bias_correction: bool,
    confidence: float,
    samples: int,
    seed: int,
    report: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Fit a Weibull life to the rails in FILE: CSV or a workbook. Several files are read as one table.

    FILE holds either ages (time, event, and optionally upper, entry, count, mode) or dates (installed,
    failed, and optionally removed, mgt_per_year, mode). List the rails that did not fail too.

    \b
    Example:
      railrel fit register.xlsx --observed-from 2015-01-01 --observed-until 2024-12-31 --report life.html
    """
    check_outputs(report=report, inputs=[*file, reading["tonnage_history"]])
    from railrel import lifedata
    from railrel.records import read_records

    records = read_records(file, **reading)
    options: dict[str, Any] = {"bounds": bounds, "confidence": confidence, "samples": samples, "seed": seed}
    try:
        life = lifedata.fit_weibull(records, shape=shape, bias_correction=bias_correction, **options)
    except ConvergenceError as error:  # The cause may well lie in how the file was read.
        used = ", ".join(f"{role} = {heading!r}" for role, heading in records.columns.items())
        reason = str(error).replace("(shape=...)", "(--shape)").replace("bounds='likelihood'", "--bounds likelihood")
        raise ConvergenceError(" ".join([reason, f"Columns used: {used}.", *records.warnings])) from None
    further, left_out = _attempt(_further_analyses(records, life, options, for_report=report is not None))
    life = dataclasses.replace(life, warnings=(*life.warnings, *left_out))
    sections = _each_warning_once([life, *further.values(), records])
    printed = {key: further[key] for key in ("modes", "covariates") if key in further}
    with writing_first(
        {report: report_writer(sections, title=f"Rail life from {', '.join(path.name for path in file)}")}
    ):
        if as_json:
            b10 = life.b_life(10).to_dict()
            answer = life.to_dict() | {"b10_life": b10["value"], "b10_life_interval": b10["interval"]}
            answer |= {key: result.to_dict() for key, result in printed.items()}
            echo_json(answer | {"records": records.to_dict()})
        else:
            *answers, account = _each_warning_once([life, *printed.values(), records])
            echo("\n\n".join(map(str, [account, *answers])))


def _further_analyses(
    records: Records, life: WeibullFit, options: Mapping[str, Any], *, for_report: bool
) -> list[_Analysis]:
    """What else applies to these records."""
    from railrel import lifedata

    data = records.data
    analyses = []
    if data.mode is not None and len(set(data.mode[data.event].tolist())) > 1:
        fit_modes = partial(lifedata.fit_modes, records, **options)
        analyses.append(_Analysis("modes", "The fit of each failure mode", fit_modes))
    if data.covariates:
        fit_covariates = partial(lifedata.fit_covariates, records, confidence=life.confidence)
        analyses.append(_Analysis("covariates", "The fit of the covariates", fit_covariates))
    if for_report and life.failures:
        test = partial(life.goodness_of_fit, seed=options["seed"])
        analyses.append(_Analysis("goodness", "The test of fit", test))
        compare = partial(lifedata.compare_distributions, records)
        analyses.append(_Analysis("distributions", "The comparison of distributions", compare))
    return analyses


def _attempt(analyses: list[_Analysis]) -> tuple[dict[str, Result], list[Caveat]]:
    """The results, and a caveat for each analysis that the records cannot bear: that must not cost the user the fit."""
    results = {}
    left_out = []
    for analysis in analyses:
        try:
            results[analysis.key] = analysis.run()
        except RailrelError as error:
            left_out.append(Caveat("analysis_left_out", f"{analysis.title} is left out: {str(error).rstrip('.')}."))
    return results, left_out


def _each_warning_once(results: list[Result]) -> list[Result]:
    """Every fit repeats the warnings on its records. Together, only the first need give them."""
    seen: set[str] = set()
    trimmed = []
    for result in results:
        new = tuple(caveat for caveat in result.warnings if caveat not in seen)
        trimmed.append(dataclasses.replace(result, warnings=new))
        seen.update(result.warnings)
    return trimmed
