"""Caveats keep their codes, and sentences agree with their numbers."""

import copy
import pickle

from railrel._core import words
from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import to_json

FEW = Caveat("few_failures", "Only 3 failures.")


def test_a_caveat_is_its_text():
    assert isinstance(FEW, str)
    assert {FEW} == {"Only 3 failures."}
    assert type(to_json([FEW])[0]) is str


def test_the_code_survives_copying_pickling_and_being_passed_on():
    copies = [copy.deepcopy(FEW), pickle.loads(pickle.dumps(FEW)), *passed_on("Curves", [FEW])]
    assert [caveat.code for caveat in copies] == ["few_failures"] * 3
    assert copies == [FEW, FEW, "Curves: Only 3 failures."]


def test_a_users_own_text_can_be_passed_on():
    assert passed_on("With x", ["Mine."])[0].code == "other"


def test_counts_and_lists():
    assert [words.counted(count, "break") for count in (0, 1, 1.5)] == ["0 breaks", "1 break", "1.5 breaks"]
    assert words.listed(["A", "B"], most=2) == "A, B"
    assert words.listed(["A", "B"], total=20_002) == "A, B and 20 000 more"
    assert words.quoted(["x" * 60, "y", "z"], most=2) == f"'{'x' * 47}...', 'y' and 1 more"
    assert (words.with_unit(350, "mgt"), words.with_unit(2, ""), words.heading("Age", "")) == ("350 MGT", "2", "Age")
