"""The public interface: as a reference page made from the docstrings, and as the listing that a test pins."""

import ast
import dataclasses
import importlib
import inspect
import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator
from functools import cached_property

import click

import railrel
from docs.tools.pages import DOCS
from railrel._core.files import write_text
from railrel._core.result import Result, TableResult
from railrel.cli import main

SUBPACKAGES = [name for name in railrel.__all__ if not name.startswith("_")]
PINNED = DOCS.parent / "tests" / "public_interface.txt"
_LISTS = ("Parameters", "Attributes", "Raises", "Warns")
_INDEX = """# API reference

Made from the docstrings by `python docs/make.py api`. A name that is not listed here is private.

Every result prints as a table, shows in a notebook, and has `method`, `warnings`, `to_dict()` (strict JSON, in which
a number that is infinite or not known is `null`) and `plot(ax=None)`. One that is a table has `to_frame()`.

| Subpackage | Job |
|---|---|
"""


def public_names(subpackage: str) -> dict[str, object]:
    module = importlib.import_module(f"railrel.{subpackage}")
    return {name: getattr(module, name) for name in module.__all__}


def _is_ours(thing: object) -> bool:
    return (inspect.isclass(thing) or inspect.isfunction(thing)) and thing.__module__.startswith("railrel")


def _parameters(function: object) -> list[inspect.Parameter]:
    return [p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"]


def _signature(function: object) -> str:
    """The arguments and their defaults, without annotations."""
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in _parameters(function)]))


def _call(name: str, thing: object) -> str:
    """How a name is called. Results, errors and constants are not called, so they stand bare."""
    if not _is_ours(thing) or (inspect.isclass(thing) and issubclass(thing, Result | Exception)):
        return name
    return name + _signature(thing)


def _members(cls: type, skipped: tuple[type, ...] = ()) -> Iterator[tuple[str, object]]:
    """The public methods and properties, with how each is called, leaving out those of the ``skipped`` bases."""
    for name in dir(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        if name.startswith("_") or not owner.__module__.startswith("railrel") or owner in skipped:
            continue
        member = getattr(cls, name)
        if inspect.isroutine(member) and not isinstance(member, cached_property):
            yield name + _signature(member), member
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
    for subpackage in SUBPACKAGES:
        for short, thing in public_names(subpackage).items():
            name = f"{subpackage}.{short}"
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


def _prose(text: str) -> str:
    text = re.sub(r"(?<!:)(\s?)::$", lambda match: "" if match[1] else ":", text, flags=re.MULTILINE)
    pieces = re.split(r"(`[^`]*`|^    .*$)", text.replace("``", "`"), flags=re.MULTILINE)
    return "".join(piece if i % 2 else re.sub(r"\*(?=\S)(?<!\s\*)", r"\\*", piece) for i, piece in enumerate(pieces))


def _markdown(thing: object) -> str:
    """A numpydoc docstring as Markdown."""
    opening, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    blocks = [_prose(opening.strip())]
    for heading, body in zip(sections[::2], sections[1::2], strict=True):
        if heading == "Examples":
            blocks.append(f"```pycon\n{body.strip()}\n```")
        elif heading in _LISTS:
            entries = re.findall(r"^(\S.*)\n?((?:^(?: .*)?\n?)*)", body, re.MULTILINE)
            items = [f"- `{names}`: {_prose(' '.join(words.split()))}".rstrip(": ") for names, words in entries]
            blocks.append(f"{heading}:\n\n" + "\n".join(items))
        elif heading in ("Returns", "Yields", "References"):
            blocks.append(f"{heading}: {_prose(textwrap.dedent(body).strip())}")
        else:
            blocks.append(_prose(body.strip()))
    return "\n\n".join(blocks)


def _constant_docstring(subpackage: str, name: str) -> str:
    """The string that follows a constant's assignment in its source file."""
    for path in sorted((DOCS.parent / "railrel" / subpackage).rglob("*.py")):
        body = ast.parse(path.read_bytes()).body
        for statement, following in itertools.pairwise(body):
            target = getattr(statement, "target", None) or next(iter(getattr(statement, "targets", [])), None)
            if getattr(target, "id", None) == name and isinstance(following, ast.Expr):
                return _prose(inspect.cleandoc(following.value.value))
    return ""


def _code(call: str) -> str:
    return "```py\n" + textwrap.fill(call, 100, subsequent_indent="    ", break_on_hyphens=False) + "\n```"


def _page(subpackage: str) -> str:
    names = public_names(subpackage)
    blocks = [f"# railrel.{subpackage}", _markdown(importlib.import_module(f"railrel.{subpackage}"))]
    for name, thing in names.items():
        call = _call(name, thing)
        blocks += [f"## {name}", _code(call) if call != name else ""]
        blocks.append(_markdown(thing) if _is_ours(thing) else _constant_docstring(subpackage, name))
        if inspect.isclass(thing):
            bases = [base for base in thing.__mro__[1:] if any(base is other for other in names.values())]
            blocks += [f"It is a [{base.__name__}](#{base.__name__.lower()})." for base in bases[:1]]
            for member_call, member in _members(thing, (Result, TableResult, *bases)):
                if words := _markdown(member):
                    blocks += [f"### `{name}.{member_call}`", words]
    return "\n\n".join(filter(None, blocks)) + "\n"


def pages() -> dict[str, str]:
    """The text of each page of the reference, by its path under docs/."""
    made, index = {}, _INDEX
    for subpackage in SUBPACKAGES:
        made[f"api/{subpackage}.md"] = _page(subpackage)
        job = _markdown(importlib.import_module(f"railrel.{subpackage}")).partition("\n")[0]
        index += f"| [`{subpackage}`](api/{subpackage}.md) | {job} |\n"
    return made | {"api.md": index}


def write_page() -> None:
    """Write the index and a page for each subpackage."""
    (DOCS / "api").mkdir(exist_ok=True)
    for path, text in pages().items():
        write_text(DOCS / path, text)
