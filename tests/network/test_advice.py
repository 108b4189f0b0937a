"""Messages give no advice that would bias a plan, and name the tons that were assumed. All data are synthetic."""

import pandas as pd
import pytest

from railrel.errors import InputError
from railrel.network import read_network

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
SEGMENTS = {"segment_id": ["A", "B"], "length_km": [1, 2], "mgt_per_year": [20, 30], "installed": [1998, 2005]}
DEFECTS = {"segment_id": ["A", "B"], "date": ["2019-03-14", "2023-11-20"], "outcome": ["found", "broke"]}


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "network.xlsx"
    with pd.ExcelWriter(path) as writer:
        for title, table in {"Segments": SEGMENTS, "2019": DEFECTS, "2020": DEFECTS, "2021": DEFECTS}.items():
            pd.DataFrame(table).to_excel(writer, sheet_name=title, index=False)
    return path


def test_reading_every_sheet_is_offered_first(book):
    with pytest.raises(InputError, match=r'--defect-sheet "\*".*--defect-sheet 2019'):
        read_network(book, book, **WINDOW)


@pytest.mark.parametrize(("sheet", "offers_all"), [("*", False), ("2019", True)])
def test_segments_are_not_offered_as_defects(book, sheet, offers_all):
    warnings = read_network(SEGMENTS, book, defect_sheet=sheet, **WINDOW).warnings
    (warning,) = [text for text in warnings if "not read" in text]
    assert "'Segments'" in warning
    assert "--defect-sheet Segments" not in warning
    assert ('--defect-sheet "*"' in warning) == offers_all


@pytest.mark.parametrize("among_others", [False, True])
def test_a_row_with_surplus_cells_is_not_offered_for_skipping(tmp_path, among_others):
    path = tmp_path / "defects.csv"
    path.write_text("segment_id,date,outcome\nA,2019-03-14,found\nB,2020-03-14,broke,weld\nA,2021-03-14,found\n")
    with pytest.raises(InputError, match="row 3") as refusal:
        read_network(SEGMENTS, [path, DEFECTS] if among_others else path, **WINDOW)
    assert "skip" not in str(refusal.value)


@pytest.mark.parametrize(
    ("length", "traffic", "age", "warns"),
    [
        ("Length (miles)", "Annual MGT", "Age MGT (short tons)", True),
        ("Length (ft)", "MGT/year", "Age MGT (short tons)", True),
        ("Length (miles)", "Annual MGT (short tons)", "Age (MGT)", True),
        ("Length (miles)", "Annual MGT (short tons)", "Age MGT (short tons)", False),
        ("Length (miles)", "Annual MGT (million tonnes)", "Age MGT (million tonnes)", False),
        ("Length (km)", "Annual MGT", "Age (MGT)", False),
    ],
)
def test_mgt_beside_us_lengths(length, traffic, age, warns):
    segments = {"segment_id": ["A", "B"], length: [30, 40], traffic: [20, 30], age: [400, 500]}
    warnings = read_network(segments, DEFECTS, **WINDOW).warnings
    assert any("metric tonnes" in text and "short tons" in text for text in warnings) == warns
