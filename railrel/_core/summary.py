"""What a result has to say, apart from how it is shown: as text, in a notebook or in a report."""

import dataclasses
import html
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from railrel._console import printable
from railrel._core.text import Rounded, aligned, format_estimate, format_value, on_one_line, shortened, valid

_WIDTH = 100  # Characters in a line of printed prose.
_LONGEST_CELL = 400  # Characters in a printed cell. Every other row is padded to match it.
_SHORT_CELL = 24  # Characters, up to which a cell in HTML stays on one line.

MAX_REPORT_ROWS = 20_000
"""A report shows a table whole up to this. More rows would make a browser slow."""

_LONG_TABLE = 12
"""A report's table with more rows than this can be searched and sorted."""


class Row(NamedTuple):
    """One figure of a result. The value is formatted by `format_value`."""

    label: str
    value: Any
    unit: str = ""


@dataclass(frozen=True)
class Table:
    """A table of a result. Each heading carries its unit. Rows past ``limit`` are shown only in a report."""

    title: str
    columns: Mapping[str, Any]
    limit: int = 30
    note: str = ""
    """Sentences that stand under the table."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def cells(self) -> list[tuple[str, ...]]:
        """The shown rows as text."""
        columns = ([format_value(cell) for cell in column[: self.limit]] for column in self.columns.values())
        return list(zip(*columns, strict=True))

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        return [not any(map(_is_words, column[: self.limit])) for column in self.columns.values()]

    def remainder(self) -> str:
        """A line that counts the rows left out, or nothing."""
        return f"… and {len(self) - self.limit:,} more rows" if len(self) > self.limit else ""


@dataclass(frozen=True)
class Summary:
    """A result in words and figures.

    ``conclusion`` is one or two plain sentences that answer the user's question. ``tables`` print
    everywhere; ``details`` are further tables for a report alone.
    """

    title: str
    conclusion: str = ""
    rows: Sequence[Row] = ()
    tables: Sequence[Table] = ()
    details: Sequence[Table] = ()


def _is_words(cell: object) -> bool:
    return isinstance(cell, str) and not isinstance(cell, Rounded)


def estimate_columns(
    heading: str, values: Iterable[float], lows: Iterable[float], highs: Iterable[float], level: str
) -> dict[str, list[Rounded]]:
    """Three columns of a table: estimates and their bounds at a ``level`` such as "95 %", rounded row by row."""
    intervals = list(zip(lows, highs, strict=True))
    return {
        heading: list(map(format_estimate, values, intervals)),
        f"Lower {level}": [format_estimate(low, (low, high)) for low, high in intervals],
        f"Upper {level}": [format_estimate(high, (low, high)) for low, high in intervals],
    }


def unbroken(text: str) -> str:
    """The text with no-break spaces inside "12 500" and "95 %", so that a line never ends there."""
    return re.sub(r"(?<=\d) (?=\d{3}\b|%)", "\N{NO-BREAK SPACE}", text)


def _wrapped(text: str) -> str:
    prose = unbroken(printable(valid(text)))
    lines = textwrap.fill(prose, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _in_columns(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> list[str]:
    """Rows as aligned lines. The console's stand-ins go in first, because they change the widths."""
    return aligned([[printable(shortened(on_one_line(cell), _LONGEST_CELL)) for cell in row] for row in rows], right)


def as_text(summary: Summary, notes: Sequence[str]) -> str:
    """The summary in characters that standard output can print, followed by the notes on method and trust."""
    blocks = [_wrapped(summary.conclusion)] if summary.conclusion else []
    if summary.rows:
        rows = [(row.label, f"{format_value(row.value)} {row.unit}") for row in summary.rows]
        blocks.append("\n".join(_in_columns(rows, [False, False])))
    for table in summary.tables:
        lines = [f"  {table.title}"] if table.title else []
        lines += _in_columns([tuple(table.columns), *table.cells()], table.numeric())
        blocks.append("\n".join([*lines, f"  {table.remainder()}"]).rstrip())
        if table.note:
            blocks.append(_wrapped(table.note))
    if notes:
        blocks.append("\n".join(map(_wrapped, notes)))
    return printable(valid(f"{summary.title}\n" + "\n\n".join(blocks)))


def rows_html(rows: Sequence[Row]) -> str:
    """Labelled figures as an HTML table, with all text escaped."""
    body = "".join(
        f'<tr><th scope="row" style="text-align:left">{html.escape(label)}</th>'
        f'<td style="text-align:left">{html.escape(unbroken(f"{format_value(value)} {unit}".rstrip()))}</td></tr>'
        for label, value, unit in rows
    )
    return f'<table class="figures">{body}</table>' if rows else ""


def table_html(table: Table) -> str:
    """A table as HTML, with all text escaped."""
    sides = ["right" if numeric else "left" for numeric in table.numeric()]
    caption = f"<caption>{html.escape(table.title)}</caption>" if table.title else ""
    head = _row_html("th", list(table.columns), sides)
    body = "".join(_row_html("td", cells, sides) for cells in table.cells())
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>{_notes_html(table)}"


def is_long(table: Table) -> bool:
    """Whether a report lets its reader search and sort the table."""
    return len(table) > _LONG_TABLE


def report_table_html(table: Table) -> str:
    """A table for a report: whole, up to `MAX_REPORT_ROWS`. A long one relies on the page's styles, to stay small."""
    table = dataclasses.replace(table, limit=MAX_REPORT_ROWS)
    if not is_long(table):
        return table_html(table)
    rows = table.cells()
    classes = list(map(_column_class, zip(*rows, strict=True), table.numeric()))

    def row(tag: str, cells: Sequence[str]) -> str:
        parts = (f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for cell, kind in zip(cells, classes, strict=True))
        return f"<tr>{''.join(parts)}</tr>\n"

    title = f"<h3>{html.escape(table.title)}</h3>" if table.title else ""
    body = "".join(row("td", cells) for cells in rows)
    return (
        f'<div class="long">{title}<div class="rows" tabindex="0">'
        f'<table aria-label="{html.escape(table.title)}"><thead>{row("th", list(table.columns))}</thead>'
        f"<tbody>{body}</tbody></table></div>{_notes_html(table)}</div>"
    )


def _column_class(cells: Sequence[str], is_numeric: bool) -> str:
    if is_numeric:
        return ""
    return ' class="text"' if max(map(len, cells)) <= _SHORT_CELL else ' class="prose"'


def _notes_html(table: Table) -> str:
    return "".join(f"<p>{html.escape(unbroken(text))}</p>" for text in (table.remainder(), table.note) if text)


def _row_html(tag: str, cells: Sequence[str], sides: Sequence[str]) -> str:
    parts = []
    for cell, side in zip(cells, sides, strict=True):
        style = f"text-align:{side}"
        if tag == "td" and len(cell) <= _SHORT_CELL:
            style += ";white-space:nowrap"
        parts.append(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>')
    return f"<tr>{''.join(parts)}</tr>"


def as_html(summary: Summary, notes: Sequence[str]) -> str:
    """The summary for a notebook. The classes stop MathJax from reading dollar signs as formulas."""
    parts = [f"<p><strong>{html.escape(summary.title)}</strong></p>"]
    if summary.conclusion:
        parts.append(f"<p>{html.escape(summary.conclusion)}</p>")
    parts += [rows_html(summary.rows), *map(table_html, summary.tables)]
    parts += [f"<p>{html.escape(note)}</p>" for note in notes]
    return valid(f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>')
