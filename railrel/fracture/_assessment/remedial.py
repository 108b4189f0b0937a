"""What to do about a defect of a given size."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from railrel._core import checks, units
from railrel._core.summary import Summary, Table, as_html, as_text
from railrel._core.text import format_interval, format_number
from railrel._core.types import set_fields
from railrel._core.words import heading
from railrel.errors import InputError, UnitWarning
from railrel.fracture._assessment.published_tables import PUBLISHED_TABLES

if TYPE_CHECKING:
    import pandas as pd

_SIZE_ARGUMENTS = {"mm": "size_mm", "percent_head_area": "percent_head_area"}
"""For each unit that a table can have, the argument of `RemedialTable.action` that takes a size in it."""

_SMALLEST_MEASURED_MM = 0.1
"""No test in the track sizes a smaller defect, and most defects have a smaller size in metres."""


class _Band(NamedTuple):
    """One row of a table: the action from one size up to, but not at, another. The last has no end."""

    defect: str
    start: float
    end: float | None
    action: str

    @property
    def sizes(self) -> str:
        if self.end is None:
            return f"{format_number(self.start)} and up"
        return format_interval(self.start, self.end)


@dataclass(frozen=True, repr=False)
class RemedialTable:
    """A railway's rules from the size of a defect to the action that it calls for.

    Parameters
    ----------
    actions
        For each kind of defect, the action from each size up to the next: ``{defect: {size: action}}``.
        An action of None marks where the table stops.
    unit
        That of the sizes: ``"mm"`` or ``"percent_head_area"``.
    source
        Where the rules come from. It is printed with them.
    within_days
        The days that the rules allow for each action, with 0 for at once: ``{action: days}``. Any action may be left
        out. `assess_defect` compares them with its calculation.

    Examples
    --------
    >>> RemedialTable.published("JR East").action("split web", size_mm=7)
    'Fit a bolted joint bar and plan to replace'
    >>> RemedialTable({"squat": {0: "Watch", 5: "Clamp"}}).action("squat", size_mm=5)
    'Clamp'
    """

    actions: Mapping[str, Mapping[float, str | None]]
    _: KW_ONLY
    unit: str = "mm"
    source: str = ""
    within_days: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.choice("unit", self.unit, _SIZE_ARGUMENTS)
        checks.instance("source", self.source, str)
        if not isinstance(self.actions, Mapping) or not self.actions:
            raise InputError(f"actions must be {{defect: {{size: action}}}}, not {checks.shown(self.actions)}")
        set_fields(self, actions={defect: self._checked_rules(defect, rules) for defect, rules in self.actions.items()})
        self._check_unit("the table's largest size", max(max(rules) for rules in self.actions.values()))
        set_fields(self, within_days=self._checked_days())

    def _checked_days(self) -> dict[str, float]:
        if not isinstance(self.within_days, Mapping):
            raise InputError(f"within_days must be {{action: days}}, not {checks.shown(self.within_days)}")
        actions = dict.fromkeys(band.action for band in self._bands())
        checked = {}
        for action, days in self.within_days.items():
            checks.choice("an action in within_days", action, actions)
            checked[action] = checks.non_negative(f"within_days[{action!r}]", days)
        return checked

    def _checked_rules(self, defect: str, rules: Mapping[float, str | None]) -> dict[float, str | None]:
        """One defect's actions, in order of size."""
        checks.instance("the name of a defect", defect, str)
        where = f"actions[{defect!r}]"
        if not isinstance(rules, Mapping) or not rules:
            raise InputError(f"{where} must map at least one size to its action, not {checks.shown(rules)}")
        checked = {}
        for size, action in rules.items():
            checked[self._checked_size(f"a size in {where}", size)] = action
            if action is not None:
                checks.instance(f"an action in {where}", action, str)
        return {size: checked[size] for size in sorted(checked)}

    def _checked_size(self, name: str, value: object) -> float:
        return checks.number(name, value, at_least=0, at_most=None if self.unit == "mm" else 100)

    def _check_unit(self, name: str, size: float) -> None:
        """Warn of a size that seems to be a fraction of the head's area, or in metres."""
        if self.unit == "percent_head_area" and 0 < size <= 1:
            hint = f"For {100 * size:g} %, give {100 * size:g}."
            checks.warn(f"{name} = {size:g} is a percentage, and means {size:g} % of the head. {hint}", UnitWarning)
        if self.unit == "mm" and 0 < size < _SMALLEST_MEASURED_MM:
            hint = f"For {size:g} m, give {size * units.factor('m', 'mm'):g}."
            checks.warn(f"{name} = {size:g} is in millimetres, and too small to measure. {hint}", UnitWarning)

    @classmethod
    def published(cls, name: str) -> RemedialTable:
        """A table from the literature. These are examples, not the rules in force: read each one's ``source``.

        Parameters
        ----------
        name
            ``"JR East"``, ``"US DOT 1998"``, ``"US 49 CFR 213"`` or ``"Mazengia"``.

        Returns
        -------
        The table, with its source and its unit.

        References
        ----------
        Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
        Institute of Technology. Tables 1.1 and 1.2.

        Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability
        approach. *Journal of EEA* 34. Table 5.

        US Code of Federal Regulations, title 49, section 213.113.
        """
        return cls(**PUBLISHED_TABLES[checks.choice("name", name, PUBLISHED_TABLES)])

    def action(
        self, defect: str, *, size_mm: float | None = None, percent_head_area: float | None = None
    ) -> str | None:
        """The action for a defect. A size on a boundary takes the action of the larger sizes.

        Parameters
        ----------
        defect
            Its kind, as the table names it.
        size_mm, percent_head_area
            Its size. Give the one that is in the table's own unit. 85 % of the head is 85, not 0.85.

        Returns
        -------
        The action, or None if the defect is smaller than any size in the table.

        Raises
        ------
        InputError
            If the size is past where the table stops.

        Warns
        -----
        UnitWarning
            If the size is 1 % or less, or under 0.1 mm, as if it were a fraction or in metres.
        """
        checks.choice("defect", defect, self.actions)
        name = _SIZE_ARGUMENTS[self.unit]
        sizes = {"size_mm": size_mm, "percent_head_area": percent_head_area}
        given = [argument for argument, size in sizes.items() if size is not None]
        if given != [name]:
            raise InputError(f"this table's sizes are in {units.label(self.unit)}, so give {name}= alone")
        size = self._checked_size(name, sizes[name])
        self._check_unit(name, size)
        return self._action_at(defect, size)

    def _action_at(self, defect: str, size: float) -> str | None:
        """The action for a size in the table's own unit."""
        rules = self.actions[checks.choice("defect", defect, self.actions)]
        start = max((start for start in rules if start <= size), default=None)
        if start is None:
            return None
        if rules[start] is None:
            name = _SIZE_ARGUMENTS[self.unit]
            raise InputError(f"{name} = {size:g} is past where the table stops for a {defect}, at {start:g}")
        return rules[start]

    def _bands(self) -> list[_Band]:
        bands = []
        for defect, rules in self.actions.items():
            ends = [*list(rules)[1:], None]
            for (start, action), end in zip(rules.items(), ends, strict=True):
                if action is not None:
                    bands.append(_Band(defect, start, end, action))
        return bands

    def to_frame(self) -> pd.DataFrame:
        """The table as a pandas DataFrame.

        Returns
        -------
        A row for each band of sizes: the defect, the size at which it starts, that below which it ends, and the action.
        """
        import pandas as pd

        bands = self._bands()
        columns = {
            "defect": [band.defect for band in bands],
            f"from_{self.unit}": [band.start for band in bands],
            f"below_{self.unit}": [band.end for band in bands],
            "action": [band.action for band in bands],
        }
        return pd.DataFrame(columns)

    def _summary(self) -> Summary:
        bands = self._bands()
        columns = {
            "Defect": [band.defect for band in bands],
            heading("Size", self.unit): [band.sizes for band in bands],
            "Action": [band.action for band in bands],
        }
        return Summary("Remedial actions", self.source, tables=[Table("", columns, limit=len(bands))])

    def __repr__(self) -> str:
        return as_text(self._summary(), [])

    def _repr_html_(self) -> str:
        return as_html(self._summary(), [])
