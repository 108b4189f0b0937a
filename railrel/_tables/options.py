"""Options as a message offers them. The reader may be in a script or at the command line, so both forms are given."""

import re
from collections.abc import Sequence

ALL_SHEETS = "*"
"""Stands for every sheet that holds the table. No sheet can have this title."""


def flag(name: str) -> str:
    """The command line's name for an argument."""
    return f"--{name.replace('_', '-')}"


def option(name: str, value: str | bool | Sequence[str]) -> str:
    """An option with its value.

    Examples
    --------
    >>> option("date_order", "dmy")
    'date_order="dmy" (--date-order dmy)'
    >>> option("sheet", ["North", "Far south"])
    'sheet=["North", "Far south"] (--sheet North --sheet "Far south")'
    """
    if isinstance(value, bool):
        return f"{name}={value} ({flag(name)})"
    if isinstance(value, str):
        return f'{name}="{value}" ({_typed(name, value)})'
    in_script = ", ".join(f'"{each}"' for each in value)
    return f"{name}=[{in_script}] ({' '.join(_typed(name, each) for each in value)})"


def _typed(name: str, value: str) -> str:
    needs_quotes = re.search(r"[^\w.,-]", value)
    return f'{flag(name)} "{value}"' if needs_quotes else f"{flag(name)} {value}"


def column_option(argument: str, field: str, heading: str | None) -> str:
    """The option that names a field's column or, with a ``heading`` of None, says that there is none.

    ``argument`` is the reader's name for that option. Where it is empty the reader has none, and the only remedy is
    to change the heading in the file.

    Examples
    --------
    >>> column_option("columns", "installed", "Laid")
    'columns={"installed": "Laid"} (--column "installed=Laid")'
    """
    if not argument:
        return f"the heading {field!r}"
    singular = flag(argument.removesuffix("s"))
    if heading is None:
        return f'{argument}={{"{field}": None}} ({singular} {field}=)'
    return f'{argument}={{"{field}": "{heading}"}} ({singular} "{field}={heading}")'
