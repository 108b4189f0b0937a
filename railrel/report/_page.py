"""Gathering results into a page."""

from __future__ import annotations

import base64
import datetime
import hashlib
import os
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import TYPE_CHECKING, TypeAlias

from railrel._core import checks
from railrel._core.files import check_replaceable_by_page, write_text
from railrel._core.result import Result
from railrel._core.summary import is_long, report_table_html, rows_html, table_html
from railrel._core.text import valid
from railrel._version import __version__
from railrel.errors import InputError
from railrel.report._one_page import fitted
from railrel.report._sections import sections_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Item: TypeAlias = "Result | pd.DataFrame | pd.Series | Figure | Axes"
Results: TypeAlias = "Item | Iterable[Item] | Mapping[str, Item]"

_DEFAULT_TITLE = "Rail reliability report"


def render_report(
    results: Results, *, title: str = _DEFAULT_TITLE, conclusion: str | None = None, one_page: bool = False
) -> str:
    """The page that `write_report` writes, as text.

    Parameters
    ----------
    results
        One result, a list of up to 200, or a mapping from your own headings to results. Your own DataFrames and
        matplotlib figures or axes may stand among them.
    title
        The heading of the page.
    conclusion
        Your own words, which open the page.
    one_page
        Whether to give only a summary that prints on one sheet of A4: every conclusion and your own tables and
        figures, and then warnings, plots and key figures as far as there is room.

    Returns
    -------
    The HTML of the whole page.
    """
    import jinja2

    checks.instance("title", title, str)
    if conclusion is not None:
        checks.instance("conclusion", conclusion, str)
    checks.flag("one_page", one_page)
    sections = sections_of(results)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals.update(title=title, conclusion=conclusion, version=__version__, date=datetime.date.today())
    if one_page:
        template = environment.from_string(_resource("one_page.html"))
        blocks = fitted(sections, title, conclusion)
        return valid(template.render(blocks=blocks, rows_html=rows_html, table_html=table_html))

    has_long_table = any(is_long(table) for section in sections for table in section.tables)
    script = _resource("tables.js") if has_long_table else ""
    page = environment.from_string(_resource("page.html")).render(
        sections=sections,
        rows_html=rows_html,
        table_html=report_table_html,
        script=script,
        # The page's security policy lets this one script run, and no other.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return valid(page)


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def write_report(
    path: str | os.PathLike[str],
    results: Results,
    *,
    title: str = _DEFAULT_TITLE,
    conclusion: str | None = None,
    one_page: bool = False,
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
        One result, a list of up to 200, or a mapping from your own headings to results. Your own DataFrames and
        matplotlib figures or axes may stand among them.
    title
        The heading of the page.
    conclusion
        Your own words, which open the page.
    one_page
        Whether to give only a summary that prints on one sheet of A4: every conclusion and your own tables and
        figures, and then warnings, plots and key figures as far as there is room.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {checks.shown(path)}; it comes before the results")
    check_replaceable_by_page(path)
    write_text(path, render_report(results, title=title, conclusion=conclusion, one_page=one_page))
