"""Rolling contact fatigue as a function of Tγ, carried through to the inputs of the grinding model.

The damage of the axles adds up, and a crack starts when the sum reaches 1:

    damage of one MGT              D = N Σ pᵢ d(Tγᵢ)         N axles in an MGT, of which the share pᵢ has Tγᵢ
    tonnage to a crack             M = 1 / D

The grinding model counts damage as a depth. Our link is that the damaged layer deepens in step with the sum, and is
a₀ deep when a crack starts:

    net growth                     n = a₀ D                  a curve's damage_mm_per_mgt

A damage function describes rail as it wears, so n is what remains after wear. `SurfaceCracks` takes the growth g of a
rail that does not wear, and the model subtracts the wear w over the head width B. So that wear counts once:

    growth without wear            g = n + w / B
    initiation without wear        m₀ = a₀ / g

The model's dry high rail then cracks after g m₀ / (g − w / B) = M, as the damage function says.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel.errors import InputError
from railrel.grinding._inputs.breaks_and_cracks import SurfaceCracks
from railrel.grinding._inputs.curve import Curve
from railrel.grinding._inputs.ranges import NOT_NEGATIVE, POSITIVE, Rule
from railrel.grinding._inputs.wear_rate import WearRate
from railrel.grinding._wear_laws.axles import axles_per_mgt, checked_array, checked_shares, require_broadcast

_T_GAMMA = Rule(
    NOT_NEGATIVE, UsualRange(2, 1000, "N", "Tγ is in N, or J/m, with the creepage as a fraction. It is not Tγ/A.")
)
_PEAK_DAMAGE = Rule(
    {"above": 0, "at_most": 1},
    UsualRange(1e-8, 1e-3, "", "It is for one axle: 1e-5 means a crack after 100 000 axles."),
)
_INITIATION_DEPTH = Rule(POSITIVE, UsualRange(0.005, 5, "mm"))

_SHARE_ROUNDING = 0.011
"""Shares in whole per cent may miss a sum of 1 by this much."""

_NOTICEABLY_DEEPER = 1.1
"""A grinding depth within this ratio of another is not worth a warning."""


@dataclass(frozen=True, kw_only=True)
class DamageFunction:
    """The fatigue damage that one axle does to a rail, as a function of its creep force times its creepage, Tγ.

    The damage is zero up to a threshold and rises in a straight line to a peak. It then falls in a straight line to
    zero, as wear takes over, and stays there: an axle with a higher Tγ does not undo the damage of the others. A crack
    starts when the damage adds up to 1. The four constants depend on the grade of steel, and have no defaults.

    The methods that take ``share_of_axles`` read ``t_gamma_n`` as a spectrum along its last axis, and broadcast over
    the other axes.

    Parameters
    ----------
    threshold_n
        The Tγ at which damage begins. A newton is a joule per metre.
    peak_n
        The Tγ of the greatest damage.
    peak_damage
        The damage of one axle there: one over the number of such axles that starts a crack.
    wear_takes_over_n
        The Tγ at which the damage is back at zero.

    Examples
    --------
    >>> damage = DamageFunction(threshold_n=20, peak_n=65, peak_damage=1e-5, wear_takes_over_n=175)
    >>> round(float(damage.initiation_mgt([50, 10], share_of_axles=[0.5, 0.5], axle_load_kn=220)), 2)
    6.73
    """

    threshold_n: float
    peak_n: float
    peak_damage: float
    wear_takes_over_n: float

    def __post_init__(self) -> None:
        for name in ("threshold_n", "peak_n", "wear_takes_over_n"):
            set_fields(self, **{name: _T_GAMMA.checked(name, getattr(self, name))})
        set_fields(self, peak_damage=_PEAK_DAMAGE.checked("peak_damage", self.peak_damage))
        if not self.threshold_n < self.peak_n < self.wear_takes_over_n:
            raise InputError(
                "threshold_n, peak_n and wear_takes_over_n must rise in that order, "
                f"but are {self.threshold_n:g}, {self.peak_n:g} and {self.wear_takes_over_n:g}"
            )

    def per_axle(self, t_gamma_n: ArrayLike) -> Floats:
        """The damage of one axle.

        Parameters
        ----------
        t_gamma_n
            Tγ at its wheel on this rail, from a simulation of the vehicle in the curve.

        Returns
        -------
        The share of the life to a crack that the axle uses, in the shape of ``t_gamma_n``.
        """
        t_gamma = checked_array("t_gamma_n", t_gamma_n, _T_GAMMA, may_be_small=True)
        breakpoints = [self.threshold_n, self.peak_n, self.wear_takes_over_n]
        return np.asarray(np.interp(t_gamma, breakpoints, [0.0, self.peak_damage, 0.0]))

    def initiation_mgt(
        self, t_gamma_n: ArrayLike, *, axle_load_kn: ArrayLike, share_of_axles: ArrayLike | None = None
    ) -> Floats:
        """The tonnage after which a fresh surface cracks, as it wears and without grinding.

        It is not the ``initiation_mgt`` of `SurfaceCracks`, which leaves wear out: use `surface_cracks` for that.

        Parameters
        ----------
        t_gamma_n
            Tγ of each kind of axle.
        axle_load_kn
            The mean static load of all the axles that pass, which sets their number in one MGT.
        share_of_axles
            The share of each kind, adding up to 1. Without it, each Tγ is a case of its own that all axles have.

        Returns
        -------
        The tonnage in MGT, one for each spectrum or case. It is infinite where no axle does damage.
        """
        with np.errstate(divide="ignore"):
            return 1 / self._per_mgt(t_gamma_n, axle_load_kn, share_of_axles)

    def damage_mm_per_mgt(
        self,
        t_gamma_n: ArrayLike,
        *,
        axle_load_kn: ArrayLike,
        initiation_depth_mm: ArrayLike,
        share_of_axles: ArrayLike | None = None,
    ) -> Floats:
        """How fast the damaged layer deepens, which a `Curve` takes under the same name.

        Parameters
        ----------
        t_gamma_n, axle_load_kn, share_of_axles
            As for `initiation_mgt`, on the high rail.
        initiation_depth_mm
            The depth that must be ground off to leave sound steel when a crack has just started. The layer is taken
            to deepen in step with the damage, which is our assumption.

        Returns
        -------
        That depth over the tonnage to a crack, one for each spectrum or case.
        """
        depth = checked_array("initiation_depth_mm", initiation_depth_mm, _INITIATION_DEPTH)
        per_mgt = self._per_mgt(t_gamma_n, axle_load_kn, share_of_axles)
        require_broadcast(initiation_depth_mm=depth, t_gamma_n=per_mgt)
        return depth * per_mgt

    def surface_cracks(
        self,
        curve: Curve,
        t_gamma_n: ArrayLike,
        *,
        axle_load_kn: float,
        initiation_depth_mm: float,
        doubling_depth_mm: float,
        share_of_axles: ArrayLike | None = None,
        lubricated_t_gamma_n: ArrayLike | None = None,
    ) -> SurfaceCracks:
        """The `SurfaceCracks` under which this curve's dry high rail cracks after `initiation_mgt`.

        A damage function already allows for wear, and the crack model subtracts wear itself. So the curve's wear is
        added back here, and the answer holds for that wear alone. An open crack goes on deepening at
        `damage_mm_per_mgt`. The low rail has the curve's ``low_rail_share`` of the growth, less its own wear.

        Parameters
        ----------
        curve
            The curve, for its wear rates and its head width.
        t_gamma_n, axle_load_kn, share_of_axles, initiation_depth_mm
            As for `damage_mm_per_mgt`: one spectrum, on the dry high rail.
        doubling_depth_mm
            As for `SurfaceCracks`.
        lubricated_t_gamma_n
            Tγ of the same axles with lubrication, for a curve that can be lubricated. It sets how fast the damage
            deepens then.

        Returns
        -------
        What a `GrindingModel` of this curve takes as ``cracks``.
        """
        checks.instance("curve", curve, Curve)
        depth_mm = checks.positive("initiation_depth_mm", initiation_depth_mm)
        if (curve.lubricated_wear_mm2_per_mgt is None) != (lubricated_t_gamma_n is None):
            raise InputError("give lubricated_t_gamma_n if, and only if, the curve has lubricated_wear_mm2_per_mgt")

        def growth_without_wear(spectrum: ArrayLike, wear_name: str) -> float:
            net = self.damage_mm_per_mgt(
                spectrum, axle_load_kn=axle_load_kn, initiation_depth_mm=depth_mm, share_of_axles=share_of_axles
            )
            if net.size != 1:
                raise InputError("surface_cracks takes one axle_load_kn, and one Tγ or a list with share_of_axles")
            growth = float(net.item()) + _wear_mm_per_mgt(curve, wear_name)
            if growth == 0:
                raise InputError(f"no axle does damage and {wear_name} is 0, so there are no cracks to model")
            return growth

        dry = growth_without_wear(t_gamma_n, "high_wear_mm2_per_mgt")
        lubricated = dry
        if lubricated_t_gamma_n is not None:
            lubricated = growth_without_wear(lubricated_t_gamma_n, "lubricated_wear_mm2_per_mgt")
        _warn_if_low_rail_sets_depth(curve, dry)
        return SurfaceCracks(
            initiation_mgt=depth_mm / dry,
            growth_mm_per_mgt=dry,
            doubling_depth_mm=doubling_depth_mm,
            lubricated_growth_factor=lubricated / dry,
        )

    def _per_mgt(self, t_gamma_n: ArrayLike, axle_load_kn: ArrayLike, share_of_axles: ArrayLike | None) -> Floats:
        """The damage of one MGT: D."""
        damage = self.per_axle(t_gamma_n)
        if share_of_axles is not None:
            damage = _mean_over_spectrum(np.atleast_1d(damage), np.atleast_1d(checked_shares(share_of_axles)))
        axles = axles_per_mgt(axle_load_kn)
        require_broadcast(t_gamma_n=damage, axle_load_kn=axles)
        return damage * axles


def _mean_over_spectrum(damage: Floats, shares: Floats) -> Floats:
    """Σ pᵢ dᵢ along the last axis."""
    if shares.shape[-1] != damage.shape[-1]:
        raise InputError(f"share_of_axles has {shares.shape[-1]} values but the spectrum of Tγ has {damage.shape[-1]}")
    require_broadcast(t_gamma_n=damage, share_of_axles=shares)
    totals = shares.sum(axis=-1)
    worst_total = totals.flat[np.abs(totals - 1).argmax()]
    if abs(worst_total - 1) > _SHARE_ROUNDING:
        raise InputError(
            f"share_of_axles must add up to 1, not {worst_total:g}; list the axles that do no damage with a Tγ of 0"
        )
    return np.asarray((shares * damage).sum(axis=-1) / totals)


def _wear_mm_per_mgt(curve: Curve, name: str) -> float:
    """The depth that traffic wears away: w / B."""
    wear = getattr(curve, name)
    mm2_per_mgt = wear.mm2_per_mgt if isinstance(wear, WearRate) else wear
    if isinstance(mm2_per_mgt, tuple):
        raise InputError(f"surface_cracks needs one rate for {name}, not one that changes with the grinding interval")
    return float(mm2_per_mgt / curve.head_width_mm)


def _warn_if_low_rail_sets_depth(curve: Curve, growth_mm_per_mgt: float) -> None:
    """The low rail gets a share of the wear that was added back, and may wear too little to lose it again.

    It is ground by the same share, so it asks for the high rail's depth where that share is the ratio of their wear.
    """
    high_wear = _wear_mm_per_mgt(curve, "high_wear_mm2_per_mgt")
    low_wear = _wear_mm_per_mgt(curve, "low_wear_mm2_per_mgt")
    for_high = growth_mm_per_mgt - high_wear
    for_low = growth_mm_per_mgt - low_wear / curve.low_rail_share
    if for_low > _NOTICEABLY_DEEPER * for_high and not np.isclose(for_low, for_high):
        checks.warn(
            f"With low_rail_share = {curve.low_rail_share:g} the low rail, whose Tγ was not given, sets the grinding "
            f"depth: {format_number(for_low, 2)} mm/MGT, where the high rail needs {format_number(for_high, 2)}. "
            "If it does not crack so fast, lower the curve's low_rail_share "
            f"toward {format_number(low_wear / high_wear, 2)}, the ratio of the two rails' wear."
        )
