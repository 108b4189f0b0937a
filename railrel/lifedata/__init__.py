"""Life models from records of rail breaks and defects.

`fit_weibull` fits the life of a rail that a break ends, from any mix of exact, censored and truncated ages, and
`fit_modes` and `fit_covariates` refine it. `compare_distributions`, `kaplan_meier` and `fit_rank_regression` check
it. Track that is repaired and stays in service has no single life: `fit_recurrent` fits its defect rate.
"""

from railrel.lifedata._compare import DistributionComparison, compare_distributions
from railrel.lifedata._covariates import CovariateFit, fit_covariates
from railrel.lifedata._data import LifeData
from railrel.lifedata._estimates import LifeEstimate
from railrel.lifedata._fit import WeibullFit
from railrel.lifedata._forecast import BreakForecast
from railrel.lifedata._goodness import GoodnessOfFit
from railrel.lifedata._kaplan_meier import KaplanMeier, kaplan_meier
from railrel.lifedata._modes import ModesFit, fit_modes
from railrel.lifedata._recurrent import fit_recurrent
from railrel.lifedata._recurrent_fit import RecurrentFit, RecurrentForecast
from railrel.lifedata._regression import RankRegressionFit, fit_rank_regression
from railrel.lifedata._weibull import fit_weibull

__all__ = [
    "BreakForecast",
    "CovariateFit",
    "DistributionComparison",
    "GoodnessOfFit",
    "KaplanMeier",
    "LifeData",
    "LifeEstimate",
    "ModesFit",
    "RankRegressionFit",
    "RecurrentFit",
    "RecurrentForecast",
    "WeibullFit",
    "compare_distributions",
    "fit_covariates",
    "fit_modes",
    "fit_rank_regression",
    "fit_recurrent",
    "fit_weibull",
    "kaplan_meier",
]
