"""The unit of a file of ages. It labels them; only US MGT are converted, where metric ones are asked for."""

from typing import NamedTuple

from railrel._core import units
from railrel._core.caveats import Caveat
from railrel._tables import GROSS_TONS, Table, match_key, option, unit_in, words_of
from railrel.errors import InputError

_FIELDS_OF_AGES = ("time", "upper", "entry")
_US_MGT = "million short tons"


class AgeUnit(NamedTuple):
    """The unit of the results, and the factor that takes the file's ages to it."""

    name: str
    factor: float = 1.0


def unit_of_ages(table: Table, given: str | None) -> AgeUnit:
    """The unit in which to give the ages. ``given`` is the user's."""
    candidates = table.candidates["time"]
    if given and len(candidates) > 1:  # The unit chooses between "Age (MGT)" and "Age (years)".
        in_unit = tuple(position for position in candidates if unit_in(table.headings[position]).unit == given)
        table.candidates["time"] = in_unit or candidates
    if given != "mgt" or table.unit("time").unit != _US_MGT:
        return AgeUnit(_agreed_unit(table, given))

    _agreed_unit(table, None)  # The other columns of ages must be in short tons too.
    factor = units.factor("US MGT", "MGT")
    text = (
        f"The ages under {table.heading('time')!r} were converted to MGT of metric tonnes, by the factor "
        f"{factor:.5f}. To keep short tons, give {option('unit', _US_MGT)}."
    )
    table.warn(Caveat("assumed_value", text))
    return AgeUnit(given, factor)


def _agreed_unit(table: Table, given: str | None) -> str:
    """The one unit on which the user and the headings agree; failing that, a remark in the heading's brackets."""
    unit = given
    origin = f"the unit given is {given!r}"
    for field in filter(table.has, _FIELDS_OF_AGES):
        stated, remark = table.unit(field)
        heading = table.heading(field)
        if stated == GROSS_TONS and (unit == "mgt" or (not unit and "mgt" in words_of(heading))):
            stated = "mgt"
            text = f"The tons under {heading!r} were read as metric tonnes. If they are US tons, write 'short tons'."
            table.warn(Caveat("suspect_unit", text))
        statement = f"the column {heading!r} is in {stated}"
        if stated and not unit:
            unit = stated
            origin = statement
        elif stated and stated != unit:
            fix = f"Give {option('unit', stated)}, or convert it" if field == "time" else "Use one unit for all ages"
            raise InputError(f"{table.name}: {statement}, but {origin}. {fix}")
        if remark and unit and match_key(remark) != match_key(unit):
            table.warn(Caveat("suspect_unit", f"The column {heading!r} was read as being in {unit}."))
    return unit or table.unit("time").remark


def warn_of_open_unit(table: Table, given: str | None) -> None:
    """Say so if nothing gives the ages a known unit. Plain numbers under "time", or under nothing, need none."""
    if given or any(table.unit(field).unit for field in filter(table.has, _FIELDS_OF_AGES)):
        return
    heading = table.heading("time")
    remark = table.unit("time").remark
    remedy = f"such as {option('unit', 'mgt')} or {option('unit', 'years')}"
    if remark:
        text = f"Under {heading!r}, {remark!r} was taken as the unit of age. If it is not, give the unit, {remedy}."
        table.warn(Caveat("assumed_value", text))
    elif match_key(heading) not in ("", "time"):
        text = f"The column {heading!r} states no unit, so the results have none. Give it, {remedy}."
        table.warn(Caveat("assumed_value", text))
