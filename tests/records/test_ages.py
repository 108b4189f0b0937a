"""What the columns of an age file mean."""

import numpy as np
import pytest

from railrel.errors import InputError
from railrel.lifedata import LifeData, fit_weibull
from railrel.records import read_records
from tests.contract import assert_result_contract


@pytest.mark.parametrize(
    ("heading", "failed", "unbroken", "options"),
    [
        ("event", "1.0", "0.0", {}),
        ("event", "T", "F", {}),
        ("status", "F", "S", {}),
        ("status", "Gebroken", "in dienst", {}),
        ("failed", "Yes", "No", {}),
        ("broken", "x", "", {}),
        ("failed", "WAHR", "FALSCH", {}),
        ("censored", "0", "1", {}),
        ("censored", "", "yes", {}),
        ("censored", "failed", "censored", {}),
        ("in service", "no", "yes", {}),
        ("failed (0 = yes)", "0", "1", {}),
        ("status (0 = failed)", "0", "1", {}),
        ("status (B=broken; A=in service)", "B", "A", {}),
        ("cause", "squat", "none", {}),
        ("cause", "squat", "suspended", {}),
        ("cause", "C", "", {"columns": {"event": "cause"}}),
        ("status", "2", "1", {"status_words": {2: "failed", 1: "working"}}),
        ("flag", "0", "1", {"columns": {"censored": "FLAG"}}),
        ("", "1", "0", {"columns": {"event": "column 2"}}),
        ("failures", "1", "0", {"columns": {"event": "failures"}}),
        ("event,censored", "1,0", "0,1", {}),
        ("failed,in service", "1,0", "0,0\n40,0,1", {}),
    ],
)
def test_ways_to_say_which_rails_failed(read, heading, failed, unbroken, options):
    data = read(f"age,{heading}\n10,{failed}\n20,{failed}\n30,{unbroken}\n", **options).data
    assert data.time[data.event].tolist() == [10, 20]
    assert data.time[2] == 30


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,flag\n10,1\n20,0\n", "'flag' may say which rails failed.*event=flag.*censored=flag"),
        ("age,remark\n10,squat\n20,still in service\n", "'remark' may say"),
        ("age,removed\n10,yes\n20,\n", "'removed' may say"),
        ("failure times,suspension times\n10,100\n20,\n", "seems to hold rails that did not fail"),
        ("age,censor\n10,1\n20,0\n", "programs differ"),
        ("age,status\n10,2\n20,1\n", "row 2.*not a known status.*--status-word"),
        ("age,status\n10,S\n20,N\n", "not a known status"),
        ("age,status\n10,broken?\n20,ok\n", "not a known status"),
        ("age,event\n10,1\n20,0\n30,\n", "row 4: event has no value"),
        ("age,event,censored\n10,1,1\n20,0,1\n", "row 2.*contradicts"),
        ("age,event,failed\n10,1,yes\n20,0,yes\n", "row 3.*contradicts"),
        ("age,cause\n10,squat\n20,\n", "row 3: cause is empty, and no column gives a status"),
        ("age,failed\n10,2020-01-01\n20,\n", "some rows have no date"),
        ("age,failures\n10,1\n20,0\n", "may be a rail that has not failed"),
        ("age,failures,count\n10,1,5\n", "has both"),
        ("age,suspensions\n10,1\n", "but not failures"),
        ("time,upper\n10,20\n30,\n", "row 3: upper is empty"),
        ("time,upper\n10,5\n", "is less than time"),
        ("time,upper,event\n10,20,0\n", "its status does not"),
        ("time,entry\n10,11\n", "is greater than time"),
        ("time,event\n0,1\n", "failure at age 0"),
        ("time,count\n10,1.5\n", "whole number"),
        ("time,count\n10,0\n", "no records that can be used"),
        ("id,time\nA,10\nB,20\nA,30\n", r"row 4: id = 'A' is on another row too.*row 2"),
        ("age_years,entry_months\n10,5\n", "Use one unit"),
    ],
)
def test_doubtful_or_bad_rows_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("age,status\n10,1\n20,0\n", {}, "1 or yes was read as failed"),
        ("age,in service\n10,no\n20,yes\n", {}, "none as removed unbroken"),
        ("age,line\n10,east\n20,west\n", {}, "every row was read as a failure"),
        ("age,event,number\n10,1,3\n20,0,3\n", {}, "count=number"),
        ("age,event,n\n10,1,3\n20,0,3\n", {}, "number of rails that each row"),
        ("age,event,observation start\n10,1,3\n", {}, "entry=observation start"),
        ("age\n2016\n2018\n", {}, "look like calendar years"),
        ("age\n600\n", {"unit": "years"}, "unusual for a rail"),
        ("installed,MGT,event\n1999,20,1\n", {}, "not as traffic a year"),
        ("age,mgt_per_year,event\n19,20,1\n", {"unit": "mgt"}, "in MGT already"),
    ],
)
def test_what_may_be_misunderstood_is_pointed_out(read, text, options, warning):
    assert warning in " ".join(read(text, **options).warnings)


def test_all_the_columns(read):
    records = read(
        "time,event,upper,entry,count,mode,Radius (m),grade,remark\n"
        '10,1,,,2,squat,400,R260,a\n,1,15,,1,Squat ,"1,200.0",r260,\n0,1,30,5,1,,,R350,\n40,0,,5,7,squat,900,R260,\n'
        "50,1,,,0,weld,1,R260,\n",
        unit="MGT",
        covariates=["radius", "grade"],
    )
    assert records.data == LifeData(
        [10, 0, 5, 40],
        event=[1, 1, 1, 0],
        upper=[None, 15, 30, None],
        entry=[0, 0, 5, 5],
        count=[2, 1, 1, 7],
        mode=["squat", "squat", "", ""],
        covariates={"radius": [400, 1200, None, 900], "grade": ["R260", "R260", "R350", "R260"]},
        unit="mgt",
    )
    assert (records.unused_columns, records.skipped["counts no rails"].tolist()) == (("remark",), [6])
    assert records.to_frame()["row"].tolist() == [2, 3, 4, 5]
    assert "squat" not in records.to_dict()
    assert_result_contract(records)


@pytest.mark.parametrize("text", ["lower,upper\n10,20\n30,\n", "time,upper\n10,20\n30,inf\n"])
def test_an_open_interval_is_a_survivor(read, text):
    assert read(text).data == LifeData([10, 30], event=[1, 0], upper=[20, None])


@pytest.mark.parametrize("header", ["failures,suspensions", "failed,suspended", "breaks,censored"])
def test_a_table_of_counts(read, header):
    records = read(f"age,{header}\n10,2,0\n20,,5\n30,1,3\n40,0,0\n")
    assert records.data == LifeData([10, 30, 20, 30], event=[1, 1, 0, 0], count=[2, 1, 5, 3])
    assert records.rows.tolist() == [2, 4, 3, 4]


def test_row_numbers_are_not_counts(read):
    assert read("N,age\n1,10\n2,20\n3,30\n4,45\n").failures == 4


def test_removed_rails_are_not_in_service(read):
    assert read("age,status\n10,broken\n20,renewed\n30,ok\n").data.in_service.tolist() == [False, False, True]


def test_units_in_headings(read):
    assert read("Age at break [months]\n10\n").unit == "months"
    assert read("age_years,age_mgt\n10,200\n", unit="mgt").data.time.tolist() == [200]
    assert read("Age,Tonnage (MGT/year)\n10,20\n").columns == {"time": "Age"}
    for heading in ("Age (years)", "age_yrs", "Years in service", "age in months"):
        with pytest.raises(InputError, match="but the unit given is 'mgt'"):
            read(f"{heading}\n10\n", unit="mgt")


def test_options_for_dates_are_not_ignored(read):
    with pytest.raises(InputError, match=r"observed_from .* applies to dates"):
        read("age\n10\n", observed_from=2015)


def test_the_fit_takes_records_with_their_warnings():
    time, event = np.array([150, 300, 450, 520]), [0, 1, 0, 1]
    records = read_records({"age": time, "status": event})
    fit = fit_weibull(records)
    assert fit.shape == fit_weibull(time, event).shape
    assert records.warnings[0] in fit.warnings
