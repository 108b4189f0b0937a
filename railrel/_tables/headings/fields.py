"""How a reader describes a column, and the two columns that every kind of file about rails may have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from railrel._tables.cells.unit_spellings import TRAFFIC_UNIT


@dataclass(frozen=True)
class Field:
    """A column that a reader looks for.

    Attributes
    ----------
    name
        Its role, by which the reader and the user's options refer to it. It is also a heading that matches.
    kind
        What its cells hold. Columns of one kind share their evidence of the decimal mark or the order of dates.
    synonyms
        Other headings that match, whatever their case, accents and punctuation.
    weak
        Headings that match only where no other does, because they may mean something else.
    unit
        The unit to which numbers are converted, as `cells.unit_spellings` names it.
    required
        Whether a table without it is refused.
    anchor
        Whether it marks the header. A row can be the header only if it names a required field or an anchor.
    """

    name: str
    kind: Literal["number", "date", "label", "any"]
    synonyms: Sequence[str] = ()
    weak: Sequence[str] = ()
    unit: str = ""
    required: bool = False
    anchor: bool = False


def names(text: str) -> tuple[str, ...]:
    """The headings in a list that is written with commas."""
    return tuple(name.strip() for name in text.split(","))


def dated_names(text: str) -> tuple[str, ...]:
    """Each of `names` alone, and with "date" or "year" before or after it."""
    forms = ("{}", "{} date", "date {}", "{} year", "year {}")
    return tuple(form.format(name) for name in names(text) for form in forms)


INSTALLED = Field(
    "installed",
    "date",
    dated_names(
        "installed, installation, install, laid, rail laid, laying, commissioned, commissioning, pose, aanleg, inbouw, "
        "einbau, instalacion, montaje, posa"
    )
    + names(
        "in service date, in service since, in service from, date in service, inbouwdatum, inbouwjaar, aanlegjaar, "
        "aanlegdatum, legdatum, gelegd, geplaatst, einbaudatum, einbaujahr, eingebaut, verlegt, mise en service, "
        "data posa, data installazione"
    ),
    weak=dated_names("rolled, rolling") + names("in service, start date, walsjaar, walzjahr"),
    anchor=True,
)
MGT_PER_YEAR = Field(
    "mgt_per_year",
    "number",
    names(
        "annual mgt, yearly mgt, annual tonnage, yearly tonnage, tonnage per year, annual traffic, mgt per jaar, "
        "jaartonnage, mgt pro jahr, tonnage annuel"
    ),
    unit=TRAFFIC_UNIT,
)
