"""Where a distribution came from: what travels with a life from its fit to a decision."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from railrel._core.caveats import Caveat

Basis: TypeAlias = Literal["", "item", "track km"]
"""What one life is the life of: not stated; one rail or weld of the records; or a kilometre of track."""


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What is known of a distribution beside its unit and its parameters. By default, nothing."""

    source: str = "the fit"
    """What a message calls it, as in "From the fit: …"."""
    basis: Basis = ""
    data_range: tuple[float, float] = (0.0, math.inf)
    """The youngest and the oldest age that was observed."""
    caveats: tuple[Caveat, ...] = ()
    parameters: Mapping[str, float] | None = None
    """As they came from the source. A user who has changed them since may have converted the unit by hand."""
