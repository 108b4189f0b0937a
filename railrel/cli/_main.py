"""The command group, and the one place where an error becomes an exit code."""

import codecs
import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from railrel._version import __version__
from railrel.errors import RailrelError

_COMMANDS = ("demo", "example", "fit", "plan")
_SPELLINGS = {"β": "beta", "χ": "chi", "√": " sqrt ", "∞": "infinity", "≤": "<=", "≥": ">=", "−": "-", "⁴": "^4"}


class _Refusal(click.ClickException):
    exit_code = 2


def _show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for what a legacy code page lacks, as when Windows sends the output to a file."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_SPELLINGS.get(character, "?") for character in error.object[error.start : error.end]), error.end


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"railrel.cli._{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        codecs.register_error("railrel-spell-out", _spell_out)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="railrel-spell-out")
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except RailrelError as error:
                raise _Refusal(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="railrel")
def main() -> None:
    """Rail reliability and maintenance decisions. Start with `railrel demo`."""
