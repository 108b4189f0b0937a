"""Writing files so that nothing is lost."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from railrel._core import checks
from railrel.errors import InputError


def table_ending(path: str | os.PathLike[str]) -> str:
    """The ending, in lower case, of a file that tables can be written to. Any other is refused."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {checks.shown(path)}")
    return checks.choice(f"the ending of {path}", Path(path).suffix.lower(), (".csv", ".xlsx", ".json"))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path, with the same suffix, that takes the place of ``path`` once written in full."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; give a file name")
    scratch = target.with_name(f".railrel-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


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
