"""The columns of the two files, and the headings by which they are known."""

import dataclasses

from railrel._tables import INSTALLED, LENGTH_FIELDS, MGT_PER_YEAR, RADIUS_FIELDS, Field, dated_names, names, option

# A single row that is this many times the median is named. Less would also name real rows, such as a main line among
# branch lines.
_WILD_TRAFFIC_RATIO = 20
_WILD_AGE_RATIO = 10
_WILD_INTERVAL_RATIO = 20
_WILD_COUNT_RATIO = 50
_WILD_CONSEQUENCE_RATIO = 200

STATUS_HEADINGS = ("status", "event")
BREAK_HEADINGS = names(
    "broken, broke, break, is broken, rail broken, broken rail, rail break, service failure, in service failure, "
    "fractured, failed, breuk, gebroken, bruch, schienenbruch, gebrochen, rupture, rotura"
)
"""Headings under which yes means that the rail broke."""


def _interval_headings(*units: str) -> tuple[str, ...]:
    """A heading must say whether a test interval is a time or a tonnage."""
    stems = ("inspect every", "inspection interval", "test interval", "interval")
    return tuple(f"{stem} {unit}" for stem in stems for unit in units)


_SEGMENT_ID = Field(
    "segment_id",
    "label",
    ("segment", "segment name", "segment no", "segment number", "section", "section id", "track segment", "asset id"),
    weak=("id",),
    required=True,
)
_WEAR_FIELDS = (
    Field("high_wear_mm2_per_mgt", "number", ("wear mm2 per mgt",), may_be_planned=True),
    Field("low_wear_mm2_per_mgt", "number", may_be_planned=True),
    Field("lubricated_wear_mm2_per_mgt", "number", may_be_planned=True),
    Field("high_worn_mm2", "number", ("worn mm2", "wear mm2")),
    Field("low_worn_mm2", "number"),
    Field("wear_mm", "number", ("vertical wear", "head wear"), unit="mm"),
    Field("wear_limit_mm2", "number", may_be_planned=True),
    Field("damage_mm_per_mgt", "number", may_be_planned=True),
)

WEAR_COLUMNS = tuple(field.name for field in _WEAR_FIELDS)

SEGMENT_FIELDS = (
    _SEGMENT_ID,
    *LENGTH_FIELDS,
    dataclasses.replace(MGT_PER_YEAR, required=True, wild_ratio=_WILD_TRAFFIC_RATIO, may_be_planned=True),
    dataclasses.replace(INSTALLED, earliest_is_checked=True, gives="age"),
    Field(
        "age_mgt",
        "number",
        ("cumulative mgt", "cumulative tonnage", "accumulated tonnage"),
        with_unit=("age",),
        unit="mgt",
        wild_ratio=_WILD_AGE_RATIO,
        gives="age",
    ),
    *RADIUS_FIELDS,
    Field(
        "inspect_every_mgt",
        "number",
        _interval_headings("mgt"),
        gives="interval",
        wild_ratio=_WILD_INTERVAL_RATIO,
        may_be_planned=True,
    ),
    Field(
        "inspect_every_months",
        "number",
        _interval_headings("months", "days", "years"),
        unit="months",
        gives="interval",
        wild_ratio=_WILD_INTERVAL_RATIO,
        may_be_planned=True,
    ),
    Field(
        "inspections_per_year",
        "number",
        ("tests per year", "inspections a year", "tests a year"),
        gives="interval",
        wild_ratio=_WILD_INTERVAL_RATIO,
        may_be_planned=True,
    ),
    Field("consequence", "number", ("consequence factor",), wild_ratio=_WILD_CONSEQUENCE_RATIO, may_be_planned=True),
    *_WEAR_FIELDS,
)

LINE = Field(
    "line",
    "label",
    names("line id, line code, line reference, elr, strecke, ligne, linea, lijn"),
    weak=names("line name, line no, line number, line prefix, prefix, route, subdivision"),
)
TRACK = Field("track", "label", names("track id, track no, track number, gleis, spoor, voie"), weak=("track name",))
SIDE = Field("side", "label", names("rail side, left right, left or right"), weak=("rail",))


def _installed_on(side: str) -> Field:
    stems = dated_names("installed, installation, laid")
    forms = ("{stem} {side}", "{side} {stem}", "{stem} {side} rail", "{side} rail {stem}")
    return Field(f"installed_{side}", "date", [form.format(stem=stem, side=side) for stem in stems for form in forms])


INSTALLED_BY_SIDE = (_installed_on("left"), _installed_on("right"))

PLACE_FIELDS = (LINE, TRACK, SIDE, *INSTALLED_BY_SIDE)
"""Further columns of the segments file. Unless the user names one, they are sought only once the file is open, so that
a column "Line" or "Track" has no bearing on how a file with segment ids is read."""

STAND_INS = ("from_km", "to_km", "degree_of_curve")
"""The columns that are read only where a row has no length, or no radius. They may also be covariates."""

DEFECT_FIELDS = (
    dataclasses.replace(_SEGMENT_ID, weak=()),
    Field("date", "date", ("defect date", "date found", "detection date", "event date", "reported"), required=True),
    Field("type", "label", ("defect type", "defect code", "kind", "mode"), weak=("defect", "code", "cause")),
    Field(
        "outcome",
        "label",
        ("result", "found or broke"),
        weak=(*STATUS_HEADINGS, *BREAK_HEADINGS),
        heading_gives_sense=True,
        required=True,
        if_missing=f"; or say which rows are breaks with {option('broke_when', 'COLUMN=VALUE')}",
    ),
    Field(
        "count",
        "number",
        ("defect count", "number of defects", "no of defects"),
        weak=("quantity", "qty"),
        wild_ratio=_WILD_COUNT_RATIO,
    ),
    Field("defect_id", "label", ("defect no", "defect number"), weak=("id",)),
    Field("position", "label", ("position km", "position m", "chainage", "location", "milepost"), weak=("km",)),
)
"""The columns of a log that names each defect's segment."""

LOCATED_DEFECT_FIELDS = (
    *(dataclasses.replace(field, required=False) for field in DEFECT_FIELDS if field.name == "segment_id"),
    *(field for field in DEFECT_FIELDS if field.name not in ("segment_id", "position")),
    LINE,
    TRACK,
    SIDE,
    Field(
        "position",
        "number",
        names(
            "milepost, mp, chainage, km post, kilometre post, kilometer post, kp, pk, kilometrage, kilometrierung, "
            "kilometrering"
        ),
        weak=names("km, kilometre, kilometer, mile, miles, mileage, chains, yards, location, distance"),
        unit="km",
        required=True,
        if_missing=". A defect is placed by its line, track and position, or by a segment_id that both files have",
    ),
    MGT_PER_YEAR,
)
"""The columns of a log that gives each defect's line, track and distance."""
