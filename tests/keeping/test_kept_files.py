"""The files in tests/data/saved must open, whole, in every release. Never change, write again or remove one.

They hold the synthetic examples of samples.py. Loading warns, and so fails here, if a fit no longer gives the figures
in its file. Where a corrected method is the cause, expect that warning in the test, and leave the file as it is.
"""

import json
import math

import pytest
from scipy import stats

import railrel
from railrel import cases, reliability
from railrel._keeping.writing import written
from tests.keeping.samples import AGES, KEPT_FILES


@pytest.fixture(scope="module")
def kept():
    return {file.stem: railrel.load(file) for file in (KEPT_FILES / "1").glob("*.json")}


def assert_holds(old, new, place=""):
    """All that the old file says is in the new, which may say more. Figures were checked on loading."""
    if isinstance(old, dict):
        for key in old.keys() - ({"figures", "warnings"} if "figures" in old else set()):
            assert_holds(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        for one, other in zip(old, new, strict=True):
            assert_holds(one, other, place)
    elif isinstance(old, float):  # A constructor may work a number out again, and another release round it otherwise.
        assert new == pytest.approx(old, rel=1e-9, abs=0), place
    else:
        assert old == new, place


@pytest.mark.parametrize("name", ["distributions", "models", "fits", "networks"])
def test_nothing_in_a_file_is_lost(name, kept):
    old = json.loads((KEPT_FILES / "1" / f"{name}.json").read_bytes())["content"]
    assert_holds(old, json.loads(json.dumps(written(kept[name]))))


def _nudged(text):
    """A number of a file, a little changed unless it is short enough to have been typed."""
    return float(text) * (1 + 1e-12) if len(text) > 14 else float(text)


def test_the_last_digits_of_a_file_do_not_matter(tmp_path):
    for name in ("fits", "networks"):
        document = json.loads((KEPT_FILES / "1" / f"{name}.json").read_bytes(), parse_float=_nudged)
        (tmp_path / "nudged.json").write_text(json.dumps(document))
        assert railrel.load(tmp_path / "nudged.json").keys() == document["content"].keys()  # And no warning.


def test_distributions_against_closed_forms(kept):
    things = kept["distributions"]
    assert things["by cov"].median == pytest.approx(3 / math.sqrt(1 + 0.2**2))
    assert things["truncated"].mean == pytest.approx(stats.truncnorm(-2, math.inf, 4, 1).mean())
    assert things["adapted"].mean == pytest.approx(6)
    life = things["fitted"]
    assert (life.unit, life.basis, life.data_range) == ("MGT", "item", (0, 530))
    assert {warning.code for warning in life.warnings} == {"few_failures", "only_failures"}


def test_fits_against_scipy(kept):
    fits = kept["fits"]
    lives = stats.CensoredData(AGES[:9], right=AGES[9:])
    shape, _, scale = stats.weibull_min.fit(lives, 3, floc=0, scale=700)
    for name in ("weibull", "from records"):
        assert (fits[name].shape, fits[name].scale) == pytest.approx((shape, scale), rel=1e-4)
    assert "rows_left_out" in [warning.code for warning in fits["from records"].warnings]
    assert fits["wear"].mm2_per_mgt == pytest.approx(stats.linregress([10, 20, 30, 40], [11, 19, 32, 41]).slope)
    assert fits["s-n"].curve.slope == pytest.approx(5, rel=1e-4)  # As the lives were made.


def test_models_give_the_answers_of_those_that_were_saved(kept):
    models = kept["models"]
    assert models["shang"].optimize().age == pytest.approx(cases.shang().optimize().age)
    assert models["defect"].grinding_lasts_mgt == math.inf
    problem = models["problem"]
    assert problem.correlation == {("s", "r"): 0.3}
    assert problem.variables["k"].mean == pytest.approx(3)
    assert 0 < reliability.monte_carlo(problem, samples=20_000, seed=1).pf < 0.01


def test_networks_keep_their_records_and_options(kept):
    model = kept["networks"]["model"]
    assert (model.fit.records.segments, model.horizon_years, model.committed) == (12, 5, {"SYN-01": 2026})
    assert {fit.detection_probability for fit in model.fit.types.values()} == {0.7}
    assert (model.traffic_growth, model.rule.name) == (0.02, "49 CFR 213.237, class 3")
    records = kept["networks"]["log alone"].records
    assert (records.defects, records.observed_from, records.observed_until) == (60, "2020-01-01", "2024-12-31")
