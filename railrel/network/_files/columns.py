"""The columns of the two files, and the headings and words by which they are known."""

import dataclasses

from railrel._tables import INSTALLED, MGT_PER_YEAR, Field


def _interval_headings(*units: str) -> tuple[str, ...]:
    """A heading must say whether a test interval is a time or a tonnage."""
    names = ("inspect every", "inspection interval", "test interval", "interval")
    return tuple(f"{name} {unit}" for name in names for unit in units)


_SEGMENT_ID = Field(
    "segment_id",
    "label",
    ("segment", "segment name", "segment no", "segment number", "section", "section id", "track segment", "asset id"),
    weak=("id",),
    required=True,
)
_WEAR_FIELDS = (
    Field("high_wear_mm2_per_mgt", "number", ("wear mm2 per mgt",)),
    Field("low_wear_mm2_per_mgt", "number"),
    Field("lubricated_wear_mm2_per_mgt", "number"),
    Field("high_worn_mm2", "number", ("worn mm2", "wear mm2")),
    Field("low_worn_mm2", "number"),
    Field("wear_mm", "number", ("vertical wear", "head wear"), unit="mm"),
    Field("wear_limit_mm2", "number"),
    Field("damage_mm_per_mgt", "number"),
)

WEAR_COLUMNS = tuple(field.name for field in _WEAR_FIELDS)

SEGMENT_FIELDS = (
    _SEGMENT_ID,
    Field("length_km", "number", ("length", "segment length", "track length"), unit="km", required=True),
    dataclasses.replace(MGT_PER_YEAR, required=True),
    dataclasses.replace(INSTALLED, required=False),
    Field("age_mgt", "number", ("cumulative mgt", "cumulative tonnage", "accumulated tonnage"), unit="mgt"),
    Field("radius_m", "number", ("radius", "curve radius"), unit="m"),
    Field("inspect_every_mgt", "number", _interval_headings("mgt")),
    Field("inspect_every_months", "number", _interval_headings("months", "days", "years"), unit="months"),
    Field("inspections_per_year", "number", ("tests per year", "inspections a year", "tests a year")),
    Field("consequence", "number", ("consequence factor",)),
    *_WEAR_FIELDS,
)

DEFECT_FIELDS = (
    dataclasses.replace(_SEGMENT_ID, weak=()),
    Field("date", "date", ("defect date", "date found", "detection date", "event date", "reported"), required=True),
    Field("type", "label", ("defect type", "defect code", "kind", "mode"), weak=("defect", "code", "cause")),
    Field("outcome", "label", ("result", "found or broke"), weak=("status", "event"), required=True),
    Field("count", "number", ("defect count", "number of defects", "no of defects"), weak=("quantity", "qty")),
    Field("defect_id", "label", ("defect no", "defect number"), weak=("id",)),
    Field("position", "label", ("position km", "position m", "chainage", "location", "milepost"), weak=("km",)),
)

OUTCOMES = {
    "found": ("detected", "detection", "detected defect", "find", "inspection", "ultrasonic", "planned"),
    "broke": ("broken", "break", "rail break", "broken rail", "fracture", "fractured", "failed", "service failure"),
}
"""The words for each outcome. Their order gives `history.FOUND` and `history.BROKE`."""
