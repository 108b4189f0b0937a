import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from railrel.errors import InputError
from railrel.fracture import ParisLaw
from railrel.inspection import Finding
from tests.contract import assert_result_contract
from tests.inspection.models import CERTAIN, CERTAIN_LIFE_MGT, KASHIMA, MODELS, lognormal, with_crack


@pytest.mark.parametrize("limit", [1e-2, 1e-6])
def test_a_rail_that_cannot_be_seen_into_follows_its_life_distribution(limit):
    # With c alone random, life is lognormal; the finding only says that the rail is whole.
    model = replace(with_crack(initial_size_mm=0.2, critical_size_mm=25), detection_probability=0)
    sigma, median = math.sqrt(math.log(1.09)), 267.23 * math.sqrt(1.09)
    broken = special.ndtr(math.log(50 / median) / sigma)
    due = median * math.exp(sigma * special.ndtri(broken + limit * (1 - broken)))
    assert model.update([Finding(50)], max_failure_probability=limit).due_mgt == pytest.approx(due, rel=2e-3)


@pytest.mark.parametrize("detection", ["independent", "persistent"])
@pytest.mark.parametrize("found", [False, True])
def test_updating_agrees_with_rejection_sampling(detection, found):
    model = replace(KASHIMA, detection=detection, detectable_size_mm=lognormal(0.8, 0.5), detection_probability=0.9)
    last = Finding(150, size_mm=1.2, sizing_cov=0.3) if found else Finding(150)
    outlook = model.update([Finding(100), last], max_failure_probability=0.05)

    rng, count = np.random.default_rng(1), 300_000
    cracks = model.crack.sample(count, seed=rng)
    limits = np.where(rng.random((2, count)) < 0.9, model.detectable_size_mm.sample((2, count), seed=rng), np.inf)
    sizes = cracks.size_mm([[100e5], [150e5]])
    seen = sizes >= (limits[0] if detection == "persistent" else limits)
    kept = (cracks.life_cycles > 150e5) & ~seen[0] & (seen[1] == found)
    if found:
        measured = sizes[1] * np.exp(math.sqrt(math.log(1.09)) * rng.standard_normal(count))
        kept &= abs(np.log(measured / 1.2)) < 0.05
    share = np.mean(cracks.life_cycles[kept] <= 1e5 * outlook.due_mgt)
    assert share == pytest.approx(0.05, abs=4 * math.sqrt(0.05 / kept.sum()))
    assert outlook.size_mm == pytest.approx(np.median(sizes[1][kept]), rel=0.02)
    assert not outlook.warnings


def test_precise_sizes_pin_down_the_crack():
    crack = KASHIMA.crack.from_standard_normal([1.0, 0.0, 1.5])
    findings = [Finding(at, size_mm=crack.size_mm(at * 1e5), sizing_cov=0.01) for at in (60, 90, 120)]
    outlook = KASHIMA.update(findings, max_failure_probability=1e-3)
    assert 0.96 < outlook.due_mgt / (crack.life_cycles / 1e5) < 1
    assert_result_contract(outlook)


def test_a_certain_crack_is_due_when_it_breaks():
    outlook = CERTAIN.update([Finding(10)], max_failure_probability=0.01)
    assert outlook.due_in_years == pytest.approx((CERTAIN_LIFE_MGT - 10) / 20, rel=1e-4)


def test_a_crack_that_is_unlikely_to_grow_never_falls_due():
    outlook = MODELS["mostly dormant"].update([Finding(300)], max_failure_probability=0.1)
    assert outlook.due_mgt == math.inf
    assert_result_contract(outlook)


def test_findings_that_the_model_hardly_allows_give_a_warning():
    outlook = KASHIMA.update([Finding(30, size_mm=3, sizing_cov=0.1)], max_failure_probability=0.01)
    assert "very unlikely" in outlook.warnings[-1]
    assert outlook.warnings[-1].code == "poor_fit"


@pytest.mark.parametrize(
    ("model", "findings", "message"),
    [
        (KASHIMA, [], "list of 1"),
        (KASHIMA, [100], r"findings\[0\]"),
        (KASHIMA, [Finding(100), Finding(50)], "must increase"),
        (CERTAIN, [Finding(200)], "cannot happen"),
        (MODELS["persistent"], [Finding(90, size_mm=1, sizing_cov=0.1), Finding(99)], "always found"),
        (with_crack(law=ParisLaw(c=1e-11, m=3), initial_size_mm=0.2), [Finding(400)], "cannot happen"),
    ],
)
def test_findings_that_cannot_be_used_are_refused(model, findings, message):
    with pytest.raises(InputError, match=message):
        model.update(findings, max_failure_probability=0.01)


@pytest.mark.parametrize(
    "arguments",
    [{"at_mgt": math.nan}, {"size_mm": 2}, {"size_mm": -2, "sizing_cov": 0.1}, {"size_mm": 2, "sizing_cov": 20}],
)
def test_bad_findings_are_refused(arguments):
    with pytest.raises(InputError):
        Finding(**{"at_mgt": 100} | arguments)
