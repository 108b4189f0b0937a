"""Simulations on a real Dask cluster, whose workers are other processes on the loopback interface."""

import os
from dataclasses import replace

import numpy as np
import pytest

from railrel.errors import InputError
from railrel.lifecycle._simulation import sampling
from tests.lifecycle.models import DISCOUNTED, REFERENCE

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0, "processes": True}
    folder = str(tmp_path_factory.mktemp("dask"))
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert os.getpid() not in client.run(os.getpid).values()
        yield client


def test_the_same_seed_gives_identical_lives_serially_on_threads_and_on_dask(client):
    model = replace(DISCOUNTED, derailment_probability=0.01)

    def run(**how):
        return model.simulate([200, 600], lives=12_000, seed=7, **how)

    serial, before = run(workers=1), tasks_done(client)
    for other in (run(workers=2), run(executor=client.get_executor())):
        np.testing.assert_array_equal(other.cost_per_mgt, serial.cost_per_mgt)
        assert other == serial
    assert tasks_done(client) >= before + 3


def test_a_percentile_is_optimised_alike_on_dask(client):
    options = {"renewal_mgt": [300, 400], "inspect_every_mgt": [1, 3], "percentile": 90, "lives": 300, "seed": 1}
    assert REFERENCE.optimize(**options, executor=client.get_executor()) == REFERENCE.optimize(**options)


def test_reliability_samples_are_identical_on_dask(client):
    from railrel.distributions import Gumbel, LogNormal
    from railrel.reliability import Problem, monte_carlo

    problem = Problem("r - s", {"r": LogNormal(mean=300, cov=0.1), "s": Gumbel(mean=180, std=25)})
    before = tasks_done(client)
    on_dask = monte_carlo(problem, samples=1_000_000, seed=1, executor=client.get_executor())
    assert on_dask == monte_carlo(problem, samples=1_000_000, seed=1, workers=1)
    assert tasks_done(client) > before


def test_a_refusal_on_a_worker_reaches_the_user(client, monkeypatch):
    monkeypatch.setattr(sampling.Sampler, "__call__", lambda self, *lives: REFERENCE_PILOT)
    with pytest.raises(InputError, match="more than 100,000 defects"):
        REFERENCE.simulate(5000, lives=34, seed=1, executor=client.get_executor())


def test_a_client_is_not_mistaken_for_an_executor(client):
    with pytest.raises(InputError, match=r"client\.get_executor\(\)"):
        REFERENCE.simulate(100, lives=100, executor=client)


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


# A tame first few lives in this process, so that the runaway is met on a worker.
REFERENCE_PILOT = sampling.Sampler(REFERENCE._life, np.array([100.0]), seed=1)(0, 32)
