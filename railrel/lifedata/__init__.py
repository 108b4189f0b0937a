"""Life models from records of rail breaks and defects.

`fit_weibull` fits the life of a rail that a break ends, from any mix of exact, censored and truncated ages, and
`fit_modes` and `fit_covariates` refine it. `compare_distributions`, `kaplan_meier` and `fit_rank_regression` check
it. Track that is repaired and stays in service has no single life: `fit_recurrent` fits its defect rate.
Where one Weibull is the wrong life, `fit_life` finds the form that the records support.
"""

# To read the source, start with `_data`, then `_likelihood` and `_power_law`, on which every fit of a life rests.
# `_forms` holds the lives beyond one Weibull, and `_misfit` the check that every fit makes of itself.
# `_weibull`, `_covariates`, `_regression`, `_comparison`, `_nonparametric` and `_recurrent` each hold one analysis.

from railrel.lifedata._comparison import verdict as _verdict
from railrel.lifedata._comparison.ranking import DistributionComparison, compare_distributions
from railrel.lifedata._covariates.fit import fit_covariates
from railrel.lifedata._covariates.forecast import GroupForecast
from railrel.lifedata._covariates.group_life import GroupLife
from railrel.lifedata._covariates.group_table import GroupTable
from railrel.lifedata._covariates.result import CovariateFit
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._forms.fit import fit_life
from railrel.lifedata._forms.result import LifeFit
from railrel.lifedata._nonparametric.kaplan_meier import KaplanMeier, kaplan_meier
from railrel.lifedata._recurrent.fit import fit_recurrent
from railrel.lifedata._recurrent.forecast import RecurrentForecast
from railrel.lifedata._recurrent.mean_cumulative import MeanCumulativeFunction, mean_cumulative_function
from railrel.lifedata._recurrent.result import RecurrentFit
from railrel.lifedata._regression.rank_regression import RankRegressionFit, fit_rank_regression
from railrel.lifedata._weibull.estimates import LifeEstimate
from railrel.lifedata._weibull.fit import fit_weibull
from railrel.lifedata._weibull.forecast import BreakForecast
from railrel.lifedata._weibull.goodness_of_fit import GoodnessOfFit
from railrel.lifedata._weibull.modes import ModesFit, fit_modes
from railrel.lifedata._weibull.result import WeibullFit

__all__ = [
    "BreakForecast",
    "CovariateFit",
    "DistributionComparison",
    "GoodnessOfFit",
    "GroupForecast",
    "GroupLife",
    "GroupTable",
    "KaplanMeier",
    "LifeData",
    "LifeEstimate",
    "LifeFit",
    "MeanCumulativeFunction",
    "ModesFit",
    "RankRegressionFit",
    "RecurrentFit",
    "RecurrentForecast",
    "WeibullFit",
    "compare_distributions",
    "fit_covariates",
    "fit_life",
    "fit_modes",
    "fit_rank_regression",
    "fit_recurrent",
    "fit_weibull",
    "kaplan_meier",
    "mean_cumulative_function",
]

_judged = _verdict.judged
"""For ``railrel fit``, which gives one verdict on the form of a life."""
