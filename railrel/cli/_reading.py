"""The options that settle how a user's file is read."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

_FILE_OPTIONS = (
    click.option("--encoding", metavar="NAME", help="Encoding of a text file, such as cp1250."),
    click.option("--separator", metavar="CHARACTER", help="What stands between cells, such as ';' or tab."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order of day, month and year."),
    click.option("--skip-bad-rows", is_flag=True, help="Leave out and list the rows that cannot be used."),
)


def file_options(command: F) -> F:
    """Add the options for the form of a file. Each is needed only where the file does not show it."""
    for option in reversed(_FILE_OPTIONS):
        command = option(command)
    return command


def pairs(ctx: click.Context, param: click.Parameter, values: Sequence[str]) -> dict[str, str | None] | None:
    """Turn a repeated ``NAME=VALUE`` option into a dict. An empty value is None."""
    found: dict[str, str | None] = {}
    for text in values:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise click.BadParameter(f"write it as {param.metavar}, not {text!r}")
        if name in found:
            raise click.BadParameter(f"{name!r} is given twice")
        found[name] = value or None
    return found or None


_NETWORK_OPTIONS = (
    click.option(
        "--segment-column", "segment_columns", multiple=True, callback=pairs, metavar="NAME=HEADING",
        help="Name a column of the segments file, such as length_km=Lengte. May be repeated.",
    ),
    click.option(
        "--defect-column", "defect_columns", multiple=True, callback=pairs, metavar="NAME=HEADING",
        help="Name a column of the defect log, such as line=PREFIX. May be repeated.",
    ),
    click.option(
        "--outcome-word", "outcome_words", multiple=True, callback=pairs, metavar="WORD=MEANING",
        help="Say that a word or code in the log means found, broke or unknown. May be repeated.",
    ),
    click.option(
        "--broke-when", multiple=True, metavar="COLUMN=VALUE",
        help="Mark the rows of the log that broke the rail; the others were found. Commas part several values, "
        "and * stands for any text. May be repeated.",
    ),
    click.option(
        "--type-name", "type_names", multiple=True, callback=pairs, metavar="CODE=NAME",
        help='Rename a defect type, such as "TD*=transverse". Codes with one name become one type. May be repeated.',
    ),
    click.option(
        "--segment-sheet", multiple=True, metavar="NAME",
        help='The sheet of a workbook that holds the segments. May be repeated; "*" reads all that do.',
    ),
    click.option("--defect-sheet", multiple=True, metavar="NAME", help="The same for the defects."),
)  # fmt: skip


def network_options(command: F) -> F:
    """Add the options that explain a register and a defect log. Each is an argument of `read_network`."""
    for option in reversed(_NETWORK_OPTIONS):
        command = option(command)
    return command
