"""CSV and its kin. The first rows settle the form of the file, and pandas then splits the rest.

For speed, pandas is also given as much of the parsing as is safe. A column whose first rows are plain numbers with a
sure decimal mark is read as floats. One whose values repeat is read as categories, which are the distinct values
that `Column` works with. Any other stays as text.
"""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railrel._tables.cells.numbers import read_number
from railrel._tables.headings.header_row import HEAD_ROWS, Header
from railrel._tables.headings.matching import Matcher
from railrel._tables.options import option
from railrel._tables.sources.encoding import to_utf8
from railrel._tables.sources.grid import Column, Grid, no_header, titles_above
from railrel._tables.sources.limits import check_size
from railrel._tables.sources.separator import Head, best_head, filled_width, open_quote, split_rows
from railrel.errors import InputError

_SEPARATOR_NAMES = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars", " ": "spaces"}
_SEPARATOR_LINE = re.compile(rb'"?sep=(?P<separator>.)"?[;,\t]*\r?\n', re.IGNORECASE)  # Excel's own declaration.
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|head|meta)", re.IGNORECASE)
_MARKUP_BYTES = 200
_PLAIN_NUMBER = {mark: re.compile(rf"(-?\d+([{mark}]\d+)?([eE][-+]?\d+)?)?", re.ASCII) for mark in ".,"}

_MOST_CATEGORIES = HEAD_ROWS / 2
"""A column with fewer distinct values in its first rows is read as categories. That is quicker than text where values
repeat, and much slower where they do not."""


class _Types(NamedTuple):
    """How pandas is to read each column."""

    mark: str
    """The decimal mark."""
    floats: dict[int, str]
    """The columns to read as floats, each with the decimal mark that its first rows show, if any."""
    categories: set[int]
    """The columns to read as categories, unless they are floats."""

    def dtype(self, column: int) -> Any:
        if column in self.floats:
            return np.float64
        return "category" if column in self.categories else object


def read_csv_file(
    name: str,
    data: bytes,
    matcher: Matcher,
    *,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
) -> Grid:
    """The cells of a text file."""
    data, encoding, encoding_is_guess, rival_encoding = to_utf8(name, data, encoding)
    if _MARKUP.match(data[:_MARKUP_BYTES]):
        raise InputError(
            f"{name} is a web page or XML, not a table; open it in a spreadsheet and save it as xlsx or CSV"
        )
    data = _with_plain_line_ends(data)
    declared = _SEPARATOR_LINE.match(data)
    if declared:
        separator = separator or declared["separator"].decode()
        data = b"\n" + data[declared.end() :]  # An empty line in its place keeps the rows' numbers.

    head = best_head(name, data, separator, matcher)
    header = head.header
    if header is None:
        hint = (
            f" If that is garbled, give the file's encoding, such as {option('encoding', rival_encoding or 'cp1250')}."
        )
        raise no_header(name, head.rows, matcher, hint if encoding_is_guess else "")
    if len(header.headings) == 1 and not decimal and head.separator != ",":
        _check_commas(name, data, header)

    body = data[head.ends[header.body - 1] :] if header.body else data
    columns = _columns(name, body, head, header, matcher, decimal)
    form = [f"{encoding} text"]
    if len(columns) > 1:
        form.append(f"separated by {_SEPARATOR_NAMES.get(head.separator, repr(head.separator))}")
    first_row = header.body + 1
    return Grid(
        name=name,
        header=header,
        titles=titles_above(header, head.rows),
        columns=columns,
        rows=np.arange(first_row, first_row + columns[0].length),
        form=form,
        mark="." if head.separator == "," else "",
        guessed_encoding=encoding if encoding_is_guess else "",
        rival_encoding=rival_encoding,
        separator=head.separator,
    )


def _with_plain_line_ends(data: bytes) -> bytes:
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data if data.endswith(b"\n") else data + b"\n"


def _check_commas(name: str, data: bytes, header: Header) -> None:
    """In a file of one column, a comma is part of a number, unless it may be meant to part two."""
    if b"," not in data:
        return
    # 350,1 and 420,0 may be ages with their event flags.
    if header.index < 0 and re.search(rb",[01]\n", data) and not re.search(rb",\d*[2-9]", data):
        raise InputError(
            f"{name} has no header row, and its commas may be separators or decimal marks. "
            f"Add a header such as time,event or give {option('decimal', ',')}"
        )
    two_commas = re.search(rb"(?m)^ *\d+,\d+,\d[\d,]{0,20}", data)
    if two_commas:
        raise InputError(
            f"{name}: {two_commas.group().decode()!r} may be one number or several. Put one on each line; or, if the "
            f"commas mark thousands, give {option('decimal', '.')}"
        )


def _columns(name: str, body: bytes, head: Head, header: Header, matcher: Matcher, decimal: str | None) -> list[Column]:
    """Split the text under the header.

    Later rows may belie the first in two ways, each of which costs one more attempt: a row may be wider, and a
    column of numbers may hold text.
    """
    from pandas.errors import ParserError

    first_row = header.body + 1
    separator = head.separator
    if separator == " ":
        body = _spaces_to_tabs(name, body, filled_width(header.headings), first_row)
        separator = "\t"
    width = max(len(header.headings), 1, *map(len, head.rows[header.body :]))
    types = _column_types(head, header, matcher, decimal, width)
    lines = body.count(b"\n")

    frame = None
    width_is_measured = False
    while frame is None:
        check_size(name, lines, width)
        try:
            frame = _split_with_pandas(body, separator, types, width)
        except ParserError:
            if width_is_measured:
                _check_quotes(name, body, separator, width, first_row)
                raise InputError(f"{name} cannot be split into cells; save it again as CSV") from None
            width = max(width, *(len(row.cells) for row in split_rows(name, body, separator)))
            width_is_measured = True
        except ValueError:
            if not types.floats:
                raise
            types = types._replace(floats={})

    columns = [_column(cells, types.floats.get(position, "")) for position, cells in frame.items()]
    if columns[0].length < lines:  # Some cell spans several lines.
        _check_quotes(name, body, separator, filled_width(header.headings), first_row)
    return columns


def _spaces_to_tabs(name: str, body: bytes, width: int, first_row: int) -> bytes:
    """Cells between spaces cannot show that one is empty, so every row must be full."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t")
    for number, row in enumerate(split_rows(name, body, " "), first_row):
        filled = filled_width(row.cells)
        if filled not in (0, width):
            raise InputError(
                f"{name}, row {number}: {filled} cells stand under {width} headings, and spaces do not show "
                "which is which. Save the file with commas, semicolons or tabs between the cells"
            )
        writer.writerow(row.cells[:width])
    return text.getvalue().encode()


def _column_types(head: Head, header: Header, matcher: Matcher, decimal: str | None, width: int) -> _Types:
    kinds = {field.name: field.kind for field in matcher.fields}
    dates = {column for name, found in header.columns.items() if kinds[name] == "date" for column in found}
    repeating = {column for column in range(width) if _count_distinct(head.rows, column) < _MOST_CATEGORIES}

    # Labels and dates must stay text even where they look like numbers: 007 is not 7, nor 2011.10 the same as 2011.1.
    as_text = {column for name, found in header.columns.items() if kinds[name] != "number" for column in found}
    as_text.update(*Matcher(matcher.later_labels, named={}).match(header.headings).values())
    samples = {
        column: {row[column].strip() for row in head.rows[header.body :] if column < len(row)}
        for column in range(len(header.headings))
        if column not in as_text
    }
    marks_shown = {column: {read_number(cell, cell).mark for cell in cells} - {""} for column, cells in samples.items()}
    all_marks = set().union(*marks_shown.values())
    mark = decimal or ("," if all_marks == {","} else ".")
    is_sure_everywhere = bool(decimal) or (head.separator == "," and "," not in all_marks)

    floats = {}
    for column, cells in samples.items():
        is_sure = is_sure_everywhere or marks_shown[column] == {mark}
        is_plain = any(cells) and all(map(_PLAIN_NUMBER[mark].fullmatch, cells))
        if is_sure and is_plain and mark != head.separator:
            floats[column] = "".join(marks_shown[column])
    return _Types(mark, floats, categories=dates | repeating)


def _count_distinct(rows: Sequence[Sequence[str]], column: int) -> int:
    return len({row[column] if column < len(row) else None for row in rows})


def _split_with_pandas(body: bytes, separator: str, types: _Types, width: int) -> Any:
    """The body as a DataFrame, under one empty row of the full width.

    That row keeps pandas from taking surplus cells as an index. `_column` drops it.
    """
    import pandas as pd

    empty_row = b'""' + separator.encode() * (width - 1) + b"\n"
    return pd.read_csv(
        io.BytesIO(empty_row + body),
        sep=separator,
        header=None,
        dtype={column: types.dtype(column) for column in range(width)},
        decimal="." if types.mark == separator else types.mark,
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
        engine="c",
    )


def _column(cells: Any, mark: str) -> Column:
    if cells.dtype == "category":
        return Column(cells.cat.categories.to_numpy(object), cells.cat.codes.to_numpy()[1:])
    return Column(cells.to_numpy()[1:], mark=mark)


def _check_quotes(name: str, body: bytes, separator: str, width: int, first_row: int) -> None:
    """A stray quotation mark swallows the rows after it, which would otherwise vanish unseen.

    A remark may rightly span several lines, so a cell is refused only if one of its later lines looks like a record.
    """

    def looks_like_record(line: str) -> bool:
        return line.count(separator) >= width - 1 and len(re.findall(r"\d+", line)) >= min(width, 2)

    numbered_as_in_file = b"\n" * (first_row - 1) + body
    for number, row in enumerate(split_rows(name, numbered_as_in_file, separator, strict=True), 1):
        for cell in row.cells:
            if "\n" in cell and any(map(looks_like_record, cell.split("\n")[1:])):
                raise open_quote(name, number)
