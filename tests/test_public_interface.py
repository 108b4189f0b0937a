"""What has been released keeps working, and nothing becomes public by accident."""

import ast
import inspect

import pytest

from docs.tools import api
from docs.tools.pages import DOCS


@pytest.fixture(scope="module")
def pinned():
    return set(api.PINNED.read_text(encoding="utf-8").splitlines())


def test_nothing_released_has_gone_or_changed(pinned):
    assert api.broken_promises(pinned, api.listing()) == []


@pytest.mark.parametrize(
    ("released", "now", "holds"),
    [
        ("f(x)", "f(x=None)", True),
        ("f(0: x)", "f(0: x=(1, 2))", True),
        ("f(0: x)", "f(1: x=None)", False),
        ("f(0: x)", "f(x=None)", False),
        ("f(x=1)", "f(x=2)", False),
        ("f(x=1)", "f(x)", False),
    ],
)
def test_an_argument_may_gain_a_default_and_change_in_no_other_way(released, now, holds):
    assert api.broken_promises([released], [now]) == ([] if holds else [released])


def test_every_public_name_is_pinned(pinned):
    assert sorted(set(api.listing()) - pinned) == [], "if these are meant to be public: python docs/make.py interface"


def test_every_public_class_and_function_has_its_own_docstring():
    things = [thing for subpackage in api.SUBPACKAGES for thing in api.public_names(subpackage).values()]
    defined = [thing for thing in things if inspect.isclass(thing) or inspect.isfunction(thing)]
    assert [t.__name__ for t in defined if not t.__doc__ or t.__doc__.startswith(f"{t.__name__}(")] == []


def missing_sections(function):
    signature = inspect.signature(function)
    needed = {
        "Parameters": bool(signature.parameters),
        "Returns": signature.return_annotation not in (None, "None"),
    }
    text = inspect.getdoc(function) or ""
    return [f"{function.__qualname__}: {x}" for x in needed if needed[x] and f"{x}\n" not in text]


def test_every_public_function_says_what_it_takes_and_returns():
    things = [thing for subpackage in api.SUBPACKAGES for thing in api.public_names(subpackage).values()]
    assert [gap for function in filter(inspect.isfunction, things) for gap in missing_sections(function)] == []


def test_every_public_method_with_arguments_says_what_it_takes_and_returns():
    things = [thing for subpackage in api.SUBPACKAGES for thing in api.public_names(subpackage).values()]
    methods = {
        method
        for kind in filter(inspect.isclass, things)
        for name, method in inspect.getmembers(kind, inspect.isroutine)
        if not name.startswith("_") and (getattr(method, "__module__", None) or "").startswith("railrel")
    }
    with_arguments = [method for method in methods if set(inspect.signature(method).parameters) - {"self"}]
    assert sorted(gap for method in with_arguments for gap in missing_sections(method)) == []


def test_the_codes_of_warnings_are_those_in_the_manual():
    nodes = [node for path in DOCS.parent.glob("railrel/**/*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    first_arguments = [node.args[0] for node in nodes if getattr(getattr(node, "func", None), "id", "") == "Caveat"]
    keywords = [node.value for node in nodes if isinstance(node, ast.keyword) and node.arg == "code"]
    made = {node.value for node in first_arguments + keywords if isinstance(node, ast.Constant)}
    assert made | {"other"} == set(api.warning_codes())
