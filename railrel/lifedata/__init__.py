"""Life models from records of rail breaks."""

from railrel.lifedata._data import LifeData
from railrel.lifedata._estimates import LifeEstimate
from railrel.lifedata._fit import WeibullFit
from railrel.lifedata._weibull import fit_weibull

__all__ = ["LifeData", "LifeEstimate", "WeibullFit", "fit_weibull"]
