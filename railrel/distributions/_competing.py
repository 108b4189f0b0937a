"""A life that the first of several failure modes ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.origin import Origin
from railrel._core.types import Floats, set_fields
from railrel._numerics.roots import newton_roots
from railrel.distributions._adapters import DistributionLike, as_distribution, check_unit
from railrel.distributions._base import Distribution
from railrel.distributions._moments import IntegratedMoments
from railrel.errors import InputError


@dataclass(frozen=True, init=False)
class CompetingRisks(IntegratedMoments):
    """The first of several independent failure modes. Their hazards add: H(x) = Σ Hᵢ(x).

    The modes must be in one unit. The life takes that unit, the ages that all their data cover, and their warnings.

    Parameters
    ----------
    modes
        The life under each mode alone, by name. It serves where the names are not identifiers.
    named
        The same, as keywords.

    Examples
    --------
    >>> from railrel.distributions import Exponential
    >>> life = CompetingRisks(weld=Exponential(mean=300), squat=Exponential(mean=600))
    >>> round(life.mean, 6), list(life.modes)
    (200.0, ['weld', 'squat'])
    """

    modes: Mapping[str, Distribution]
    # These follow from the modes, so a copy with other modes works them out again.
    if not TYPE_CHECKING:
        unit: ClassVar[str]
        _origin: ClassVar[Origin]

    def __init__(self, modes: Mapping[str, DistributionLike] | None = None, **named: DistributionLike) -> None:
        if modes is not None and not isinstance(modes, Mapping):
            raise InputError(f"name each mode, as in CompetingRisks(squat=...); got {checks.shown(modes)}")
        given = {**(modes or {}), **named}
        if not given:
            raise InputError("CompetingRisks needs at least one mode, as in CompetingRisks(squat=Weibull(...))")
        lives = {str(name): as_distribution(mode, f"mode {name!r}") for name, mode in given.items()}
        set_fields(self, modes=lives, unit=_common_unit(lives), _origin=_joint_origin(lives))

    @property
    def _unit_is_certain(self) -> bool:
        return any(mode._unit_is_certain for mode in self.modes.values())

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(sum(mode._hazard(x) for mode in self.modes.values()))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.asarray(sum(mode._cumulative_hazard(x) for mode in self.modes.values()))

    def _logpdf(self, x: Floats) -> Floats:
        h = self._cumulative_hazard(x)
        return np.where(h == np.inf, -np.inf, np.log(self._hazard(x)) - h)

    def _first_to_reach(self, h: Floats) -> Floats:
        """The least x at which any one mode has the cumulative hazard h."""
        return np.asarray(np.min([mode._inverse_cumulative_hazard(h) for mode in self.modes.values()], axis=0))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        # At the root no mode has more than h, and one has at least its equal share: that is the bracket.
        target = np.ravel(h)
        low = self._first_to_reach(target / len(self.modes))
        high = self._first_to_reach(target)
        low, high = self._bracket_of_limited_modes(target, low, high)
        # Where the modes together fall short just below the upper end, as at a fixed life, that end is the root.
        passed_earlier = self._cumulative_hazard(np.nextafter(high, -np.inf)) > target
        unsolved = (low < high) & np.isfinite(high) & passed_earlier
        x = high.copy()
        x[unsolved] = self._solve(target[unsolved], low[unsolved], high[unsolved])
        return x.reshape(np.shape(h))

    def _bracket_of_limited_modes(self, target: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Modes that spare some items may reach together a hazard that none reaches alone.

        Then each has the same share of its own greatest hazard at some age, and the root lies among those ages.
        """
        jointly = np.isinf(high) & np.isfinite(target)
        if not jointly.any():
            return low, high
        greatest = np.array([mode._cumulative_hazard(np.array(np.inf)) for mode in self.modes.values()])
        jointly &= np.isfinite(greatest).all() & (target < greatest.sum())
        ages = [
            mode._inverse_cumulative_hazard(target * own / greatest.sum())
            for mode, own in zip(self.modes.values(), greatest, strict=True)
        ]
        return np.where(jointly, np.min(ages, axis=0), low), np.where(jointly, np.max(ages, axis=0), high)

    def _solve(self, target: Floats, low: Floats, high: Floats) -> Floats:
        """Solve ln(target / H(x)) = 0 between low and high.

        The unknown is y in x = unit sinh(y), with the end nearer zero as the unit. That is a log scale, on which
        a Weibull's ln H is straight, but it also passes through zero.
        """
        nearer = np.minimum(np.abs(low), np.abs(high))
        unit = np.where(nearer > 0, nearer, high - low)

        def shortfall(y: Floats) -> tuple[Floats, Floats]:
            x = unit * np.sinh(y)
            reached = self._cumulative_hazard(x)
            return np.log(target / reached), -self._hazard(x) * unit * np.cosh(y) / reached

        lowest = np.arcsinh(low / unit)
        highest = np.arcsinh(high / unit)
        return unit * np.sinh(newton_roots(shortfall, highest, lowest, highest, tolerance=1e-14))

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return np.asarray(np.min([mode._sample(rng, size) for mode in self.modes.values()], axis=0))

    def to_dict(self) -> dict[str, Any]:
        return {
            "type": "CompetingRisks",
            "modes": {name: mode.to_dict() for name, mode in self.modes.items()},
        }

    def _one_line(self) -> str:
        return "first of " + "; ".join(f"{name}: {mode._one_line()}" for name, mode in self.modes.items())


def _common_unit(modes: Mapping[str, Distribution]) -> str:
    """The one unit that the modes state, if any does."""
    stating = [name for name, mode in modes.items() if mode.unit]
    if not stating:
        return ""
    if len({modes[name].unit for name in stating}) == 1:
        return modes[stating[0]].unit
    leader = max(stating, key=lambda name: modes[name]._unit_is_certain)
    for name in stating:
        check_unit(modes[name], f"mode {name!r}", modes[leader].unit, as_in=f"mode {leader!r}")
    return modes[leader].unit


def _joint_origin(modes: Mapping[str, Distribution]) -> Origin:
    """A life is known only where all its modes are, and bears the caveats of each."""
    lives = list(modes.values())
    shared = [caveat for caveat in lives[0].warnings if all(caveat in life.warnings for life in lives)]
    caveats = list(shared)
    for name, life in modes.items():
        caveats += passed_on(f"Mode {name!r}", [caveat for caveat in life.warnings if caveat not in shared])
    bases = {life._origin.basis for life in lives if life.basis}
    if len(bases) > 1:
        text = "Some modes are lives of single rails and others count defects in a km of track, so they do not add up."
        caveats.append(Caveat("suspect_basis", text))
    youngest, oldest = zip(*(life.data_range for life in lives), strict=True)
    return Origin(
        basis=bases.pop() if len(bases) == 1 else "", data_range=(max(youngest), min(oldest)), caveats=tuple(caveats)
    )
