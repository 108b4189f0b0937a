"""Which sheets of a workbook to read."""

from collections.abc import Sequence
from typing import NamedTuple

from railrel._core import checks
from railrel._core.words import quoted
from railrel._tables.cells.text import text_of
from railrel._tables.headings.header_row import Header, find_header
from railrel._tables.headings.matching import Matcher
from railrel._tables.options import ALL_SHEETS, option
from railrel._tables.sources.grid import SheetUse, no_header
from railrel.errors import InputError


class Sheet(NamedTuple):
    """A sheet of a workbook, with its first rows."""

    title: str
    is_hidden: bool
    head: Sequence[Sequence[object]]


class SheetChoice(NamedTuple):
    """The sheets that the user asked for."""

    titles: Sequence[str]
    """Empty for the one sheet that holds the table."""
    argument: str
    """What the reader calls this option. It is empty where the reader has none."""
    among_files: bool = False
    """Whether several files are read, so that a title may be that of a sheet in another."""


class Chosen(NamedTuple):
    """The header of each sheet to read, by title, and what became of every sheet that holds data."""

    headers: dict[str, Header]
    uses: list[SheetUse]


class _Rank(NamedTuple):
    """How like the table a sheet is. Ranks compare in the order of their fields."""

    has_figures: bool
    names_a_column: bool
    required_fields: int


def title_key(title: str) -> str:
    """The form in which the titles of sheets are compared."""
    return title.strip().casefold()


def choose_sheets(name: str, sheets: Sequence[Sheet], choice: SheetChoice, matcher: Matcher) -> Chosen:
    """The sheets that the user named, or all that hold such a table, or the one visible sheet that does."""
    headers = {sheet.title: header for sheet in sheets if (header := find_header(sheet.head, matcher))}
    ranks = {title: _rank(header, matcher) for title, header in headers.items()}
    if ALL_SHEETS in choice.titles:
        titles = _most_like_the_table(name, sheets, ranks, matcher)
    elif choice.titles:
        titles = _named(name, sheets, choice)
        for sheet in sheets:
            if sheet.title in titles and sheet.title not in headers:
                raise no_header(f"{name}, sheet {sheet.title!r}" if len(sheets) > 1 else name, sheet.head, matcher)
    else:
        visible = [sheet for sheet in sheets if not sheet.is_hidden] or sheets
        contenders = _most_like_the_table(name, visible, ranks, matcher)
        titles = [title for title in contenders if len(headers[title].columns) > 1] or contenders
        if len(titles) > 1:
            raise _several_tables(name, titles, choice.argument)

    fields_read = {field for title in titles for field in headers[title].columns}
    required_fields_read = min(ranks[title].required_fields for title in titles)
    uses = []
    for sheet in sheets:
        header = headers.get(sheet.title)
        is_read = sheet.title in titles
        if is_read or _holds_data(sheet, header):
            shared_fields = len(fields_read.intersection(header.columns)) if header else 0
            likeness = shared_fields / len(fields_read)
            is_other_table = header is not None and 0 < 2 * ranks[sheet.title].required_fields <= required_fields_read
            uses.append(SheetUse(sheet.title, sheet.is_hidden, is_read, likeness, is_other_table))
    return Chosen({title: headers[title] for title in titles}, uses)


def _rank(header: Header, matcher: Matcher) -> _Rank:
    required = {field.name for field in matcher.fields if field.required}
    return _Rank(header.score.has_figures, header.score.named_columns > 0, len(required & set(header.columns)))


def _most_like_the_table(name: str, sheets: Sequence[Sheet], ranks: dict[str, _Rank], matcher: Matcher) -> list[str]:
    titles = [sheet.title for sheet in sheets if sheet.title in ranks]
    if not titles:
        raise no_header(name, max((sheet.head for sheet in sheets), key=len, default=[]), matcher)
    top_rank = max(ranks[title] for title in titles)
    return [title for title in titles if ranks[title] == top_rank]


def _named(name: str, sheets: Sequence[Sheet], choice: SheetChoice) -> list[str]:
    titles = {title_key(sheet.title): sheet.title for sheet in sheets}
    found = [titles[title_key(wanted)] for wanted in choice.titles if title_key(wanted) in titles]
    missing = [wanted for wanted in choice.titles if title_key(wanted) not in titles]
    if missing and not (found and choice.among_files):
        known = list(titles.values())
        close = checks.suggestion(missing[0], known)
        raise InputError(f"{name} has no sheet {missing[0]!r}, only {quoted(known)}.{close}")
    return list(dict.fromkeys(found))


def _several_tables(name: str, titles: Sequence[str], argument: str) -> InputError:
    fix = "Put the table in a file of its own"
    if argument:
        fix = (
            f"Read them all as one table with {option(argument, ALL_SHEETS)}; or, if one holds all the records "
            f"that you want, name it, as in {option(argument, titles[0])}"
        )
    return InputError(f"{name} has such a table on each of the sheets {quoted(titles)}. {fix}")


def _holds_data(sheet: Sheet, header: Header | None) -> bool:
    """Whether anything stands on a sheet, other than the header of a table that has no rows yet."""
    is_table = header is not None and header.score.named_columns > 1
    first_row = header.body if header and is_table else 0
    return any(text_of(cell) for row in sheet.head[first_row:] for cell in row)
