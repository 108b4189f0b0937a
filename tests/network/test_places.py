"""Defects placed on a register by line, track and distance. All data are synthetic, and expected places are by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.errors import InputError
from railrel.network import read_network
from tests.contract import assert_result_contract

WINDOW = {"observed_from": "2020-01-01", "observed_until": "2021-12-31"}
MILE = 1.609344
HEAD = "line,track,from_km,to_km,mgt_per_year,installed\n"


@pytest.fixture
def read(tmp_path):
    def read(register, heading, *places, **options):
        rows = [f"{place},{np.datetime64('2020-06-01') + day % 500},found\n" for day, place in enumerate(places)]
        (tmp_path / "s.csv").write_text(register, encoding="utf-8")
        (tmp_path / "d.csv").write_text(f"{heading},date,outcome\n" + "".join(rows), encoding="utf-8")
        return read_network(tmp_path / "s.csv", tmp_path / "d.csv", **WINDOW | options)

    return read


def placed(records):
    return records._history.segments.segment_id[records._history.defects.segment].tolist()


def reasons(records, file):
    return {row.row: row.reason for row in records.to_frame().itertuples() if row.file == file}


def test_boundaries_gaps_and_reversed_ends(read):
    register = HEAD + "A,1,0,1,10,2000\nA,1,2,1,10,2000\nA,1,3,4,10,2000\nA,2,0,4,10,2000\nB,1,5,5,10,2000\n"
    places = ["A,1,0", "a,1,1", "A,1,2", "A,2,1", "A,1,2.5", "A,1,-0.1", "A,3,1", "B,1,5", "A,1,", ",1,1"]
    records = read(register, "line,track,km", *places)
    assert placed(records) == ["A/1 km 0-1", "A/1 km 1-2", "A/1 km 1-2", "A/2 km 0-4"]
    causes = {6: "gap", 7: "gap", 8: "no such track", 9: "line is not", 10: "no position", 11: "no line"}
    found = reasons(records, "defects")
    assert found.keys() == causes.keys()
    assert all(cause in found[row] for row, cause in causes.items())
    assert "other way round" in reasons(records, "segments")[3]
    assert "same place" in reasons(records, "segments")[6]
    assert any("50 % of the defects lie on no segment" in warning for warning in records.warnings)
    assert_result_contract(records)


def test_a_sound_pair_of_files_gives_no_warning(read):
    records = read(HEAD + "A,1,0,1,10,2000\nA,1,1,2,10,2005\n", "line,track,position_km", "A,1,0.5", "A,1,1.5")
    assert not records.warnings
    assert records._history.segments.is_located
    assert not records._cut_from_log
    assert not records._us_units


@pytest.mark.parametrize(
    ("heading", "place"),
    [
        ("Milepost", "1.5"),
        ("Location", "MP 1.5"),
        ("Mileage", "1m 40ch"),
        ("Mileage (miles.yards)", "1.0880"),
        ("Miles,Chains", "1,40"),
        ("Chainage", "2+415"),
        ("Position (m)", "2415"),
    ],
)
def test_each_notation_finds_the_segment_that_starts_at_a_mile_and_a_half(read, heading, place):
    register = "ELR,Start miles,Start yards,End miles,End yards,mgt_per_year,installed\n"
    records = read(register + "A,0,0,1,880,10,2000\nA,1,880,1,1320,10,2000\n", f"Line,{heading}", f"A,{place}")
    assert placed(records) == ["A MP 1.5-1.75"]
    assert records.length_km == pytest.approx(1.75 * MILE)
    assert records._us_units


def test_bare_numbers_beside_miles_are_refused(read):
    with pytest.raises(InputError, match="'Position' states no unit"):
        read("From MP,To MP,mgt_per_year,installed\n0,5,10,2000\n", "Position", "1")
    with pytest.raises(InputError, match="'From' states no unit"):
        read("From,To,mgt_per_year,installed\n0,5,10,2000\n", "MP", "1")


def test_newer_rail_takes_an_overlap_and_no_length_counts_twice(read):
    register = HEAD + "A,1,0,10,10,1990\nA,1,4,6,10,2010\nA,1,9,12,10,2000\nA,1,4.5,5,10,1980\n"
    records = read(register, "line,track,km", "A,1,3", "A,1,4.7", "A,1,6", "A,1,9.5")
    assert placed(records) == ["A/1 km 0-9", "A/1 km 4-6", "A/1 km 0-9", "A/1 km 9-12"]
    assert records._history.segments.length_km == pytest.approx([7, 2, 3])
    assert reasons(records, "segments").keys() == {2, 5}


def test_a_log_without_tracks_is_shared_by_traffic_and_loses_nothing(read):
    register = HEAD + "A,1,0,1,30,2000\nA,2,0,1,10,2000\nA,1,1,2,40,2000\n"
    records = read(register, "line,km", "A,1.5", *(f"A,{km:.4f}" for km in np.linspace(0, 0.99, 1200)))
    counts = records._history.count_by_segment(records._history.defects)
    assert counts.sum() == 1201
    assert counts[0] == pytest.approx(900, abs=45)  # Three binomial standard deviations.
    assert set(reasons(records, "defects")) == set(range(3, 1203))


def test_a_register_without_tracks_takes_the_defects_of_all(read):
    register = "line,from_km,to_km,mgt_per_year,installed\nA,0,1,10,2000\nA,1,2,10,2000\nA,1,2,10,2001\n"
    records = read(register, "line,track,km", "A,1,0.5", "A,2,0.5")
    assert placed(records) == ["A km 0-1"] * 2
    assert records._history.segments.segment_id.tolist() == ["A km 0-1", "A km 1-2", "A km 1-2 (2)"]
    assert records.length_km == 3
    assert any("defects of all its tracks" in warning for warning in records.warnings)


def test_lines_in_one_file_only_are_refused(read):
    with pytest.raises(InputError, match=r"d\.csv names none"):
        read(HEAD + "A,1,0,1,10,2000\nB,1,0,1,10,2000\n", "km", "0.5")


def test_zeros_are_dropped_from_figures_only(read):
    records = read(HEAD + "007,1,0,1,10,2000\n00C,1,0,1,10,2000\n", "line,track,km", "7,1,0.5", "C,1,0.5")
    assert placed(records) == ["007/1 km 0-1"]


def test_names_and_codes_of_figures_are_not_read_as_numbers(read):
    register = HEAD + "1.1,01,0,1,10,2000\n1.10,02,0,1,10,2000\n"
    records = read(register, "line,track,km,car", "1.10,02,0.5,007", "1.1,1.0,0.5,7", broke_when="car=00*")
    assert placed(records) == ["1.10/02 km 0-1", "1.1/01 km 0-1"]
    assert records._history.defects.outcome.tolist() == [1, 0]


def test_a_log_that_lies_wholly_elsewhere_is_refused_with_its_names(read):
    with pytest.raises(InputError, match="has no track 'Up'"):
        read(HEAD + "A,1,0,1,10,2000\n", "line,track,km", "A,Up,0.5")


@pytest.mark.parametrize("dates", ["Year laid left,Year laid right", "Installed (left),Installed (right)"])
def test_rails_of_different_ages(read, dates):
    register = f"line,from_km,to_km,mgt_per_year,{dates}\nA,0,1,10,2002-01-01,2012-01-01\nA,1,2,10,2012-01-01,\n"
    records = read(register, "line,km,side", "A,0.5,R", "A,0.5,left", "A,1.5,L")
    assert placed(records) == ["A km 0-1 right", "A km 0-1 left", "A km 1-2"]
    assert records._history.segments.length_km.tolist() == [0.5, 0.5, 1]
    assert records._history.segments.age_mgt == pytest.approx([200, 100, 100], rel=1e-3)

    without_sides = read(register, "line,km", "A,0.5")
    assert without_sides._history.segments.age_mgt == pytest.approx([200, 100], rel=1e-3)
    assert "as old as the older" in reasons(without_sides, "segments")[2]


def test_a_row_for_one_rail_replaces_that_rail_alone(read):
    register = "id,line,track,side,from_km,to_km,mgt_per_year,installed\nS,A,1,,0,4,10,1990\nT,A,1,L,1,2,10,2010\n"
    records = read(register, "line,track,km,side", "A,1,1.5,L", "A,1,1.5,R", "A,1,3,")
    assert placed(records) == ["T left", "S", "S"]
    assert records._history.segments.length_km.tolist() == [3.5, 0.5]


def test_ids_in_both_files_decide_whatever_the_places_say(read):
    register = "segment_id,length_km,Line,Track,From,To,mgt_per_year,installed\n"
    rows = "S,1,A,1,{},{},10,2000\nT,2,B,1,0,2,10,2000\n"
    records = read(register + rows.format(0, 1), "segment_id,Line,Track,km", "S,B,9,77", covariates=["Line"])
    segments = records._history.segments
    assert placed(records) == ["S"]
    assert segments.line.tolist() == segments.covariates["Line"].tolist() == ["A", "B"]
    assert segments.to_km.tolist() == [1, 2]

    between_stations = read(register + rows.format("Ely", "March"), "segment_id", "S")
    assert between_stations._history.segments.line.tolist() == ["A", "B"]
    assert not between_stations._history.segments.is_located
    assert not reasons(between_stations, "segments")


def test_a_missing_way_to_join_names_both(read):
    with pytest.raises(InputError, match=r"no column for segment_id.*or give each defect's line"):
        read("segment_id,length_km,mgt_per_year,installed\nS,1,10,2000\n", "line", "A")
    with pytest.raises(InputError, match="needs the columns from_km and to_km"):
        read("segment_id,length_km,mgt_per_year,installed\nS,1,10,2000\n", "line,km", "A,1")


def test_an_age_in_us_mgt_is_converted_and_one_in_years_is_passed_over(read):
    records = read("segment_id,length_km,mgt_per_year,Age (US MGT),Age (years)\nS,1,10,100,9\n", "segment_id", "S")
    assert records._history.segments.age_mgt == pytest.approx([90.718474])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from("12"), st.integers(0, 12), st.integers(1, 6)), min_size=1, max_size=8))
def test_the_join_agrees_with_a_search_of_every_row(rows):
    register = pd.DataFrame(
        [(track, start, start + span) for track, start, span in rows], columns=["track", "from_km", "to_km"]
    )
    register = register.assign(segment_id=register.index, mgt_per_year=10, installed=1990 + register.index)
    middles = [(track, km + 0.5) for track in "12" for km in range(-1, 19)]
    log = pd.DataFrame(middles, columns=["track", "km"]).assign(date="2020-06-01", outcome="found")
    covering = [
        [number for number, (on, start, span) in enumerate(rows) if on == track and start < km < start + span]
        for track, km in middles
    ]
    newest = [str(numbers[-1]) for numbers in covering if numbers]
    records = read_network(register, log, **WINDOW)
    assert placed(records) == newest
    assert records.length_km == pytest.approx(len(newest))
    assert len(reasons(records, "defects")) == len(middles) - len(newest)
