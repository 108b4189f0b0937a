"""Life models from records of rail breaks."""

from railrel.lifedata._data import LifeData
from railrel.lifedata._estimates import LifeEstimate
from railrel.lifedata._fit import WeibullFit
from railrel.lifedata._recurrent import fit_recurrent
from railrel.lifedata._recurrent_fit import RecurrentFit, RecurrentForecast
from railrel.lifedata._weibull import fit_weibull

__all__ = [
    "LifeData",
    "LifeEstimate",
    "RecurrentFit",
    "RecurrentForecast",
    "WeibullFit",
    "fit_recurrent",
    "fit_weibull",
]
