"""The options and the output that the subcommands share."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from railrel.errors import InputError

FILE = click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")
report_option = click.option("--report", type=FILE, metavar="FILE.html", help="Write a self-contained HTML report.")


def echo_json(data: Any) -> None:
    """Print strict JSON."""
    click.echo(json.dumps(data, indent=2, allow_nan=False))


def echo_written(path: Path) -> None:
    """Say on standard error that a file was written, which keeps standard output for the answer."""
    click.echo(f"Wrote {path}", err=True)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file of the run."""
    taken = [path for path in inputs if path is not None]
    for path in filter(None, outputs):
        if not path.resolve().parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        if any(_is_same_file(path, other) for other in taken):
            raise InputError(f"writing {path} would replace another file of this run; choose another name")
        taken.append(path)


def _is_same_file(path: Path, other: Path) -> bool:
    """Whether two names lead to one file: through a hard link too, and before either exists."""
    if path.exists() and other.exists():
        return os.path.samefile(path, other)
    return path.resolve() == other.resolve()
