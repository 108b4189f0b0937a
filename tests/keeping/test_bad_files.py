"""A file that is damaged, foreign, too large or too new gets a clear error, and an edited fit a warning."""

import json

import pytest

import railrel
from railrel._keeping import files
from railrel.errors import InputError, RailrelWarning
from tests.keeping.samples import KEPT_FILES

WEIBULL = {"type": "distributions.Weibull", "arguments": {"shape": 2, "scale": 3}}


def document(content=WEIBULL, **entries):
    return json.dumps({"format": "railrel", "version": 1, "written_by": "9.0", "content": content} | entries)


def kept(file, name):
    return json.loads((KEPT_FILES / "1" / file).read_bytes())["content"][name]


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "x.json").write_bytes(text.encode(encoding))
        return railrel.load(tmp_path / "x.json")

    return from_text


def problem(formula, **more):
    return {"type": "reliability.Problem", "arguments": {"limit_state": formula, "variables": {"x": WEIBULL}} | more}


BAD = {
    "it is empty": " ",
    "did not write it. Records are read": "age,failed\n1,1",
    "did not write it": '{"shape": 2}',
    "cut short at line 1": document()[:-9],
    "version 2 of the format.*upgrade": document(version=2),
    "its version is True": document(version=True),
    "lacks its entry 'written_by'": '{"format": "railrel", "version": 1}',
    "nested too deep": '{"a":' + "[" * 100_000,
    "nested more than 60": document(json.loads("[" * 90 + "]" * 90)),
    "'shape' is given twice": document().replace('"scale"', '"shape"'),
    "NaN is not a number": document().replace(": 3", ": NaN"),
    "1e999 is not a number": document().replace(": 3", ": 1e999"),
    "in life, .*scale must be": document({"life": WEIBULL}).replace(": 3", ": -3"),
    "no argument 'tilt'.*railrel 9.0.*upgrade": document().replace("scale", "tilt"),
    "no argument '_origin'": document().replace("scale", "_origin"),
    "no entry 'colour'": document(WEIBULL | {"colour": 1}),
    "lacks its entry 'arguments'": document({"type": "distributions.Weibull"}),
    "Weibull is malformed.*scale": document().replace(', "scale": 3', ""),
    "'math.sqrt' is not a distribution": document({"type": "math.sqrt", "arguments": {}}),
    "'network.read_network' is not a": document({"type": "network.read_network", "arguments": {}}),
    "'network.NetworkPlan' is not a": document({"type": "network.NetworkPlan", "arguments": {}}),
    "no distribution named 'describe'": document({"type": "scipy.stats", "name": "describe", "arguments": {}}),
    "invalid parameters": document({"type": "scipy.stats", "name": "norm", "arguments": {"scale": -1}}),
    "a formula needs none": document(problem("x - 1", evaluations_file="evaluations.csv")),
    "print": document(problem("print(x)")),
}


@pytest.mark.parametrize("message", BAD)
def test_the_error_names_the_file_and_the_cause(message, load):
    with pytest.raises(InputError, match=f"cannot load .*x.json: .*{message}"):
        load(BAD[message])


def test_a_missing_file_a_folder_and_a_huge_file(tmp_path, load, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        railrel.load(tmp_path / "none.json")
    with pytest.raises(InputError, match="folder"):
        railrel.load(tmp_path)
    monkeypatch.setattr(files, "MAX_BYTES", 50)
    with pytest.raises(InputError, match="larger than the limit"):
        load(document())
    with pytest.raises(InputError, match="save smaller parts"):
        railrel.save([1] * 50, tmp_path / "y.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_opens(encoding, load):
    assert load("\r\n" + document(), encoding).scale == 3


def test_figures_that_now_differ_are_given_with_both_values(load):
    fit = kept("fits.json", "weibull")
    fit["figures"]["scale"] = 700.0
    with pytest.warns(RailrelWarning, match=r"railrel 9\.0 .* scale was 700 and is now 690\.3"):
        assert load(document(fit)).scale == pytest.approx(690.387, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [("defects", "segment", -1), ("defects", "day", 0), ("defects", "outcome", "lost"), ("segments", "length_km", "1")],
)
def test_a_damaged_cell_of_a_network_is_named(table, column, cell, load):
    fit = kept("networks.json", "log alone")
    fit["arguments"]["records"]["contents"][table][column][0] = cell
    with pytest.raises(InputError, match=f"in records, .*{column}"):
        load(document(fit))


def _damaged(data):
    """Copies with one part, at any depth, left out or of the wrong kind."""
    for key in data if isinstance(data, dict) else ():
        yield {name: part for name, part in data.items() if name != key}
        for wrong in (None, "x", [[]], {}, *_damaged(data[key])):
            yield data | {key: wrong}


def test_no_damage_gives_an_error_of_pythons_own(load):
    refused = 0
    for name in ("fitted", "adapted"):
        for content in _damaged(kept("distributions.json", name)):
            try:
                load(document(content))
            except InputError:
                refused += 1
    assert refused > 80
