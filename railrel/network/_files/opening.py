"""Opening the two files, and settling how defects find their segments: by id if both files have ids, else by place."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from railrel._core import checks
from railrel._tables import Field, MissingColumnError, Table
from railrel.errors import InputError
from railrel.network._files.columns import (
    DEFECT_FIELDS,
    LINE,
    LOCATED_DEFECT_FIELDS,
    PLACE_FIELDS,
    SEGMENT_FIELDS,
    TRACK,
)
from railrel.network._files.outcomes import BreakRule
from railrel.network._files.segment_list import MAX_SEGMENTS

Reader = Callable[..., Table]
"""`read_table` with its source and the options for the file's form."""


def open_register(read: Reader, columns: Mapping[str, str | None] | None, covariates: list[str]) -> Table:
    """The segments file, which has ids or else both ends of each segment."""
    known = [*SEGMENT_FIELDS, *PLACE_FIELDS] if _names_others(columns, SEGMENT_FIELDS) else SEGMENT_FIELDS
    fields = [field for field in known if field.name not in covariates]
    fields += [Field(name, "any", required=True) for name in covariates]
    read = partial(read, columns=columns, columns_option="segment_columns", later_labels=(LINE, TRACK))
    try:
        table = read(fields)
    except MissingColumnError as error:
        if error.field != "segment_id":
            raise
        table = read(_without_need_of("segment_id", fields))
        if not (table.has("from_km") and table.has("to_km")):
            raise InputError(f"{error}; or give each segment's line, track, from_km and to_km") from None
    if not len(table):
        raise InputError(f"{table.name} has headings but no segments")
    checks.integer("the number of segments", len(table), at_most=MAX_SEGMENTS)
    return table


def open_log(
    read: Reader, columns: Mapping[str, str | None] | None, *, by_id: bool, rules: Sequence[BreakRule]
) -> tuple[Table, bool]:
    """The defects file, and whether its rows are to be placed by line, track and distance.

    ``by_id`` says that there is a segments file with ids. With ``rules`` for breaks, no column of outcomes is needed.
    """
    of_rules = [Field(rule.heading, "label") for rule in rules]

    def read_with(fields: Sequence[Field]) -> Table:
        fields = _without_need_of("outcome", fields) if rules else fields
        return read(fields, columns=columns, columns_option="defect_columns", later_labels=of_rules)

    if not by_id or _names_others(columns, DEFECT_FIELDS):
        return read_with(LOCATED_DEFECT_FIELDS), True
    try:
        return read_with(DEFECT_FIELDS), False
    except MissingColumnError as error:
        if error.field != "segment_id":
            raise
        without_ids = error
    try:
        return read_with(LOCATED_DEFECT_FIELDS), True
    except MissingColumnError as error:
        if error.field != "position":
            raise
        raise InputError(f"{without_ids}; or give each defect's line, track and position") from None


def _names_others(columns: object, fields: Sequence[Field]) -> bool:
    """Whether the user has named a column that is none of these fields."""
    return isinstance(columns, Mapping) and not set(columns) <= {field.name for field in fields}


def _without_need_of(name: str, fields: Sequence[Field]) -> list[Field]:
    return [dataclasses.replace(field, required=False) if field.name == name else field for field in fields]
