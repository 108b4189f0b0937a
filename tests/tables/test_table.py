"""What a reader relies on in a table, apart from any meaning of its columns."""

import numpy as np
import pytest

from railrel._core.caveats import Caveat
from railrel._tables import Field, read_table

FIELDS = [Field("length", "number", unit="km", required=True), Field("kind", "label")]


def test_a_plausible_size_is_in_the_unit_of_the_field():
    # 1.250 m and 1250 m are both under 1500 km, so the size cannot choose; 1250 miles is over it.
    with pytest.raises(ValueError, match=r"may be 1\.25 or 1250"):
        read_table({"Length (m)": ["1.250"]}, FIELDS).numbers("length", plausible=1500)
    miles = read_table({"Length (miles)": ["1.250"]}, FIELDS).numbers("length", plausible=1500)
    assert miles == pytest.approx([1.25 * 1.609344])


def test_limits_apply_after_conversion_and_bad_rows_keep_their_place():
    table = read_table({"Length (m)": [500, 2500, 1500]}, FIELDS, skip_bad_rows=True)
    np.testing.assert_allclose(table.numbers("length", at_most=2), [0.5, np.nan, 1.5])
    assert table.kept.tolist() == [True, False, True]
    assert [caveat.code for caveat in table.warnings] == ["rows_left_out"]


def test_folded_labels_take_their_commonest_spelling():
    kinds = ["head check", "Head-Check", "Head-Check", "n/a", "1.1", "11"]
    table = read_table({"length": [1] * 6, "kind": kinds}, FIELDS)
    assert table.labels("kind", blank=True, fold=True).tolist() == ["Head-Check"] * 3 + ["", "1.1", "11"]


def test_a_warning_is_kept_once_with_its_code():
    table = read_table({"length": [1]}, FIELDS)
    table.warn(Caveat("assumed_value", "Something was assumed."))
    table.warn(Caveat("assumed_value", "Something was assumed."))
    assert [(caveat.code, caveat) for caveat in table.warnings] == [("assumed_value", "Something was assumed.")]
