"""The largest table that is read. Past these sizes a file is more likely damaged than real, and would fill memory."""

from railrel.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000

_BYTES_PER_MB = 1_000_000


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is too large to be a register."""
    sizes = (("columns", columns, MAX_COLUMNS), ("rows", rows, MAX_ROWS), ("cells", rows * columns, MAX_CELLS))
    for what, count, limit in sizes:
        if count > limit:
            raise InputError(f"{name} has more than {limit:,} {what}; remove those that are not needed")


def megabytes(size: int) -> str:
    """A number of bytes, for a message."""
    return f"{size / _BYTES_PER_MB:,.0f} MB"
