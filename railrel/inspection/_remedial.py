"""What to do about a defect of a given size."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.summary import Summary, Table, as_html, as_text
from railrel._core.text import format_number
from railrel._core.types import set_fields
from railrel.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_UNITS = {"mm": "mm", "percent_head_area": "% of head area"}

_MARK, _REPLACE = "Mark for checking", "Replace at once"
_BAR, _MAINTAIN = "Fit a bolted joint bar and plan to replace", "Maintain and plan to replace"
_A, _A2 = "Supervise every movement (A)", "Inspect, then 10 mph for up to 24 hours (A2)"
_OR_BARS = ", or fit bolted joint bars and keep to 50 mph (E and H)"
_TRANSVERSE = {
    5: "Fit joint bars within 10 days (C)",
    25: "Fit joint bars within 7 days (D)",
    60: _A2 + _OR_BARS,
    100: _A + _OR_BARS,
}
_PUBLISHED: dict[str, dict[str, Any]] = {
    "JR East": {
        "source": "JR East's rules of 2003, as given by Kashima (2004, Table 1.1).",
        "actions": {
            "vertical split head": {5: _MARK, 15: _BAR, 30: _REPLACE},
            "split web": {2: _MARK, 6: _BAR, 10: _REPLACE},
            "broken base": {0: _BAR, 3: _REPLACE},
            "bolt-hole crack": {0: _MARK, 5: _REPLACE},
        },
    },
    "US DOT 1998": {
        "source": "An extract of the US track standards of 1998, as printed by Kashima (2004, Table 1.2). "
        "Unconfirmed: the sizes are 1, 1.5, 2, 4 and 6 inches in centimetres, so they may be ten times too small.",
        "actions": {
            "vertical split head": {2.54: "Keep to 48 km/h and inspect again in 30 days", 5.08: None},
            "split web": {10.16: "Keep to the speed that the track supervisor sets, at most 48 km/h"},
            "broken base": {2.54: "Fit bolted joint bars within 10 days, then keep to 80 km/h", 15.24: None},
            "bolt-hole crack": {2.54: "Keep to 80 km/h and inspect again in 30 days", 3.81: None},
        },
    },
    "US 49 CFR 213": {
        "source": "49 CFR 213.113, in short, from unofficial transcriptions. Unconfirmed against the official text, "
        "which has further conditions on speed.",
        "unit": "percent_head_area",
        "actions": {
            "compound fissure": {5: "Keep to 30 mph (B)", 70: _A2, 100: _A},
            **dict.fromkeys(
                ("transverse fissure", "detail fracture", "engine burn fracture", "defective weld"), _TRANSVERSE
            ),
        },
    },
    "Mazengia": {
        "source": "Proposed for Ethiopia's network by Mazengia and Alamnie (2016, Table 5). "
        "A head crack of exactly 0.4 mm takes the stricter action here.",
        "actions": {
            "vertical split head": {0: _MARK, 0.4: _MAINTAIN, 1: _REPLACE},
            "split web": {0: _MARK, 2: _MAINTAIN, 5: _REPLACE},
            "broken base": {0: _MARK, 2: _REPLACE},
        },
    },
}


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

    def __post_init__(self) -> None:
        checks.choice("unit", self.unit, _UNITS)
        checks.instance("source", self.source, str)
        if not isinstance(self.actions, Mapping) or not self.actions:
            raise InputError(f"actions must be {{defect: {{size: action}}}}, not {checks.shown(self.actions)}")
        actions = {}
        for defect, bands in self.actions.items():
            where = f"actions[{checks.instance('the name of a defect', defect, str)!r}]"
            if not isinstance(bands, Mapping) or not bands:
                raise InputError(f"{where} must map at least one size to its action, not {checks.shown(bands)}")
            checked = {
                self._size(f"a size in {where}", size): (
                    None if action is None else checks.instance(f"an action in {where}", action, str)
                )
                for size, action in bands.items()
            }
            actions[defect] = {size: checked[size] for size in sorted(checked)}
        set_fields(self, actions=actions)

    def _size(self, name: str, value: object) -> float:
        return checks.number(name, value, at_least=0, at_most=None if self.unit == "mm" else 100)

    @classmethod
    def published(cls, name: str) -> RemedialTable:
        """One of ``"JR East"``, ``"US DOT 1998"``, ``"US 49 CFR 213"`` and ``"Mazengia"``.

        They are examples from the literature, not the rules in force: read each one's ``source``.
        """
        return cls(**_PUBLISHED[checks.choice("name", name, _PUBLISHED)])

    def action(
        self, defect: str, *, size_mm: float | None = None, percent_head_area: float | None = None
    ) -> str | None:
        """The action for a defect, or None if it is smaller than any size in the table.

        Give the size in the table's own unit. A size on a boundary takes the action of the larger sizes,
        and one past where the table stops is an error.
        """
        bands = self.actions[checks.choice("defect", defect, self.actions)]
        name, given, other = (
            ("size_mm", size_mm, percent_head_area)
            if self.unit == "mm"
            else ("percent_head_area", percent_head_area, size_mm)
        )
        if given is None or other is not None:
            raise InputError(f"this table's sizes are in {_UNITS[self.unit]}, so give {name}= alone")
        size = self._size(name, given)
        start = max((start for start in bands if start <= size), default=None)
        if start is not None and bands[start] is None:
            raise InputError(f"{name} = {size:g} is past where the table stops for a {defect}, at {start:g}")
        return None if start is None else bands[start]

    def _columns(self) -> dict[str, list[Any]]:
        rows = [
            (defect, start, end, action)
            for defect, bands in self.actions.items()
            for (start, action), end in zip(bands.items(), [*list(bands)[1:], None], strict=True)
            if action is not None
        ]
        names = ("defect", f"from_{self.unit}", f"below_{self.unit}", "action")
        return {name: [row[i] for row in rows] for i, name in enumerate(names)}

    def to_frame(self) -> pd.DataFrame:
        """The table as a pandas DataFrame, with a row for each band of sizes."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _summary(self) -> Summary:
        defects, starts, ends, actions = self._columns().values()
        sizes = [
            f"{format_number(start)} and up" if end is None else f"{format_number(start)} to {format_number(end)}"
            for start, end in zip(starts, ends, strict=True)
        ]
        columns = {"Defect": defects, f"Size ({_UNITS[self.unit]})": sizes, "Action": actions}
        return Summary("Remedial actions", self.source, tables=[Table("", columns, limit=len(defects))])

    def __repr__(self) -> str:
        return as_text(self._summary(), [])

    def _repr_html_(self) -> str:
        return as_html(self._summary(), [])
