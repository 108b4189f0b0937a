"""The ``railrel`` command. Each subcommand imports what it computes with only when it runs."""

from railrel.cli._main import main

__all__ = ["main"]
