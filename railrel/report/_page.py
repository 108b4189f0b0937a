"""Gathering results into a page."""

import base64
import datetime
import hashlib
import os
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import Any, TypeAlias

from railrel._core import checks
from railrel._core.caveats import exact_text
from railrel._core.files import check_replaceable_by_page, write_text
from railrel._core.result import Result
from railrel._core.summary import is_long, report_table_html, rows_html, unbroken
from railrel._core.text import valid
from railrel._version import __version__
from railrel.errors import InputError
from railrel.report._figures import embedded

Results: TypeAlias = Result | Iterable[Result] | Mapping[str, Result]

MAX_RESULTS = 200
_DEFAULT_TITLE = "Rail reliability report"


def render_report(results: Results, *, title: str = _DEFAULT_TITLE, conclusion: str | None = None) -> str:
    """The page that `write_report` writes, as text.

    Parameters
    ----------
    results
        One result, a list of up to 200, or a mapping from your own headings to results.
    title
        The heading of the page.
    conclusion
        Your own words, which open the page.

    Returns
    -------
    The HTML of the whole page.
    """
    import jinja2

    checks.instance("title", title, str)
    if conclusion is not None:
        checks.instance("conclusion", conclusion, str)
    sections = [_section(heading, result) for heading, result in _headed(results)]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    script = _resource("tables.js") if any(section["has_long_table"] for section in sections) else ""
    page = environment.from_string(_resource("page.html")).render(
        title=title,
        conclusion=conclusion,
        sections=sections,
        script=script,
        # The page's security policy lets this one script run, and no other.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
        date=datetime.date.today(),
    )
    return valid(page)


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def write_report(
    path: str | os.PathLike[str], results: Results, *, title: str = _DEFAULT_TITLE, conclusion: str | None = None
) -> None:
    """Write results as one HTML page that needs no other file and no network.

    The conclusions come first. Each result then has its plots, figures, inputs with units, method, seed
    and warnings. Tables are whole up to 20 000 rows, and long ones can be searched and sorted. An existing file is
    replaced only once the new page is complete.

    Parameters
    ----------
    path
        The file to write. One that is read-only, or that exists and is no HTML page, is refused.
    results
        One result, a list of up to 200, or a mapping from your own headings to results.
    title
        The heading of the page.
    conclusion
        Your own words, which open the page.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {checks.shown(path)}; it comes before the results")
    check_replaceable_by_page(path)
    write_text(path, render_report(results, title=title, conclusion=conclusion))


def _headed(results: Results) -> list[tuple[str | None, Result]]:
    """Each result with the user's heading for it, if there is one."""
    pairs: list[tuple[str | None, Result]]
    if isinstance(results, Mapping):
        pairs = [(str(heading), result) for heading, result in results.items()]
    elif isinstance(results, Iterable) and not isinstance(results, Result | str):
        pairs = [(None, result) for result in results]
    else:
        pairs = [(None, results)]
    checks.integer("the number of results in a report", len(pairs), at_least=1, at_most=MAX_RESULTS)
    for _, result in pairs:
        if not isinstance(result, Result):
            raise InputError(
                f"a report takes results, such as what form() or optimize() returns, not {checks.shown(result)}"
            )
    return pairs


def _section(heading: str | None, result: Result) -> dict[str, Any]:
    """What the template shows of one result."""
    summary = result._summary()
    tables = (*summary.tables, *summary.details)
    return {
        "heading": heading or summary.title,
        "conclusion": unbroken(summary.conclusion),
        "plots": [embedded(plot) for plot in result._plots()],
        "plots_note": result._plots_note(),
        "figures": rows_html(summary.rows),
        "tables": [report_table_html(table) for table in tables],
        "has_long_table": any(map(is_long, tables)),
        "inputs": rows_html(result._inputs()),
        "method": result.method.rstrip("."),
        "seed": getattr(result, "seed", None),
        "warnings": [exact_text(caveat) for caveat in result.warnings],
    }
