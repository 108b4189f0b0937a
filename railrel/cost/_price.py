"""A price that says what length of track or rail it is for."""

from dataclasses import KW_ONLY, dataclass

from railrel._core import checks, units
from railrel._core.text import format_number
from railrel._core.types import set_fields

_LENGTHS = ("km", "m", "mile", "ft")

TRACK_KM_IN = {f"track {length}": units.factor(length, "km") for length in _LENGTHS} | {
    f"rail {length}": units.factor(length, "km") / units.RAILS_PER_TRACK for length in _LENGTHS
}
"""The kilometres of track in each basis. A metre of one rail is half a metre of track."""


@dataclass(frozen=True)
class Price:
    """A price for a stated length of track or of rail. Each model converts it to the length that it works in.

    It serves for the ``installation``, ``renewal``, ``inspection`` and ``grinding`` prices of a `CostModel`.
    Track has two rails, so 150 for a metre of rail is 300 000 for a kilometre of track.

    Parameters
    ----------
    amount
        The price of one renewal, one test or one grinding pass over that length.
    per
        ``"track"`` or ``"rail"``, then ``"km"``, ``"m"``, ``"mile"`` or ``"ft"``.

    Examples
    --------
    >>> from railrel.cost import CostModel
    >>> CostModel(renewal=Price(150, per="rail m")).price("renewal", per="track km")
    300000.0
    """

    amount: float
    _: KW_ONLY
    per: str

    def __post_init__(self) -> None:
        set_fields(
            self,
            amount=checks.non_negative("the amount of a Price", self.amount),
            per=checks.choice("per", self.per, TRACK_KM_IN),
        )

    def _with_number(self, amount: float) -> "Price":
        """What a bare number means in its place, to `railrel.sensitivity.vary`: a price for the same length."""
        return Price(amount, per=self.per)

    def _one_line(self) -> str:
        return f"{format_number(self.amount)} per {self.per}"
