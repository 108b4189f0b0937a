"""Files mean what the engineer meant. All are synthetic, and are read in Python and through the command alike."""

import csv
import datetime
import io
import json

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.cli import main
from railrel.errors import InputError
from railrel.records import read_records

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
SHORT_TON = 0.90718474  # Tonnes, by definition.

RAILS = """\
A1,1991-03-14,2019-02-14,,24.5
A2,1987-10-25,,2018-12-22,12.5
A3,2001-04-30,2022-02-18,,31.0
A4,2013-07-23,,,12.5
A5,2004-02-16,2020-12-13,,31.0
A6,1996-06-03,,,24.5
A7,2016-11-09,,,18.0
A8,1989-08-21,2016-01-05,,18.0
"""
# Days from installation to the end of the life or of the window, over 365.25, times the MGT a year.
AGES = [684.1, 389.5, 645.0, 143.0, 521.5, 700.2, 146.6, 474.7]
FAILED = [True, False, True, False, True, False, False, True]


def register(traffic="MGT/year", removed="Removed", rails=RAILS):
    return f"Rail ID,Installed,Failed,{removed},{traffic}\n{rails}"


def cells(text):
    """The rows of a CSV text, with dates as a workbook holds them."""
    rows = csv.reader(io.StringIO(text))
    return [[datetime.date.fromisoformat(x) if x.count("-") == 2 else x or None for x in row] for row in rows]


def in_french():
    lines = ["N° rail;Date de pose;Date de rupture;Date de dépose;Tonnage (t/jour)"]
    for name, *dates, mgt in cells(RAILS):
        days = [f"{date:%d/%m/%Y}" if date else "" for date in dates]
        lines.append(";".join([name, *days, f"{float(mgt) * 1e6 / 365.25:.0f}"]))
    return "\n".join(lines).encode("cp1252")


def command(path, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    return CliRunner().invoke(main, ["fit", str(path), "--json", "--shape=2", "--bounds=wald", *flags])


@pytest.fixture
def both(tmp_path):
    """Read a file, and check that the command gives the same account of it, or the same refusal."""

    def read_and_compare(content, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "rails.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        result = command(path, options)
        try:
            records = read_records(path, **options)
        except InputError as error:
            refusal = error
        else:
            assert result.exit_code == 0, result.stderr
            assert json.loads(result.stdout)["records"] == json.loads(json.dumps(records.to_dict()))
            return records
        assert result.exit_code == 2
        assert str(refusal) in result.stderr
        raise refusal

    return read_and_compare


def lives(records):
    """The ages of the failures, and of the suspensions."""
    data = records.data
    return data.time[data.event].tolist(), data.time[~data.event].tolist()


@pytest.mark.parametrize(
    ("content", "factor", "warning"),
    [
        (register(), 1, None),
        (register(rails=RAILS.replace(",,,", ",2999-12-31,,").replace("25,,", "25,2999-12-31,")), 1, None),
        (in_french(), 1, None),
        (register("Annual MGT (short tons)"), SHORT_TON, None),
        (register("MGT/year (short tons)"), SHORT_TON, None),
        (register("Annual tonnage (million gross tons)"), SHORT_TON, "read as US short tons"),
        (register("Annual tonnage"), 1, "states no unit, and was read as MGT a year"),
        (register("Annual tonnage (short tons)"), SHORT_TON / 1e6, "at most 2.8e-05 MGT a year"),
        # Version 1.0 read the next ones so, which may be right.
        (register("Million gross tons per year"), 1, "read as metric tonnes"),
        (register("MGT/year (design)"), 1, "'MGT/year (design)' was read as"),
        (register("Forecast MGT/year"), 1, "no regard to 'forecast'"),
        (register(removed="Removed (due to wear)"), 1, "no regard to 'due to wear'"),
        (register(removed="Renewed (planned or not)"), 1, "no regard to 'planned or not'"),
    ],
    ids=range(13),
)
def test_one_register_in_many_forms(both, content, factor, warning):
    records = both(content, **WINDOW)
    assert records.data.time / factor == pytest.approx(AGES, abs=0.06)
    assert records.data.event.tolist() == FAILED
    assert [warning in text for text in records.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("heading", ["Million gross tons", "Age (million gross tons)", "MGT (million gross tons)"])
def test_ages_in_gross_tons_may_be_called_mgt(read, heading):
    records = read(f"{heading}\n412\n655\n", unit="mgt")
    assert (records.unit, lives(records)) == ("mgt", ([412, 655], []))
    assert [warning.code for warning in records.warnings] == ["suspect_unit"]


def test_a_year_typed_into_a_date_cell(both, workbook):
    records = both(workbook(cells(register().replace("1987-10-25", "1905-06-09"))), **WINDOW)
    days = (datetime.date(2018, 12, 22) - datetime.date(1987, 7, 1)).days
    assert records.data.time[1] == pytest.approx(days / 365.25 * 12.5)
    assert "shows 1987 as 1905-06-09" in records.warnings[0]


def test_a_planned_renewal_ends_no_life(both, workbook):
    rails = RAILS.replace("A2,1987-10-25,,2018-12-22,12.5\n", "").replace("23,,,", "23,,2023,")
    records = both(workbook(cells(register(removed="Renewal year (planned)", rails=rails))), **WINDOW)
    assert records.data.time == pytest.approx(AGES[:1] + AGES[2:], abs=0.06)
    assert ["'planned' marks it" in warning for warning in records.warnings] == [True]


def test_a_design_life_is_no_age(both, workbook):
    records = both(workbook([["MGT", "Service life (design)", "Status"], [412, 1100, "F"], [720, 1000, "S"]]))
    assert lives(records) == ([412], [720])
    assert ["'design' marks it" in warning for warning in records.warnings] == [True]


def test_traffic_as_recorded_comes_before_a_forecast(read):
    records = read(register("MGT/year,MGT/year (forecast)", rails=RAILS.replace("\n", ",50\n")), **WINDOW)
    assert records.data.time == pytest.approx(AGES, abs=0.06)
    assert records.unused_columns == ("MGT/year (forecast)",)


def test_a_financial_year_is_asked_about(both):
    with pytest.raises(InputError, match="'2001/02' may be Feb 2001, or the financial year"):
        both("Installed,Failed\n2001/02,2019-02-14\n2003/04,\n", **WINDOW)


@pytest.mark.parametrize("heading", ["Track", "Track no"])
def test_the_number_of_a_track_is_no_status(both, heading):
    records = both(f"{heading},Age (MGT)\n0,310\n1,420\n0,250\n1,530\n")
    assert (lives(records), records.unused_columns) == (([310, 420, 250, 530], []), (heading,))
    records = both(f"{heading},Laid,Break date\n1,1991,2019-02-14\n2,1987,\n1,2001,2022-02-18\n2,2013,\n", **WINDOW)
    assert (records.failures, records.suspensions, records.warnings) == (2, 2, ())


@pytest.mark.parametrize(("heading", "failed", "working"), [("状态", "折断", "在役"), ("Состояние", "излом", "в пути")])
def test_a_status_in_another_script_is_refused_until_explained(both, read, heading, failed, working):
    text = f"Age (MGT),{heading}\n412,{failed}\n720,{working}\n540,{failed}\n"
    with pytest.raises(InputError, match=f'--column "event={heading}".*--status-word'):
        both(text)
    records = read(text, columns={"event": heading}, status_words={failed: "failed", working: "working"})
    assert (lives(records), records.warnings) == (([412, 540], [720]), ())


def test_own_words_are_not_ignored_in_an_unknown_column(read):
    with pytest.raises(InputError, match="'Stan' may say which rails failed"):
        read("Age (MGT),Stan\n412,zlom\n720,w torze\n", status_words={"zlom": "failed", "w torze": "working"})


def test_a_covariate_is_no_status(read):
    assert read("Age (MGT),Curve\n412,1\n720,0\n", covariates=["Curve"]).failures == 2


@pytest.mark.parametrize(
    ("text", "failures", "suspensions"),
    [
        ("MGT at failure\n412\n655\n388\n>720\n540\n>810\n>300\n>905\n", [412, 655, 388, 540], [720, 810, 300, 905]),
        ("Failures (MGT)\n412\n655\n388\n540\n", [412, 655, 388, 540], []),
        ("Breaks (years)\n12\n15\n", [12, 15], []),
        ("Failure tonnage MGT\n412\n655\n", [412, 655], []),
        (">720\n412\n905+\n", [412], [720, 905]),
        ("Age\n412 MGT\n>720 MGT\n905+ MGT\n", [412], [720, 905]),
        ("Rail no;Age (MGT)\nA;412,5\nB;> 720,5\nC;≥ 800\nD;1.205,5+\n", [412.5], [720.5, 800, 1205.5]),
        ("Age (MGT),Status\n412,F\n>720,\n500,S\n600+,S\n", [412], [720, 500, 600]),
        ("Age (MGT),Cause\n412,broken\n655,\n700+,\n", [412, 655], [700]),
        ("Age (MGT),Upper\n>100,200\n>200,300\n>300,\n", [100, 200], [300]),
        ("Age (MGT),状态\n412,折断\n>720,在役\n", [412], [720]),
    ],
)
def test_ages_that_need_no_option_and_no_warning(both, text, failures, suspensions):
    records = both(text)
    assert (lives(records), records.warnings) == ((failures, suspensions), ())


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 5000), st.sampled_from(["{}", ">{}", "{}+", "≥ {}"])), min_size=1, max_size=8))
def test_marks_say_the_same_as_a_status(rows):
    marked = read_records({"age": [form.format(age) for age, form in rows]}, unit="mgt")
    stated = read_records({"age": [age for age, _ in rows], "event": [form == "{}" for _, form in rows]}, unit="mgt")
    assert marked.data == stated.data


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Age (MGT),Status\n412,F\n>720,F\n", "row 3.*has not failed, but 'Status' says that it has"),
        ("Age (MGT),Failures\n100,1\n>300,4\n", "row 3.*but 'Failures' says"),
        ("Age (MGT),Cause\n100,squat\n300+,squat\n", "row 3.*but 'Cause' says"),
        ("Age (MGT)\n412\n655\n<300\n", "row 4.*is not a number"),
        ("Age (MGT),Status\n412,F\n-999,S\n", "row 3.*must be at least 0"),
        ("Age (MGT),Status\n412,kapot\n500,S\n", "not a known status"),
        ("Failures (MGT),Suspensions (MGT)\n412,700\n655,\n", "seems to hold rails that did not fail"),
        ("Failures (MGT),Others (MGT)\n412,700\n655,800\n", "seems to hold rails that did not fail"),
        ("Age (MGT),In service (MGT)\n412,700\n655,800\n", "seems to hold rails that did not fail"),
        ("Laid,Failed\n1991,winter 2019\n1992,2020\n", "is not a date"),
        ("Laid,Failed,Status\n1991,,broken\n1992,2020,broken\n", "has no date of failure. Add the date"),
    ],
)
def test_a_refusal_does_not_offer_to_drop_failures_or_survivors(read, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert "skip" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("Age,Status\n412,F\n655,S\n", {}, "'Age' states no unit"),
        ("Tonnage,Status\n412,F\n655,S\n", {}, "'Tonnage' states no unit"),
        ("Tonnage,Status\n412,F\n655,S\n", {"unit": "mgt"}, None),
        ("time,event\n412,1\n655,0\n", {}, None),
        ("Age (approx.),Status\n412,F\n655,S\n", {}, "'approx.' was taken as the unit"),
        ("Age (axles),Status\n412,F\n655,S\n", {"unit": "axles"}, None),
        ("Age (MGT),Status (as of 2023)\n412,F\n655,S\n", {}, "no regard to 'as of 2023'"),
        ("Age (MGT),Status\n412,F\n9999,S\n500,F\n", {}, "9999 in row 3 looks like a code"),
        ("Age (days),Status\n412,F\n655000,S\n500,F\n620,S\n", {}, "row 3 is over 50 times the median"),
        ("Age (MGT),Weather condition\n412,wet\n655,dry\n", {}, "may say which rails failed"),
        ("Laid,Failed,MGT/year\n1991,2019,2\n1992,,3\n1993,,250\n1994,,2\n", WINDOW, "row 4 is over 50 times"),
        (
            "Laid,Failed,状态\n1991,2019,折断\n1992,2018,折断\n1993,2017,折断\n1994,,折断\n1995,,在役\n1996,,在役\n",
            WINDOW,
            "every broken rail has '折断'. The same stands in row 5",
        ),
    ],
)
def test_each_doubt_is_given_once(read, text, options, warning):
    assert [warning in caveat for caveat in read(text, **options).warnings] == ([True] if warning else [])


def test_a_tonnage_history_is_accounted_for(read, tmp_path):
    history = tmp_path / "history.csv"
    history.write_text("Synthetic traffic\nYear,Tonnage,Source\n1980,2,a\n1990,3,b\n2000,250,c\n2010,2,d\n")
    records = read("Laid,Failed\n1991-03-14,2019-02-14\n", tonnage_history=history, **WINDOW)
    assert "not used: 'Source'; left out: row 1, above the header" in records.read_as
    wild, assumed = records.warnings
    assert "row 5 is over 50 times the median" in wild
    assert "'Tonnage' states no unit" in assumed


def test_a_bare_sum_is_found_at_the_foot_of_each_file():
    ages = list(range(100, 1000, 100))
    assert read_records([{"time": [*ages, sum(ages)]}, {"time": [50, 60]}]).failures == 11
