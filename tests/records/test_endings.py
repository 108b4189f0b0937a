"""One broken, one renewed and one serving rail, recorded in the ways that registers record them.

Expected ages are counted with the standard library's dates.
"""

from datetime import date

import pytest

from railrel.errors import InputError

WINDOW = {"observed_from": "2000-01-01", "observed_until": "2024-12-31", "unit": "days"}
AGES = [(end - date(2001, 3, 14)).days for end in (date(2019, 5, 20), date(2021, 8, 30), date(2024, 12, 31))]
BROKE, RENEWED, END = "2019-05-20", "2021-08-30", "2024-12-31"


def register(header, *rows):
    return header + "\n" + "".join(f"2001-03-14,{row}\n" for row in rows)


TWO_DATES = (f"{BROKE},", f",{RENEWED}", ",")


@pytest.mark.parametrize(
    "text",
    [
        register("Install Dt,Service Failure Date,Removal Date", *TWO_DATES),
        register("INSTALL_DT,FAIL_DT,REMOVE_DT", *TWO_DATES),
        register("Datum aanleg,Datum breuk,Datum vervanging", *TWO_DATES),
        register("Einbaudatum,Datum Schienenbruch,Ausbaudatum", *TWO_DATES),
        register("Fecha de instalación,Fecha de rotura,Fecha de retirada", *TWO_DATES),
        register("Data di posa,Data rottura,Data sostituzione", *TWO_DATES),
        register("Laid,Event date,Event", f"{BROKE},Break", f"{RENEWED},Planned renewal", ",None"),
        register("Laid,Status date,Status", f"{BROKE},Failed - weld", f"{RENEWED},Removed (wear)", f"{END},In service"),
        register("Laid,Date removed,Reason for removal", f"{BROKE},Broken rail", f"{RENEWED},Wear", ","),
        register("Laid,Failure date (or removal),Status", f"{BROKE},Broken", f"{RENEWED},Renewed", ",In service"),
        register("Laid,Failed,Removed", f"{BROKE},0", f"12/30/1899,{RENEWED}", "00/01/1900,still in track"),
        register("Laid,Failed,Removed,Status date", *(f"{row},2010-01-01" for row in TWO_DATES)),
    ],
)
def test_each_way_of_recording_gives_the_same_lives(read, text):
    records = read(text, **WINDOW)
    assert records.data.time.tolist() == AGES
    assert records.data.event.tolist() == [True, False, False]
    assert records.data.in_service.tolist() == [False, False, True]
    assert not records.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (register("Laid,Event date,Type", f"{BROKE},Break", f"{RENEWED},Renewal", ","), "tells them apart"),
        (register("Laid,Failure date (or removal)", BROKE, RENEWED, ""), "both failures and removals"),
        (register("Laid,Failed,Repair/replacement date", *TWO_DATES), "removed=Repair/replacement date"),
        (register("Laid,Failed,Exit", f"{BROKE},{BROKE}", f",{RENEWED}", f",{END}"), "removed=Exit"),
        (register("Laid,Failed,Status", f"{BROKE},Broken", ",Planned renewal"), "no date of removal"),
        (register("Laid,Failed", BROKE, "1900-01-01", ""), "row 3.*or an unknown one"),
        ("Rail,Wear,Status\nA,12,Broken\nB,13,In service\nC,14,Broken\n", "no header row.*installed=HEADING"),
        (
            "age,status\n10,Removed (broken)\n20,Failed (not confirmed)\n",
            "'Failed .not confirmed.', 'Removed .broken.'",
        ),
    ],
)
def test_what_cannot_be_told_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, **(WINDOW if "Laid" in text else {}))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (register("Laid,Failed,Type", f"{BROKE},Break", f"{RENEWED},Renewal", ","), "row 3 seem to have been renewed"),
        (register("Laid,Failed,Status", f"{BROKE},Break", f"{RENEWED},Renewal"), "row 3 seem to have been renewed"),
        (register("Laid,Failed,Notes", f"{BROKE},", ",renewed in 2021", ",not replaced"), "row 3 speak of a renewal"),
        (register("Laid,Failed,Notes", f"{BROKE},", ",broke at the weld", ",no break"), "row 3 seem to have failed"),
        (register("Laid,Failed,Status", f"{BROKE},Broken", ",Cascaded", ",In service"), "what 'Cascaded' means"),
        (register("Laid,Failed,Weld failure date", *TWO_DATES), "row 3 counted as unbroken"),
        ("age,mode\n10,Squat\n20,S\n", "'S', 'Squat' counted as failures"),
        ("MGT,Tonnage since laying,failed\n20,300,1\n", "time=Tonnage since laying"),
    ],
)
def test_what_suggests_another_ending_is_pointed_out(read, text, warning):
    assert warning in " ".join(read(text, **(WINDOW if "Laid" in text else {})).warnings)


def test_a_renewal_among_the_causes_is_no_failure(read):
    data = read("Cum. MGT,Cause\n10,Squat\n20,Preventive replacement\n30,Susp.\n40,Wear\n").data
    assert data.event.tolist() == [True, False, False, True]


def test_an_empty_status_can_be_explained(read):
    data = read("age,event\n10,Broken\n20,Renewal\n30,\n", status_words={"-": "working"}).data
    assert data.in_service.tolist() == [False, False, True]


def test_a_wrapped_heading_is_one_line(read):
    assert read('"Age at\nbreak",event\n10,1\n').columns["time"] == "Age at break"


def test_a_date_of_failure_can_be_the_status_of_an_age(read):
    text = "age,Failure date\n10,2019-05-20\n20,\n30,-\n"
    with pytest.raises(InputError, match="event=Failure date"):
        read(text)
    assert read(text, columns={"event": "Failure date"}).data.event.tolist() == [True, False, False]


@pytest.mark.parametrize("age", ["450+", "> 450"])
def test_marked_survivors_are_never_skipped(read, age):
    data = read(f"age\n300\n{age}\n", skip_bad_rows=True).data
    assert (data.time.tolist(), data.event.tolist()) == ([300, 450], [True, False])


def test_traffic_may_repeat_its_unit(read):
    records = read(register("Laid,Failed,MGT/year", f"{BROKE},24 MGT"))
    assert records.data.time == pytest.approx(AGES[0] / 365.25 * 24)
