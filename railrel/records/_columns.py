"""The columns of an age file, a dated register and a tonnage history, and the headings under which they are found.

The manual's page on input files says what each column means. Some headings have two meanings, which only the cells
can tell apart: "Failed" may head dates, flags or counts, and "In service" dates or flags. The readers sort those out.
"""

import dataclasses
from typing import Literal

from railrel._tables import INSTALLED, MGT_PER_YEAR, Field, dated_names, names

WILD_RATIO = 50
"""A single age or traffic of this many times the median is more likely in another unit, or mistyped."""

LOWER_BOUND_NAMES = names("lower, lower bound, time lower, age lower, interval start, interval from, bin start")
"""Headings that show the age to be the start of an interval, so that an empty upper age means "not failed"."""

TIME = Field(
    "time",
    "number",
    LOWER_BOUND_NAMES
    + names(
        "times, age, ages, life, lives, lifetime, service life, rail age, rail life, duration, time to failure, ttf, "
        "failure time, failure times, failure age, age at failure, age at break, break age, time in service, "
        "survival time, exit age, age at exit, cumulative tonnage, accumulated tonnage, total tonnage, "
        "tonnage at failure, cumulative mgt, accumulated mgt, total mgt, mgt at failure, mgt at break, mgt to failure, "
        "tonnage at break, tonnage to failure, tonnage at removal, mgt at removal, age at removal, tonnage carried, "
        "mgt carried, tonnage to date, mgt to date, state end time, years in service, months in service, leeftijd, "
        "levensduur, alter, lebensdauer, liegedauer, gesamtbelastung, duree de vie, tonnage cumule, edad, vida"
    ),
    weak=names("t, mgt, tonnage, years, months, days, hours, cycles"),
    with_unit=names("failures, failure, failed, breaks, break, broken, broke, rail breaks, fractures, fracture"),
    anchor=True,
    may_be_bound=True,
)
EVENT = Field(
    "event",
    "label",
    names(
        "events, event observed, event flag, event type, status, rail status, outcome, failed flag, "
        "failure flag, is failed, is broken, has failed, failure indicator, failed or suspended, f/s, "
        "state f or s, toestand, zustand, etat, statut, estado, stato"
    ),
    weak=names("observed, delta, state, reason for removal, removal reason, reason removed, ausbaugrund"),
)
CENSORED = Field(
    "censored",
    "label",
    names(
        "is censored, right censored, censor, censoring, suspended, is suspended, suspension, survived, not failed, "
        "unbroken, in service, still in service, working, still working, intact, in track, still in track, "
        "gecensureerd, zensiert, censure"
    ),
    weak=("service",),
)
UPPER = Field(
    "upper",
    "number",
    names("upper bound, time upper, age upper, upper time, upper age, interval end, interval to, bin end"),
)
ENTRY = Field(
    "entry",
    "number",
    names(
        "entry age, entry time, age at entry, late entry, truncation, left truncation, truncation age, start age, "
        "age at start, age first observed, entry tonnage"
    ),
)
COUNT = Field(
    "count",
    "number",
    names("counts, number of rails, no of rails, nr of rails, number of units, number in state, rail count"),
    weak=names("n, rails, units, quantity, qty, frequency, freq, aantal, anzahl"),
)
FAILURES = Field(
    "failures",
    "number",
    names("failures count, failure count, number of failures, number failed, n failed, breaks, number of breaks"),
)
SUSPENSIONS = Field(
    "suspensions",
    "number",
    names("suspensions count, number of suspensions, number suspended, number censored, n censored, survivors"),
)
MODE = Field(
    "mode",
    "label",
    names(
        "failure mode, mode of failure, cause, failure cause, cause of failure, break cause, cause of break, "
        "failure type, type of failure, defect type, oorzaak, ursache, bruchursache, causa"
    ),
    may_be_planned=True,
)
ID = Field(
    "id",
    "label",
    names("rail id, rail no, rail nr, rail number, asset id, asset no, asset number, serial, serial no, serial number"),
)
FAILED = Field(
    "failed",
    "date",
    dated_names(
        "failed, failure, fail, broken, broke, break, rail break, rail failure, service failure, broken rail, "
        "fracture, fractured, rupture, breuk, spoorstaafbreuk, bruch, schienenbruch, ausfall, rotura, rottura"
    )
    + names("breukdatum, gebroken, bruchdatum, ausfalldatum, gebrochen, ausgefallen, data rottura"),
)
ANY_END_NAMES = names("event date, date of event, status date, last observed, last seen, date last seen")
"""Headings of a date that ends a life only where a status, and no date of failure, stands beside it."""
REMOVED = Field(
    "removed",
    "date",
    dated_names(
        "removed, removal, remove, renewed, renewal, replaced, replacement, retired, withdrawn, rerailed, scrapped, "
        "depose, ausbau, vervanging, retirada, sustitucion"
    )
    + names("data sostituzione, data rimozione")
    + names("taken out, out of service, verwijderd, vervangen, vervangingsdatum, ausbaudatum, ausgebaut"),
    weak=names("end date, exit date") + ANY_END_NAMES,
)
LAST_INTACT = Field("last_intact", "date", dated_names("last intact, last seen intact, last known good, last sound"))
FOUND = Field("found", "date", dated_names("found, defect found, detected, defect detected, detection, finding"))
DEFECT_CLASS = Field(
    "defect_class",
    "label",
    names("severity, defect severity, foutclassificatie"),
    weak=names("class, classification"),
)
LINE = Field("line", "label", names("route, line id, line name, corridor"), weak=names("section, segment, track"))
TRAFFIC = dataclasses.replace(MGT_PER_YEAR, wild_ratio=WILD_RATIO)

_KNOWN_FROM_THE_START = (ENTRY, ID, INSTALLED, TRAFFIC, LINE)
"""These are filled in before a rail's fate is known. Only rows that are bad in one of them can safely be left out."""

_AGE_FILE_FIELDS = (TIME, EVENT, CENSORED, UPPER, ENTRY, COUNT, FAILURES, SUSPENSIONS, MODE, ID)
_REGISTER_FIELDS = (INSTALLED, FAILED, REMOVED, LAST_INTACT, FOUND, DEFECT_CLASS, TRAFFIC, LINE)
_ROLES_IN_OUTCOME: dict[Field, Literal["", "decides", "implies"]] = {
    **dict.fromkeys((EVENT, CENSORED, FAILURES, SUSPENSIONS, FAILED, FOUND), "decides"),
    **dict.fromkeys((UPPER, MODE), "implies"),
}
FIELDS = tuple(
    dataclasses.replace(
        field,
        tied_to_outcome=field not in _KNOWN_FROM_THE_START,
        outcome=_ROLES_IN_OUTCOME.get(field, ""),
        heading_gives_sense=field is CENSORED,
    )
    for field in _AGE_FILE_FIELDS + _REGISTER_FIELDS
)
"""Both kinds are sought at once, since the columns that are found decide which kind a file is."""

HISTORY_FIELDS = (
    Field("year", "number", names("from year, calendar year, jaar, jahr, annee"), required=True),
    dataclasses.replace(TRAFFIC, weak=names("traffic, mgt, tonnage"), required=True),
    LINE,
)
