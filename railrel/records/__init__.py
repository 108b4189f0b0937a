"""Users' files, as spreadsheets really save them, read into life data."""

# The way through the code: `_read` opens the file with `railrel._tables`, looking for the `_columns`, and decides
# whether it is an `_age_file` or a dated `_register`. Either reads its `_status` columns and gives one life for each
# row, which `_lives` makes into life data. `_records` is the result, and `plots` draws it.

from railrel.records._read import read_records
from railrel.records._records import Records

__all__ = ["Records", "read_records"]
