"""The file of evaluations, from which a run resumes after a crash.

It is a CSV file, to which each value is appended as soon as it is known::

    # railrel evaluations of run_solver, code 5d41402a
    r,s,limit_state
    300.0,150.0,150.0

The numbers have all their digits, so a run that is repeated finds its points again. They are the function's own
arguments, constants included, so the file stays valid when a distribution changes. A number that the function takes
from outside, such as the variable of a loop around it, is in no row. So the first line ends in ", with crack_mm=5".
"""

import contextlib
import csv
import dis
import functools
import hashlib
import io
import numbers
import os
import types
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from railrel._core import checks, files
from railrel._core.types import Floats
from railrel.errors import InputError

MAX_BYTES = 10**9

_OPENING = "# railrel evaluations of "
_HEADING_LINES = 2


@dataclass(frozen=True)
class EvaluationsFile:
    """The file at ``path``, for the function that ``title`` describes and its arguments ``names``."""

    path: Path
    title: str
    names: tuple[str, ...]

    @classmethod
    def checked(cls, path: Any, function: Callable[..., Any], names: Sequence[str]) -> "EvaluationsFile":
        """From the user's argument. A file of another problem is refused now, and nothing is written yet."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"evaluations_file must be a file name, not {checks.shown(path)}")
        files.check_ahead(path)
        file = cls(Path(path).absolute(), _OPENING + _described(function), tuple(sorted(names)))
        file._rows(file._content())
        return file

    def resume(self) -> Floats:
        """The rows so far, of shape (points, names + 1), with g last. The file is then ready for `append`."""
        content = self._content()
        rows = self._rows(content)
        if not content:
            files.write_text(self.path, f"{self.title}\n{_as_csv([self._columns])}")
        elif not content.endswith(b"\n"):
            # A crash tore the last line. It may read as a number and still lack digits, so its point is done again.
            os.truncate(self.path, content.rindex(b"\n") + 1)
        return rows

    def append(self, points: Floats, g: Floats) -> None:
        """Add a row for each row of ``points``, and wait until they are on the disk."""
        try:
            with self.path.open("ab") as file:
                file.write(_as_csv(np.column_stack([points, g]).tolist()).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror or error}") from error

    @property
    def _columns(self) -> list[str]:
        return [*self.names, "limit_state"]

    def _content(self) -> bytes:
        try:
            if self.path.stat().st_size > MAX_BYTES:
                raise InputError(f"{self.path} is larger than {MAX_BYTES:,} bytes; give another evaluations_file")
            return self.path.read_bytes()
        except FileNotFoundError:
            return b""
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror or error}") from error

    def _rows(self, content: bytes) -> Floats:
        """The numbers in the lines that are whole."""
        width = len(self._columns)
        if not content:
            return np.empty((0, width))
        *lines, _torn = content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n").split("\n")
        self._check_heading(lines[:_HEADING_LINES])
        rows = []
        for number, line in enumerate(lines[_HEADING_LINES:], start=_HEADING_LINES + 1):
            if not line.strip():
                continue
            try:
                row = [float(cell) for cell in line.split(",")]
            except ValueError:
                row = []
            if len(row) != width:
                raise InputError(
                    f"Line {number} of {self.path} should hold {width} numbers, but is {checks.shown(line)}. "
                    "Delete that line, and its point will be evaluated again"
                )
            rows.append(row)
        return np.reshape(rows, (-1, width))

    def _check_heading(self, lines: Sequence[str]) -> None:
        if len(lines) < _HEADING_LINES or not lines[0].startswith(_OPENING):
            raise InputError(f"{self.path} exists and is not a file of evaluations; give another evaluations_file")
        title, columns = lines
        if columns + "\n" != _as_csv([self._columns]):
            raise InputError(
                f"{self.path} belongs to another problem: its columns are {checks.shown(columns)}, and this limit "
                f"state takes {checks.shown(list(self.names))}. Give another evaluations_file"
            )
        if title != self.title:
            raise InputError(
                f"{self.path} was written by another function, or by this one before its code or a number that it "
                f"reads was changed: it holds {checks.shown(title.removeprefix(_OPENING))}. Give another "
                "evaluations_file, and make such a number a constant of the problem if it is to vary; or, if the "
                f"file's values still hold, change its first line to: {self.title}"
            )


def _as_csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _described(function: Callable[..., Any]) -> str:
    """The function's name, a digest of its own code and fixed arguments, and the numbers that it reads by name."""
    fixed: list[Any] = []
    while isinstance(function, functools.partial):
        fixed += [*function.args, *function.keywords.values()]
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    if code is not None:
        fixed += [code.co_code, *code.co_names, *code.co_consts, *(getattr(function, "__defaults__", None) or ())]
        fixed += (getattr(function, "__kwdefaults__", None) or {}).values()
    # The text of other objects may hold their address, which differs from run to run.
    plain = [each for each in fixed if isinstance(each, int | float | str | bytes)]
    text = f"{name}, code {hashlib.sha256(repr(plain).encode()).hexdigest()[:8]}"
    read = " ".join(f"{key}={float(number)!r}" for key, number in sorted(_numbers_read(function).items()))
    return f"{text}, with {read}" if read else text


def _numbers_read(function: Callable[..., Any]) -> dict[str, numbers.Real]:
    """The numbers of the module or of an enclosing function that it uses. One that it sets, as a counter, is none."""
    if not isinstance(function, types.FunctionType):
        return {}
    instructions = list(dis.get_instructions(function))
    loaded = {each.argval for each in instructions if each.opname == "LOAD_GLOBAL"}
    stored = {each.argval for each in instructions if each.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    values = {name: function.__globals__.get(name) for name in loaded}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # The name has no value yet.
            values[name] = cell.cell_contents
    return {name: x for name, x in values.items() if isinstance(x, numbers.Real) and name not in stored}
