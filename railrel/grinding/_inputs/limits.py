"""The limits within which the cheapest plan is sought."""

from dataclasses import dataclass

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.errors import InputError
from railrel.grinding._inputs.equipment import LUBRICATIONS
from railrel.grinding._inputs.ranges import INTERVAL
from railrel.grinding._inputs.setting import Setting

SHORTEST_INTERVAL_MGT = 1.0
LONGEST_INTERVAL_MGT = 80.0


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The arguments of `GrindingModel.optimize`, checked."""

    lubrication: str | None = None
    min_interval_mgt: float = SHORTEST_INTERVAL_MGT
    max_interval_mgt: float = LONGEST_INTERVAL_MGT
    max_breaks_per_km_year: float | None = None

    def __post_init__(self) -> None:
        if self.lubrication is not None:
            checks.choice("lubrication", self.lubrication, LUBRICATIONS)
        set_fields(
            self,
            min_interval_mgt=INTERVAL.checked("min_interval_mgt", self.min_interval_mgt),
            max_interval_mgt=INTERVAL.checked("max_interval_mgt", self.max_interval_mgt),
        )
        if self.min_interval_mgt > self.max_interval_mgt:
            raise InputError(
                f"min_interval_mgt ({self.min_interval_mgt:g}) is above max_interval_mgt ({self.max_interval_mgt:g})"
            )
        if self.max_breaks_per_km_year is not None:
            cap = checks.positive("max_breaks_per_km_year", self.max_breaks_per_km_year)
            set_fields(self, max_breaks_per_km_year=cap)

    def check_setting(self, setting: Setting) -> None:
        """Refuse a limit that the setting gives no means to test."""
        if self.max_breaks_per_km_year is not None and not setting.laws:
            raise InputError("max_breaks_per_km_year needs a model of breaks: give breaks= or defects=")
