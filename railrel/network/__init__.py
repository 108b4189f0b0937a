"""A plan for a whole network, from its list of segments and its log of defects.

`read_network` reads the two files, `fit_network` fits the defects, `backtest` checks that fit, and
`NetworkModel` finds the renewals, test intervals, grinding and lubrication of least cost within a budget.
`read_network_model` builds the model from the two files and a TOML file, as ``railrel plan`` does.
"""

from railrel.network._backtest import Backtest, backtest
from railrel.network._fit import DefectFit, NetworkFit, fit_network
from railrel.network._model import NetworkModel
from railrel.network._plan import NetworkPlan
from railrel.network._reading import read_network
from railrel.network._records import NetworkRecords
from railrel.network._settings import read_network_model
from railrel.network._synthetic import SyntheticNetwork, synthetic_network

__all__ = [
    "Backtest",
    "DefectFit",
    "NetworkFit",
    "NetworkModel",
    "NetworkPlan",
    "NetworkRecords",
    "SyntheticNetwork",
    "backtest",
    "fit_network",
    "read_network",
    "read_network_model",
    "synthetic_network",
]
