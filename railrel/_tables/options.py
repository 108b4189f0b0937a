"""Options as a message offers them. The reader may be in a script or at the command line, so both forms are given."""

import re


def flag(name: str) -> str:
    """The command line's name for an argument."""
    return f"--{name.replace('_', '-')}"


def option(name: str, value: str | bool) -> str:
    """An option with its value.

    Examples
    --------
    >>> option("date_order", "dmy")
    'date_order="dmy" (--date-order dmy)'
    """
    if value is True:
        return f"{name}=True ({flag(name)})"
    needs_quotes = re.search(r"[^\w.,-]", str(value))
    typed = f'"{value}"' if needs_quotes else value
    return f'{name}="{value}" ({flag(name)} {typed})'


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
