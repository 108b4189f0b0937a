"""Handbook formulas, as given in secondary sources."""

import math


def eisenmann_factor(speed_km_per_h, track_quality, standard_deviations):
    """1 + t δ η, where η = 1 + (V - 60) / 140 above 60 km/h."""
    speed_term = 1 + max(speed_km_per_h - 60, 0) / 140
    return 1 + standard_deviations * track_quality * speed_term


def newman_raju_factor(aspect_ratio, relative_depth, angle):
    """Y of a surface crack in a wide plate in tension, for a/c up to 1 (NASA TM-85793).

    Y = (M₁ + M₂ s² + M₃ s⁴) g f_φ / √Q, where s = a/t. The angle φ is 0 at the surface and π/2 at the deepest point.
    """
    m1 = 1.13 - 0.09 * aspect_ratio
    m2 = -0.54 + 0.89 / (0.2 + aspect_ratio)
    m3 = 0.5 - 1 / (0.65 + aspect_ratio) + 14 * (1 - aspect_ratio) ** 24
    g = 1 + (0.1 + 0.35 * relative_depth**2) * (1 - math.sin(angle)) ** 2
    f_angle = ((aspect_ratio * math.cos(angle)) ** 2 + math.sin(angle) ** 2) ** 0.25
    q = 1 + 1.464 * aspect_ratio**1.65
    return (m1 + m2 * relative_depth**2 + m3 * relative_depth**4) * g * f_angle / math.sqrt(q)
