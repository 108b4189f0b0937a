"""Work programmes: their rules, their tables, and a planner's edited copy."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from railrel.cli import main
from railrel.cost import CostModel
from railrel.distributions import Weibull
from railrel.errors import InputError
from railrel.network import fit_network, read_network, read_network_model, synthetic_network
from railrel.replacement import AgeReplacement
from tests.contract import assert_result_contract

SETUP = 50_000
YEARS = np.arange(2025, 2031)


@pytest.fixture(scope="module")
def network():
    """Without wear data, which take most of a small plan's time."""
    made = synthetic_network(segments=40, seed=1)
    return replace(made, segments=made.segments.filter(regex="^(?!.*mm2)"))


@pytest.fixture(scope="module")
def files(network, tmp_path_factory):
    paths = network._write(tmp_path_factory.mktemp("programme"), as_programme=True)
    text = paths[2].read_text().replace("horizon_years = 20", "horizon_years = 6")
    paths[2].write_text(text.replace("renewal_budget = ", "renewal_budget = 1_500_000  # "))
    return paths


@pytest.fixture(scope="module")
def model(files):
    return read_network_model(*files)


@pytest.fixture(scope="module")
def plain(model):
    off = ("one_interval_per", "max_test_km_per_year", "min_site_km", "committed", "barred", "max_lengthening")
    return replace(model, costs=replace(model.costs, setup=None), **dict.fromkeys(off))


@pytest.fixture(scope="module")
def plan(model):
    return model.optimize(budget_factors=[math.inf])


@pytest.fixture(scope="module")
def workbook(plan, tmp_path_factory):
    path = tmp_path_factory.mktemp("written") / "plan.xlsx"
    plan.write(path)
    return path


def edited(workbook, folder, *changes):
    """A copy of the workbook, in which each (sheet, index of the row, heading) has a new value."""
    book = openpyxl.load_workbook(workbook)
    for title, row, heading, value in changes:
        sheet = book[title]
        sheet.cell(int(row) + 2, [cell.value for cell in sheet[1]].index(heading) + 1).value = value
    book.save(folder / "edited.xlsx")
    return folder / "edited.xlsx"


def sites_by_hand(segments, renewed):
    sites = []
    for year, marked in zip(YEARS, renewed.T, strict=True):
        for row in segments[marked].sort_values(["line", "track", "from_km"]).itertuples():
            if sites and sites[-1][:3] == [year, row.line, row.track] and sites[-1][4] == row.from_km:
                sites[-1][4] = row.to_km
            else:
                sites.append([year, row.line, row.track, row.from_km, row.to_km])
    return pd.DataFrame(sites, columns=["year", "line", "track", "from_km", "to_km"])


def test_the_programme_keeps_every_rule(plan, model, network):
    assert_result_contract(plan)
    segments = network.segments
    table = plan.to_frame().set_index("segment_id")
    [(committed, year)] = model.committed.items()
    [(barred, years)] = model.barred.items()
    assert plan.limits_met and table.loc[committed, "renewal_year"] == year
    assert table.loc[barred, "renewal_year"] not in years

    months = pd.DataFrame(12 * plan.inspect_every_mgt / segments[["mgt_per_year"]].to_numpy()).round(6)
    assert (months.groupby(segments["line"]).nunique() == 1).all(axis=None)
    assert months.groupby(segments["line"]).first().to_numpy().ravel() == pytest.approx(
        plan.line_intervals["inspect_every_months"]
    )
    assert (months.max(axis=1) <= 2 * segments["inspect_every_months"]).all()
    assert plan.by_year["tested_km"] == pytest.approx((segments["length_km"] @ (12 / months)).to_numpy())
    assert plan.by_year["tested_km"].max() <= model.max_test_km_per_year


def test_work_sites_and_their_setup_are_as_counted_by_hand(plan, model, network):
    sites = sites_by_hand(network.segments, plan.renewed)
    km = sites["to_km"] - sites["from_km"]
    cost = 300_000 * km + SETUP
    pd.testing.assert_frame_equal(pd.DataFrame(plan.work_sites)[sites.columns], sites, check_dtype=False)
    assert plan.work_sites["cost"] == pytest.approx(cost.to_numpy())
    assert plan.work_sites["segments"].max() > 1 and (km < 1 - 1e-9).sum() <= len(model.committed)
    assert cost.groupby(sites["year"]).sum().max() <= model.renewal_budget
    assert plan.cost["setup"] == pytest.approx((SETUP * 1.04 ** (2025 - sites["year"])).sum())
    # The solver adds up the cost in its own way.
    assert plan.cost.total == pytest.approx(plan.bound * (1 + plan.gap)) == plan.to_frame()["cost"].sum()


def test_it_beats_the_usual_rule_and_is_near_its_bound(plan, model):
    usual = model.evaluate(renewal_mgt=600)
    assert plan.cost.total < usual.cost.total and 0 <= plan.gap < 0.02
    assert (usual.by_year["renewal_spend"] + usual.by_year["setup_spend"]).max() <= model.renewal_budget
    assert not np.isnan(usual.line_intervals["inspect_every_months"]).any()
    assert plan.budget_curve["cost"][1] <= plan.cost.total


def test_with_no_ties_between_segments_it_agrees_with_the_exact_plan(plain):
    free = replace(plain, renewal_budget=None)
    exact = free.optimize()
    capped = replace(free, max_test_km_per_year=1e6).optimize()
    assert capped.cost.total == pytest.approx(exact.cost.total) == capped.bound
    assert np.array_equal(capped.inspect_every_mgt, exact.inspect_every_mgt)


def test_a_cap_on_testing_binds_and_is_named_when_limits_suffer(plain):
    short = replace(plain, horizon_years=1, renewal_budget=0, max_test_km_per_year=100)
    found = short.optimize(budget_factors=())
    assert found.by_year["tested_km"] == pytest.approx(100, rel=0.02) and found.by_year["tested_km"].max() <= 100
    assert "a higher cap may help" in found.shortfalls[-1]
    with ThreadPoolExecutor(2) as executor:
        assert short.optimize(budget_factors=(), executor=executor) == found


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"committed": {"L9-1": 2026}}, "'L9-1', which the network lacks"),
        ({"committed": {"SYN-01": 2031}}, "year committed for 'SYN-01'"),
        ({"committed": ["SYN-01"]}, "give each segment its year"),
        ({"committed": {"SYN-01": 2026}, "barred": ["SYN-01"]}, "both committed and barred"),
        ({"barred": "SYN-01"}, "a list of segments"),
        ({"barred": {"SYN-01": [3]}}, "a year barred"),
        ({"one_interval_per": "route"}, "one_interval_per"),
        ({"max_lengthening": 0.5}, "max_lengthening"),
        ({"min_site_km": math.nan}, "min_site_km"),
        ({"max_test_km_per_year": 10}, "even the longest test intervals"),
        ({"renewal_budget": 60_000}, "committed for 2026 cost"),
    ],
)
def test_rules_that_cannot_hold_are_refused(model, changes, message):
    with pytest.raises(InputError, match=message):
        replace(model, **changes).optimize()


def test_segments_without_places_pay_a_setup_each(plain, network):
    segments = network.segments.drop(columns=["line", "track", "from_km", "to_km"])
    fit = fit_network(read_network(segments, network.defects, observed_from="2015-01-01", observed_until="2024-12-31"))
    unplaced = replace(plain, fit=fit, costs=replace(plain.costs, setup=SETUP))
    found = unplaced.evaluate(renewal_mgt=500)
    assert found.work_sites is None and found.by_year["setup_spend"].sum() == pytest.approx(SETUP * found.renewed.sum())
    assert any("its own setup" in caveat for caveat in found.warnings)
    for rule in ({"one_interval_per": "line"}, {"min_site_km": 1}):
        with pytest.raises(InputError, match="in the segments file"):
            replace(unplaced, **rule)


def test_another_model_says_that_it_does_not_use_setup():
    costs = CostModel(renewal=1e4, failure=5e4, setup=SETUP)
    found = AgeReplacement(Weibull(shape=3, scale=30), unit="years", costs=costs).evaluate(15)
    assert any(caveat.code == "unused_price" and "setup" in caveat for caveat in found.warnings)


def test_longer_intervals_are_listed_with_their_risk_and_can_be_capped(plain):
    careless = replace(plain, costs=replace(plain.costs, inspection=5000), max_breaks_per_km_year=None)
    found = careless.optimize(budget_factors=())
    table = found.to_frame()
    longer = (table["inspect_every_months"] > table["present_inspect_every_months"] + 1e-6) & ~found.renewed[:, 0]
    added = ((found.breaks_per_km_year[:, 0] - table["present_breaks_per_km_year"]) * table["length_km"])[longer].sum()
    text = " ".join(str(found).split())
    rise = 100 * (found.expected_breaks / found.present.expected_breaks - 1)
    assert text.startswith(f"Network plan Breaks rise: this plan has {rise:.0f} % more")
    assert "lengthen the test interval in 2025" in text and f"Breaks added in the year, in all: {added:.3g}" in text
    capped = replace(careless, max_lengthening=1).optimize(budget_factors=())
    assert (capped.inspect_every_mgt <= capped.present.inspect_every_mgt).all() and "lengthen the" not in str(capped)


def test_an_unedited_copy_gives_back_the_plan(plan, plain, model, workbook, tmp_path):
    again = model.evaluate(plan=workbook)
    assert again.cost.parts == pytest.approx(plan.cost.parts, rel=1e-12) and again.limits_met
    assert set(again.warnings) <= set(plan.warnings)
    # Intervals that are cut down to a tonnage are no round figures.
    cut = replace(plain, max_interval_mgt=3.3)
    other = cut.evaluate(renewal_mgt=500)
    other.write(tmp_path / "plan.csv")
    for source in (tmp_path / "plan.csv", other.to_frame().iloc[::-1], other.to_frame().drop(columns="as_written")):
        assert cut.evaluate(plan=source).cost.total == pytest.approx(other.cost.total, rel=1e-12)


def test_a_table_of_ones_own_is_priced_as_present_practice_is(plain, network):
    rule = plain.evaluate(renewal_mgt=500, inspection="present")
    own = network.segments[["segment_id", "inspect_every_months"]].assign(renewal_year=rule.by_segment["renewal_year"])
    assert plain.evaluate(plan=own).cost.total == pytest.approx(rule.cost.total, rel=1e-12)


def test_edits_on_each_sheet_count(plan, model, network, workbook, tmp_path):
    idle = np.flatnonzero(~plan.renewed.any(axis=1))
    site = pd.DataFrame(plan.work_sites).iloc[0]
    changes = [
        ("Segments", idle[0], "renewal_year", 2029),
        ("Segments", idle[1], "renewal_years", "2027; 2030"),
        ("Work sites", 0, "year", 2030),
        ("Line intervals", 5, "inspect_every_months", 12),
    ]
    own = model.evaluate(plan=edited(workbook, tmp_path, *changes))
    on_track = (network.segments["line"] == site["line"]) & (network.segments["track"] == site["track"])
    in_site = on_track & network.segments["from_km"].between(site["from_km"], site["to_km"], inclusive="left")
    expected = plan.renewed.copy()
    expected[idle[0], 4] = True
    expected[idle[1], [2, 5]] = True
    expected[in_site] = YEARS == 2030
    assert np.array_equal(own.renewed, expected)
    months = plan.line_intervals["inspect_every_months"].copy()
    months[5] = 12
    assert own.line_intervals["inspect_every_months"] == pytest.approx(months)
    assert any("longest test interval is exceeded" in text for text in own.shortfalls)


def test_each_broken_rule_is_named(plan, model):
    table = plan.to_frame().set_index("segment_id")
    [committed] = model.committed
    table["renewal_year"] = np.where((table["line"] == "L1") | (table["length_km"] < 0.6), 2025, np.nan)
    table.loc[list(model.barred), "renewal_year"] = 2026
    table.loc[committed, "renewal_year"] = np.nan
    table["inspect_every_months"] = np.where(table["track"] == "up", 0.25, 1)
    own = model.evaluate(plan=table.reset_index())
    text = " ".join(own.shortfalls)
    for fault in (
        "budget is exceeded by",
        "km of testing",
        "barred",
        "shorter than 1 km",
        "more than one test interval",
    ):
        assert fault in text
    assert f"committed renewal is not made on segment {committed} in 2026" in text
    assert {"limit_not_met", "suspect_data"} <= {caveat.code for caveat in own.warnings}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("Segments", 2, "segment_id", "X")], r"network lacks \('X'\), and has no row for segment SYN-03"),
        ([("Segments", 2, "segment_id", "SYN-01")], "several rows for segment SYN-01"),
        ([("Segments", 2, "renewal_year", 2062)], "SYN-03, a year lies outside the horizon"),
        ([("Segments", 2, "renewal_years", "soon")], "SYN-03, the renewal years cannot be read"),
        ([("Segments", 2, "inspection_schedule_months", "2025: 0")], "above 0"),
        ([("Segments", 2, "renewal_year", 2029), ("Segments", 2, "renewal_years", "2028")], "make them agree"),
        ([("Work sites", 0, "line", "L9")], "covers the middle of no segment"),
        (
            [
                ("Segments", 2, "inspect_every_months", 7),
                *(("Line intervals", row, "inspect_every_months", 5) for row in (0, 6)),
            ],
            "SYN-03 the sheets 'Segments' and 'Line intervals' of the plan contradict",
        ),
    ],
)
def test_edits_that_make_no_sense_are_refused_by_name(model, workbook, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        model.evaluate(plan=edited(workbook, tmp_path, *changes))


def test_the_command_prices_an_edit_and_can_fail_on_limits(files, workbook, tmp_path):
    def run(path, *flags):
        command = ["plan", *map(str, files[:2]), "--backtest-years", "0", "--evaluate", str(path), *flags]
        return CliRunner().invoke(main, command)

    lax = edited(workbook, tmp_path, ("Line intervals", 0, "inspect_every_months", 12))
    assert run(workbook, "--fail-on-limits").exit_code == 0
    assert run(lax, "--fail-on-limits", "--out", str(tmp_path / "own.json")).exit_code == 3
    written = json.loads((tmp_path / "own.json").read_text())
    assert written["line_intervals"]["inspect_every_months"][0] == 12 and written["work_sites"]["year"]
    assert run(lax, "--out", str(lax)).exit_code == 2  # The edits are never written over.
