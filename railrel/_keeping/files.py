"""`save` and `load`: the file around the contents, with its version and its limits."""

import json
import math
import os
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NoReturn

from railrel._core import checks
from railrel._core.files import write_text
from railrel._keeping.reading import Reader, UnknownNameError
from railrel._keeping.writing import written
from railrel._version import __version__
from railrel.errors import InputError, RailrelError

FORMAT = "railrel"
VERSION = 1
"""It rises only if something that a file already holds changes its meaning. Earlier versions must still be read."""

MAX_BYTES = 500_000_000
"""A network of 100 000 segments with a million defects takes about a tenth of this. It may rise, and never fall."""

_BYTES_PER_MB = 1_000_000
_OPENING_BYTES = 256
_LINE_WIDTH = 100
_UPGRADE = "upgrade railrel to open it"


def save(thing: Any, path: str | os.PathLike[str]) -> None:
    """Keep a distribution, a fit or a model in a JSON file that every later release of railrel opens.

    A model is saved as its arguments. A fit is saved as its data and options, with its figures beside them, so it
    needs no other file. Units, ranges of data and warnings are kept. The contents are read back before the file is
    written, so saving a fit takes as long as fitting it.

    Parameters
    ----------
    thing
        What to save, or a list or a dict of such things.
    path
        A name that ends in ``.json``. A file of that name is replaced, once the new one is complete.

    Raises
    ------
    InputError
        For what cannot be saved: Python code, another library's object other than a named SciPy distribution, or a
        plan or other result, which its model gives again. Nothing is written.

    See Also
    --------
    load
    """
    _check_path(path)
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"cannot write {path}: give a name that ends in .json")
    content = written(thing)
    text = _laid_out({"format": FORMAT, "version": VERSION, "written_by": __version__, "content": content}) + "\n"
    data = text.encode(errors="backslashreplace")
    if len(data) > MAX_BYTES:
        raise InputError(f"cannot write {path}: it would pass {MAX_BYTES // _BYTES_PER_MB} MB; save smaller parts")
    _check_it_loads(json.loads(data)["content"])
    write_text(path, text)


def load(path: str | os.PathLike[str]) -> Any:
    """Open a file that `save` wrote. No code in a file is ever run.

    A model is built again, with the checks of its constructor. A fit is fitted again to its saved data.

    Parameters
    ----------
    path
        The file, of up to 500 MB.

    Returns
    -------
    What was saved.

    Raises
    ------
    InputError
        If the file is damaged, is of another kind, or needs a later release of railrel.

    Warns
    -----
    RailrelWarning
        If a fit now gives other figures than it did when it was saved. The warning has both values.
    """
    _check_path(path)
    document = _checked_envelope(path, _parsed(path, _bytes_of(path)))
    release = document["written_by"]
    reader = Reader()
    try:
        thing = reader.read(document["content"])
    except RailrelError as error:
        place = f"in {reader.place}, " if reader.place else ""
        message = f"cannot load {path}: {place}{error}"
        if isinstance(error, UnknownNameError) and release != __version__:
            message += f". It was written by railrel {release}, and this is {__version__}; if that is later, {_UPGRADE}"
        raise InputError(message) from error
    for change in reader.changes:
        checks.warn(
            f"{path} now gives other figures than railrel {release} saved in it, in {change}. Either the file was "
            "edited or the method has changed since. The new figures are used."
        )
    return thing


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {checks.shown(path)}")


def _check_it_loads(content: Any) -> None:
    """A file that would not give back what was saved is refused now, while the user still has the original."""
    reader = Reader()
    try:
        with warnings.catch_warnings(action="ignore"):  # The user had them when the thing was made.
            reader.read(content)
    except RailrelError as error:
        raise InputError(f"{reader.place or 'this'} cannot be saved, since it would not load again: {error}") from error
    if reader.changes:
        raise InputError(
            f"this cannot be saved, since its data no longer give its figures, in {reader.changes[0]}. "
            "If the data were changed after the fit, fit them again"
        )


def _laid_out(data: Any, indent: str = "") -> str:
    """Strict JSON with a line for each entry. A column of data, or anything short, stays on one line."""
    parts = data.values() if isinstance(data, dict) else data
    is_nested = isinstance(data, dict | list) and bool({dict, list} & set(map(type, parts)))
    if not is_nested:
        line = json.dumps(data, ensure_ascii=False, allow_nan=False)
        if not isinstance(data, dict) or len(line) <= _LINE_WIDTH:
            return line
    inner = indent + "  "
    if isinstance(data, list):
        lines = [inner + _laid_out(item, inner) for item in data]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    lines = [f"{inner}{_laid_out(key)}: {_laid_out(item, inner)}" for key, item in data.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _bytes_of(path: str | os.PathLike[str]) -> bytes:
    file = Path(path)
    try:
        if not file.is_file():
            reason = "it is a folder or a device" if file.exists() else "there is no such file"
            raise InputError(f"cannot load {path}: {reason}")
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"cannot load {path}: it is larger than the limit of {MAX_BYTES // _BYTES_PER_MB} MB")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot load {path}: {error.strerror or error}") from error


def _parsed(path: str | os.PathLike[str], data: bytes) -> Any:
    if not data.strip():
        raise InputError(f"cannot load {path}: it is empty")
    if not data[:_OPENING_BYTES].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        _refuse_as_foreign(path)
    try:
        return json.loads(data, object_pairs_hook=_without_repeats, parse_float=_finite, parse_constant=_finite)
    except RecursionError:
        fault = "its parts are nested too deep"
    except UnicodeDecodeError:
        fault = "it is cut short or is not UTF-8 text; if you edited it, save it again as UTF-8"
    except json.JSONDecodeError as error:
        fault = f"it is damaged or cut short at line {error.lineno}, column {error.colno} ({error.msg})"
    except ValueError as error:
        fault = f"it is damaged: {error}"
    raise InputError(f"cannot load {path}: {fault}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"{checks.shown(key)} is given twice in one place")
    return entries


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(f"{text[:20]} is not a number that JSON can hold")
    return number


def _refuse_as_foreign(path: str | os.PathLike[str]) -> NoReturn:
    raise InputError(
        f"cannot load {path}: railrel.save did not write it. Records are read by read_records or read_network, and "
        "a result's figures in JSON by json.load"
    )


def _checked_envelope(path: str | os.PathLike[str], document: Any) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        _refuse_as_foreign(path)
    version = document.get("version")
    if type(version) not in (int, float) or not document["version"] >= 1:
        raise InputError(f"cannot load {path}: it is damaged, since its version is {checks.shown(version)}")
    if version != VERSION:
        raise InputError(
            f"cannot load {path}: it is in version {version} of the format, and railrel {__version__} reads up to "
            f"version {VERSION}; {_UPGRADE}"
        )
    for key in ("written_by", "content"):
        if key not in document:
            raise InputError(f"cannot load {path}: it is damaged, since it lacks its entry {key!r}")
    return document
