"""Names from the code, such as ``costs.discount_rate``, in the words that a report's reader knows."""

import re
from typing import NamedTuple

from railrel._core import units

_IDENTIFIER = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_STEP_IN_PATH = re.compile(r"(?<=[^\W\d]|\])\.(?=\w)|(?<=\d)\.(?=[a-z])|: ")
"""A dot between two names, which a decimal point is not; or the colon after the name of an option."""

_PHRASES = {
    "barred": "renewal barred",
    "committed": "renewal committed",
    "inertia": "second moment of area",
    "intervals": "test intervals",
    "log_c_m_correlation": "correlation of ln c and m",
    "max_breaks_per_km_year": "maximum breaks per km and year",
    "max_lengthening": "longest test interval over today's",
    "max_test": "most track tested",
    "min_site": "shortest work site",
    "one_interval_per": "one test interval per",
    "present_renewal": "renewal in present practice",
    "support_modulus": "track modulus",
    "y_factor": "geometry factor Y",
}
"""Names, without their unit, that do not read well word by word."""

_WORDS = {
    "cov": "coefficient of variation",
    "id": "ID",
    "max": "maximum",
    "mgt": "MGT",
    "min": "minimum",
    "pf": "failure probability",
    "std": "standard deviation",
    "upkeep": "maintenance",
    "weibull": "Weibull",
}

_QUANTITIES = {
    "discount_rate": ("discount rate", "a year"),
    "mgt_per_year": ("tonnage", "MGT a year"),
    "mm2_per_mgt": ("rate", "mm²/MGT"),
    "kg_per_mgt": ("lubricant", "kg/MGT"),
    "traffic_growth": ("traffic growth", "a year"),
    "expansion_per_c": ("thermal expansion", "per °C"),
    "neutral_temperature_c": ("neutral temperature", "°C"),
    "rail_temperature_c": ("rail temperature", "°C"),
}
"""Names whose words and unit cannot be read from an ending."""

_OTHER_ENDINGS = {"_hours": "hours", "_days": "days", "_degrees": "degrees", "_km_per_year": "km a year"}

_LENGTHS = ("length", "radius", "position", "positions", "distance", "spacing", "depth", "width", "height", "at")
"""Only after these is ``_m`` surely metres. A user's ``sigma_m`` is a mean stress."""

_PEOPLE = {"Archard", "Forman", "Kashima", "Newman", "Paris", "Raju", "Rayleigh", "Walker", "Weibull"}

_CLASSES = {
    "LogNormal": "Lognormal",
    "SemiElliptical": "Semi-elliptical",
    "NewmanRaju": "Newman and Raju",
    "SNCurve": "S-N curve",
    "Weibull3": "Three-parameter Weibull",
}


class Quantity(NamedTuple):
    """A name in words, and the unit in which it ended. That may be empty."""

    words: str
    unit: str


def quantity(path: str) -> Quantity:
    """A dotted name in words. A part that is no lower-case identifier is the user's own, and stays as it is.

    Examples
    --------
    >>> quantity("costs.discount_rate")
    Quantity(words='Costs: discount rate', unit='a year')
    >>> quantity("defects[0].growth_interval_mgt")
    Quantity(words='Defects 1: growth interval', unit='MGT')
    >>> quantity("K_Ic").words, quantity("a").words, quantity("committed.L1-0.5").words
    ('K_Ic', 'a', 'Renewal committed: L1-0.5')
    """
    steps = _STEP_IN_PATH.split(path)
    parts = list(map(_step_in_words, steps))
    # A value within a quantity, such as one entry of a table of stresses, has that quantity's unit.
    unit = next((part.unit for part in reversed(parts) if part.unit), "")
    words = ": ".join(part.words for part in parts)
    is_symbol = not re.match(r"[a-z]{3}", words)
    return Quantity(words if is_symbol else words[0].upper() + words[1:], unit)


def heading_of(path: str) -> str:
    """A dotted name in words, with its unit in brackets.

    Examples
    --------
    >>> heading_of("length_km"), heading_of("Length in km.")
    ('Length (km)', 'Length in km.')
    """
    words, unit = quantity(path)
    return f"{words} ({unit})" if unit else words


def _step_in_words(step: str) -> Quantity:
    item = re.fullmatch(r"(\w*)\[(\d+)\]", step)
    if item:
        words, unit = _step_in_words(item[1])
        return Quantity(f"{words} {int(item[2]) + 1}".lstrip(), unit)
    if not _IDENTIFIER.fullmatch(step):
        return Quantity(step, "")
    if step in _QUANTITIES:
        return Quantity(*_QUANTITIES[step])
    stem, unit = _without_unit(step)
    return Quantity(_PHRASES.get(stem) or " ".join(_WORDS.get(word, word) for word in stem.split("_")), unit)


def _without_unit(name: str) -> Quantity:
    for ending, unit in _OTHER_ENDINGS.items():
        if name.endswith(ending) and not name.endswith(f"_per{ending}"):
            return Quantity(name.removesuffix(ending), unit)
    unit = units.unit_of(name)
    if not unit:
        return Quantity(name, "")
    ending = max((each.ending for each in units.UNITS.values() if name.endswith(each.ending)), key=len)
    stem = name.removesuffix(ending).removesuffix("_").removesuffix("_per")
    if not stem or (ending == "_m" and stem.rpartition("_")[2] not in _LENGTHS):
        return Quantity(name, "")
    return Quantity(stem, unit)


def code_in_words(text: str) -> str:
    """The name of a class, or a call of one, in words.

    Examples
    --------
    >>> code_in_words("EdgeCrack"), code_in_words("Lognormal(mean=1.5, cov=0.2)")
    ('Edge crack', 'Lognormal (mean 1.5, coefficient of variation 0.2)')
    """
    if re.fullmatch(r"[A-Z]\w*", text):
        return _class_in_words(text)
    if text.startswith("function "):
        name = text.removeprefix("function ")
        return "your own function" if name == "<lambda>" else f"your own function, “{name.replace('_', ' ').strip()}”"
    text = re.sub(r"\b([A-Z]\w+)\(", lambda call: f"{_class_in_words(call[1])} (", text)
    return re.sub(r"\b([a-z]\w*)=", lambda argument: f"{_step_in_words(argument[1]).words} ", text)


def _class_in_words(name: str) -> str:
    if name in _CLASSES:
        return _CLASSES[name]
    first, *others = re.split(r"(?<=[a-z])(?=[A-Z])", name)
    return " ".join([first, *(word if word in _PEOPLE else word.lower() for word in others)])
