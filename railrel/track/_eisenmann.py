"""Eisenmann's rule for the dynamic wheel load."""

from railrel._core import checks
from railrel.errors import ExtrapolationWarning

_DELTA_BY_CONDITION = {"very good": 0.1, "good": 0.2, "poor": 0.3}
_HIGHEST_SPEED_KM_PER_H = 200


def eisenmann_factor(*, speed_km_per_h: float, track_condition: str | float, standard_deviations: float) -> float:
    """Eisenmann's dynamic factor, 1 + t δ η.

    η is 1 up to 60 km/h and 1 + (V - 60) / 140 above. t and δ are as in Balmaseda et al.; the speed term is
    unconfirmed, as it rests on one program's code.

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
    speed = checks.non_negative("speed_km_per_h", speed_km_per_h)
    if isinstance(track_condition, str):
        delta = _DELTA_BY_CONDITION[checks.choice("track_condition", track_condition, _DELTA_BY_CONDITION)]
    else:
        delta = checks.probability("track_condition", track_condition)
    t = checks.number("standard_deviations", standard_deviations, at_least=0, at_most=6)
    if speed > _HIGHEST_SPEED_KM_PER_H:
        checks.warn(
            f"speed_km_per_h = {speed:g} is above {_HIGHEST_SPEED_KM_PER_H}; the speed term may overstate the load",
            ExtrapolationWarning,
        )
    eta = 1 + max(speed - 60, 0) / 140
    return 1 + t * delta * eta
