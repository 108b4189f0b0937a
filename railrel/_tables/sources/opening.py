"""Opening whatever the user gave. A file's kind is told by its content, for its suffix is often wrong."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path

from railrel._tables.headings.matching import Matcher
from railrel._tables.options import ALL_SHEETS, option
from railrel._tables.sources.csv_file import read_csv_file
from railrel._tables.sources.frames import read_frame
from railrel._tables.sources.grid import Grid, WorkbookUse
from railrel._tables.sources.limits import MAX_BYTES, megabytes
from railrel._tables.sources.sheets import SheetChoice, title_key
from railrel._tables.sources.workbooks.reading import SIGNATURES, read_workbook
from railrel.errors import InputError

_OTHER_SIGNATURES = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}


def open_grids(
    sources: Sequence[object],
    matcher: Matcher,
    *,
    sheets: SheetChoice,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
) -> list[Grid]:
    """The cells under the header of each file, chosen sheet or DataFrame."""
    grids = []
    for name, source in zip(_names(sources), sources, strict=True):
        if isinstance(source, str | os.PathLike):
            found = _open_file(name, Path(source), matcher, sheets, encoding, separator, decimal)
        else:
            found = [read_frame(name, source, matcher)]
        grids += [dataclasses.replace(grid, file=name) for grid in found]

    titles_read = {title_key(grid.sheet) for grid in grids}
    missing = [title for title in sheets.titles if title_key(title) not in titles_read]
    if sheets.among_files and missing and ALL_SHEETS not in missing:
        raise InputError(f"none of the files has a sheet {missing[0]!r}")
    return grids


def _names(sources: Sequence[object]) -> list[str]:
    """What messages call each source. Files of the same name are told apart by their folders."""
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    names_differ = len({path.name for path in paths}) == len(paths)
    names = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, str | os.PathLike):
            names.append(Path(source).name if names_differ else str(source))
        else:
            names.append("the DataFrame" if len(sources) == 1 else f"DataFrame {number}")
    if len(paths) > 1:
        real_paths = [os.path.realpath(path) for path in paths]
        for path, real_path in zip(paths, real_paths, strict=True):
            if real_paths.count(real_path) > 1:
                raise InputError(f"{path} is given twice, so its rows would count twice")
    return names


def _open_file(
    name: str,
    path: Path,
    matcher: Matcher,
    sheets: SheetChoice,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
) -> list[Grid]:
    data = _content(path)
    for signature, kind in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}; save the table as xlsx or CSV")
    if data.startswith(SIGNATURES):
        grids, uses = read_workbook(name, data, matcher, sheets)
        use = WorkbookUse(name, os.path.realpath(path), uses, sheets.argument, ALL_SHEETS in sheets.titles)
        grids[0].workbooks = [use]
        return grids
    if sheets.titles and ALL_SHEETS not in sheets.titles and not sheets.among_files:
        given = option(sheets.argument, sheets.titles[0])
        raise InputError(f"{name} is a text file, which has no sheets; leave out {given}")
    return [read_csv_file(name, data, matcher, encoding=encoding, separator=separator, decimal=decimal)]


def _content(path: Path) -> bytes:
    try:
        data = _read_within_limit(path)
    except FileNotFoundError:
        raise InputError(f"cannot read {path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if data is None:
        raise InputError(f"{path} is larger than {megabytes(MAX_BYTES)}; remove the columns that are not needed")
    return data


def _read_within_limit(path: Path) -> bytes | None:
    """The bytes of a file, or None if there are too many."""
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            return None
        # A pipe or a device states no size, and may never end.
        data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    return data if len(data) <= MAX_BYTES else None
