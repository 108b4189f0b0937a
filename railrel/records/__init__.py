"""Users' files, as spreadsheets really save them, read into life data."""

from railrel.records._read import read_records
from railrel.records._records import Records

__all__ = ["Records", "read_records"]
