"""The way in: check the user's options, open the source, and make the table."""

from collections.abc import Mapping, Sequence

from railrel._core import checks
from railrel._tables.cells.dates import ORDERS
from railrel._tables.cells.text import text_of
from railrel._tables.headings.fields import Field
from railrel._tables.headings.matching import Matcher
from railrel._tables.options import ALL_SHEETS
from railrel._tables.sources.opening import open_grids
from railrel._tables.sources.sheets import SheetChoice
from railrel._tables.table.joining import PartMatcher, check_named_headings, join
from railrel._tables.table.typed_columns import Table
from railrel._tables.table.unread_sheets import account_for_sheets
from railrel.errors import InputError

_SEPARATORS_BY_NAME = {"tab": "\t", "\\t": "\t", "space": " "}


def read_table(
    source: object,
    fields: Sequence[Field],
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
    columns_option: str = "columns",
    sheet_option: str = "sheet",
    lone: str | None = None,
    offers_skipping: bool = True,
    later_labels: Sequence[Field] = (),
) -> Table:
    """Open a CSV file, a workbook or a DataFrame, and find the fields in it.

    Parameters
    ----------
    source
        A path, a DataFrame, a Series or a dict of columns; or a list of them, to be read as one table.
    fields
        The columns to look for.
    columns, sheet, encoding, separator, decimal, date_order, skip_bad_rows
        The user's options, unchecked, as `railrel.records.read_records` describes them.
    columns_option
        The caller's name for ``columns``, for messages. It is empty where the user has no options for this table.
    sheet_option
        Its name for ``sheet``. A reader without ``columns_option`` has none.
    lone
        The field that a table of one column holds, whatever its heading.
    offers_skipping
        Whether a refusal may offer ``skip_bad_rows``. A reader turns it off where that would bias its result.
    later_labels
        Fields that the caller may seek in the open table. Their columns stay text, so that 007 does not become 7.

    Returns
    -------
    Table
        The rows that hold records. No column is parsed until it is asked for.
    """
    for name, value in (("encoding", encoding), ("separator", separator)):
        if value is not None:
            checks.instance(name, value, str)
    if separator is not None:
        separator = _checked_separator(separator)
    if decimal is not None:
        checks.choice("decimal", decimal, ".,")
    if date_order is not None:
        checks.choice("date_order", date_order, ORDERS)
    skip_bad_rows = checks.flag("skip_bad_rows", skip_bad_rows)

    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("the list of files is empty")
    titles = _checked_sheets(sheet_option, sheet)
    sheets = SheetChoice(titles, sheet_option if columns_option else "", among_files=len(sources) > 1)
    named = _checked_columns(columns_option, columns, fields)
    sought = (fields, named, columns_option, lone, offers_skipping, later_labels)
    matcher = Matcher(*sought)
    may_have_parts = len(sources) > 1 or len(titles) > 1 or ALL_SHEETS in titles
    part_matcher = PartMatcher(*sought) if may_have_parts else matcher

    grids = open_grids(sources, part_matcher, sheets=sheets, encoding=encoding, separator=separator, decimal=decimal)
    if may_have_parts:
        check_named_headings(grids, named)
    grid = grids[0] if len(grids) == 1 else join(grids, matcher, decimal, date_order, skip_bad_rows)
    table = Table(grid, matcher, decimal, date_order, skip_bad_rows)
    account_for_sheets(table)
    return table


def _checked_sheets(argument: str, given: object) -> list[str]:
    if given is None:
        return []
    if isinstance(given, list | tuple):
        return [checks.instance(f"each of {argument}", title, str) for title in given]
    return [checks.instance(argument, given, str)]


def _checked_separator(given: str) -> str:
    separator = _SEPARATORS_BY_NAME.get(given, given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise InputError(f"separator must be one character, such as ';', or 'tab', not {checks.shown(separator)}")
    return separator


def _checked_columns(argument: str, columns: object, fields: Sequence[Field]) -> dict[str, str | None]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError(f"{argument} must be a dict of a column's role and its heading, not {checks.shown(columns)}")
    for name in columns:
        checks.choice(f"each key of {argument}", name, [field.name for field in fields])
    return {name: text_of(heading) or None for name, heading in columns.items()}
