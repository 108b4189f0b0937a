"""The options and the output that the subcommands share.

A command checks its outputs before the work, and writes its files before it prints, so that neither a file nor
standard output can cost the user a long run.
"""

import errno
import itertools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import click

from railrel._console import printable
from railrel.errors import InputError, RailrelError

FILE = click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")
report_option = click.option("--report", type=FILE, metavar="FILE.html", help="Write a self-contained HTML report.")

Writer = Callable[[Path], None]

_OTHER_KINDS = ".csv .tsv .xls .xlsx .xlsm .xlsb .ods .json .toml .py .pdf .doc .docx .pptx .png .svg .zip".split()  # noqa: SIM905
"""Endings under which a report would be opened by a program that cannot show it."""

_READER_GONE = (errno.EPIPE, errno.EINVAL)  # The second is how Windows reports a broken pipe.


def echo(text: str) -> None:
    """Print on standard output. If its reader has gone, as ``head`` does, the command ends quietly."""
    try:
        click.echo(printable(text))
    except OSError as error:
        if error.errno in _READER_GONE:
            _discard(sys.stdout)
            raise click.exceptions.Exit(1) from None
        raise failed_standard_output(error) from None


def failed_standard_output(error: OSError) -> InputError:
    """Give up on standard output, and return the error that says why."""
    _discard(sys.stdout)
    return InputError(f"cannot write to standard output: {error.strerror or error}")


def echo_json(data: Any) -> None:
    """Print strict JSON."""
    echo(json.dumps(data, indent=2, allow_nan=False))


def echo_note(text: str) -> None:
    """Print on standard error, which keeps standard output for the answer. A failure there stops nothing."""
    try:
        click.echo(printable(text, sys.stderr), err=True)
    except OSError:
        _discard(sys.stderr)


def echo_written(path: Path) -> None:
    """Say that a file was written."""
    echo_note(f"Wrote {path}")


def _discard(stream: TextIO) -> None:
    """Send a failed stream nowhere. Python would otherwise flush it at exit, and report the failure again."""
    with suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def check_outputs(*, report: Path | None, tables: Sequence[Path] = (), inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would replace a file that it should not."""
    from railrel._core import files  # It loads NumPy, which --help must not wait for.

    outputs = list(tables) if report is None else [*tables, report]
    taken = [path for path in inputs if path is not None]
    for path in outputs:
        if any(_is_same_file(path, other) for other in taken):
            raise InputError(f"writing {path} would replace another file of this run; choose another name")
        taken.append(path)
    for path in tables:
        files.table_ending(path)
    if report is not None:
        if report.suffix.lower() in _OTHER_KINDS:
            raise InputError(
                f"cannot write {report}: a report is an HTML page; name it {report.with_suffix('.html')}, say"
            )
        files.check_replaceable_by_page(report)
    for path in outputs:
        files.check_ahead(path)


def _is_same_file(path: Path, other: Path) -> bool:
    """Whether two names lead to one file: through a hard link too, and before either exists."""
    try:
        return os.path.samefile(path, other)
    except OSError:
        return os.path.normcase(os.path.realpath(path)) == os.path.normcase(os.path.realpath(other))


def report_writer(results: Any, **options: Any) -> Writer:
    """What writes these results as a report, given a path."""

    def write(path: Path) -> None:
        from railrel.report import write_report

        write_report(path, results, **options)

    return write


@contextmanager
def writing_first(writers: Mapping[Path | None, Writer]) -> Iterator[None]:
    """Write each file, let the caller print, and then say what was written. None is a file that was not asked for.

    A file that fails stops neither the others nor the printing. All failures end the command in one message.
    """
    written = []
    failures = []
    for path, write in writers.items():
        if path is None:
            continue
        try:
            write(path)
        except RailrelError as error:
            spare = _write_spare(path, write)
            failures.append(f"{error}. It was written as {spare} instead" if spare else str(error))
        else:
            written.append(path)
    try:
        yield
    except RailrelError as error:
        failures.append(str(error))
    except click.exceptions.Exit:
        if not failures:
            raise
    finally:
        for path in written:
            echo_written(path)
    if failures:
        raise InputError("\n".join(failures))


def _write_spare(path: Path, write: Writer) -> Path | None:
    """Write under a free name, such as ``plan-2.xlsx``: beside the file that failed, or else in the current folder."""
    for folder in dict.fromkeys([path.parent, Path()]):
        names = (folder / f"{path.stem}-{number}{path.suffix}" for number in itertools.count(2))
        spare = next(name for name in names if not os.path.lexists(name))
        with suppress(RailrelError):
            write(spare)
            return spare
    return None
