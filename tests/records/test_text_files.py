"""However a text file is saved, it gives the values that were typed into it, or a message."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrel._tables.sources import limits, opening
from railrel.errors import InputError
from railrel.records import read_records

CLEAN = "time,event\n1250.5,1\n310,0\n47.25,1\n"
TIME, EVENT = [1250.5, 310, 47.25], [True, False, True]
SEMICOLONS = "time;event\n1250,5;1\n310;0\n47,25;1\n"

FORMS = {
    "byte-order mark": "\ufeff" + CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN.strip(),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": "time   event\n1250.5 1\n 310   0\n47.25  1\n",
    "padding": " time , event \n 1250.5 , 1\n310\xa0, 0 \n47.25,\u200b1\n",
    "decimal comma": SEMICOLONS,
    "quoted decimal comma": 'time,event\n"1250,5",1\n310,0\n"47,25",1\n',
    "thousands comma": 'time,event\n"1,250.5",1\n310,0\n47.25,1\n',
    "thousands point": SEMICOLONS.replace("1250", "1.250"),
    "thousands space": SEMICOLONS.replace("1250", "1 250"),
    "thousands narrow space": SEMICOLONS.replace("1250", "1\u202f250"),
    "thousands apostrophe": CLEAN.replace("1250", "1'250"),
    "exponents": "time;event\n1,2505E+03;1\n3,10E+02;0\n4,725E+01;1\n",
    "guarded text": 'time,event\n\'1250.5,1\n="310",0\n47.25,1\n',
    "units in cells": "time,event\n1250.5 MGT,1\n310MGT,0\n47.25,1\n",
    "all quoted": '"time","event"\n"1250.5","1"\n"310","0"\n"47.25","1"\n',
    "sep line": "sep=;\n" + SEMICOLONS,
    "odd separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "titles": 'Breaks\n"Line 12, east", exported 2025-01-03\nAge,in MGT\n\n' + CLEAN,
    "comments": "# made by hand\n" + CLEAN.replace("310", "# checked twice\n310"),
    "units row": CLEAN.replace("event\n", "event\n[MGT],-\n"),
    "header of two rows": CLEAN.replace("time,event\n", "At the end,event\ntime,\n"),
    "dashes row": CLEAN.replace("event\n", "event\n-----,-\n"),
    "empty rows": "\n\n" + CLEAN.replace("310", "\n,\n  \n310") + ",\n\n",
    "margin": "".join(f",{line},\n" for line in CLEAN.split()),
    "trailing separators": "time,event\n1250.5,1,\n310,0,,\n47.25,1,\n",
    "short rows": "time,event,remark\n1250.5,1\n310,0,worn\n47.25,1\n",
    "figures beside the table": "time,event,,,\n1250.5,1,,oldest,1250.5\n310,0,,,\n47.25,1,,,\n",
    "remark of two lines": 'time,event,remark\n1250.5,1,"seen, then\nclamped"\n310,0,5" bolt\n47.25,1,\n',
    "repeated header": "Page\n" + CLEAN.replace("310", "Page\nTIME,Event\n310"),
    "total": CLEAN + "Total,2\n",
    "total beside names": "rail,time,event\na,1250.5,1\nb,310,0\nc,47.25,1\nTotal,1607.75,2\nAverage,535.9,\n",
    "statistics at the foot": "rail,time,event\na,1250.5,1\nb,310,0\nc,47.25,1\n\nMean,535.9,\nSt. dev.,632.7,\nn,3,\n"
    "Max,1250.5,1\n\nSource: track office\n",
    "names like statistics": "rail,time,event\nMax,1250.5,1\nb,310,0\nN,47.25,1\n",
    "codes like statistics": "district,time,event\nN,1250.5,1\nSD,310,0\nSD,47.25,1\n",
    "footer": CLEAN + "\nAll ages from the asset database\nSource: track office, 2024\n(3 rows)\n",
    "names like notes": "rail,time,event\nCounty Road,1250.5,1\nPage Road,310,0\nNB 12,47.25,1\n",
    "words like headings": "time,event,a,b,c\n1250.5,1,in service,broken,cause\n310,0,5,6,7\n47.25,1,,,\n",
    "synonyms": "Âge,RailStatus\n1250.5,Broken\n310,in service\n47.25,BROKEN\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms_give_the_same_lives(read, text):
    data = read(text).data
    assert (data.time.tolist(), data.event.tolist()) == (TIME, EVENT)


@pytest.mark.parametrize(
    ("encoding", "mode"),
    [
        *((name, "écaillage") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le")),
        ("cp1252", "écaillage – tête"),
        ("cp1251", "поперечная трещина в головке рельса"),
        ("cp936", "钢轨焊缝折断"),
        ("cp949", "레일 용접부 파손"),
        ("cp950", "鋼軌焊接處斷裂"),
        ("cp932", "レール溶接部の折損"),
    ],
)
def test_encodings(read, encoding, mode):
    records = read(f"time\tmode\n12,5\t{mode}\n14\t{mode}\n".encode(encoding))
    assert (records.data.time.tolist(), records.data.mode.tolist()) == ([12.5, 14], [mode, mode])
    assert any("does not state its encoding" in text for text in records.warnings) == encoding.startswith("cp")


def test_chinese_headings_are_legible(read):
    content = "钢轨编号,上道日期,折断日期\nA1,1991年3月14日,2019年2月14日\nA2,1987年10月25日,\n".encode("gbk")
    with pytest.raises(InputError, match="'钢轨编号', '上道日期', '折断日期'"):
        read(content)


def test_a_lone_column_of_failures(read):
    data = read("Failures (MGT)\n412\n655\n388\n540\n").data
    assert (data.time.tolist(), data.failures, data.unit) == ([412, 655, 388, 540], 4, "mgt")
    for heading in ("Suspensions (MGT)", "Failures"):  # Survivors, and what may be counts.
        with pytest.raises(InputError):
            read(f"{heading}\n412\n655\n")


def test_a_header_of_two_rows(read):
    text = "Rail,Installation,,Failure,,{}\nID,Date,Contractor,Date,Cause,{}\nA,2024-12-01,own,2024-12-04,squat,\n"
    text += "B,2024-12-21,own,,,2024-12-25\n"
    options = {"observed_until": "2024-12-31", "unit": "days"}
    records = read(text.format("Removal", "Date"), **options)
    assert (records.data.time.tolist(), records.data.mode.tolist()) == ([3, 4], ["squat", ""])
    assert read(text.format("Planned", "Removal date"), **options).data.time.tolist() == [3, 10]


def test_a_record_without_figures_is_no_second_row_of_the_header(read):
    with pytest.raises(InputError, match="row 2"):
        read("id,time,event\nA,unknown,failed\nB,5,failed\n")


def test_stated_encoding_and_a_stray_byte(read):
    assert read("time,mode\n12,pęknięcie\n".encode("cp1250"), encoding="cp1250").data.mode[0] == "pęknięcie"
    mixed = "time,mode\n1,écaillé\n2,écaillé\n".encode() + "3,usé\n".encode("cp1252")
    assert read(mixed).data.mode.tolist() == ["écaillé", "écaillé", "usé"]


@pytest.mark.parametrize(
    "text", ["age\n12,5\n14\n", "12.5\n14\n", "Breaks, 2015\n\nAge (MGT)\n12,5\n14\n", "Levensloop\n12.5\n\n14\n"]
)
def test_lone_column(read, text):
    data = read(text).data
    assert (data.time.tolist(), data.failures) == ([12.5, 14], 2)


def test_an_unlabelled_sum_is_not_a_rail(read):
    records = read("age\n" + "10\n25\n31\n44\n" * 2 + "220\n")
    assert records.data.time.tolist() == [10, 25, 31, 44] * 2
    assert "Row 10 holds the sum" in records.warnings[0]
    few = read("age\n10\n20\n30\n60\n")
    assert few.failures == 4 and "delete it if" in few.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("time;event\n1,234;1\n950;0\n", {"decimal": ","}, 1.234),
        ("time;event\n1,234;1\n950;0\n", {"decimal": "."}, 1234),
        ("time;event\n1,234;1\n95,5;0\n", {}, 1.234),
        ("time;event\n1,234;1\n95.5;0\n", {}, 1234),
        ("time;event;entry\n1.234;1;0,5\n950;0;0\n", {}, 1234),
        ("time,event\n1.234,1\n950,0\n", {}, 1.234),
        ("time;event\n123.456;1\n950;0\n", {"unit": "mgt"}, 123.456),
    ],
)
def test_what_settles_a_doubtful_number(read, text, options, first):
    assert read(text, **options).data.time[0] == first


LONG = "time;event\n" + "950;0\n" * 400


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time,event\n950,0\n"1,234",1\n', r"row 3: time = '1,234' may be 1.234 or 1234.*--decimal"),
        ("time;event\n1.234;1\n950;0\n", "may be 1.234 or 1234"),
        (LONG + "1.000;1\n", "row 402: time = '1.000' may be 1 or 1000"),
        (LONG + "5;1;7\n", "row 402 has more cells"),
        ("time,event\n12,5,1\n13,0\n", "row 2 has more cells"),
        ("event,time,remark\n1,12,5,\n0,13,\n", "row 2 seems to have a decimal comma"),
        ("age\n120,135,150\n", "one number or several"),
        ("time,event\n10,1\n20,0\n\nid,time,event,entry\n1,30,1,0\n", "row 5"),
        ("line,time\na,\na,20\n", "row 2: time has no value"),
        ("Broken\nage\n10\n\nIn service\nage\n20\n", "'In service' is not a number"),
        ("150,1\n300,0\n", "no header row"),
        ('"time,event"\n"150,1"\n"300,0"\n', "no header row"),
        ("time event entry\n150 1 0\n300 20\n", "row 3: 2 cells stand under 3 headings"),
        ('time,event,remark\n1,1,"bolt\n2,0,\n3,1,hole"\n4,1,\n', "row 2: a quotation mark"),
        ('time,event,remark\n1,1,ok\n2,0,"bolt\n3,1,\n', "row 3: a quotation mark"),
        ("time,event\n10³,1\n", "is not a number"),
        ("time,event\n12,1\n*350,1\n", "row 3.* is not a number"),
        ("time,event\n<350,0\n1.2.3,1\n12 5,1\n5%,1\n", r"row 2.* is not a number. Likewise rows 3-5"),
        ("time,event\n12,1\n#DIV/0!,1\n", "row 3.*spreadsheet error"),
        ("time,event\n12,1\nn/a,1\n", "row 3.*has no value"),
        ("time,event\ninf,1\n", "is not finite"),
        ("time,event\n−3,1\n", "must be at least 0"),
        ("time,event\n12 years,1\n13 years,1\n150 months,1\n", "row 4.*is not in years"),
        ("time,age,event\n1,2,1\n", "'time', 'age' could each be time.*--column"),
        ("time,time\n1,2\n", "Rename or remove"),
        ("a,b\n1,2\n", "no header row with a column 'time' or 'installed'.*'a', 'b'"),
        ("failed\n2015\n2016\n", "no header row"),
        ("time,event\n", "no records"),
        ("", "is empty"),
        ("time\n1\x002\n", "NUL character in line 2"),
        (bytes(range(256)) * 9, "neither text nor"),
        (b"\xef\xbb\xbftime\n\xff1\n", "not valid utf-8"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "is damaged or is not a workbook"),
        ("<html><table>", "web page"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_cause_that_does_not_apply_is_not_a_failure(read):
    text = "time,cause\n1250.5,squat\n310,Not applicable\n47.25,weld\n"
    with pytest.raises(InputError, match="no column gives a status"):
        read(text)
    assert read(text, columns={"event": "cause"}).data.event.tolist() == EVENT


def test_text_far_down_a_column_of_numbers(read):
    records = read("time,event\n" + "1.5,1\n" * 400 + '"2,5",0\nTotal,400\n')
    assert records.data.time[-2:].tolist() == [1.5, 2.5]
    assert records.skipped["a total"].tolist() == [403]


def test_every_row_is_accounted_for_by_its_own_number(read):
    records = read("Title\n\ntime,event\n10,1\n\nx,1\ntime,event\n20,maybe\n30,0\nTotal,1\n", skip_bad_rows=True)
    assert records.rows.tolist() == [4, 9]
    assert {reason: rows.tolist() for reason, rows in records.skipped.items()} == {
        "above the header": [1],
        "empty": [5],
        "time is not a number": [6],
        "repeats the header": [7],
        "event is not a known status": [8],
        "a total": [10],
    }
    assert sum("may bias" in text for text in records.warnings) == 2


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"separator": ";;"},
        {"decimal": "'"},
        {"date_order": "ydm"},
        {"sheet": "Rails"},
        {"unit": 3},
        {"columns": {"tmie": "time"}},
        {"columns": {"event": "missing"}},
        {"columns": ["time"]},
        {"covariates": ["missing"]},
        {"covariates": 3},
        {"covariates": [""]},
        {"status_words": {"b": "bust"}},
        {"skip_bad_rows": "yes"},
        {"mgt_per_year": float("nan")},
        {"observed_until": "soon"},
        {"observed_until": [2020, 2021]},
        {"observed_from": "2020", "observed_until": "2019"},
    ],
    ids=str,
)
def test_bad_options(read, options):
    with pytest.raises(InputError):
        read(CLEAN, **options)


def test_bad_sources_and_size_limits(read, tmp_path, monkeypatch):
    for source, message in (
        (tmp_path / "none.csv", "no such file"),
        (tmp_path, "cannot read"),
        (3, "must be the path"),
    ):
        with pytest.raises(InputError, match=message):
            read_records(source)
    with pytest.raises(InputError, match="more than 2,000 columns"):
        read("time" + ",x" * 2500 + "\n1\n")
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read(CLEAN)
    monkeypatch.setattr(opening, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="is larger than"):
        read(CLEAN)


@given(
    ages=st.lists(st.integers(1, 10**9), min_size=1, max_size=8),
    places=st.integers(0, 4),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_number_is_read_rightly_or_called_ambiguous(tmp_path_factory, ages, places, marks, separator, encoding):
    values = [age / 10**places for age in ages]
    text = io.StringIO()
    cells = [f"{value:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]}) for value in values]
    csv.writer(text, delimiter=separator).writerows([("time", "event"), *((cell, 1) for cell in cells)])
    path = tmp_path_factory.mktemp("forms") / "rails.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    if separator != "," or marks != (",", "."):  # Between commas, a point is a decimal mark.
        try:
            assert read_records(path).data.time == pytest.approx(values, rel=1e-14)
        except InputError as error:
            assert "Give the decimal mark" in str(error)
    assert read_records(path, decimal=marks[0]).data.time == pytest.approx(values, rel=1e-14)
