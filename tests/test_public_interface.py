"""What has been released keeps working, and nothing becomes public by accident."""

import inspect

import pytest

from docs.tools import api
from docs.tools.pages import DOCS


@pytest.fixture(scope="module")
def pinned():
    return set(api.PINNED.read_text(encoding="utf-8").splitlines())


def test_nothing_released_has_gone_or_changed(pinned):
    assert sorted(pinned - set(api.listing())) == []


def test_every_public_name_is_pinned(pinned):
    assert sorted(set(api.listing()) - pinned) == [], "if these are meant to be public: python docs/make.py interface"


def test_every_public_class_and_function_has_its_own_docstring():
    things = [thing for subpackage in api.SUBPACKAGES for thing in api.public_names(subpackage).values()]
    defined = [thing for thing in things if inspect.isclass(thing) or inspect.isfunction(thing)]
    assert [t.__name__ for t in defined if not t.__doc__ or t.__doc__.startswith(f"{t.__name__}(")] == []


def test_the_api_reference_is_current():
    stale = [path for path, text in api.pages().items() if (DOCS / path).read_text(encoding="utf-8") != text]
    assert stale == [], "run: python docs/make.py api"
