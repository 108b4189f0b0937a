"""What a saved file may name. Nothing outside these lists is ever imported or called for a file."""

import dataclasses
import importlib
import inspect
from collections.abc import Callable
from typing import Any

from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row
from railrel.lifedata import LifeData

SUBPACKAGES = (
    "cost",
    "defects",
    "distributions",
    "fracture",
    "grinding",
    "inspection",
    "lifecycle",
    "lifedata",
    "network",
    "reliability",
    "replacement",
    "track",
)

NOT_MODELS = ("CrackSample", "DefectFit", "DesignPoint", "Distribution", "SyntheticNetwork")
"""Public frozen classes that railrel builds and users only receive."""

FITS = {
    "CovariateFit": "lifedata.fit_covariates",
    "DetectionFit": "inspection.fit_detection",
    "GrowthLawFit": "fracture.fit_growth_law",
    "LifeFit": "lifedata.fit_life",
    "ModesFit": "lifedata.fit_modes",
    "NetworkFit": "network.fit_network",
    "RankRegressionFit": "lifedata.fit_rank_regression",
    "RecurrentFit": "lifedata.fit_recurrent",
    "SNCurveFit": "fracture.fit_sn_curve",
    "WearFit": "grinding.fit_wear",
    "WearLawFit": "grinding.fit_wear_law",
    "WeibullFit": "lifedata.fit_weibull",
}
"""Each kind of fit, with the function that gives it."""

# The other types of a file.
NUMBER = "number"
NUMBERS = "numbers"
PAIRS = "pairs"
SCIPY = "scipy.stats"
ADAPTED = "distributions.as_distribution"
GROUP = "lifedata.CovariateFit.at"
SPECTRUM = "track.Track.spectrum"
LIFE_RECORDS = "records.Records"
NETWORK_RECORDS = "network.NetworkRecords"

MAX_DEPTH = 60
"""Of lists and objects within each other. A life cycle, the deepest model, needs about 10."""


@dataclasses.dataclass(frozen=True)
class LifeRecords:
    """What a fit takes from the result of ``read_records``. It stands in for that when the fit is loaded."""

    data: LifeData
    warnings: tuple[Caveat, ...]
    inputs: tuple[Row, ...]
    mgt_per_year: Any
    observable_until: Any

    def _inputs(self) -> tuple[Row, ...]:
        return self.inputs


def public(name: str) -> Any:
    """What a name such as ``distributions.Weibull`` stands for, or None if it is not public."""
    subpackage, _, short = name.partition(".")
    if subpackage not in SUBPACKAGES:
        return None
    module = importlib.import_module(f"railrel.{subpackage}")
    return getattr(module, short) if short in module.__all__ else None


def public_name(kind: type) -> str:
    """The inverse of `public`. It is empty for any other class, such as a user's subclass."""
    subpackage = kind.__module__.removeprefix("railrel.").partition(".")[0]
    name = f"{subpackage}.{kind.__name__}"
    return name if public(name) is kind else ""


def is_model(kind: Any) -> bool:
    """Whether something public is a class that is saved as its constructor's arguments."""
    if not (inspect.isclass(kind) and dataclasses.is_dataclass(kind)):
        return False
    return not issubclass(kind, Result) and kind.__name__ not in NOT_MODELS


def argument_names(function: Callable[..., Any]) -> list[str]:
    """The public arguments of a class or a function."""
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if not each.name.startswith("_") and each.kind is not each.VAR_KEYWORD]


def scipy_family(name: object) -> Any:
    """The family of distributions that ``scipy.stats`` has under a name, or None."""
    from scipy import stats

    family = vars(stats).get(name) if isinstance(name, str) else None
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None
