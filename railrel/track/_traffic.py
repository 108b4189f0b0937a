"""How much traffic a line carries."""

from dataclasses import dataclass

from railrel._core import checks
from railrel._core.types import set_fields
from railrel._core.units import MGT_HINT


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """The link between time, tonnage and load cycles.

    Parameters
    ----------
    mgt_per_year
        Million gross metric tonnes a year.
    cycles_per_mgt
        Stress cycles that one MGT gives. Only crack growth needs it.
    """

    mgt_per_year: float
    cycles_per_mgt: float | None = None

    def __post_init__(self) -> None:
        set_fields(self, mgt_per_year=checks.positive("mgt_per_year", self.mgt_per_year))
        checks.usual("mgt_per_year", self.mgt_per_year, 0.01, 600, "MGT a year", MGT_HINT)
        if self.cycles_per_mgt is not None:
            set_fields(self, cycles_per_mgt=checks.positive("cycles_per_mgt", self.cycles_per_mgt))
            checks.usual("cycles_per_mgt", self.cycles_per_mgt, 2e3, 2e6, "cycles per MGT")
