"""Users' files, as spreadsheets really save them, read into typed columns."""

from railrel._tables.dates import day_of, iso, observation_window
from railrel._tables.fields import INSTALLED, MGT_PER_YEAR
from railrel._tables.grid import MAX_ROWS
from railrel._tables.header import Field
from railrel._tables.layout import EMPTY, TITLE
from railrel._tables.log import row_ranges, rows_named
from railrel._tables.table import Table, read_table

__all__ = [
    "EMPTY",
    "INSTALLED",
    "MAX_ROWS",
    "MGT_PER_YEAR",
    "TITLE",
    "Field",
    "Table",
    "day_of",
    "iso",
    "observation_window",
    "read_table",
    "row_ranges",
    "rows_named",
]
