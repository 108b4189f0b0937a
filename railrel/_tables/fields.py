"""The columns that every kind of file about rails may have."""

from railrel._tables.header import Field


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def dated_names(text: str) -> tuple[str, ...]:
    """Each name alone, and with "date" or "year" before or after it."""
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
        "annual mgt, yearly mgt, "
        "annual tonnage, yearly tonnage, tonnage per year, annual traffic, mgt per jaar, jaartonnage, mgt pro jahr, "
        "tonnage annuel"
    ),
    unit="mgt/year",
)
