"""Every example script runs as a user gets it."""

import runpy

import pytest

from railrel.errors import InputError
from railrel.examples import list_examples, write_example


@pytest.mark.parametrize("name", list_examples())
def test_example_runs_prints_and_saves_its_picture_or_page(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(write_example(name)), run_name="__main__")
    assert capsys.readouterr().out.strip()
    assert [*tmp_path.glob("*.png"), *tmp_path.glob("*.html")]


def test_every_example_says_what_it_answers():
    assert all(20 < len(question) <= 120 for question in list_examples().values())


def test_an_edited_example_is_never_overwritten(tmp_path):
    path = write_example("sensitivity", tmp_path)
    path.write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_example("sensitivity", tmp_path)
    assert path.read_text() == "mine"


def test_an_unknown_example_suggests_the_nearest(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'sensitivity'"):
        write_example("sensitivty", tmp_path)
