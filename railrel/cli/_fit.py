"""``railrel fit``: from a file of ages or dates to a life model."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click
from click.core import ParameterSource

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
from railrel.errors import ConvergenceError, InputError, RailrelError

if TYPE_CHECKING:
    from railrel._core.result import Result
    from railrel.lifedata import LifeFit, WeibullFit
    from railrel.records import Records

_MODELS = ("weibull", "auto", "lognormal", "loglogistic", "weibull3", "limited", "mixture")
"""Those of `fit_life`, and its own choice. They are listed here so that ``--help`` need not import it."""

_WEIBULL_OPTIONS = ("shape", "bounds", "bias_correction")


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
@click.option(
    "--model",
    type=click.Choice(_MODELS),
    default="weibull",
    show_default=True,
    help="The form of the life. auto takes the simplest that the records support.",
)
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
@click.option("--seed", type=int, default=1, show_default=True, help="For the bootstrap and the bias correction.")
@report_option
@json_option
def fit(
    file: tuple[Path, ...],
    model: str,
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
    """Fit a life to the rails in FILE: CSV or a workbook. Several files are read as one table.

    FILE holds either ages (time, event, and optionally upper, entry, count, mode) or dates (installed,
    failed, and optionally removed, mgt_per_year, mode). List the rails that did not fail too.

    \b
    Example:
      railrel fit register.xlsx --observed-from 2015-01-01 --observed-until 2024-12-31 --report life.html
    """
    check_outputs(report=report, inputs=[*file, reading["tonnage_history"]])
    from railrel.records import read_records

    records = read_records(file, **reading)
    options: dict[str, Any] = {"bounds": bounds, "confidence": confidence, "samples": samples, "seed": seed}
    life = _fitted_life(records, model, options | {"shape": shape, "bias_correction": bias_correction})
    life, further = _with_verdict(records, life)
    analyses, left_out = _attempt(_further_analyses(records, options))
    further |= analyses
    life = dataclasses.replace(life, warnings=(*life.warnings, *left_out))
    sections = _each_warning_once([_without_verdict(life), *further.values(), records])
    with writing_first(
        {report: report_writer(sections, title=f"Rail life from {', '.join(path.name for path in file)}")}
    ):
        if as_json:
            answer = _as_json(life) | {key: result.to_dict() for key, result in further.items()}
            echo_json(answer | {"records": records.to_dict()})
        else:
            *answers, account = sections
            echo("\n\n".join(map(str, [account, *answers])))


def _fitted_life(records: Records, model: str, options: Mapping[str, Any]) -> WeibullFit | LifeFit:
    """The life of the form that was asked for. A log of breaks alone is fitted as one, unless the options forbid."""
    from railrel import lifedata

    source_of = click.get_current_context().get_parameter_source
    weibull_options = [name for name in _WEIBULL_OPTIONS if source_of(name) is not ParameterSource.DEFAULT]
    flags = " and ".join(f"--{name.replace('_', '-')}" for name in weibull_options)
    if weibull_options and model != "weibull":
        raise InputError(f"{flags} can be used only for a single Weibull life, not with --model {model}")
    is_log_of_breaks = records.observable_until is not None
    try:
        if model == "weibull" and (weibull_options or not is_log_of_breaks):
            return lifedata.fit_weibull(records, **options)
        return lifedata.fit_life(records, model=None if model == "auto" else model, confidence=options["confidence"])
    except InputError as error:
        raise InputError(_in_flags(str(error), flags)) from None
    except ConvergenceError as error:  # The cause may well lie in how the file was read.
        sentences = [_in_flags(str(error), flags).rstrip(".") + "."]
        if is_log_of_breaks and not weibull_options:
            sentences.append("Every rail in the file broke within the window, so it was read as a log of breaks alone.")
        used = ", ".join(f"{role} = {heading!r}" for role, heading in records.columns.items())
        raise ConvergenceError(" ".join([*sentences, f"Columns used: {used}.", *records.warnings])) from None


def _in_flags(text: str, weibull_flags: str) -> str:
    """A message of the library, in the terms of the command."""
    in_flags = {
        "(shape=...)": "(--shape)",
        "bounds='likelihood'": "--bounds likelihood",
        "model='weibull'": "--model weibull",
        "use fit_life, which": f"leave out {weibull_flags}, so that the fit",
    }
    for words, flag in in_flags.items():
        text = text.replace(words, flag)
    return text


def _with_verdict(records: Records, life: WeibullFit | LifeFit) -> tuple[WeibullFit | LifeFit, dict[str, Result]]:
    """The fit and the verdict on its form, which its warnings then agree with. Too few failures allow no verdict."""
    from railrel import lifedata

    if isinstance(life, lifedata.WeibullFit) and records.observable_until is not None:
        return life, {}  # Its warning already says not to rely on it.
    try:
        chosen = life if isinstance(life, lifedata.LifeFit) and life._choice.was_chosen else lifedata.fit_life(records)
    except ConvergenceError:
        return life, {}
    life, verdict = lifedata._judged(life, chosen)
    if isinstance(life, lifedata.LifeFit):
        life = dataclasses.replace(life, reason=verdict.verdict)
    return life, {"form": verdict}


def _without_verdict(life: WeibullFit | LifeFit) -> Result:
    """The fit as it is shown, without what the verdict says just below it."""
    from railrel.lifedata import LifeFit

    return dataclasses.replace(life, reason="", aic={}) if isinstance(life, LifeFit) else life


def _as_json(life: WeibullFit | LifeFit) -> dict[str, Any]:
    """A single Weibull life has its shape and scale at the top, however it was fitted."""
    answer = life.to_dict()
    if answer.get("model") == "weibull":
        intervals = {f"{name}_interval": interval for name, interval in answer["parameter_intervals"].items()}
        answer = answer["parameters"] | intervals | {"bounds": "credible", "covariance": None, "seed": None} | answer
    b10 = life.b_life(10).to_dict()
    return answer | {"b10_life": b10["value"], "b10_life_interval": b10["interval"]}


def _further_analyses(records: Records, options: Mapping[str, Any]) -> list[_Analysis]:
    """What else applies to these records."""
    from railrel import lifedata

    data = records.data
    analyses = []
    if data.mode is not None and len(set(data.mode[data.event].tolist())) > 1:
        fit_modes = partial(lifedata.fit_modes, records, **options)
        analyses.append(_Analysis("modes", "The fit of each failure mode", fit_modes))
    if data.covariates:
        fit_covariates = partial(lifedata.fit_covariates, records, confidence=options["confidence"])
        analyses.append(_Analysis("covariates", "The fit of the covariates", fit_covariates))
    if records.observable_until is not None:
        return [analysis._replace(run=_refuse_log_of_breaks) for analysis in analyses]
    return analyses


def _refuse_log_of_breaks() -> Result:
    raise InputError("it needs the rails that did not break too")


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
