"""A plan for a whole network, from its list of segments and its log of defects.

`read_network` reads the two files, `fit_network` fits the defects, `backtest` checks that fit, and
`NetworkModel` finds the renewals, test intervals, grinding and lubrication of least cost within a budget.
A fit's ``forecast`` needs no prices and no list of segments, and can be held against an `InspectionRule`.
`read_network_model` builds the model from the two files and a TOML file, as ``railrel plan`` does.
"""

# The source follows the same steps. Each folder's __init__.py says in which order to read its files.
#
#   _files/        the two files, read into arrays
#   _fit/          the defect model
#   _forecast/     the coming years if nothing changes, as the user sees them; _rules.py holds limits on them
#   _backtest/     the fit without the last years of the log, scored on those
#   _model.py      prices, budget and limits; _settings.py reads them from TOML
#   _plan/         what each renewal year would cost, and the finished plan
#   _solver/       the choice of renewal years, as an integer program
#   _synthetic.py  a made-up network with a known truth
#
# plots.py, _strip_chart.py, _spreadsheets.py, _toml.py, _units.py and _wording.py serve them all.

from railrel.network._backtest.backtest import Backtest, backtest
from railrel.network._files.reading import read_network
from railrel.network._files.records import NetworkRecords
from railrel.network._fit.fitting import fit_network
from railrel.network._fit.result import NetworkFit
from railrel.network._fit.type_result import DefectFit
from railrel.network._forecast.result import NetworkForecast
from railrel.network._model import NetworkModel
from railrel.network._plan.result import NetworkPlan
from railrel.network._rules import InspectionRule
from railrel.network._settings import read_network_model
from railrel.network._synthetic import SyntheticNetwork, synthetic_network

__all__ = [
    "Backtest",
    "DefectFit",
    "InspectionRule",
    "NetworkFit",
    "NetworkForecast",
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
