"""How the reference shows signatures and docstrings, and how a name in any text comes to link to it."""

import inspect
import re
from collections import Counter
from functools import cache

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from docs.tools import api
from docs.tools.site.reference import home, public_things
from railrel._core.result import Result
from railrel.distributions import DistributionLike


def public_signature(app: Sphinx, what: str, name: str, thing: object, *_: object) -> tuple[str, None] | None:
    """Leave out private arguments, and all those of results, which users do not build."""
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return None
    return ("" if issubclass(thing, Result) else api.signature(thing)), None


def _returned_type(function: object) -> str:
    """The return annotation, without modules' paths or arrays' details."""
    annotation = inspect.signature(function).return_annotation
    if inspect.isclass(annotation):
        annotation = next(base for base in annotation.__mro__ if not base.__name__.startswith("_"))
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = text.replace(str(DistributionLike), "DistributionLike")
    text = re.sub(r"(\w+\.)+(?=\w)|ForwardRef\(|['\")~]", "", text)
    text = re.sub(r"ndarray\[.*?dtype\[\w+\]\]|NDArray\[\w+\]|\b(Floats|Ints|Bools)\b", "ndarray", text)
    return re.sub(r"\w+", lambda word: f"`{word[0]}`\\ " if word[0] in _full_names() else word[0], text).rstrip("\\ ")


def add_returned_type(app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]) -> None:
    """Put the type above a Returns section that is a plain sentence, as numpydoc would read each line as a type."""
    if "Returns" not in lines or not callable(thing):
        return
    start = lines.index("Returns") + 2
    next_headings = [i - 1 for i in range(start, len(lines)) if lines[i].startswith("---")]
    end = min(next_headings, default=len(lines))
    if not lines[start + 1 : end] or not lines[start + 1].startswith(" "):
        lines[start:end] = [_returned_type(thing), *(f"    {line}" for line in lines[start:end])]


@cache
def _full_names() -> dict[str, str]:
    """The full name of each public thing, by that name and, where only one thing has it, by its last part."""
    short_names = {name: name.rpartition(".")[2] for name in public_things() if home(name) == name}
    uses = Counter(short_names.values())
    modules = [f"railrel.{subpackage}" for subpackage in api.SUBPACKAGES]
    full_names = {name: name for name in [*public_things(), *modules]}
    return full_names | {short: name for name, short in short_names.items() if uses[short] == 1}


@cache
def _names_to_link() -> set[str]:
    """Those that can mean nothing else: not a plain word, such as ``form``, nor also an argument, field or method."""
    arguments_and_members = re.findall(r"(?:\(|: |\.[A-Z]\w*\.)(\w+)", "\n".join(api.listing()))
    names = {name for name in _full_names() if not re.fullmatch("[a-z]+", name)}
    return names - {name for name in arguments_and_members if name.islower()}


def link_names(app: Sphinx, doctree: nodes.document) -> None:
    """Link public names in code type to the reference."""
    for literal in list(doctree.findall(nodes.literal)):
        text = literal.astext()
        if text not in _names_to_link():
            continue
        if isinstance(literal.parent, addnodes.pending_xref):  # In a docstring, perhaps of another subpackage.
            if literal.parent.get("refdomain") == "py" and literal.parent["reftarget"] == text:
                literal.parent["reftarget"] = _full_names()[text]
        elif isinstance(literal.parent, nodes.paragraph):
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=_full_names()[text])
            literal.replace_self(link)
            link += literal
