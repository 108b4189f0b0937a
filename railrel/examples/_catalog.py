"""Listing the example scripts and writing one out."""

import ast
import os
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from railrel._core import checks
from railrel._core.files import write_new
from railrel.errors import InputError


def _scripts() -> dict[str, Traversable]:
    files = resources.files(__package__).joinpath("scripts").iterdir()
    return {file.name.removesuffix(".py"): file for file in files if file.name.endswith(".py")}


def list_examples() -> dict[str, str]:
    """List the example scripts.

    Returns
    -------
    The name of each example, with the question that it answers.
    """
    docstrings = {name: ast.get_docstring(ast.parse(file.read_bytes())) for name, file in _scripts().items()}
    return {name: (docstrings[name] or "").partition("\n")[0] for name in sorted(docstrings)}


def write_example(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Write an example script to edit, as ``NAME_example.py``, and never over an existing file.

    Parameters
    ----------
    name
        One of the names that `list_examples` gives.
    folder
        Where to write it. The folder is made if need be.

    Returns
    -------
    The path of the script.
    """
    scripts = _scripts()
    source = scripts[checks.choice("the example", name, sorted(scripts))]
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder must be a path, not {checks.shown(folder)}")
    # The suffix keeps a script from hiding a package of its name, such as `reliability`, from imports.
    path = Path(folder, f"{name}_example.py")
    write_new({path: source.read_text(encoding="utf-8")})
    return path
