"""Users' files, as spreadsheets really save them, read into typed columns.

A reader says which columns it wants as a list of `Field`, calls `read_table`, and asks the `Table` for each column
as numbers, dates or labels. Two rules hold throughout. What can be read in two ways, such as 1,234 or 01/02/2024, is
settled by evidence elsewhere in the file or is refused, never guessed. And each row that is left out or filled in is
logged under the number that a spreadsheet shows for it.

From bytes to typed columns:

=  ====================================================================  ==========================================
1  Tell the kind of file by its first bytes.                             `sources.opening`
2  Decode text, and try each separator on the first rows; or open each   `sources.encoding`, `sources.separator`,
   sheet of a workbook; or take a DataFrame.                             `sources.workbooks`, `sources.frames`
3  In those first rows, find the one that names the most fields. This    `headings.header_row`,
   also decides between separators, and between sheets.                  `headings.matching`
4  Split the rows under it into a `Grid` of untyped columns.             `sources.csv_file`, `sources.grid`
5  Leave out titles, empty rows, totals and notes.                       `table.non_records`, `table.row_log`,
   Join several sheets or files, and name the sheets not read.           `table.joining`, `table.unread_sheets`
6  When a column is asked for, list every way in which each distinct     `cells.numbers`, `cells.dates`,
   cell can be read; then choose one way for the whole column, convert   `table.number_columns`,
   its unit, and refuse the rows that break the reader's rules.          `table.date_columns`, `table.typed_columns`
=  ====================================================================  ==========================================

Imports run `table` → `sources` → `headings` → `cells`. Start with `reading`, which joins the steps. Beside the
folders, `options` spells an option for a message, `window` reads the ends of an observation window, and
`track_geometry` reads lengths and radii in any of their forms.
"""

from railrel._tables.cells.dates import FIRST_YEAR, LAST_YEAR, Dates, day_of, iso
from railrel._tables.cells.numbers import read_number
from railrel._tables.cells.text import is_figure, is_placeholder, match_key, split_brackets, text_of, words_of
from railrel._tables.cells.unit_spellings import GROSS_TONS, conversion, is_length, is_us_unit, known_unit
from railrel._tables.cells.words import NO_WORDS, YES_WORDS, WordsOption, word_key
from railrel._tables.headings.fields import INSTALLED, MGT_PER_YEAR, Field, dated_names, names
from railrel._tables.headings.matching import bare_key
from railrel._tables.headings.remarks import intention_in
from railrel._tables.headings.stated_units import says_only_mgt, unit_in
from railrel._tables.options import flag, option
from railrel._tables.reading import read_table
from railrel._tables.sources.encoding import to_utf8
from railrel._tables.sources.grid import Column
from railrel._tables.sources.limits import MAX_ROWS
from railrel._tables.sources.row_numbers import by_part, numbers_of, parts_of, row_ranges, rows_named
from railrel._tables.table.non_records import EMPTY, TITLE
from railrel._tables.table.row_log import MissingColumnError
from railrel._tables.table.typed_columns import Table
from railrel._tables.table.unread_sheets import account_for_sheets
from railrel._tables.table.word_columns import Flags, OwnWords, may_be_status
from railrel._tables.track_geometry import (
    LENGTH_FIELDS,
    RADIUS_FIELDS,
    distance_unit,
    read_ends_km,
    read_length_km,
    read_radius_m,
)
from railrel._tables.window import StatedWindow, observation_window

__all__ = [
    "EMPTY",
    "FIRST_YEAR",
    "GROSS_TONS",
    "INSTALLED",
    "LAST_YEAR",
    "LENGTH_FIELDS",
    "MAX_ROWS",
    "MGT_PER_YEAR",
    "NO_WORDS",
    "RADIUS_FIELDS",
    "TITLE",
    "YES_WORDS",
    "Column",
    "Dates",
    "Field",
    "Flags",
    "MissingColumnError",
    "OwnWords",
    "StatedWindow",
    "Table",
    "WordsOption",
    "account_for_sheets",
    "bare_key",
    "by_part",
    "conversion",
    "dated_names",
    "day_of",
    "distance_unit",
    "flag",
    "intention_in",
    "is_figure",
    "is_length",
    "is_placeholder",
    "is_us_unit",
    "iso",
    "known_unit",
    "match_key",
    "may_be_status",
    "names",
    "numbers_of",
    "observation_window",
    "option",
    "parts_of",
    "read_ends_km",
    "read_length_km",
    "read_number",
    "read_radius_m",
    "read_table",
    "row_ranges",
    "rows_named",
    "says_only_mgt",
    "split_brackets",
    "text_of",
    "to_utf8",
    "unit_in",
    "word_key",
    "words_of",
]
