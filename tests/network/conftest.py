import pytest

from railrel.network import read_network_model, synthetic_network

VANDOORNE = {"growth_cov": 1, "detection_probability": 0.7, "undetectable_share": 0}
"""The options under which the share that breaks has a closed form."""


@pytest.fixture(scope="session")
def network():
    return synthetic_network(segments=120, seed=1)


@pytest.fixture(scope="session")
def files(network, tmp_path_factory):
    return network.write(tmp_path_factory.mktemp("network"))


@pytest.fixture(scope="session")
def model(files):
    return read_network_model(*files)


@pytest.fixture(scope="session")
def plan(model):
    return model.optimize(budget_factors=[1.5, float("inf")])
