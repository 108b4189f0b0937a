"""The search for a status among the unused columns of an age file in which none was found.

Taking survivors for failures understates the life, so a column whose cells look like a status is refused. One whose
heading alone does, such as "Weather condition", gets a warning.
"""

import re
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools
from railrel._tables import Column, Table, bare_key, is_figure, match_key, split_brackets, unit_in, word_key
from railrel.errors import InputError
from railrel.records._columns import LINE, TIME
from railrel.records._status.recognition import holds_states
from railrel.records._status.vocabulary import NOT_FAILED_STATES, UNKNOWN, how_to_explain, meanings_of, spelled_state

_HEADING_OF_SURVIVORS = re.compile("suspen|censor|surviv")
_HEADING_OF_TRACKS = re.compile(f"({'|'.join((LINE.name, *LINE.weak, 'route'))})(no|nr|number|id)?")


def check_for_overlooked_status(table: Table, own_words: Mapping[str, int], failed: Bools) -> None:
    """Refuse, or warn of, each unused column that may show that some of the rails taken as ``failed`` did not."""
    covariates = table.columns_of_kind("any")
    by_heading = table.possible_statuses(own_words)
    no_status = table.naming("event", None)
    for position in table.unused_columns():
        column = table.columns[position]
        heading = table.column_name(position)
        numbers_a_track = _HEADING_OF_TRACKS.fullmatch(bare_key(heading)) and all(
            map(is_figure, filter(None, column.texts))
        )
        if numbers_a_track or position in covariates or table.candidates.get("id") == (position,):
            continue
        if holds_states(column, own_words):
            if not _agrees(column, failed):
                raise InputError(
                    f"{table.name}: the column {heading!r} may say which rails failed. "
                    f"{_how_to_read(table, position, own_words)}; if it is no status, {no_status}"
                )
        elif _may_hold_survivors(table, heading):
            raise InputError(
                f"{table.name}: {heading!r} seems to hold rails that did not fail. Put all ages in one column, beside "
                f"an event column of 1 and 0; or, if every rail failed, give {no_status}"
            )
        elif position in by_heading and not _agrees(column, failed):
            text = f"The column {heading!r} may say which rails failed. {_how_to_read(table, position, own_words)}."
            table.warn(Caveat("suspect_data", text))


def _may_hold_survivors(table: Table, heading: str) -> bool:
    """Whether a column may have the ages of other rails, as "In service (MGT)" has beside "Failures (MGT)"."""
    if _HEADING_OF_SURVIVORS.search(match_key(heading)):
        return True
    unit = unit_in(heading).unit
    if not unit or unit != table.unit("time").unit:
        return False
    ages_are_of_failures = bare_key(table.heading("time")) in map(match_key, TIME.with_unit)
    return ages_are_of_failures or spelled_state(split_brackets(heading).outside) in NOT_FAILED_STATES


def _agrees(column: Column, failed: Bools) -> bool:
    """Whether marked ages have told the rails apart already, and the column does not part the failures further."""
    return not failed.all() and len(np.unique(column.distinct.codes[failed])) <= 1


def _how_to_read(table: Table, position: int, own_words: Mapping[str, int]) -> str:
    """The options that read a column as the status."""
    column = table.columns[position]
    heading = table.column_name(position)
    as_event = table.naming("event", heading)
    meanings = zip(column.texts, meanings_of(column.texts), strict=True)
    unknown = [text for text, meaning in meanings if meaning == UNKNOWN and word_key(text) not in own_words]
    if unknown:
        return f"If it does, give {as_event}, and say {how_to_explain(unknown)}"
    return f"If it marks failures, give {as_event}; if survivors, {table.naming('censored', heading)}"
