"""The units in which a network is shown: those of the user's files. Inside, all is in km and metric MGT."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from railrel._core import units
from railrel.network._files.records import NetworkRecords

_DECIMALS = 9
"""So that milepost 7 is 7 again after its way through km."""


class ShownUnits(NamedTuple):
    """A unit of length and a unit of tonnage, each with its size in railrel's own."""

    in_miles: bool = False
    in_short_tons: bool = False

    @classmethod
    def of(cls, records: NetworkRecords) -> "ShownUnits":
        """Those of a network's files."""
        return cls(records._us_units, records._short_tons)

    @property
    def length(self) -> str:
        """As in "breaks per mile"."""
        return "mile" if self.in_miles else "km"

    @property
    def lengths(self) -> str:
        """As in "12 miles"."""
        return "miles" if self.in_miles else "km"

    @property
    def km(self) -> float:
        """The km in one unit of length."""
        return units.factor(self.length, "km")

    @property
    def tonnage(self) -> str:
        """As in "30 US MGT"."""
        return "US MGT" if self.in_short_tons else "MGT"

    @property
    def mgt(self) -> float:
        """The metric MGT in one unit of tonnage."""
        return units.factor(self.tonnage, "MGT")

    def beside_metric(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """A table in which each metric column is followed by the same in these units, where they differ.

        Examples
        --------
        >>> list(ShownUnits(in_miles=True).beside_metric({"from_km": 16.1, "length_km": 2, "age_mgt": 5}))
        ['from_km', 'from_milepost', 'length_km', 'length_miles', 'age_mgt']
        """
        endings: list[tuple[str, str, float]] = []  # The metric ending, its US form, and the factor between them.
        if self.in_miles:
            endings += [(f"{end}_km", f"{end}_milepost", 1 / self.km) for end in ("from", "to")]
            endings += [("_per_km_year", "_per_mile_year", self.km), ("_km", "_miles", 1 / self.km)]
        if self.in_short_tons:
            endings += [("mgt_per_year", "us_mgt_per_year", 1 / self.mgt), ("_mgt", "_us_mgt", 1 / self.mgt)]
        both = {}
        for name, column in columns.items():
            both[name] = column
            for ending, us_ending, factor in endings:
                if name.endswith(ending):
                    both[name.removesuffix(ending) + us_ending] = np.round(column * factor, _DECIMALS)
                    break
        return both
