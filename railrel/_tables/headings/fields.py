"""How a reader describes a column, and the two columns that every kind of file about rails may have."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Literal

from railrel._tables.cells.unit_spellings import TRAFFIC_UNIT


@dataclasses.dataclass(frozen=True)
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
    with_unit
        Headings that match weakly, and match no other field, where they state a unit: "Failures (MGT)" are ages.
    unit
        The unit to which numbers are converted, as `cells.unit_spellings` names it.
    required
        Whether a table without it is refused.
    anchor
        Whether it marks the header. A row can be the header only if it names a required field or an anchor.
    number_words
        Words that stand for a number in the field's unit, such as "tangent"; or, with NaN, for an empty cell.
    empty_is_a_value
        Whether the reader takes an empty cell to mean something, such as straight track. Then a code such as -999
        counts as empty, and it and "n/a" are logged by row, since they may mean "unknown".
    wild_ratio
        If given, single rows that are this many times the median get a warning.
    may_be_bound
        Whether ``>500`` and ``500+`` are read as 500. The reader must then ask for `Table.lower_bounds`.
    may_be_planned
        Whether a heading such as "Radius (design)" will do. Otherwise the user has to name such a column.
        A column without such a remark comes first.
    earliest_is_checked
        Whether the reader itself judges if the earliest date is a placeholder. 1970-01-01 then gets no warning as such.
    tied_to_outcome
        Whether its bad cells are likely to be those of the failures, or of the survivors. Leaving them out would
        bias the result, so a refusal does not offer to.
    outcome
        "decides" if it tells failures from other rows, and "implies" if it does so only where no field decides.
        A part of a joined table may not lack it.
    heading_gives_sense
        Whether yes and no mean different things under different headings, such as "Broken" and "Found".
    gives
        What it and other fields each give in their own way, such as "curve". A part of a joined table needs only one.
    if_missing
        Another remedy for a table that lacks this required column, as the end of a sentence.
    """

    name: str
    kind: Literal["number", "date", "label", "any"]
    synonyms: Sequence[str] = ()
    weak: Sequence[str] = ()
    unit: str = ""
    required: bool = False
    anchor: bool = False
    number_words: Mapping[str, float] = dataclasses.field(default_factory=dict, hash=False)
    empty_is_a_value: bool = False
    wild_ratio: float | None = None
    may_be_bound: bool = False
    may_be_planned: bool = False
    with_unit: Sequence[str] = ()
    earliest_is_checked: bool = False
    tied_to_outcome: bool = False
    outcome: Literal["", "decides", "implies"] = ""
    heading_gives_sense: bool = False
    gives: str = ""
    if_missing: str = ""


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
    may_be_planned=True,
)
