"""Rules, and lines held against them. The limits are those of 49 CFR 213.237; the networks are synthetic, by hand."""

import numpy as np
import pandas as pd
import pytest

from railrel.errors import InputError, UnitWarning
from railrel.network import InspectionRule, fit_network, read_network
from railrel.network._forecast.compliance import NextYear, compliance
from tests.contract import assert_result_contract

MILE = 1.609344
SHORT_TON = 0.90718474
CLASS_4 = InspectionRule.cfr_213_237(4)

LINES = {  # Miles, US MGT a year, months between tests, and the dates of the breaks.
    "At": (30, 60, 6, ["2020-12-31", "2021-01-01", "2021-06-01", "2021-12-31"]),
    "Over": (20, 61, 6, ["2021-01-01", "2021-02-01", "2021-03-01"]),
    "Short": (2, 5, 13, ["2021-05-01"]),
    "Relaid": (5, 10, 12, ["2021-01-10", "2021-02-10"]),
}


def records_of(*, outcome_on_at="found", observed_from="2020-01-01"):
    miles, traffic, months, _ = zip(*LINES.values(), strict=True)
    register = {
        "line": list(LINES),
        "from milepost": [0] * 4,
        "to milepost": miles,
        "annual MGT (short tons)": traffic,
        "installed": ["2000-01-01"] * 3 + ["2021-03-01"],
        "inspect_every_months": months,
    }
    rows = [(line, date, "broke", "TDD") for line, (*_, dates) in LINES.items() for date in dates]
    rows[4] = (*rows[4][:3], "weld")
    rows += [(line, f"2021-{month:02}-15", "found", "TDD") for line in LINES for month in range(4, 13)]
    rows.append(("At", "2021-07-07", outcome_on_at, "TDD"))
    log = pd.DataFrame(rows, columns=["line", "date", "outcome", "type"]).assign(milepost=1.5)
    return read_network(register, log, observed_from=observed_from, observed_until="2021-12-31")


@pytest.fixture(scope="module")
def records():
    return records_of()


def held(rule, records, column, next_year=None):
    table = compliance(rule, records, next_year or NextYear(*np.zeros((3, 4))))
    return [table[column][list(table["line"]).index(line)] for line in LINES]


@pytest.mark.parametrize(
    ("track_class", "passenger", "hazardous", "per_mile"),
    [(4, False, False, 0.1), (5, True, False, 0.09), (3, False, True, 0.09), (3, True, True, 0.08)],
)
def test_the_federal_limits(track_class, passenger, hazardous, per_mile):
    rule = InspectionRule.cfr_213_237(track_class, passenger=passenger, hazardous_materials=hazardous)
    limits = (rule.max_breaks_per_km_year * MILE, rule.max_interval_mgt / SHORT_TON, rule.max_interval_days)
    assert limits == pytest.approx((per_mile, 30, 370))


def test_other_class_3_track_has_a_year_or_30_mgt_whichever_is_longer_up_to_five_years(records):
    limits = InspectionRule.cfr_213_237(3)._limits(records._history.segments)
    longest = limits.longest_interval_mgt(SHORT_TON * np.array([60, 30, 10, 2]))
    assert longest / SHORT_TON == pytest.approx([60, 30, 30, 10])
    assert held(InspectionRule.cfr_213_237(3), records, "interval_verdict") == ["within"] * 4
    assert held(InspectionRule.cfr_213_237(3), records, "recent_verdict") == ["no limit"] * 4
    assert held(InspectionRule.cfr_213_237(2, passenger=True), records, "interval_verdict") == ["no limit"] * 4


def test_the_last_12_months(records):
    # Exactly at the limit; over it; one failure on a short line; and failures in rail that has since been relaid.
    assert held(CLASS_4, records, "recent_failures") == [3, 3, 1, 0]
    assert np.multiply(held(CLASS_4, records, "recent_failures_per_km_year"), MILE) == pytest.approx(
        [0.1, 0.15, 0.5, 0]
    )
    assert held(CLASS_4, records, "recent_verdict") == ["within", "over", "within", "within"]
    assert held(InspectionRule(max_breaks_per_km_year=0.1 / MILE), records, "recent_verdict")[2] == "over"


def test_only_the_named_types_count(records):
    assert held(InspectionRule.cfr_213_237(4, break_types=["td*"]), records, "recent_verdict") == ["within"] * 4
    with pytest.raises(InputError, match="none of the rule's break_types"):
        held(InspectionRule.cfr_213_237(4, break_types=["VSH"]), records, "recent_verdict")


def test_a_gap_in_the_log_never_clears_a_line():
    assert held(CLASS_4, records_of(outcome_on_at=""), "recent_verdict")[:3] == ["not known", "over", "within"]
    assert held(CLASS_4, records_of(observed_from="2021-01-02"), "recent_verdict") == ["not known"] * 4


def test_the_next_12_months(records):
    # In the order At, Over, Relaid, Short. They are allowed 3, 2, 1 and 1 breaks.
    next_year = NextYear(expected=np.array([3.1, 0.1, 0.2, 0.2]), low=np.zeros(4), high=np.array([7, 1, 1, 2]))
    assert held(CLASS_4, records, "forecast_verdict", next_year) == ["over", "may be over", "may be over", "within"]


def test_intervals_in_short_tons_and_in_days(records):
    # 30 US MGT exactly; 30.5; 13 months; 12 months.
    assert held(CLASS_4, records, "interval_verdict") == ["within", "over", "over", "within"]
    assert np.divide(held(CLASS_4, records, "interval_over_km"), MILE) == pytest.approx([0, 20, 2, 0])


@pytest.mark.parametrize(("months", "verdict"), [(None, "not known"), (6, "not known"), (13, "over")])
def test_an_interval_that_is_not_given_is_not_judged(months, verdict):
    log = {"line": ["A"] * 2, "km": [1, 2], "date": ["2020-01-01", "2021-12-31"], "outcome": ["found", "broke"]}
    records = read_network(None, log, inspect_every_months=months)
    assert compliance(CLASS_4, records, NextYear(*np.zeros((3, 1))))["interval_verdict"] == [verdict]


def test_a_forecast_against_a_rule(records):
    lines = {" short": InspectionRule.cfr_213_237(2), "Ovre": CLASS_4}
    forecast = fit_network(records).forecast()
    result = forecast.against(InspectionRule.cfr_213_237(4, lines=lines))
    text = " ".join(str(result).split())
    assert "service-failure rate is over the limit on 1 line" in text
    assert "0.1 failures per mile and year; tests within 30 US MGT and 370 days" in text
    assert "Did you mean 'Over'?" in text
    assert "Every break was counted" in text
    assert ("“May be over”" in text) == ("may be over" in result.compliance["forecast_verdict"])
    assert result.compliance["interval_verdict"].tolist() == ["within", "over", "within", "no limit"]
    assert result.compliance["longest_interval_us_mgt"][:2] == pytest.approx([30, 30.5])
    assert result.warnings[0].code == "limit_not_met"
    assert result.against(InspectionRule(max_interval_days=400)).warnings == forecast.warnings
    assert_result_contract(result)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "rule.toml").write_text(text, encoding=encoding)
    return InspectionRule.read(tmp_path / "rule.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_line_keeps_the_keys_that_it_does_not_change(tmp_path, encoding):
    sections = '[lines."Łódź"]\ntrack_class = 3\n[lines."B 2"]\nmax_interval_us_mgt = 10'
    text = f"track_class = 4\npassenger = true\n{sections}"
    rule = read(tmp_path, text, encoding)
    assert rule.lines["Łódź"] == InspectionRule.cfr_213_237(3, passenger=True)
    assert rule._for_lines(["Ło\u0301dz\u0301"]) == [rule.lines["Łódź"]]  # With its accents as a Mac may store them.
    assert rule.lines["B 2"].max_interval_mgt == pytest.approx(10 * SHORT_TON)
    assert rule.lines["B 2"].max_breaks_per_km_year == rule.max_breaks_per_km_year == pytest.approx(0.09 / MILE)
    assert rule.lines["B 2"].name.endswith("with other limits")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "sets no limit"),
        ("max_interval_day = 90", "Did you mean 'max_interval_days'"),
        ("passenger = true", "only beside track_class"),
        ('track_class = 4\npassenger = "no"', "passenger must be"),
        ("track_class = 6", "track_class"),
        ("max_interval_mgt = 20\nmax_interval_us_mgt = 20", "not both"),
        ('track_class = 4\n[lines.A]\nbreak_types = ["TDD"]', "above the first section"),
        ("track_class = 4\n[lines]\nA = 3", "a section of its own"),
        ("track_class = 4\n[lines.A]\n[lines.a]", "twice"),
        ('track_class = 4\nbreak_types = "TDD"', "must be a list"),
        ("max_breaks_per_mile_year = 0,1", "not valid TOML"),
    ],
)
def test_a_slip_in_a_rule_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_months_given_as_days_are_noticed():
    with pytest.warns(UnitWarning, match="max_interval_days"):
        InspectionRule(max_interval_days=6)
