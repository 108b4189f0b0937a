"""The command group, and the one place where an error becomes an exit code."""

import errno
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from railrel._version import __version__
from railrel.cli._output import echo_note, failed_standard_output
from railrel.errors import RailrelError

_COMMANDS = ("demo", "example", "fit", "forecast", "plan")
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class _Refusal(click.ClickException):
    exit_code = 2


def _show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    echo_note(f"Warning: {message}")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"railrel.cli._{cmd_name}"), cmd_name)
        return command

    def main(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().main(*args, **kwargs)
        except OSError as error:  # From what click itself prints, such as the help.
            if error.errno not in _DISK_FULL:
                raise
            echo_note(f"Error: {failed_standard_output(error)}")
            sys.exit(_Refusal.exit_code)

    def invoke(self, ctx: click.Context) -> Any:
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
