"""The code of each kind of warning, which scripts may rely on."""

import pytest

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
REGISTER = "installed,failed\n2000-01-01,2020-01-01\n"


@pytest.mark.parametrize(
    ("text", "options", "words", "code"),
    [
        ("time,event\n5,1\nx,1\n", {"skip_bad_rows": True}, "Left out as bad", "rows_left_out"),
        ("time,event\n5,1\nTotal,1\n7,0\n", {}, "seemed to be a total", "rows_left_out"),
        (REGISTER + "2000-01-01,2010-01-01\n", WINDOW, "outside the observation window", "rows_left_out"),
        ("time,status\n5,1\n7,0\n", {}, "1 or yes was read as failed", "assumed_value"),
        ("time,depot\n5,North\n7,East\n", {}, "every row was read as a failure", "assumed_value"),
        (REGISTER, {}, "observed_from was not given", "assumed_value"),
        ("installed,failed\n25/10/87,\n", WINDOW, "two-digit years", "assumed_value"),
        ("installed,failed\n40786,\n", WINDOW, "serial dates", "assumed_value"),
        ("Age (years),event\n350,1\n", {}, "unusual for a rail", "suspect_unit"),
        ("installed,failed,MGT/year\n2000-01-01,,600\n", WINDOW, "More than 500 MGT a year", "suspect_unit"),
        ("time,event\n1995,1\n2004,0\n", {}, "look like calendar years", "suspect_data"),
        ("installed,failed,note\n2000-01-01,,broke\n", WINDOW, "seem to have failed", "suspect_data"),
        ("time,event,start\n5,1,2\n", {}, "'start' was not used", "unused_input"),
        ("installed,failed,found\n2000-01-01,,2020-01-01\n", WINDOW, "did not count as failures", "unused_input"),
    ],
)
def test_codes(read, text, options, words, code):
    assert [caveat.code for caveat in read(text, **options).warnings if words in caveat] == [code]


def test_a_tonnage_history_passes_its_caveats_on(read):
    history = {"year": [1990], "Traffic (approx.)": [20]}
    (caveat,) = read(REGISTER, **WINDOW, tonnage_history=history).warnings
    assert caveat.code == "suspect_unit"
    assert caveat.startswith("the DataFrame: The column 'Traffic (approx.)'")
