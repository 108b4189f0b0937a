"""The public interface, and the listing of it that a test pins."""

import dataclasses
import importlib
import importlib.util
import inspect
import re
from collections.abc import Iterable, Iterator
from functools import cached_property

import click

import railrel
from docs.tools.pages import DOCS
from railrel._core.files import write_text
from railrel._core.result import Result
from railrel.cli import main

SUBPACKAGES = [name for name in railrel.__all__ if importlib.util.find_spec(f"railrel.{name}")]
PINNED = DOCS.parent / "tests" / "public_interface.txt"


def public_names(subpackage: str) -> dict[str, object]:
    module = importlib.import_module(f"railrel.{subpackage}")
    return {name: getattr(module, name) for name in module.__all__}


def top_level_names() -> dict[str, object]:
    """The public names of ``railrel`` itself, other than its subpackages and its version."""
    return {name: getattr(railrel, name) for name in railrel.__all__ if name not in {*SUBPACKAGES, "__version__"}}


def _is_ours(thing: object) -> bool:
    return (inspect.isclass(thing) or inspect.isfunction(thing)) and thing.__module__.startswith("railrel")


def _parameters(function: object) -> list[inspect.Parameter]:
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"]


def signature(function: object) -> str:
    """The arguments and their defaults, without annotations."""
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in _parameters(function)]))


def _call(name: str, thing: object) -> str:
    """How a name is called. Results, errors and constants are not called, so they stand bare."""
    if not _is_ours(thing) or (inspect.isclass(thing) and issubclass(thing, Result | Exception)):
        return name
    return name + signature(thing)


def _members(cls: type) -> Iterator[tuple[str, object]]:
    """The public methods and properties, with how each is called."""
    for name in dir(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        if name.startswith("_") or not owner.__module__.startswith("railrel"):
            continue
        member = getattr(cls, name)
        if inspect.isroutine(member) and not isinstance(member, cached_property):
            yield name + signature(member), member
        elif isinstance(member, property | cached_property):
            yield name, member


def _fields(cls: type) -> list[str]:
    names = list(getattr(cls, "__dataclass_fields__", ()))  # Unlike dataclasses.fields, this has the InitVars.
    return [name for name in names or getattr(cls, "_fields", ()) if not name.startswith("_")]


def _arguments(name: str, call: str, function: object) -> list[str]:
    """A line for each argument, with its position where it has one, so that adding an argument changes no line."""
    if "(" not in call:
        return []
    return [
        f"{name}({'' if p.kind is p.KEYWORD_ONLY else f'{i}: '}{p.replace(annotation=p.empty)})"
        for i, p in enumerate(_parameters(function))
    ]


def warning_codes() -> list[str]:
    """The codes in the manual's tables of warnings."""
    return re.findall(r"^\| `(\w+)` \|", (DOCS / "warnings.md").read_text(encoding="utf-8"), re.MULTILINE)


def listing() -> list[str]:
    """One line for each public name, argument, field, JSON key, command flag and code of a warning."""
    lines = [f"warning {code}" for code in warning_codes()]
    things = top_level_names()
    for subpackage in SUBPACKAGES:
        things |= {f"{subpackage}.{short}": thing for short, thing in public_names(subpackage).items()}
    for name, thing in things.items():
        lines += [name, *_arguments(name, _call(name, thing), thing)]
        if not inspect.isclass(thing):
            continue
        lines += [f"{name}.{field}" for field in _fields(thing)]
        for call, member in _members(thing):
            dotted = f"{name}.{call.partition('(')[0]}"
            lines += [dotted, *_arguments(dotted, call, member)]
        if issubclass(thing, Result):
            shown = {field.name for field in dataclasses.fields(thing) if field.repr} & set(_fields(thing))
            lines += [f"{name}[{key!r}]" for key in {*shown, *thing._also_in_dict}]
    context = click.Context(main)
    for command in main.list_commands(context):
        lines += [f"railrel {command} {flag}" for p in main.get_command(context, command).params for flag in p.opts]
    return sorted(set(lines))


def broken_promises(pinned: Iterable[str], current: Iterable[str]) -> list[str]:
    """The pinned lines that no longer hold. A required argument that has gained a default still keeps its line."""
    kept = set(current)
    kept |= {re.sub(r"=.*\)$", ")", line) for line in kept}
    return sorted(set(pinned) - kept)


def pin() -> None:
    """Add what is new to the pinned list. Nothing is taken out, since a released name must keep working."""
    pinned = PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else []
    write_text(PINNED, "\n".join(sorted({*pinned, *listing()})) + "\n")
