"""One seed gives one result: serially, on threads, and on a real Dask cluster on the loopback interface."""

import math
import os

import pytest
from scipy import stats

from railrel.distributions import Gumbel, LogNormal
from railrel.reliability import Problem, importance_sampling, monte_carlo, reliability_curve, verify

distributed = pytest.importorskip("distributed")

VARIABLES = {"r": LogNormal(mean=300, cov=0.1), "s": Gumbel(mean=180, std=25), "k": 1}
FORMULA = Problem("r - k*s", VARIABLES, {("r", "s"): 0.2})
RARE = Problem("r - k*s/2", VARIABLES)


@pytest.fixture(scope="module")
def executor(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0, "processes": True}
    folder = str(tmp_path_factory.mktemp("dask"))
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, local_directory=folder, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert os.getpid() not in client.run(os.getpid).values()
        yield client.get_executor()


RUNS = {
    "crude": lambda **how: monte_carlo(FORMULA, 40_000, **how),
    "to a target": lambda **how: monte_carlo(FORMULA, 400_000, target_cov=0.05, **how),
    "latin hypercube": lambda **how: monte_carlo(FORMULA, 32_000, sampler="latin_hypercube", **how),
    "function": lambda **how: monte_carlo(Problem(lambda r, s: math.log(r / s), VARIABLES), 10_000, **how),
    "importance": lambda **how: importance_sampling(RARE, 20_000, **how),
    "verify": lambda **how: verify(RARE, max_samples=200_000, **how),
    "curve": lambda **how: reliability_curve(FORMULA, "k", [1, 1.2], samples=20_000, **how),
}


@pytest.mark.parametrize("name", RUNS)
def test_the_same_seed_gives_the_same_result_everywhere(name, executor):
    run = RUNS[name]
    serial = run(seed=7, workers=1)
    assert run(seed=7, workers=3) == serial
    assert run(seed=7, executor=executor) == serial


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="this SciPy has frozen distributions only")
def test_scipys_newer_normal_keeps_its_parameters_on_a_cluster(executor):
    problem = Problem("s - r", {"r": stats.Normal(mu=100, sigma=20), "s": stats.norm(150, 45)})
    result = monte_carlo(problem, 20_000, seed=1, executor=executor)
    assert result.pf == pytest.approx(stats.norm.sf(50 / math.hypot(20, 45)), rel=0.05)  # 0.155, in closed form.
