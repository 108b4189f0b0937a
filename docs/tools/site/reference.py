"""The pages of the reference: one for each subpackage, one for each name in its ``__all__``, and the commands."""

import ast
import importlib
import inspect
import itertools
from functools import cache
from pathlib import Path

from docs.tools import api
from docs.tools.pages import DOCS, GENERATED
from railrel._core.result import Result

_FOLDER = GENERATED / "api"
_INTRODUCTION = """\
Import each name from its subpackage, as in ``from railrel.lifedata import fit_weibull``. A name that is not listed
here is private.

Every result prints as a table, shows in a notebook, and has ``method``, ``warnings``, ``to_dict()`` (strict JSON, in
which a number that is infinite or not known is ``null``) and ``plot(ax=None)``. One that is a table has ``to_frame()``.
"""
_COMMANDS = """\
.. click:: railrel.cli:main
   :prog: railrel
   :nested: full
"""
_GROUPS = ("Classes", "Functions", "Results", "Errors and warnings", "Types and constants")


@cache
def public_things() -> dict[str, object]:
    """Everything public, by the full name under which users import it."""
    things = {f"railrel.{name}": thing for name, thing in api.top_level_names().items()}
    for subpackage in api.SUBPACKAGES:
        things |= {f"railrel.{subpackage}.{name}": thing for name, thing in api.public_names(subpackage).items()}
    return things


def home(name: str) -> str:
    """The name under which a thing is described. If two subpackages offer it, that is the one that defines it."""
    thing = public_things()[name]
    names = [other for other, same in public_things().items() if same is thing]
    defined_in = getattr(thing, "__module__", "")
    return next((other for other in names if defined_in.startswith(other.rpartition(".")[0] + ".")), names[0])


def title(text: str, underline: str = "=") -> str:
    """A heading in reStructuredText."""
    return f"{text}\n{underline * len(text)}\n"


def _group(thing: object) -> str:
    if not inspect.isclass(thing):
        return "Functions" if inspect.isroutine(thing) else "Types and constants"
    if issubclass(thing, Exception):
        return "Errors and warnings"
    return "Results" if issubclass(thing, Result) else "Classes"


def _constant_docstring(name: str) -> str:
    """The string that follows a constant's assignment in its source file."""
    module, _, short = name.rpartition(".")
    for path in sorted(DOCS.parent.joinpath(*module.split(".")).rglob("*.py")):
        for statement, following in itertools.pairwise(ast.parse(path.read_bytes()).body):
            target = getattr(statement, "target", None) or next(iter(getattr(statement, "targets", [])), None)
            if getattr(target, "id", None) == short and isinstance(following, ast.Expr):
                return inspect.cleandoc(following.value.value)
    return ""


def _docstring(name: str, thing: object) -> str:
    return _constant_docstring(name) if _group(thing) == "Types and constants" else inspect.getdoc(thing) or ""


def _stem(name: str, thing: object) -> str:
    """The name of a thing's page. ``Sweep`` and ``sweep`` must differ where file names ignore case."""
    return f"{name}-class" if inspect.isclass(thing) else name


def _entry(name: str, thing: object) -> str:
    module, _, short = name.rpartition(".")
    blocks = [title(short), f".. currentmodule:: {module}\n"]
    if home(name) != name:
        blocks += [f".. py:data:: {short}\n", f"This is another name for :obj:`{home(name)}`.\n"]
    elif inspect.isclass(thing):
        directive = "autoexception" if issubclass(thing, Exception) else "autoclass"
        foreign = [base.__name__ for base in thing.__mro__ if not base.__module__.startswith("railrel")]
        blocks.append(f".. {directive}:: {short}\n   :members:\n   :inherited-members: {', '.join(foreign)}\n")
        bases = [other for base in thing.__mro__[1:] for other, kind in public_things().items() if kind is base]
        if bases:
            blocks.append(f"It is a kind of :class:`~{bases[0]}`.\n")
    elif inspect.isroutine(thing):
        blocks.append(f".. autofunction:: {short}\n")
    else:
        blocks += [f".. py:data:: {short}\n", _constant_docstring(name) + "\n"]
    return "\n".join(blocks)


def _table(docstrings: dict[str, str], stems: list[str]) -> str:
    """Each name beside the first paragraph of its docstring, and the names' pages in the side bar."""
    lines = [".. list-table::", "   :widths: 30 70", ""]
    for name, docstring in docstrings.items():
        summary = " ".join(docstring.partition("\n\n")[0].split())
        lines += [f"   * - :obj:`~{name}`", f"     - {summary.replace('::', '.')}"]
    lines += ["", ".. toctree::", "   :hidden:", "", *(f"   {stem}" for stem in stems), ""]
    return "\n".join(lines)


def _contents(module: str) -> list[str]:
    """A table of each kind of thing that a module offers."""
    own = {name: thing for name, thing in public_things().items() if name.rpartition(".")[0] == module}
    blocks = []
    for group in _GROUPS:
        members = {name: thing for name, thing in own.items() if _group(thing) == group}
        if members:
            docstrings = {name: _docstring(name, thing) for name, thing in members.items()}
            blocks += [title(group, "-"), _table(docstrings, [_stem(*member) for member in members.items()])]
    return blocks


def generated_pages() -> dict[Path, str]:
    """The text of each page of the reference."""
    made = {_FOLDER / f"{_stem(name, thing)}.rst": _entry(name, thing) for name, thing in public_things().items()}
    modules = [f"railrel.{subpackage}" for subpackage in api.SUBPACKAGES]
    for module in modules:
        made[_FOLDER / f"{module}.rst"] = "\n".join([title(module), f".. automodule:: {module}\n", *_contents(module)])
    jobs = {module: inspect.getdoc(importlib.import_module(module)) for module in modules}
    index = [title("API reference"), _INTRODUCTION, _table(jobs, modules), *_contents("railrel")]
    made[_FOLDER / "index.rst"] = "\n".join(index)
    made[GENERATED / "commands.rst"] = "\n".join([title("Command line"), _COMMANDS])
    return made
