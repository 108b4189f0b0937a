"""What is saved comes back whole, and what cannot be saved is refused before anything is written."""

import dataclasses
import datetime
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import railrel
from docs.tools import api
from railrel import cases, network, reliability
from railrel import distributions as d
from railrel._core.result import Result
from railrel._keeping import catalog
from railrel.cost import CostModel
from railrel.errors import InputError, RailrelWarning
from railrel.lifedata import fit_covariates, fit_recurrent, fit_weibull
from railrel.network._files.history import Defects, History, Segments, Window
from railrel.network._files.logged_track import LoggedTrack
from railrel.replacement import AgeReplacement
from tests.keeping import samples
from tests.keeping.samples import AGES, EVENTS

PUBLIC = {
    f"{subpackage}.{name}": thing
    for subpackage in api.SUBPACKAGES
    for name, thing in api.public_names(subpackage).items()
}


@pytest.fixture
def again(tmp_path):
    def saved_and_loaded(thing):
        railrel.save(thing, tmp_path / "kept.json")
        return railrel.load(tmp_path / "kept.json")

    return saved_and_loaded


def assert_same(first, second, place=""):
    """Down to the private fields, so that nothing that a model holds can be lost unnoticed."""
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second), place
        if isinstance(first, Result):
            assert first.to_dict() == second.to_dict(), place
            assert_same(first.warnings, second.warnings, place)
            assert str(first) == str(second), place
            assert first._inputs() == second._inputs(), place
        else:
            names = [field.name for field in dataclasses.fields(first) if field.init]
            for name in names + ["unit", "_origin"] * isinstance(first, d.Distribution):
                assert_same(getattr(first, name), getattr(second, name), f"{place}.{name}")
    elif isinstance(first, dict):
        assert list(first) == list(second), place
        for key in first:
            assert_same(first[key], second[key], f"{place}.{key}")
    elif isinstance(first, list | tuple):
        assert type(first) is type(second), place
        for one, other in zip(first, second, strict=True):
            assert_same(one, other, place)
    elif hasattr(first, "dist"):
        assert first.ppf([0.1, 0.9]).tolist() == second.ppf([0.1, 0.9]).tolist(), place
    else:
        np.testing.assert_array_equal(first, second, place, strict=isinstance(first, np.ndarray))
        assert getattr(first, "code", None) == getattr(second, "code", None), place


@pytest.mark.parametrize("group", [samples.distributions, samples.models, samples.fits])
def test_everything_comes_back_whole(group, again):
    things = group()
    assert_same(things, again(things))


def test_a_network_gives_the_same_plan_and_back_test(tmp_path, again):
    things = samples.networks(tmp_path / "files")
    loaded = again(things)
    assert_same(things, loaded)
    for first, second in ((things["model"].fit, loaded["model"].fit), (things["log alone"], loaded["log alone"])):
        assert_same(first.records, second.records)
        assert_same(first.records._history, second.records._history)
        assert_same(first.records._logged_track, second.records._logged_track)
        assert_same(first.forecast(), second.forecast())
    assert loaded["model"].optimize() == things["model"].optimize()
    assert network.backtest(loaded["log alone"]) == network.backtest(things["log alone"])


def _types_in(data):
    if isinstance(data, dict):
        yield data.get("type")
        data = list(data.values())
    if isinstance(data, list):
        for part in data:
            yield from _types_in(part)


def test_every_public_model_and_fit_has_a_sample_or_is_listed_as_unsaveable():
    """A new one needs a sample in samples.py, and a new file of it beside the others, which never change."""
    kept = {name for file in samples.KEPT_FILES.rglob("*.json") for name in _types_in(json.loads(file.read_bytes()))}
    classes = {name: kind for name, kind in PUBLIC.items() if isinstance(kind, type) and dataclasses.is_dataclass(kind)}
    models = {kind for kind in classes.values() if not issubclass(kind, Result)}
    lacking = {kind.__name__ for kind in models if catalog.public_name(kind) not in kept}
    assert lacking == set(catalog.NOT_MODELS)
    assert {name for name in PUBLIC if ".fit_" in name} == set(catalog.FITS.values()) <= kept
    assert {value for name, value in vars(catalog).items() if name.isupper() and isinstance(value, str)} <= kept


def test_no_private_state_is_left_out_of_the_format():
    """If this fails, give the new field a key of its own in the format, with a default for the files without it."""
    private = {
        field.name
        for kind in filter(catalog.is_model, PUBLIC.values())
        for field in dataclasses.fields(kind)
        if field.init and field.name.startswith("_")
    }
    assert private == {"_origin", "_source_caveats", "_spread", "_yearly_records"}
    assert [len(kind._fields) for kind in (History, Segments, Defects, Window, LoggedTrack)] == [3, 16, 4, 3, 5]
    assert len(dataclasses.fields(network.NetworkRecords)) == 16


def test_a_life_keeps_its_unit_basis_range_and_codes(again):
    life = again(fit_weibull([310, 420, 480, 530], entry=[100] * 4, unit="MGT").distribution)
    assert (life.unit, life.basis, life.data_range) == ("MGT", "item", (100, 530))
    assert {warning.code for warning in life.warnings} >= {"few_failures", "only_failures"}
    with pytest.raises(InputError, match="is in MGT, but must be in years"):
        d.as_distribution(life, unit="years")


def test_a_fit_without_a_seed_keeps_the_one_that_it_drew(again):
    fit = fit_weibull(AGES, EVENTS, bounds="bootstrap", samples=400)
    assert again(fit).shape_interval == fit.shape_interval


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pd.array])
def test_a_fit_keeps_its_data_as_they_were(container, again):
    ages = container(AGES)
    fit = fit_weibull(ages, EVENTS)
    ages[0] = 5.0
    assert again(fit).scale == fit.scale


def test_a_policy_for_one_band_of_curves_keeps_its_plan_and_its_uncertainty(again):
    fit = fit_covariates(AGES, EVENTS, covariates={"radius_m": [300, 600, 0] * 4}, unit="months")
    lives = fit.by("radius_m", edges=[400]).lives
    assert_same(dict(lives), again(lives))
    costs = CostModel(discount_rate=0.04, renewal=3_000, failure=25_000)
    policy = AgeReplacement(lives["under 400"], unit="months", costs=costs)
    loaded = again(policy)
    assert loaded.optimize() == policy.optimize()
    assert loaded.life.sample_distributions(3, seed=1) == policy.life.sample_distributions(3, seed=1)


def test_dates_come_back_as_text_with_their_time_of_day(again):
    days = pd.to_datetime(["2020-01-02", None])
    noon = datetime.datetime(2020, 1, 2, 12, 5)
    for dates in (days, days.to_numpy(), pd.Series(days), list(days)):
        assert again(dates) == ["2020-01-02", None]
    assert again([noon, np.datetime64(noon), noon.date()]) == ["2020-01-02T12:05:00"] * 2 + ["2020-01-02"]


def test_the_columns_of_a_filtered_table_and_a_date_with_a_time_serve_a_fit(again):
    table = pd.DataFrame({"mgt": [10, 20, 30, 40], "wear": [11, 19, 32, 41]}, index=[7, 3, 9, 1])
    fit = railrel.grinding.fit_wear(table.mgt, table.wear)
    assert again(fit) == fit
    records = railrel.load(samples.KEPT_FILES / "1" / "networks.json")["model"].fit.records
    earlier = [{"until": pd.Timestamp("2018-12-31 14:30"), "inspect_every_months": 6}]
    fit = network.fit_network(records, earlier_intervals=earlier)
    assert again(fit) == fit


def test_columns_of_pandas_stay_paired_by_label_and_categories_stay_categories(again):
    table = pd.DataFrame({"age": AGES, "failed": EVENTS})
    with pytest.warns(RailrelWarning, match="paired by label"):
        fit = fit_weibull(table.age, table.failed[::-1])
    assert again(fit).scale == fit_weibull(AGES, EVENTS).scale
    lines = pd.DataFrame({"line": pd.Categorical([1, 2, 3, 1])})
    recurrent = fit_recurrent([0, 1, 2, 3] * 3, AGES, end_mgt=pd.Series([900] * 4), covariates=lines)
    assert len(recurrent.rate_ratios) == 2
    assert again(recurrent) == recurrent


def test_quantities_are_saved_in_the_unit_of_their_argument(again):
    units = pytest.importorskip("pint").get_application_registry()
    fit = railrel.grinding.fit_wear([10, 20, 30, 40], np.array([0.11, 0.19, 0.32, 0.41]) * units.cm**2)
    assert again(fit).mm2_per_mgt == pytest.approx(1.03)  # By hand: the slope of least squares, in mm².
    with pytest.raises(InputError, match="length is a quantity"):
        again({"length": 3 * units.mile})


def test_a_fit_can_be_saved_after_a_journey_to_a_worker(again):
    fit = pickle.loads(pickle.dumps(fit_weibull(AGES, EVENTS)))
    assert again(fit) == fit


def test_an_argument_that_cannot_travel_does_not_hold_its_fit_back():
    class Holder:
        data = cases.shang_breaks()

    fit = fit_weibull(Holder())
    assert pickle.loads(pickle.dumps(fit)) == fit


class OwnWeibull(d.Weibull):
    pass


def _holding_itself():
    things = []
    things.append(things)
    return things


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: reliability.Problem(lambda x: x, {"x": d.Normal(mean=3, std=1)}),
            "Python code.*formula",
        ),
        (lambda: cases.shang().optimize(), r"result \(ReplacementPlan\).*save the model"),
        (lambda: {"life": stats.rv_histogram(([1, 2], [0, 1, 2]))}, "life is a distribution of another.*named one"),
        (lambda: OwnWeibull(2, 3), "of your own"),
        (lambda: dataclasses.replace(fit_weibull(AGES), scale=1.0), "no longer knows its data"),
        (lambda: pd.DataFrame({"a": [1]}), "save railrel's own"),
        (lambda: pd.Series({"L1": 3.0}), "Series with labels"),
        (lambda: np.array([5], "timedelta64[ns]"), "quantity with its own unit"),
        (_holding_itself, "nested more than"),
    ],
)
def test_what_cannot_be_saved_leaves_the_old_file_alone(make, message, tmp_path):
    file = tmp_path / "kept.json"
    file.write_text("old")
    with pytest.raises(InputError, match=message):
        railrel.save(make(), file)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_data_that_were_changed_after_the_fit_are_noticed(tmp_path):
    class Holder:
        data = railrel.lifedata.LifeData(AGES)

    fit = fit_weibull(Holder)
    Holder.data = railrel.lifedata.LifeData(AGES[:5])
    with pytest.raises(InputError, match="no longer give its figures"):
        railrel.save(fit, tmp_path / "kept.json")


def test_a_name_of_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"ends in \.json"):
        railrel.save(d.Weibull(2, 3), tmp_path / "breaks.csv")
    with pytest.raises(InputError, match="path must be a file name"):
        railrel.save("life.json", d.Weibull(2, 3))


SIZES = st.floats(0.2, 20)
TEXTS = st.text(max_size=4) | st.sampled_from(["type", "NaN", "Infinity"])
LIVES = st.recursive(
    st.builds(d.Weibull, SIZES, SIZES) | st.builds(d.LogNormal, mean=SIZES, std=SIZES),
    lambda lives: st.dictionaries(TEXTS, lives, min_size=1, max_size=2).map(d.CompetingRisks),
    max_leaves=3,
)
THINGS = st.recursive(
    LIVES | st.floats() | st.integers(-(10**9), 10**9) | TEXTS | st.none() | st.booleans(),
    lambda things: st.lists(things, max_size=3) | st.dictionaries(TEXTS | st.floats(0, 9), things, max_size=3),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(thing=THINGS)
def test_any_mix_comes_back_from_strict_json(thing, tmp_path_factory):
    file = tmp_path_factory.getbasetemp() / "mix.json"
    railrel.save(thing, file)
    json.loads(file.read_bytes(), parse_constant=pytest.fail)
    assert repr(railrel.load(file)) == repr(thing)


def test_infinity_and_nan_survive(again):
    assert repr(again([math.nan, [1.0, math.inf, -math.inf], "NaN"])) == "[nan, [1.0, inf, -inf], 'NaN']"
