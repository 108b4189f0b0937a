"""The columns of a rail register, and the headings under which they are found."""

import dataclasses

from railrel.records._header import Field


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _dated(text: str) -> tuple[str, ...]:
    """Each name alone, and with "date" or "year" before or after it."""
    forms = ("{}", "{} date", "date {}", "{} year", "year {}")
    return tuple(form.format(name) for name in _names(text) for form in forms)


LOWER_BOUND_NAMES = _names("lower, lower bound, time lower, age lower, interval start, interval from, bin start")

TIME = Field(
    "time",
    "number",
    LOWER_BOUND_NAMES
    + _names(
        "times, age, ages, life, lives, lifetime, service life, rail age, rail life, duration, time to failure, ttf, "
        "failure time, failure times, failure age, age at failure, age at break, break age, time in service, "
        "survival time, exit age, age at exit, cumulative tonnage, accumulated tonnage, total tonnage, "
        "tonnage at failure, cumulative mgt, accumulated mgt, total mgt, mgt at failure, mgt at break, mgt to failure, "
        "tonnage at break, tonnage to failure, tonnage at removal, mgt at removal, age at removal, tonnage carried, "
        "mgt carried, tonnage to date, mgt to date, state end time, years in service, months in service, leeftijd, "
        "levensduur, alter, lebensdauer, liegedauer, gesamtbelastung, duree de vie, tonnage cumule, edad, vida"
    ),
    weak=_names("t, mgt, tonnage, years, months, days, hours, cycles"),
    anchor=True,
)
EVENT = Field(
    "event",
    "label",
    _names(
        "events, event observed, event flag, event type, status, rail status, outcome, failed flag, "
        "failure flag, is failed, is broken, has failed, failure indicator, failed or suspended, f/s, "
        "state f or s, toestand, zustand, etat, statut, estado, stato"
    ),
    weak=_names("observed, delta, state, reason for removal, removal reason, reason removed, ausbaugrund"),
)
CENSORED = Field(
    "censored",
    "label",
    _names(
        "is censored, right censored, censor, censoring, suspended, is suspended, suspension, survived, not failed, "
        "unbroken, in service, "
        "still in service, working, still working, intact, in track, gecensureerd, zensiert, censure"
    ),
)
UPPER = Field(
    "upper",
    "number",
    _names("upper bound, time upper, age upper, upper time, upper age, interval end, interval to, bin end"),
)
ENTRY = Field(
    "entry",
    "number",
    _names(
        "entry age, entry time, age at entry, late entry, truncation, left truncation, truncation age, start age, "
        "age at start, age first observed, entry tonnage"
    ),
)
COUNT = Field(
    "count",
    "number",
    _names("counts, number of rails, no of rails, nr of rails, number of units, number in state, rail count"),
    weak=_names("n, rails, units, quantity, qty, frequency, freq, aantal, anzahl"),
)
FAILURES = Field(
    "failures",
    "number",
    _names("failures count, failure count, number of failures, number failed, n failed, breaks, number of breaks"),
)
SUSPENSIONS = Field(
    "suspensions",
    "number",
    _names("suspensions count, number of suspensions, number suspended, number censored, n censored, survivors"),
)
MODE = Field(
    "mode",
    "label",
    _names(
        "failure mode, mode of failure, cause, failure cause, cause of failure, break cause, cause of break, "
        "failure type, type of failure, defect type, oorzaak, ursache, bruchursache, causa"
    ),
)
ID = Field(
    "id",
    "label",
    _names(
        "rail id, rail no, rail nr, rail number, asset id, asset no, asset number, serial, serial no, serial number"
    ),
)
INSTALLED = Field(
    "installed",
    "date",
    _dated(
        "installed, installation, install, laid, rail laid, laying, commissioned, commissioning, pose, aanleg, inbouw, "
        "einbau, instalacion, montaje, posa"
    )
    + _names(
        "in service date, in service since, in service from, date in service, inbouwdatum, inbouwjaar, aanlegjaar, "
        "aanlegdatum, legdatum, gelegd, geplaatst, einbaudatum, einbaujahr, eingebaut, verlegt, mise en service, "
        "data posa, data installazione"
    ),
    weak=_dated("rolled, rolling") + _names("in service, start date, walsjaar, walzjahr"),
    anchor=True,
)
FAILED = Field(
    "failed",
    "date",
    _dated(
        "failed, failure, fail, broken, broke, break, rail break, rail failure, service failure, broken rail, "
        "fracture, fractured, rupture, breuk, spoorstaafbreuk, bruch, schienenbruch, ausfall, rotura, rottura"
    )
    + _names("breukdatum, gebroken, bruchdatum, ausfalldatum, gebrochen, ausgefallen, data rottura"),
)
ANY_END_NAMES = _names("event date, date of event, status date, last observed, last seen, date last seen")
"""Headings of a date that ends a life only where a status, and no date of failure, stands beside it."""
REMOVED = Field(
    "removed",
    "date",
    _dated(
        "removed, removal, remove, renewed, renewal, replaced, replacement, retired, withdrawn, rerailed, scrapped, "
        "depose, ausbau, vervanging, retirada, sustitucion"
    )
    + _names("data sostituzione, data rimozione")
    + _names("taken out, out of service, verwijderd, vervangen, vervangingsdatum, ausbaudatum, ausgebaut"),
    weak=_names("end date, exit date") + ANY_END_NAMES,
)
LAST_INTACT = Field("last_intact", "date", _dated("last intact, last seen intact, last known good, last sound"))
FOUND = Field("found", "date", _dated("found, defect found, detected, defect detected, detection, finding"))
DEFECT_CLASS = Field(
    "defect_class",
    "label",
    _names("severity, defect severity, foutclassificatie"),
    weak=_names("class, classification"),
)
MGT_PER_YEAR = Field(
    "mgt_per_year",
    "number",
    _names(
        "annual mgt, yearly mgt, "
        "annual tonnage, yearly tonnage, tonnage per year, annual traffic, mgt per jaar, jaartonnage, mgt pro jahr, "
        "tonnage annuel"
    ),
    unit="mgt/year",
)
LINE = Field("line", "label", _names("route, line id, line name, corridor"), weak=_names("section, segment, track"))

FIELDS = (
    *(TIME, EVENT, CENSORED, UPPER, ENTRY, COUNT, FAILURES, SUSPENSIONS, MODE, ID),
    *(INSTALLED, FAILED, REMOVED, LAST_INTACT, FOUND, DEFECT_CLASS, MGT_PER_YEAR, LINE),
)

HISTORY_FIELDS = (
    Field("year", "number", _names("from year, calendar year, jaar, jahr, annee"), required=True),
    dataclasses.replace(MGT_PER_YEAR, weak=_names("traffic, mgt, tonnage"), required=True),
    LINE,
)
