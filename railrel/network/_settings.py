"""The settings file: prices, limits and the observation window in TOML."""

from __future__ import annotations

import dataclasses
import inspect
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from railrel._core import checks
from railrel.cost import CostModel, Price
from railrel.errors import InputError
from railrel.grinding import Grinder, Lubricators
from railrel.network._files.reading import read_network
from railrel.network._fit.fitting import fit_network
from railrel.network._model import NetworkModel
from railrel.network._rules import rule_from_keys
from railrel.network._toml import Settings, read_toml

_FIT_KEYS = (
    "detection_probability",
    "growth_interval_mgt",
    "growth_cov",
    "undetectable_share",
    "earlier_intervals",
    "confidence",
)
_PRICES = ("renewal", "inspection", "repair", "failure", "derailment", "grinding", "downtime", "lubrication", "setup")
_READING_KEYS = tuple(
    name
    for name, parameter in inspect.signature(read_network).parameters.items()
    if parameter.kind is parameter.KEYWORD_ONLY
)

SECTIONS = {
    "records": _READING_KEYS,
    "costs": ("currency", "discount_rate", *_PRICES),
    "defects": (*_FIT_KEYS, "derailment_probability", "record_stays_with", "repair_weld_life_mgt"),
    "limits": (
        "renewal_budget",
        "max_breaks_per_km_year",
        "max_interval_mgt",
        "max_interval_months",
        "max_lengthening",
        "max_test_km_per_year",
    ),
    "plan": (
        "horizon_years",
        "traffic_growth",
        "intervals_months",
        "present_renewal_mgt",
        "one_interval_per",
        "min_site_km",
        "committed",
        "barred",
    ),
    "wear": ("wear_limit_mm2", "damage_mm_per_mgt", "reprofiling_mm", "max_grinding_interval_mgt"),
    "grinder": tuple(field.name for field in dataclasses.fields(Grinder)),
    "lubricators": tuple(field.name for field in dataclasses.fields(Lubricators)),
}
"""The keys of each section of the file. No key belongs to two."""

_SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}

_ALIASES = {"budget": "renewal_budget", "horizon": "horizon_years", "break": "failure", "test": "inspection"}
"""Likely guesses that are too far from the right key for a suggestion by spelling."""


def _unknown_key(path: Path, key: str, section: str | None, *, is_table: bool) -> InputError:
    """The error for a key that its section lacks. The section is None above the first one."""
    if key in _SECTION_OF:
        return InputError(f"{path}: {key} belongs under [{_SECTION_OF[key]}], not [{section}]")
    if section is None and is_table:
        sections = ", ".join(f"[{name}]" for name in SECTIONS)
        return InputError(
            f"{path}: there is no section [{key}].{checks.suggestion(key, SECTIONS)} There are {sections}"
        )
    place = f" under [{section}]" if section else ""
    return InputError(f"{path}: unknown key {key!r}{place}.{_hint(_ALIASES.get(key, key), section)}")


def _hint(key: str, section: str | None) -> str:
    """A like key of this section; else one of another section; else where to find them all."""
    in_section = checks.suggestion(key, SECTIONS[section]) if section else ""
    if in_section:
        return in_section
    elsewhere = checks.suggestion(key, _SECTION_OF)
    if elsewhere:
        home = next(home for name, home in _SECTION_OF.items() if repr(name) in elsewhere)
        return f"{elsewhere.removesuffix('?')}, under [{home}]?"
    if section:
        return f" The keys of [{section}] are {', '.join(SECTIONS[section])}"
    return " See docs/network-files.md"


def _entries(document: Mapping[str, Any]) -> Iterator[tuple[str | None, str, Any]]:
    """Each key and its value, after the section in which it stands, or None."""
    for name, content in document.items():
        if name in SECTIONS and isinstance(content, Mapping):
            for key, value in content.items():
                yield name, key, value
        else:
            yield None, name, content


def read_settings(path: str | os.PathLike[str]) -> Settings:
    """The values of a settings file by section. A key above the first section goes to its own."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"settings must be the name of a TOML file, not {checks.shown(path)}")
    path = Path(path)
    found: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    document, warnings = read_toml(path)
    # A rule has the keys of a rule's own file, some of which [limits] has too.
    if isinstance(document.get("rule"), Mapping):
        try:
            found["limits"]["rule"] = rule_from_keys(document["rule"])
        except InputError as error:
            raise InputError(f"{path}: under [rule], {error}") from None
        document = {name: content for name, content in document.items() if name != "rule"}
    for section, key, value in _entries(document):
        home = _SECTION_OF.get(key)
        if home is None or section not in (None, home):
            raise _unknown_key(path, key, section, is_table=isinstance(value, Mapping))
        if key in found[home]:
            raise InputError(f"{path}: {key} is given twice")
        found[home][key] = value
    if "discount_rate" not in found["costs"]:
        raise InputError(f"{path}: give discount_rate under [costs], as a fraction a year (0 for none)")
    return Settings(found, warnings)


def _price(path: str | os.PathLike[str], key: str, value: Any) -> Any:
    """A price that is written as a table, as a `Price`. Any other value of ``[costs]`` stays as it is."""
    if key not in _PRICES or not isinstance(value, Mapping):
        return value
    if set(value) != {"amount", "per"}:
        raise InputError(f'{path}: write {key} as a number, or in the form {{ amount = 150, per = "rail m" }}')
    try:
        return Price(value["amount"], per=value["per"])
    except InputError as error:
        raise InputError(f"{path}: in the {key} price, {error}") from None


def _reading_options(in_file: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """An option takes the place of its key; but to explain one more word or type must not undo the others."""
    merged = in_file | options
    for key in ("outcome_words", "type_names"):
        if all(isinstance(source.get(key), Mapping) for source in (in_file, options)):
            merged[key] = {**in_file[key], **options[key]}
    return merged


def read_network_model(segments: Any, defects: Any, settings: str | os.PathLike[str], **options: Any) -> NetworkModel:
    """Read a network's two files, fit its defects, and take its prices and limits from a TOML file.

    This is what ``railrel plan`` does before it calls ``optimize``. It chains `read_network`, `fit_network`
    and `NetworkModel`, whose arguments are the keys of the file. An unknown key is an error.

    Parameters
    ----------
    segments, defects
        As in `read_network`.
    settings
        The TOML file. ``railrel example network`` writes one to edit.
    **options
        Arguments of `read_network`, which take the place of those under ``[records]``. Outcome words and type
        names are added to those of the file.

    Returns
    -------
    The model, ready for ``optimize``. Its ``fit`` holds the defect model, and ``fit.records`` the two files.
    """
    given, warnings = read_settings(settings)
    for name in options:
        checks.choice("each option", name, SECTIONS["records"])
    costs = CostModel(**{key: _price(settings, key, value) for key, value in given["costs"].items()})
    grinder = Grinder(**given["grinder"])
    lubricators = Lubricators(**given["lubricators"])
    records = read_network(segments, defects, **_reading_options(given["records"], options))
    records = dataclasses.replace(records, warnings=(*records.warnings, *warnings))
    # The section [defects] has keys for the fit and for the model.
    for_fit = {key: value for key, value in given["defects"].items() if key in _FIT_KEYS}
    for_model = {key: value for key, value in given["defects"].items() if key not in _FIT_KEYS}
    return NetworkModel(
        fit_network(records, **for_fit),
        costs=costs,
        grinder=grinder,
        lubricators=lubricators,
        **for_model,
        **given["limits"],
        **given["plan"],
        **given["wear"],
    )
