"""CSV and its kin. The first rows settle the form; pandas then splits the rest."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from railrel._tables.encoding import to_utf8
from railrel._tables.grid import Column, Grid, check_size, no_header
from railrel._tables.header import HEAD_ROWS, Header, Matcher
from railrel._tables.numbers import read_number
from railrel._tables.words import option
from railrel.errors import InputError

_SEPARATORS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars", " ": "spaces"}
_DECLARED = re.compile(rb'"?sep=(.)"?[;,\t]*\r?\n', re.IGNORECASE)
_PLAIN = {mark: re.compile(rf"(-?\d+([{mark}]\d+)?([eE][-+]?\d+)?)?", re.ASCII) for mark in ".,"}


class _Head(NamedTuple):
    separator: str
    rows: list[list[str]]
    ends: list[int]  # The offset in bytes at which each row ends.
    header: Header | None
    fit: float  # The share of the rows under the header that are no wider than it.


def _rows(name: str, data: bytes, separator: str, strict: bool = False) -> Iterator[tuple[list[str], int]]:
    stream = io.BytesIO(data)
    lines = (line.decode() for line in stream)
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
            number += 1
            yield row, stream.tell()
    except csv.Error:
        raise _open_quote(name, number + 1) from None


def _open_quote(name: str, row: int) -> InputError:
    return InputError(
        f'{name}, row {row}: a quotation mark (") opens a cell and does not close it, or the cell is too long. '
        "Remove the mark, or close it"
    )


def _head(name: str, data: bytes, separator: str, matcher: Matcher) -> _Head:
    pairs = list(itertools.islice(_rows(name, data, separator), HEAD_ROWS))
    rows = [row for row, _ in pairs]
    check_size(name, 0, max((_width(row) for row in rows), default=0))
    header = matcher.find(rows)
    fit = 0.0
    if header:
        fit = float(np.mean([_width(row) <= len(header.headings) for row in rows[header.body :]] or [True]))
    return _Head(separator, rows, [end for _, end in pairs], header, fit)


def _width(row: Sequence[str]) -> int:
    return next((i for i in range(len(row), 0, -1) if row[i - 1].strip()), 0)


def _best_head(name: str, data: bytes, separator: str | None, matcher: Matcher) -> _Head:
    """The separator under which a row names the most columns and the rows below it fit."""
    if separator:
        return _head(name, data, separator, matcher)
    start = data[:200_000]
    present = [candidate for candidate in ";\t,|" if candidate.encode() in start]
    # A separator that the file lacks gives one column, in which a comma is a decimal mark.
    absent = [candidate for candidate in ";\t|" if candidate not in present][:1]
    heads, errors = [], []
    for candidate in present + absent:
        try:
            heads.append(_head(name, data, candidate, matcher))
        except InputError as error:
            errors.append(error)
    if errors and not any(head.header and head.header.score[1] for head in heads):
        raise errors[0]
    best = max(heads, key=lambda head: (head.header.score, head.fit) if head.header else ((), 0))
    if best.header is None or not best.header.score[1]:
        with contextlib.suppress(InputError):
            spaced = _head(name, data, " ", matcher)
            # The words of "Install Dt,Service Failure Date" name columns too, but spaces do not part its cells.
            headings = "".join(spaced.header.headings) if spaced.header and len(spaced.header.columns) > 1 else ""
            if headings and not any(candidate in headings for candidate in present):
                return spaced
    if best.header is None:
        return max(heads, key=lambda head: sum(map(len, head.rows)))
    return best


def _spaces_to_tabs(name: str, body: bytes, width: int, first_row: int) -> bytes:
    """Cells between spaces cannot show that one is empty, so every row must be full."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t")
    for number, (row, _) in enumerate(_rows(name, body, " "), first_row):
        if _width(row) not in (0, width):
            raise InputError(
                f"{name}, row {number}: {_width(row)} cells stand under {width} headings, and spaces do not show "
                "which is which. Save the file with commas, semicolons or tabs between the cells"
            )
        writer.writerow(row[:width])
    return text.getvalue().encode()


def _number_columns(head: _Head, header: Header, matcher: Matcher, decimal: str | None) -> tuple[str, dict[int, str]]:
    """The decimal mark for pandas, and the columns that it can safely read as floats, with the mark each shows."""
    kinds = {field.name: field.kind for field in matcher.fields}
    as_text = {column for name, found in header.columns.items() if kinds[name] != "number" for column in found}
    samples = {
        column: {row[column].strip() for row in head.rows[header.body :] if column < len(row)}
        for column in range(len(header.headings))
        if column not in as_text
    }
    shown = {column: {read_number(cell, cell).mark for cell in cells} - {""} for column, cells in samples.items()}
    marks = set().union(*shown.values())
    mark = decimal or ("," if marks == {","} else ".")
    settled = bool(decimal) or (head.separator == "," and "," not in marks)
    return mark, {
        column: "".join(shown[column])
        for column, cells in samples.items()
        if (settled or shown[column] == {mark}) and mark != head.separator and any(cells)
        if all(map(_PLAIN[mark].fullmatch, cells))
    }


def _split(body: bytes, separator: str, mark: str, dtypes: Sequence[Any]) -> Any:
    import pandas as pd

    # A first row of the full width keeps pandas from taking surplus cells as an index.
    return pd.read_csv(
        io.BytesIO(b'""' + separator.encode() * (len(dtypes) - 1) + b"\n" + body),
        sep=separator,
        header=None,
        dtype=dict(enumerate(dtypes)),
        decimal="." if mark == separator else mark,
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
        engine="c",
    )


def _columns(
    name: str, body: bytes, head: _Head, header: Header, matcher: Matcher, decimal: str | None
) -> list[Column]:
    from pandas.errors import ParserError

    mark, numeric = _number_columns(head, header, matcher, decimal)
    separator = "\t" if head.separator == " " else head.separator
    width = max(len(header.headings), 1, *map(len, head.rows[header.body :]))
    lines = body.count(b"\n")
    dates = {i for field in matcher.fields if field.kind == "date" for i in header.columns.get(field.name, ())}
    repeating = dates | {i for i in range(width) if len({tuple(row[i : i + 1]) for row in head.rows}) < HEAD_ROWS / 2}
    measured = False
    while True:
        check_size(name, lines, width)
        dtypes = [np.float64 if i in numeric else "category" if i in repeating else object for i in range(width)]
        try:
            frame = _split(body, separator, mark, dtypes)
            break
        except ParserError:
            if measured:
                _check_quotes(name, body, separator, width, header.body + 1)
                raise InputError(f"{name} cannot be split into cells; save it again as CSV") from None
            width, measured = max(width, *(len(row) for row, _ in _rows(name, body, separator))), True
        except ValueError:  # Text further down a column of numbers.
            if not numeric:
                raise
            numeric = {}
    if len(frame) - 1 < lines:
        _check_quotes(name, body, separator, _width(header.headings), header.body + 1)
    return [
        Column(cells.cat.categories.to_numpy(object), cells.cat.codes.to_numpy()[1:])
        if cells.dtype == "category"
        else Column(cells.to_numpy()[1:], mark=numeric.get(i, ""))
        for i, cells in frame.items()
    ]


def _check_quotes(name: str, body: bytes, separator: str, width: int, first_row: int) -> None:
    """A stray quotation mark swallows the rows after it, which would otherwise vanish unseen."""
    for number, (row, _) in enumerate(_rows(name, b"\n" * (first_row - 1) + body, separator, strict=True), 1):
        for cell in row:
            later = cell.split("\n")[1:]
            if later and any(line.count(separator) >= width - 1 and len(re.findall(r"\d+", line)) >= min(width, 2)
                             for line in later):  # fmt: skip
                raise _open_quote(name, number)


def _check_commas(name: str, data: bytes, header: Header) -> None:
    """In a file of one column, a comma is part of a number, unless it may be meant to part two."""
    if b"," not in data:
        return
    if header.index < 0 and re.search(rb",[01]\n", data) and not re.search(rb",\d*[2-9]", data):
        raise InputError(
            f"{name} has no header row, and its commas may be separators or decimal marks. "
            f"Add a header such as time,event or give {option('decimal', ',')}"
        )
    if found := re.search(rb"(?m)^ *\d+,\d+,\d[\d,]{0,20}", data):
        raise InputError(
            f"{name}: {found[0].decode()!r} may be one number or several. Put one on each line; or, if the commas "
            f"mark thousands, give {option('decimal', '.')}"
        )


def read_delimited(
    name: str,
    data: bytes,
    matcher: Matcher,
    *,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
) -> Grid:
    """The cells of a text file."""
    data, encoding, guessed = to_utf8(name, data, encoding)
    if re.match(rb"\s*<(\?xml|!doctype|html|table|head|meta)", data[:200], re.IGNORECASE):
        raise InputError(
            f"{name} is a web page or XML, not a table; open it in a spreadsheet and save it as xlsx or CSV"
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.endswith(b"\n"):
        data += b"\n"
    if declared := _DECLARED.match(data):
        separator, data = separator or declared[1].decode(), data[declared.end() - 1 :]
    head = _best_head(name, data, separator, matcher)
    if (header := head.header) is None:
        hint = f" If that is garbled, give the file's encoding, such as {option('encoding', 'cp1250')}." * guessed
        raise no_header(name, head.rows, matcher, hint)
    if len(header.headings) == 1 and not decimal and head.separator != ",":
        _check_commas(name, data, header)
    body = data[head.ends[header.body - 1] :] if header.body else data
    if head.separator == " ":
        body = _spaces_to_tabs(name, body, _width(header.headings), header.body + 1)
    columns = _columns(name, body, head, header, matcher, decimal)
    length = len(columns[0].values if columns[0].codes is None else columns[0].codes)
    form = [f"{encoding} text"]
    if len(columns) > 1:
        form.append(f"separated by {_SEPARATORS.get(head.separator, repr(head.separator))}")
    return Grid(
        name=name,
        header=header,
        titles=list(enumerate(head.rows[: max(header.index, 0)], 1)),
        columns=columns,
        rows=np.arange(header.body + 1, header.body + 1 + length),
        form=form,
        mark="." if head.separator == "," else "",
        guessed_encoding=encoding if guessed else "",
        separator=head.separator,
    )
