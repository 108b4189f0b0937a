"""What the headings left open or said in vain: units that were assumed, remarks that were dropped, and plans."""

from collections.abc import Mapping

from railrel._core import units
from railrel._core.caveats import Caveat
from railrel._core.words import quoted
from railrel._tables.cells.dates import order_in
from railrel._tables.cells.text import match_key
from railrel._tables.cells.unit_spellings import TRAFFIC_UNIT, is_us_unit
from railrel._tables.headings.matching import Matcher
from railrel._tables.headings.remarks import intention_in
from railrel._tables.headings.stated_units import says_only_mgt, spells_out_mgt, unit_in
from railrel._tables.table.row_log import RowLog

_SIGNS_OF_LEGEND = "=:/"  # As in "Status (0 = failed)" or "Broken (Y/N)", which explain the cells.
_WORDS_FOR_DATE = ("date", "datum", "fecha", "data")


def set_aside_intentions(table: RowLog, matcher: Matcher) -> list[int]:
    """The positions of the columns that would hold a field, were they not marked as planned. Each is reported."""
    taken = {position for found in table.candidates.values() for position in found}
    positions = []
    for position, heading in enumerate(table.headings):
        field = None if position in taken else matcher.field_if_fact(heading)
        if field:
            positions.append(position)
            text = (
                f"The column {heading!r} was not used, since {intention_in(heading)!r} marks it as no record of "
                f"what happened. To use it all the same, give {table.naming(field, heading)}."
            )
            table.warn(Caveat("unused_input", text))
    return positions


def assumed_unit_caveats(table: RowLog, assumed: Mapping[str, str]) -> list[Caveat]:
    """A caveat for each field whose unit was ``assumed``. It is a suspicion where another column is in US units."""
    in_us_units = next((heading for heading in table.headings if is_us_unit(unit_in(heading).unit)), None)
    caveats = []
    for heading in filter(spells_out_mgt, table.used.values()):
        text = f"The tons under {heading!r} were read as metric tonnes. If they are US tons, add '(short tons)'."
        caveats.append(Caveat("suspect_unit", text))
    # A role's own name, such as mgt_per_year, is metric by definition.
    unsettled = {field: heading for field, heading in table.used.items() if field not in table.settled_tons}
    in_mgt = [heading for field, heading in unsettled.items() if heading != field and says_only_mgt(heading)]
    if in_us_units and in_mgt:
        text = (
            f"The MGT under {quoted(in_mgt)} were read as millions of metric tonnes, although {in_us_units!r} is not "
            "metric. For US tons write 'MGT (short tons)' in the heading, and otherwise 'MGT (million tonnes)'."
        )
        caveats.append(Caveat("suspect_unit", text))
    for field, unit in assumed.items():
        if field not in table.used:
            continue
        heading = table.heading(field)
        shown = "MGT a year (millions of metric tonnes)" if unit == TRAFFIC_UNIT else units.label(unit)
        finding = f"The column {heading!r} states no unit, and was read as {shown}"
        remedy = "If it is in another, add that to the heading in brackets."
        if in_us_units:
            caveats.append(Caveat("suspect_unit", f"{finding}, although {in_us_units!r} is not metric. {remedy}"))
        else:
            caveats.append(Caveat("assumed_value", f"{finding}. {remedy}"))
    return caveats


def dropped_remark_caveats(table: RowLog) -> list[Caveat]:
    """A caveat for each column that was read with no regard to the remark in its heading's brackets."""
    caveats = []
    for name, heading in table.used.items():
        field = table.fields[name]
        remark = unit_in(heading).remark or intention_in(heading)
        is_chosen = name in table.named or match_key(heading) in map(match_key, (name, *field.synonyms))
        is_explanation = order_in(heading) or (field.kind == "label" and not set(remark).isdisjoint(_SIGNS_OF_LEGEND))
        names_its_kind = field.kind == "date" and match_key(remark) in _WORDS_FOR_DATE
        is_reported = any(repr(heading) in warning for warning in table.warnings)
        if remark and not (is_chosen or is_explanation or names_its_kind or is_reported):
            text = f"The column {heading!r} was read as {name}, with no regard to {remark!r}."
            caveats.append(Caveat("assumed_value", text))
    return caveats
