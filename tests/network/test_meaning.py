"""The two files mean what the engineer meant: units, places, curves, outcome words, placeholders and wild rows.

All data are synthetic. The six segments are 1, 1/2, 3/2, 2, 3/4 and 1/4 mile long, which is 9.656 km, and three have
curves of 2, 4 and 1 degrees. Every fourth of the 24 defects broke the rail.
"""

import json
import math

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.cli import main
from railrel.errors import InputError
from railrel.network import read_network, read_network_model

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
MILE_KM = 1.609344
MILES = np.array([1, 0.5, 1.5, 2, 0.75, 0.25])
POSTS = np.cumsum([10, *MILES])
RADII_M = [math.inf, 873.2, math.inf, 436.7, 1746.4, math.inf]  # 15.24 m / sin(degrees / 2)
TRAFFIC = np.array([20, 15, 30, 25, 12, 18])
SEGMENTS = pd.DataFrame(
    {
        "segment_id": [f"S{number}" for number in range(1, 7)],
        "length_km": MILES * MILE_KM,
        "mgt_per_year": TRAFFIC,
        "installed": [f"{year}-03-14" for year in range(1995, 2011, 3)],
        "radius_m": np.nan_to_num(RADII_M, posinf=0),
    }
)
BROKE = np.arange(24) % 4 == 0
DEFECTS = pd.DataFrame(
    {
        "segment_id": list(SEGMENTS["segment_id"]) * 4,
        "date": pd.date_range("2015-01-20", periods=24, freq="155D").astype(str),
        "outcome": np.where(BROKE, "broke", "found"),
    }
)
SETTINGS = """
[costs]
discount_rate = 0.04
renewal = 300_000
inspection = 400
repair = 4_000
failure = 40_000
[plan]
horizon_years = 2
intervals_months = [6, 12]
[records]
observed_from = 2015-01-01
observed_until = 2024-12-31
"""


def swapped(table, old, new):
    return table.drop(columns=old).assign(**new)


def edited(table, column, cells):
    """The table with other values in the first rows of a column."""
    return table.assign(**{column: [*cells, *table[column][len(cells) :]]})


@pytest.fixture
def write(tmp_path):
    def write(segments=SEGMENTS, defects=DEFECTS, more_settings=""):
        segments.to_csv(tmp_path / "s.csv", index=False)
        defects.to_csv(tmp_path / "d.csv", index=False)
        (tmp_path / "costs.toml").write_text(SETTINGS + more_settings)
        return tmp_path / "s.csv", tmp_path / "d.csv"

    return write


@pytest.fixture
def read(write):
    return lambda segments=SEGMENTS, defects=DEFECTS, **options: read_network(
        *write(segments, defects), **WINDOW | options
    )


def assert_is_the_network(records):
    segments = records._history.segments
    assert segments.length_km == pytest.approx(MILES * MILE_KM)
    assert segments.mgt_per_year == pytest.approx(TRAFFIC, rel=1e-3)
    assert segments.radius_m == pytest.approx(RADII_M, rel=1e-3)
    assert records._history.defects.outcome.tolist() == BROKE.tolist()


def told(records, code):
    return " ".join(caveat for caveat in records.warnings if caveat.code == code)


def plan(*arguments):
    return CliRunner().invoke(main, ["plan", *map(str, arguments), "--backtest-years", "0", "--workers", "1"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("length_km", {"Length (track miles)": MILES}),
        ("length_km", {"Track miles": MILES}),
        ("length_km", {"Length (miles.chains)": ["1.00", "0.40", "1.40", "2.00", "0.60", "0.20"]}),
        ("length_km", {"From km": POSTS[:-1] * MILE_KM, "To km": POSTS[1:] * MILE_KM}),
        ("length_km", {"from_km": POSTS[1:] * MILE_KM, "to_km": POSTS[:-1] * MILE_KM}),
        ("length_km", {"Begin MP": POSTS[:-1], "End MP": POSTS[1:]}),
        ("mgt_per_year", {"Belastung kt/Tag": (TRAFFIC / 0.36525).round(2)}),
        ("radius_m", {"Degree of curve": [0, 2, 0, 4, 1, 0]}),
        ("radius_m", {"Degree of curve": ["Tangent", "2°00'", "TAN", "4° 00'", "1°", ""]}),
        ("radius_m", {"Radius (m)": ["straight", 873.2, "straight", 436.7, 1746.4, "straight"]}),
        ("radius_m", {"Radius (ft)": [0, 2865, 0, 1433, 5730, 0]}),
    ],
)
def test_railway_units_and_places_give_the_same_network(read, old, new):
    records = read(swapped(SEGMENTS, old, new))
    assert_is_the_network(records)
    assert not records.warnings


@pytest.mark.parametrize(
    ("heading", "broke", "found", "options"),
    [
        ("outcome", "Service", "Detected", {}),
        ("outcome", "breuk", "gevonden", {}),
        ("Result", "Schienenbruch", "erkannt", {}),
        ("Broken", "Y", "N", {}),
        ("Service failure (Y/N)", True, False, {}),
        ("Detected", "no", "yes", {"defect_columns": {"outcome": "Detected"}}),
        ("outcome", "SF", "UT", {"outcome_words": {"sf": "broke", "UT": "found"}}),
        ("outcome", 2, 1, {"outcome_words": {"2": "broke", "1": "found"}}),
        ("outcome", "break", "failed", {"outcome_words": {"failed": "found"}}),
    ],
)
def test_outcome_words_and_flags_give_the_same_network(read, heading, broke, found, options):
    records = read(defects=swapped(DEFECTS, "outcome", {heading: np.where(BROKE, broke, found)}), **options)
    assert_is_the_network(records)
    assert not records.warnings


def test_a_row_without_a_tick_did_not_break(read):
    records = read(defects=swapped(DEFECTS, "outcome", {"Rail break?": np.where(BROKE, "x", "")}))
    assert_is_the_network(records)
    assert "taken as no" in told(records, "assumed_value")


def test_a_word_may_mean_unknown(read):
    records = read(defects=edited(DEFECTS, "outcome", ["other"]), outcome_words={"other": "unknown"})
    assert (records.defects, records.breaks) == (24, 5)
    assert "row 2 of the defects file: no outcome" in told(records, "assumed_value")


@pytest.mark.parametrize(
    ("segments", "defects", "message"),
    [
        (edited(SEGMENTS, "installed", ["1900-01-01"] * 3), DEFECTS, "row 2.* placeholder.* Likewise rows 3-4"),
        (edited(SEGMENTS, "installed", ["9999-12-31"]), DEFECTS, "row 2.* placeholder"),
        (swapped(SEGMENTS, "length_km", {"From km": POSTS[1:]}), DEFECTS, "nor for both from_km and to_km"),
        (swapped(SEGMENTS, "length_km", {"From MP": POSTS[:-1], "To": POSTS[1:]}), DEFECTS, "'To' states no unit"),
        (SEGMENTS, edited(DEFECTS, "date", ["soon"]), "row 2.* is not a date"),
        (SEGMENTS, edited(DEFECTS, "date", [""]), "row 2: date has no value"),
        (SEGMENTS, edited(DEFECTS, "outcome", ["SF"]), "what 'SF' means .*--outcome-word WORD=found"),
        (SEGMENTS, DEFECTS.assign(outcome=BROKE * 1), "what '0', '1' mean"),
        (SEGMENTS, swapped(DEFECTS, "outcome", {"Broken (1 = no, 2 = yes)": BROKE + 1}), "what '1', '2' mean"),
    ],
)
def test_a_refusal_names_the_cause_and_never_advises_skipping(read, segments, defects, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(segments, defects)
    assert "skip" not in str(refusal.value).rpartition(".csv")[2]


@pytest.mark.parametrize(
    ("column", "cells", "code", "words"),
    [
        ("length_km", [1609], "suspect_unit", "length in row 2 is over 50 times"),
        ("length_km", [0.0016], "suspect_unit", "length in row 2 is only a few metres"),
        ("mgt_per_year", [999], "suspect_unit", "'mgt_per_year' in row 2"),
        ("age_mgt", [9999], "suspect_data", "9999 in row 2 looks like a code"),
        ("age_mgt", [6000], "suspect_unit", "'age_mgt' in row 2"),
        ("inspect_every_months", [999], "suspect_unit", "'inspect_every_months' in row 2"),
        ("consequence", [999], "suspect_unit", "'consequence' in row 2"),
        ("installed", ["1900"] * 3, "suspect_data", "rows 2-4 of the segments file is unusually old"),
        ("installed", ["1901-01-01"] * 3, "suspect_data", "rows 2-4 of the segments file is unusually old"),
        ("installed", ["1950-01-01"], "suspect_data", "row 2 of the segments file is unusually old"),
        ("installed", ["1970-01-01"] * 3, "suspect_data", "rows 2-4 of the segments file is unusually old"),
        ("radius_m", [99999, -999], "assumed_value", "rows 2-3 of the segments file: radius_m is -999 or 99999"),
        ("radius_m", [0, "n/a"], "assumed_value", "row 3 of the segments file: radius_m has a word for no value"),
    ],
)
def test_an_odd_row_is_named(read, column, cells, code, words):
    segments = SEGMENTS if column in SEGMENTS else SEGMENTS.assign(**{column: 400 if column == "age_mgt" else 3})
    assert words in told(read(edited(segments, column, cells)), code)


def test_a_code_is_no_radius(read):
    assert read(edited(SEGMENTS, "radius_m", [99999, -999]))._history.segments.radius_m[:2].tolist() == [math.inf] * 2


def test_a_code_for_a_count_is_named(read):
    assert "'count' in row 2" in told(read(defects=DEFECTS.assign(count=[999] + [1] * 23)), "suspect_unit")


def test_an_age_stands_in_for_a_placeholder_date(read):
    records = read(edited(SEGMENTS, "installed", ["1900-01-01"]).assign(age_mgt=[600] + [None] * 5))
    assert records._history.segments.age_mgt[0] == 600
    assert "row 2 of the segments file: installed is a spreadsheet's day zero" in told(records, "assumed_value")


def test_a_placeholder_date_does_not_start_the_window(read):
    records = read(defects=edited(DEFECTS, "date", ["1900-01-01"]), observed_from=None)
    assert (records.defects, records.observed_from) == (23, DEFECTS["date"][1])
    assert "row 2 of the defects file: it has no date" in told(records, "rows_left_out")


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("length_km", {"Length": MILES}, "assumed_value", "'Length' states no unit, and was read as km"),
        (["length_km", "radius_m"], {"Length (ft)": MILES * 5280, "Radius": 2865}, "suspect_unit", "as m, although"),
        ("length_km", {"Miles": POSTS[1:]}, "assumed_value", "rise like places"),
        ("length_km", {"Length (rail km)": MILES}, "suspect_unit", "both rails"),
        ("radius_m", {"Curvature": [0, 2, 0, 4, 1, 0]}, "assumed_value", "All track is taken as straight"),
        ("radius_m", {"Design radius (ft)": 2865}, "assumed_value", "read as radius_m, with no regard to 'design'"),
        ("mgt_per_year", {"Forecast MGT/year": TRAFFIC}, "assumed_value", "also taken as that of the past"),
        ([], {"Forecast MGT/year": 2 * TRAFFIC}, "unused_input", "'Forecast MGT/year' was not used"),
        ([], {"Installed (planned)": 2030}, "unused_input", "'Installed (planned)' was not used"),
        ([], {"From": list("ABCDEF"), "To": list("BCDEFG")}, "unused_input", "not used: 'From', 'To'"),
        ([], {"Line": ["open"] * 5 + ["closed"]}, "unused_input", "'Line' of the segments file may be a status"),
    ],
)
def test_what_a_heading_leaves_open_is_said(read, old, new, code, words):
    assert words in told(read(swapped(SEGMENTS, old, new)), code)


def test_a_design_figure_serves_for_an_interval_and_a_limit(read):
    records = read(SEGMENTS.assign(**{"Test interval months (planned)": 3, "wear_limit_mm2 (design)": 400}))
    assert records._history.segments.inspect_every_mgt == pytest.approx(TRAFFIC / 4)
    assert records._history.segments.wear["wear_limit_mm2"].tolist() == [400] * 6
    assert "(planned)" in told(records, "suspect_unit") and "(design)" in told(records, "assumed_value")


@pytest.mark.parametrize("heading", ["outcome", "Status"])
def test_unused_columns_of_the_log_are_named_and_a_second_outcome_stands_out(read, heading):
    more = {heading: "found", "Broken": np.where(BROKE, "Y", "N"), "Rail": ["L", "R"] * 12}
    second_outcome, unused = read(defects=swapped(DEFECTS, "outcome", more)).warnings
    assert '--defect-column "outcome=Broken"' in second_outcome
    assert unused == "These columns of the defects file are not used: 'Broken', 'Rail'."


@pytest.mark.parametrize("heading", ["from_km", "degree_of_curve", "Degree of curve"])
def test_a_place_or_a_degree_of_curve_may_be_a_covariate(read, heading):
    records = read(swapped(SEGMENTS, "radius_m", {heading: [0, 2, 0, 4, 1, 0]}), covariates=[heading])
    assert records._history.segments.covariates[heading].tolist() == [0, 2, 0, 4, 1, 0]
    assert np.isinf(records._history.segments.radius_m).all()


@pytest.mark.parametrize("date", ["1970-01-01", "1965"])
@pytest.mark.parametrize(
    ("traffic", "defects_each", "is_doubted"), [(10, 12, False), (10, 1, True), (20, 24, True)], ids=str
)
def test_the_earliest_date_in_bulk_is_judged_by_tonnage_and_defects(read, date, traffic, defects_each, is_doubted):
    # The other three rails have carried about 600 MGT, and have 0.12 defects for each km and MGT.
    segments = SEGMENTS.assign(
        length_km=1, installed=[date] * 3 + ["1972-05-06", "1994-03-04", "1995-07-08"],
        mgt_per_year=[traffic] * 3 + [10, 20, 20],
    )  # fmt: skip
    names = np.repeat(SEGMENTS["segment_id"].to_numpy(), [defects_each] * 3 + [12, 24, 24])
    dates = pd.date_range("2015-01-20", "2024-12-20", periods=len(names)).strftime("%Y-%m-%d")
    records = read(segments, pd.DataFrame({"segment_id": names, "date": dates, "outcome": "found"}))
    assert ["rows 2-4 of the segments file is unusually old" in text for text in records.warnings] == [
        True
    ] * is_doubted


def test_the_synthetic_network_gives_no_warning(network):
    assert not read_network(network.segments, network.defects, covariates=["steel"], **WINDOW).warnings


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.floats(0, 2000), st.lists(st.floats(0.1, 3), min_size=6, max_size=6))
def test_segments_that_adjoin_are_as_long_as_their_line(first_post, miles):
    posts = np.cumsum([first_post, *miles])
    segments = swapped(SEGMENTS, "length_km", {"From MP": posts[:-1], "To MP": posts[1:]})
    assert read_network(segments, DEFECTS, **WINDOW).length_km == pytest.approx(sum(miles) * MILE_KM)


def test_an_outcome_word_in_the_call_adds_to_those_of_the_settings(write, tmp_path):
    defects = DEFECTS.assign(outcome=np.where(BROKE, "SF", "failed"))
    files = write(defects=defects, more_settings='outcome_words = { failed = "found" }')
    model = read_network_model(*files, tmp_path / "costs.toml", outcome_words={"SF": "broke"})
    assert_is_the_network(model.fit.records)


@pytest.mark.parametrize(("plain", "typed"), [("\n", "\r"), (" = ", "\xa0=\xa0")])
def test_settings_may_have_marks_that_an_editor_does_not_show(write, tmp_path, plain, typed):
    files = write()
    (tmp_path / "costs.toml").write_bytes(SETTINGS.replace(plain, typed).encode())
    assert read_network_model(*files, tmp_path / "costs.toml").costs.discount_rate == 0.04


def test_the_command_takes_the_option_that_its_refusal_offers(write):
    segments = swapped(SEGMENTS, "length_km", {"From": POSTS[:-1] * MILE_KM, "To": POSTS[1:] * MILE_KM})
    files = write(segments, DEFECTS.assign(outcome=np.where(BROKE, "SF", "found")))
    refused = plan(*files)
    assert refused.exit_code == 2 and "--outcome-word" in refused.stderr
    records = json.loads(plan(*files, "--outcome-word", "SF=broke", "--json").stdout)["records"]
    assert (records["length_km"], records["defects"], records["breaks"]) == (pytest.approx(6 * MILE_KM), 24, 6)
    assert "'From' states no unit" in str(records["warnings"])


def test_the_command_makes_no_plan_from_placeholder_dates(write):
    refused = plan(*write(edited(SEGMENTS, "installed", ["1900-01-01"] * 3)))
    assert refused.exit_code == 2 and "placeholder" in refused.stderr


def test_a_log_on_a_sheet_for_each_depot_is_read_whole(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "depots.xlsx") as book:
        SEGMENTS.to_excel(book, sheet_name="Segments", index=False)
        DEFECTS[:10].to_excel(book, sheet_name="North", index=False)
        DEFECTS[10:].rename(columns={"outcome": "Result"}).to_excel(book, sheet_name="South", index=False)
    with pytest.raises(InputError, match=r"'North', 'South'.*--defect-sheet \"\*\""):
        read_network(path, path, **WINDOW)
    records = read_network(path, path, defect_sheet="*", **WINDOW)
    assert_is_the_network(records)
    assert not records.warnings
