"""What the name of a covariate says about its values."""

import re

_RADIUS_WORDS = {"radius", "radii", "boogstraal", "bogenradius", "rayon", "raggio"}
_OTHER_ROUND_THINGS = {"wheel", "head", "crown", "corner", "gauge", "fillet", "hole", "notch", "profile"}
_FUNCTIONS_OF_A_RADIUS = {"log", "ln", "inverse", "inv", "reciprocal", "curvature", "per", "over", "scaled", "z"}
_OTHER_MEANINGS = _OTHER_ROUND_THINGS | _FUNCTIONS_OF_A_RADIUS | {"band", "class", "group", "category", "change"}

_LABEL_WORDS = {"line", "route", "track", "zone", "region", "depot", "supplier", "batch", "type", "category", "group"}
_NUMBERING_WORDS = {"no", "nr", "number", "id", "code"}


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_a_radius(name: str) -> bool:
    """Whether it is the radius of a curve in the track.

    Examples
    --------
    >>> [names_a_radius(name) for name in ("Curve radius (m)", "wheel_radius_mm", "1000/radius")]
    [True, False, False]
    """
    words = set(_words(name))
    return bool(words & _RADIUS_WORDS) and not words & _OTHER_MEANINGS and not re.search(r"\d\s*/", name)


def names_a_label(name: str) -> bool:
    """Whether numbers under it only tell things apart.

    Examples
    --------
    >>> [names_a_label(name) for name in ("Line no.", "steel_type", "line speed", "trains per track")]
    [True, True, False, False]
    """
    words = [word for word in _words(name) if word not in _NUMBERING_WORDS]
    return 0 < len(words) <= 2 and words[-1] in _LABEL_WORDS and (len(words) == 1 or words[-1] in {"type", "category"})
