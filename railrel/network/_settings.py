"""The settings file: prices, limits and the observation window in TOML."""

from __future__ import annotations

import dataclasses
import inspect
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railrel._core import checks
from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.grinding import Grinder, Lubricators
from railrel.network._fit import fit_network
from railrel.network._model import NetworkModel
from railrel.network._reading import read_network

_MAX_BYTES = 1_000_000
_FIT_KEYS = ("detection_probability", "growth_interval_mgt", "confidence")
_PRICES = ("renewal", "inspection", "repair", "failure", "derailment", "grinding", "downtime", "lubrication")
SECTIONS = {
    "records": tuple(inspect.signature(read_network).parameters)[2:],
    "costs": ("currency", "discount_rate", *_PRICES),
    "defects": (*_FIT_KEYS, "derailment_probability"),
    "limits": ("renewal_budget", "max_breaks_per_km_year", "max_interval_mgt", "max_interval_months"),
    "plan": ("horizon_years", "intervals_months", "present_renewal_mgt"),
    "wear": ("wear_limit_mm2", "damage_mm_per_mgt", "reprofiling_mm", "max_grinding_interval_mgt"),
    "grinder": tuple(field.name for field in dataclasses.fields(Grinder)),
    "lubricators": tuple(field.name for field in dataclasses.fields(Lubricators)),
}
_SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}
_ALIASES = {"budget": "renewal_budget", "horizon": "horizon_years", "break": "failure", "test": "inspection"}


def _load(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is too large for a settings file; is it one of the tables?")
    try:
        # Windows editors add a byte-order mark, or save UTF-16.
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write text in quotes ("EUR"), and numbers as 0.04 or 250_000'
        ) from None


def _unknown(path: Path, key: str, section: str | None, is_table: bool) -> InputError:
    if key in _SECTION_OF:
        return InputError(f"{path}: {key} belongs under [{_SECTION_OF[key]}], not [{section}]")
    if section is None and is_table:
        listed = ", ".join(f"[{name}]" for name in SECTIONS)
        return InputError(f"{path}: there is no section [{key}].{checks.suggestion(key, SECTIONS)} There are {listed}")
    hint = checks.suggestion(_ALIASES.get(key, key), SECTIONS.get(section or "", ()))
    if not hint and (hint := checks.suggestion(_ALIASES.get(key, key), _SECTION_OF)):
        hint = f"{hint[:-1]}, under [{next(home for name, home in _SECTION_OF.items() if repr(name) in hint)}]?"
    options = f"The keys of [{section}] are {', '.join(SECTIONS[section])}" if section else "See docs/network-files.md"
    return InputError(f"{path}: unknown key {key!r}{f' under [{section}]' if section else ''}.{hint or f' {options}'}")


def read_settings(path: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """The values of a settings file by section. A key above the first section goes to its own."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"settings must be the name of a TOML file, not {checks.shown(path)}")
    path = Path(path)
    found: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    for name, content in _load(path).items():
        section = name if name in SECTIONS and isinstance(content, Mapping) else None
        for key, value in (content if section else {name: content}).items():
            if key not in (SECTIONS[section] if section else _SECTION_OF):
                raise _unknown(path, key, section, isinstance(value, Mapping))
            if key in found[_SECTION_OF[key]]:
                raise InputError(f"{path}: {key} is given twice")
            found[_SECTION_OF[key]][key] = value
    if "discount_rate" not in found["costs"]:
        raise InputError(f"{path}: give discount_rate under [costs], as a fraction a year (0 for none)")
    return found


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
        Arguments of `read_network`, which take the place of those under ``[records]``.
    """
    given = read_settings(settings)
    for name in options:
        checks.choice("each option", name, SECTIONS["records"])
    costs = CostModel(**given["costs"])
    parts: dict[str, Any] = {"grinder": Grinder(**given["grinder"]), "lubricators": Lubricators(**given["lubricators"])}
    records = read_network(segments, defects, **given["records"] | options)
    fit = fit_network(records, **{key: given["defects"].pop(key) for key in _FIT_KEYS if key in given["defects"]})
    return NetworkModel(fit, costs=costs, **parts | given["defects"] | given["limits"] | given["plan"] | given["wear"])
