"""Files that give each rail's age."""

import math
import re
from collections.abc import Mapping

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel._tables.dates import FIRST_YEAR, LAST_YEAR
from railrel._tables.header import is_figure, unit_in
from railrel._tables.log import rows_named
from railrel._tables.table import Table
from railrel._tables.words import key, listed, option, words_of
from railrel.errors import InputError
from railrel.records import _status
from railrel.records._endings import optional_dates
from railrel.records._fields import LOWER_BOUND_NAMES
from railrel.records._lives import Lives, read_count, refuse_overlaps

# No rail is older. A column that would be, were 123.456 read with thousands, has decimals.
_OLDEST = {"mgt": 20_000.0, "years": 200.0, "months": 2_400.0}
_MARKED_AGE = re.compile(r"[>≥]=? ?[\d., ]+|[\d., ]+\+")
_AGE_LIKE = r"\b(age|life\w*|mgt|tonnage|cum\w*|accum\w*)\b"
_HINTS = {
    "count": r"\b(number|num|no|nr|n|count|weights?|amount|qty|quantity)\b",
    "entry": r"\b(entry|entered|start|trunc\w*)\b",
    "upper": r"\b(upper|max|end)\b",
}


def _unit(table: Table, unit: str | None) -> str:
    """The unit of the ages: that of the headings, with which ``unit`` must agree."""
    if unit and len(found := table.candidates["time"]) > 1:
        table.candidates["time"] = tuple(i for i in found if unit_in(table.headings[i])[0] == unit) or found
    source = f"the unit given is {unit!r}"
    for field in filter(table.has, ("time", "upper", "entry")):
        named, remark = table.unit(field)
        says = f"the column {table.heading(field)!r} is in {named}"
        if named and unit and named != unit:
            fix = f"Give {option('unit', named)}, or convert it" if field == "time" else "Use one unit for all ages"
            raise InputError(f"{table.name}: {says}, but {source}. {fix}")
        if named and not unit:
            unit, source = named, says
        if remark and unit and key(remark) != key(unit):
            table.warn(f"The column {table.heading(field)!r} was read as being in {unit}.")
    return unit or table.unit("time")[1]


def _sort_status_columns(table: Table) -> None:
    """``failed`` and ``suspended`` head either flags or numbers of rails."""
    if table.has("failed") and not (table.has("event") and "failed" not in table.named):
        flags = _status.is_flags(table.column("failed")) or table.has("failures")
        counts = not flags and all(text.isdecimal() or not text for text in table.column("failed").texts)
        if counts and not any(len(text) == 4 for text in table.column("failed").texts):
            table.reassign("failed", "failures")
        elif flags or not table.holds_dates(table.index("failed")):
            table.reassign("failed", "event")
        else:
            _check_failure_dates(table)
    for flag, count in (("censored", "suspensions"), ("event", "failures")):
        if table.has("failures" if flag == "censored" else "suspensions") and table.has(flag) and not table.has(count):
            table.reassign(flag, count)
    if table.has("failed") and not (table.has("event") and _status.is_flags(table.column("failed"))):
        table.release("failed")


def _check_failure_dates(table: Table) -> None:
    """Beside ages, a date of failure still shows which rails failed."""
    if table.column("failed").blank().any() and not table.has("censored") and "event" not in table.named:
        heading = table.heading("failed")
        raise InputError(
            f"{table.name}: some rows have no date under {heading!r}, and no column gives a status. If those have not "
            f"failed, give {table.naming('event', heading)}; if all did, {table.naming('event', None)}"
        )


def _stated(table: Table, own: Mapping[str, int]) -> Ints | None:
    """The state of each rail, where columns give it. Several must agree."""
    fields = list(filter(table.has, ("event", "failed", "censored")))
    if not fields:
        return None
    if table.has("mode") and table.candidates["mode"] == table.candidates.get("event"):
        states = _status.states_from_modes(table, own)
        return np.where(states == _status.BLANK, _status.UNBROKEN, states)
    if fields == ["event"] and "event" in table.named and table.holds_dates(table.index("event")):
        table.note_form(f"a date under {table.heading('event')!r} as failed")
        return np.where(np.isnan(optional_dates(table, "event").day), _status.UNBROKEN, _status.FAILED)
    states = _status.read_states(table, fields[0], own)
    for field in fields[1:]:
        other = _status.read_states(table, field, own)
        failed, other_failed = states == _status.FAILED, other == _status.FAILED
        clash = failed != other_failed
        if (other == _status.WORKING).any():  # A rail that is neither failed nor in service was removed.
            clash = failed & ~other_failed
            states = np.where(failed, states, np.where(other_failed, _status.REMOVED, other))
        problem = f"contradicts {table.heading(fields[0])!r}"
        table.refuse(clash, problem, field, f"Correct the file, or ignore that column with {table.naming(field, None)}")
    return states


def _implied(table: Table, own: Mapping[str, int], time: Floats, upper: Floats | None) -> Ints:
    """The state of each rail where no column gives it: failed, unless anything suggests otherwise."""
    states = np.full(len(table), _status.FAILED)
    if upper is not None:
        states[upper == math.inf] = _status.UNBROKEN
    if "event" in table.named:
        return states
    if upper is not None and (open_ended := np.isnan(upper)).any():
        if not (key(table.heading("time")).startswith(tuple(map(key, LOWER_BOUND_NAMES))) or (upper == time).any()):
            raise InputError(
                f"{table.cell(int(np.argmax(open_ended)), 'upper')} is empty, so the rail either failed at that time "
                f"or is still working. Add an event column; or, if all rails failed, give {table.naming('event', None)}"
            )
        table.impute(open_ended, f"{table.heading('upper')} is empty: taken as not failed")
        states[open_ended] = _status.UNBROKEN
    if (states != _status.FAILED).any():
        return states
    if table.has("mode"):
        states = _status.states_from_modes(table, own)
        if (states > _status.FAILED).any():
            table.note_form(f"status from {table.heading('mode')!r}")
        elif (empty := states == _status.BLANK).any():
            raise InputError(
                f"{table.cell(int(np.argmax(empty)), 'mode')} is empty, and no column gives a status. If such rails "
                f"failed from an unknown cause, give {table.naming('event', None)}; if they have not failed, "
                f"{table.naming('event', table.heading('mode'))}"
            )
        states[states == _status.BLANK] = _status.FAILED
    for i in table.unused_columns():
        heading = table.headings[i] or f"column {i + 1}"
        if not _status.looks_like_status(table.columns[i]) and re.search("suspen|censor|surviv", key(heading)):
            raise InputError(
                f"{table.name}: {heading!r} seems to hold rails that did not fail. Put all ages in one column, beside "
                f"an event column of 1 and 0; or, if every rail failed, give {table.naming('event', None)}"
            )
        if _status.looks_like_status(table.columns[i]) and table.candidates.get("id") != (i,):
            raise InputError(
                f"{table.name}: the column {heading!r} may say which rails failed. If it marks failures, give "
                f"{table.naming('event', heading)}; if survivors, {table.naming('censored', heading)}; "
                f"if every rail failed, {table.naming('event', None)}"
            )
    return states


def _counted_failures(table: Table, lives: Lives) -> None:
    """A table with the number of failures, and perhaps of survivors, at each age."""
    heading = table.heading("failures")
    for other in filter(table.has, ("count", "event")):
        raise InputError(
            f"{table.name} has both {heading!r} and {table.heading(other)!r}. Give a row for each group of like "
            f"rails, with an event and a count; or name the role of {heading!r} with {table.naming('count', heading)} "
            f"or {table.naming('event', heading)}"
        )
    lives.count = read_count(table, "failures", blank=table.has("suspensions"))
    if table.has("suspensions"):
        if lives.upper is not None:
            raise InputError(
                f"{table.name} does not show at which age in each interval the rails under "
                f"{table.heading('suspensions')!r} were last seen; give them their own rows, with event 0 and a count"
            )
        lives.survivors = read_count(table, "suspensions", blank=True)
    elif lives.upper is None and not lives.count.all() and "failures" not in table.named:
        raise InputError(
            f"{table.cell(int(np.argmin(lives.count)), 'failures')} may be a rail that has not failed, or an age at "
            f"which none failed. Give {table.naming('event', heading)} or {table.naming('count', heading)}"
        )


def _skip_unlabelled_total(table: Table, time: Floats) -> None:
    """A last age that equals the sum of many others is a total. Among a few round numbers it may be chance."""
    if len(time) < 4 or not time[-1] > 0 or not math.isclose(time[-1], time[:-1].sum(), rel_tol=1e-9):
        return
    if len(time) > 8:
        table.skip(np.arange(len(time)) == len(time) - 1, "the sum of the ages above it")
    fate = "did not count" if len(time) > 8 else "was read as a rail; delete it if it is a total"
    table.warn(f"Row {table.rows[-1]} holds the sum of the ages above it, and {fate}.")


def _check_marked_ages(table: Table) -> None:
    """Survivors are often written 450+ or >450. Left out as bad rows, they would leave only the failures."""
    column = table.column("time")
    if not (column.may_mention("+", ">", "≥") and (marked := column.where(_MARKED_AGE.fullmatch)).any()):
        return
    raise InputError(
        f"{table.cell(int(np.argmax(marked)), 'time')} seems to be a rail that has not failed. Write the age alone, "
        "beside an event column of 1 for failed and 0 for not failed"
    )


def _check_ages(table: Table, lives: Lives) -> None:
    exact: Bools = lives.event
    if (upper := lives.upper) is not None:
        table.refuse(upper < lives.time, f"is less than {table.heading('time')}", "upper")
        table.refuse(lives.event & (upper == math.inf), "is infinite, but the rail failed", "upper")
        upper[(upper == math.inf) | (upper == lives.time)] = np.nan
        table.refuse(~lives.event & (upper > 0), "says that the rail failed, but its status does not", "upper")
        exact = exact & np.isnan(upper)
    table.refuse(exact & (lives.time == 0), "is a failure at age 0", "time", "Give an upper age by which it had failed")
    if (entry := lives.entry) is not None:
        if upper is not None:
            lives.time = np.where((lives.time == 0) & (upper > entry), entry, lives.time)
        table.refuse(entry > lives.time, f"is greater than {table.heading('time')}", "entry")
    if (old := (lives.time > _OLDEST.get(lives.unit, math.inf)) & table.kept).any():
        table.warn(f"Ages of more than {_OLDEST[lives.unit]:g} {lives.unit} are unusual for a rail; check the unit "
                   f"and {rows_named(table.rows[old])}.")  # fmt: skip


def read_ages(table: Table, unit: str | None, own: Mapping[str, int]) -> Lives:
    """The lives of a table that has a column of ages."""
    unit = _unit(table, unit)
    oldest = _OLDEST.get(unit, math.inf)
    upper = None
    if table.has("upper"):
        upper = table.numbers("upper", blank=True, at_least=0, finite=False, plausible=oldest)
    _check_marked_ages(table)
    time = table.numbers("time", blank=False if upper is None else np.isfinite(upper), at_least=0, plausible=oldest)
    _skip_unlabelled_total(table, time)
    if upper is not None:
        table.impute(np.isnan(time), f"{table.heading('time')} is empty: the rail failed at any age before the upper")
        time[np.isnan(time)] = 0
    lives = Lives(time, np.ones(len(table), bool), unit, "Ages as given in the file", upper)
    if table.has("entry"):
        lives.entry = np.nan_to_num(table.numbers("entry", blank=True, at_least=0, plausible=oldest))
    _sort_status_columns(table)
    if table.has("failures"):
        _counted_failures(table, lives)
    elif table.has("suspensions"):
        raise InputError(
            f"{table.name} counts suspensions but not failures; name that column with "
            f"{table.naming('failures', 'HEADING')}"
        )
    elif table.has("count"):
        lives.count = _count(table)
    if lives.survivors is None:
        states = _stated(table, own)
        if states is None:
            states = _implied(table, own, time, upper)
        lives.event = states == _status.FAILED
        if (states == _status.REMOVED).any():
            lives.in_service = ~lives.event & (states != _status.REMOVED)
    _check_ages(table, lives)
    refuse_overlaps(table, lives.entry, lives.time)
    _warn_of_doubts(table, lives)
    return lives


def _count(table: Table) -> Floats | None:
    """The number of rails in each row. A heading such as N may instead number the rows."""
    if table.is_guess("count"):
        texts = [table.column("count").text(row) for row in range(min(len(table), 50))]
        numbering = len(texts) > 3 and texts == [str(number) for number in range(1, len(texts) + 1)]
        if numbering or not any(map(is_figure, texts)):
            table.release("count")
            return None
        table.warn(
            f"{table.heading('count')!r} was read as the number of rails that each row stands for. If it is "
            f"something else, give {table.naming('count', None)}."
        )
    return read_count(table, "count")


def _warn_of_doubts(table: Table, lives: Lives) -> None:
    """What may show that a column has been misunderstood or overlooked."""
    heading, time = table.heading("time"), lives.time
    identifiers = table.candidates.get("id", ())
    others = [table.headings[i] for i in table.unused_columns() if i not in identifiers and table.headings[i]]
    if others and lives.event.all() and not {"event", "censored", "failures"} & {*table.used, *table.named}:
        table.warn(f"No column gives a status, so every row was read as a failure. Not used: {listed(others)}.")
    for i in table.unused_columns():
        for field, pattern in _HINTS.items():
            if (
                not table.has(field)
                and field not in table.named
                and re.search(pattern, " ".join(words_of(table.headings[i])))
            ):
                texts = [table.columns[i].text(row) for row in range(min(len(table), 50))]
                if any(map(is_figure, texts)) and (field != "count" or len(set(texts)) < len(texts)):
                    naming = table.naming(field, table.headings[i])
                    table.warn(f"The column {table.headings[i]!r} was not used. If it is the {field}, give {naming}.")
    if time[0] > FIRST_YEAR and time.min() > FIRST_YEAR and time.max() < LAST_YEAR:
        table.warn(f"The values under {heading!r} look like calendar years, but were read as ages.")
    if table.is_guess("time") and table.has("installed") and lives.unit not in ("years", "months", "days"):
        table.warn(f"{heading!r} was read as each rail's age, the total since it was laid, and not as traffic a year.")
    if table.is_guess("time"):
        for other in filter(lambda text: re.search(_AGE_LIKE, " ".join(words_of(text))), others):
            table.warn(
                f"The ages were read from {heading!r}. If they are {other!r}, give {table.naming('time', other)}."
            )
    if table.has("mgt_per_year") and lives.unit == "mgt" and not table.unit("time")[0]:
        table.warn(f"The ages under {heading!r} were taken to be in MGT already; the traffic a year was not used.")
