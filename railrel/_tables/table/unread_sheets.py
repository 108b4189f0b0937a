"""The warning that names the sheets of a workbook that were not read."""

from railrel._core.caveats import Caveat
from railrel._core.words import inflected
from railrel._tables.options import ALL_SHEETS, option
from railrel._tables.sources.grid import SheetUse, WorkbookUse
from railrel._tables.table.row_log import RowLog


def account_for_sheets(*tables: RowLog) -> None:
    """Warn of each sheet with data that none of a run's tables was read from.

    `read_table` does this for its own table. A reader of several calls it again with them all, which replaces those
    warnings. A sheet is then named once, with the option of the table that it is most like.
    """
    uses = [(table, book, sheet) for table in tables for book in table.grid.workbooks for sheet in book.sheets]
    accounted = {(book.path, sheet.title) for _, book, sheet in uses if sheet.is_read}
    warners: dict[tuple[str, str], RowLog] = {}
    for table, book, sheet in sorted(uses, key=lambda use: -use[2].likeness):
        if (book.path, sheet.title) not in accounted:
            warners.setdefault((book.path, sheet.title), table)

    for table in tables:
        table.warnings[:] = [caveat for caveat in table.warnings if caveat not in table.sheet_warnings]
        table.sheet_warnings = []
        for book in table.grid.workbooks:
            unread = [sheet for sheet in book.sheets if warners.get((book.path, sheet.title)) is table]
            if unread:
                table.sheet_warnings.append(_unread(book, unread))
        table.warnings += table.sheet_warnings


def _unread(book: WorkbookUse, sheets: list[SheetUse]) -> Caveat:
    titles = ", ".join(f"{sheet.title!r} (hidden)" if sheet.is_hidden else repr(sheet.title) for sheet in sheets)
    count = len(sheets)
    text = f"In {book.name}, the {inflected(count, 'sheet')} {titles} {inflected(count, 'was', 'were')} not read."
    addable = [sheet for sheet in sheets if not sheet.is_other_table]
    if not book.argument or not addable:
        return Caveat("unused_input", text)
    if not book.all_were_asked_for and all(sheet.likeness == 1 for sheet in addable):
        remedy = option(book.argument, ALL_SHEETS)
    else:
        read = [sheet.title for sheet in book.sheets if sheet.is_read]
        most_like = max(addable, key=lambda sheet: sheet.likeness)
        alike = [sheet.title for sheet in addable if sheet.likeness == most_like.likeness > 0]
        remedy = option(book.argument, [*read, *(alike or [most_like.title])])
    return Caveat("unused_input", f"{text} To add rows that belong to the table, give {remedy}.")
