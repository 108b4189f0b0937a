"""What a page shows of each result, and of the user's own tables and figures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from railrel._core import checks
from railrel._core.caveats import exact_text
from railrel._core.result import Result
from railrel._core.summary import Row, Table, unbroken
from railrel.errors import InputError
from railrel.report._figures import Image, embedded, embedded_figure, is_figure
from railrel.report._inputs import inputs_in_words
from railrel.report._own_tables import is_frame, table_of

MAX_RESULTS = 200


class Section(NamedTuple):
    """One part of a report."""

    heading: str
    is_result: bool = False
    conclusion: str = ""
    plots: Sequence[Callable[[], Image]] = ()
    """Each is drawn only if the page shows it."""
    plots_note: str = ""
    figures: Sequence[Row] = ()
    tables: Sequence[Table] = ()
    inputs: Sequence[Row] = ()
    method: str = ""
    seed: int | None = None
    warnings: Sequence[str] = ()


def sections_of(contents: Any) -> list[Section]:
    """A section for each item, under the user's heading if there is one."""
    if isinstance(contents, Mapping):
        headed = [(str(heading), item) for heading, item in contents.items()]
    elif isinstance(contents, Iterable) and not isinstance(contents, Result | str) and not is_frame(contents):
        headed = [("", item) for item in contents]
    else:
        headed = [("", contents)]
    checks.integer("the number of results in a report", len(headed), at_least=1, at_most=MAX_RESULTS)
    return [_section(heading, item) for heading, item in headed]


def _section(heading: str, item: Any) -> Section:
    if isinstance(item, Result):
        return _of_result(heading, item)
    if is_frame(item):
        return Section(heading or "Table", tables=[table_of(item)])
    if is_figure(item):
        return Section(heading or "Figure", plots=[partial(embedded_figure, item, heading or "Figure")])
    raise InputError(
        "a report takes results, such as what form() or optimize() returns, DataFrames and matplotlib figures, "
        f"not {checks.shown(item)}"
    )


def _of_result(heading: str, result: Result) -> Section:
    summary = result._report_summary()
    return Section(
        heading=heading or summary.title,
        is_result=True,
        conclusion=unbroken(summary.conclusion),
        plots=[partial(embedded, plot) for plot in result._plots()],
        plots_note=result._plots_note(),
        figures=summary.rows,
        tables=[*summary.tables, *summary.details],
        inputs=inputs_in_words(result._inputs()),
        method=result.method.rstrip("."),
        seed=getattr(result, "seed", None),
        warnings=[exact_text(caveat) for caveat in result.warnings],
    )
