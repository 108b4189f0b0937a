"""Eisenmann's rule for the dynamic wheel load."""

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel.errors import ExtrapolationWarning
from railrel.track._arrays import Arguments, NumberOrArray, number_or_array

_DELTA_BY_CONDITION = {"very good": 0.1, "good": 0.2, "poor": 0.3}
_HIGHEST_SPEED_KM_PER_H = 200


def eisenmann_factor(
    *, speed_km_per_h: ArrayLike, track_condition: str | ArrayLike, standard_deviations: ArrayLike
) -> NumberOrArray:
    """Eisenmann's dynamic factor, 1 + t δ η.

    η is 1 up to 60 km/h and 1 + (V - 60) / 140 above. t and δ are as in Balmaseda et al.; the speed term is
    unconfirmed, as it rests on one program's code. Arrays broadcast.

    The factor is a quantile of the load. In a reliability analysis, either apply it or give the scatter as
    a distribution, never both.

    Parameters
    ----------
    speed_km_per_h
        The speed V. Above 200 km/h it gives an `ExtrapolationWarning`.
    track_condition
        ``"very good"``, ``"good"`` or ``"poor"``, for δ = 0.1, 0.2 or 0.3; or δ itself.
    standard_deviations
        t: with 1, 2 or 3, the band about the static load holds 68.3, 95.5 or 99.7 % of the loads.

    Returns
    -------
    The dynamic wheel load over the static one.

    References
    ----------
    Balmaseda et al. *360 Revista de Alta Velocidad* 5, page 302, for t and δ. The article's title and year could not
    be confirmed, so look it up by its issue and page.

    1DTransport. BOEF-RAIL, a program for the beam on an elastic foundation, for η.

    Examples
    --------
    >>> round(eisenmann_factor(speed_km_per_h=160, track_condition="good", standard_deviations=3), 3)
    2.029
    """
    given = Arguments()
    speed = given.checked("speed_km_per_h", speed_km_per_h, at_least=0)
    if isinstance(track_condition, str):
        track_condition = _DELTA_BY_CONDITION[checks.choice("track_condition", track_condition, _DELTA_BY_CONDITION)]
    delta = given.checked("track_condition (a fraction, not a percentage)", track_condition, at_least=0, at_most=1)
    t = given.checked("standard_deviations", standard_deviations, at_least=0, at_most=6)
    fastest = speed.max()
    if fastest > _HIGHEST_SPEED_KM_PER_H:
        checks.warn(
            f"speed_km_per_h = {fastest:g} is above {_HIGHEST_SPEED_KM_PER_H}; the speed term may overstate the load",
            ExtrapolationWarning,
        )
    eta = 1 + np.maximum(speed - 60, 0) / 140
    return number_or_array(1 + t * delta * eta)
