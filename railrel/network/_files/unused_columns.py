"""The columns of the two files that were not read. All are named, and any that may change the plan stand out."""

import itertools
import re

from railrel._core.caveats import Caveat
from railrel._core.words import quoted
from railrel._tables import Table, match_key, names
from railrel.network._files.outcomes import OUTCOMES

STATES_OF_TRACK = names(
    "in service, out of service, closed, abandoned, disused, mothballed, lifted, removed, active, inactive"
)
_STATES_OF_DEFECT = names("false alarm, false positive, not confirmed, unconfirmed, no defect, cancelled, duplicate")
_WORD_FOR_CURVE = re.compile("curv|radi[uio]|straal|bogen|krummung|courb")


def unused_segment_columns(table: Table) -> list[Caveat]:
    """The caveats on the segments file. Ask once every column has been read."""
    caveats = []
    for heading in _possible_statuses(table, STATES_OF_TRACK):
        text = (
            f"The column {heading!r} of the segments file may be a status, but every segment is planned as track in "
            "service. Delete the rows of any track that is closed."
        )
        caveats.append(Caveat("unused_input", text))

    headings = _unused_headings(table)
    on_curves = [heading for heading in headings if _WORD_FOR_CURVE.search(match_key(heading))]
    if on_curves and not table.has("radius_m") and not table.has("degree_of_curve"):
        text = (
            f"All track is taken as straight. If {on_curves[0]!r} is the radius, give "
            f"{table.naming('radius_m', on_curves[0])}; if it is the degree of curve, name it as degree_of_curve."
        )
        caveats.append(Caveat("assumed_value", text))
    if headings:
        text = f"{_not_used('segments', headings)} Name any that may explain the defect rate in covariates."
        caveats.append(Caveat("unused_input", text))
    return caveats


def unused_defect_columns(log: Table) -> list[Caveat]:
    """The caveats on the defects file. Ask once every column has been read."""
    caveats = []
    outcome_words = ("found", "broke", *itertools.chain.from_iterable(OUTCOMES.values()))
    source = repr(log.heading("outcome")) if log.has("outcome") else "broke_when alone"
    for heading in _possible_statuses(log, (*outcome_words, *_STATES_OF_DEFECT)):
        text = (
            f"The column {heading!r} of the defects file may be an outcome or a status, but every row counts as a "
            f"defect, with its outcome from {source}. If it says which broke the rail, give "
            f"{log.naming('outcome', heading)}. If it marks false indications, delete those rows."
        )
        caveats.append(Caveat("unused_input", text))
    headings = _unused_headings(log)
    if headings:
        caveats.append(Caveat("unused_input", _not_used("defects", headings)))
    return caveats


def _unused_headings(table: Table) -> list[str]:
    """Those that were set aside as planned have a caveat of their own."""
    return [table.column_name(index) for index in table.unused_columns() if index not in table.set_aside]


def _possible_statuses(table: Table, known_words: tuple[str, ...]) -> list[str]:
    of_numbers = table.columns_of_kind("number")  # Kilometre posts may be 0 and 1.
    return [table.column_name(index) for index in table.possible_statuses(known_words) if index not in of_numbers]


def _not_used(file: str, headings: list[str]) -> str:
    return f"These columns of the {file} file are not used: {quoted(headings, most=len(headings))}."
