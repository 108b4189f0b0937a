"""Writing files so that nothing is lost."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from railrel._core import checks
from railrel.errors import InputError

_PAGE_ENDINGS = (".html", ".htm")
_PAGE_OPENINGS = (b"<!doctype html", b"<html")
_OPENING_BYTES = 256

_ANY_WRITE_PERMISSION = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH

_LOCK_FILES = ("~${}", ".~lock.{}#")
"""What Excel and LibreOffice keep beside a file while it is open."""


def table_ending(path: str | os.PathLike[str]) -> str:
    """The ending, in lower case, of a file that tables can be written to. Any other is refused."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {checks.shown(path)}")
    return checks.choice(f"the ending of {path}", Path(path).suffix.lower(), (".csv", ".xlsx", ".json"))


def check_replaceable_by_page(path: str | os.PathLike[str]) -> None:
    """Refuse to put an HTML page in the place of a file of another kind. An empty file is of no kind."""
    target = Path(path)
    with _explained(path):
        if target.suffix.lower() in _PAGE_ENDINGS or not target.is_file():
            return
        with target.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
    if opening and not opening.lstrip().lower().startswith(_PAGE_OPENINGS):
        raise InputError(f"cannot write {path}: it exists and is not an HTML page; give a name that ends in .html")


def check_ahead(path: str | os.PathLike[str]) -> None:
    """Refuse, before a long run, a file that could not be written after it. Nothing is changed."""
    with _explained(path):
        target = _writable_target(path)
        with _scratch_beside(target) as scratch:
            scratch.write_bytes(b"trial")
        # Windows itself refuses a file that is open, so there a lock file can only be left over from a crash.
        if os.name == "nt" or not target.exists():
            return
    for pattern in _LOCK_FILES:
        lock = target.with_name(pattern.format(target.name))
        if os.path.lexists(lock):
            raise InputError(
                f"cannot write {path}: it is open in a spreadsheet program; close it, or choose another name. "
                f"If it is not open, delete the lock file {lock.name} beside it"
            )


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path, with the same suffix, that takes the place of ``path`` once written in full."""
    with _explained(path):
        target = _writable_target(path)
        with _scratch_beside(target) as scratch:
            yield scratch
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())  # A network drive may report only now that it is full.
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's error into one that names the user's file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _writable_target(path: str | os.PathLike[str]) -> Path:
    """The file to which a path leads, if it may be created or replaced."""
    if "\0" in str(path):
        raise InputError(f"cannot write {str(path)!r}: a file name cannot hold a null character")
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        folder = target.parent if Path(path).is_symlink() else Path(path).parent
        raise InputError(f"cannot write {path}: the folder {folder} does not exist")
    if not target.exists():
        return target
    if not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; give a file name")
    # Renaming over a file asks nothing of its permissions, and an administrator may open any file.
    if not (target.stat().st_mode & _ANY_WRITE_PERMISSION and os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only; make it writable, or choose another name")
    try:
        target.open("r+b").close()
    except PermissionError:
        raise InputError(
            f"cannot write {path}: it is locked, as when it is open in Excel; close it, or choose another name"
        ) from None
    return target


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".railrel-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically. A lone surrogate, which UTF-8 lacks, is written as JSON escapes it."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def write_new(texts: Mapping[Path, str]) -> None:
    """Write files that must not exist yet: all of them, or none."""
    claimed = []
    try:
        for path in texts:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.open("x").close()
            except OSError as error:
                if os.path.lexists(path):
                    raise InputError(f"{path} exists already; move it, or choose another folder") from None
                raise InputError(f"cannot write {path}: {error.strerror or error}") from error
            claimed.append(path)
        for path, text in texts.items():
            write_text(path, text)
    except BaseException:
        for path in claimed:
            path.unlink(missing_ok=True)
        raise
