"""What of a report fits on one sheet of A4.

Nothing is ever cut off by the page's edge. The height of each part is estimated on the high side, from the sizes in
``one_page.html`` and a wide typeface. Parts are then taken by their importance while there is room:

1. the title, every conclusion, the number of warnings, and the user's own tables and figures;
2. the text of each warning;
3. each result's first plot, beside its leading figures;
4. each result's first table.
"""

import dataclasses
import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from railrel._core.summary import Row, Table
from railrel._core.text import format_value
from railrel.errors import InputError
from railrel.report._figures import Image
from railrel.report._sections import Section

_PAGE_MM = 265  # A4 less its margins, and 2 mm to spare.
_WIDTH_MM = 180
_FRAME_MM = 24  # The date under the title, and the footer.
_GAP_MM = 2
_HEADING_MM = 5  # The space and the rule above a section's heading.

_PLOT_WIDTH_MM = 100
_PLOT_HEIGHT_MM = 62
_OWN_FIGURE_HEIGHT_MM = 75
_LEAST_OWN_FIGURE_HEIGHT_MM = 45
_MOST_TABLE_ROWS = 12

_MM_PER_POINT = 25.4 / 72
_LINE_SPACING = 1.3
_LETTER_WIDTH = 0.56  # In ems: the mean of prose in DejaVu Sans, which is wider than most, is 0.52.
_WIDE_LETTER_WIDTH = 0.7  # Of bold type and of figures.
_CELL_PADDING_MM = 2.5
_ROW_PADDING_MM = 1.1

_TITLE_PT = 15
_HEADING_PT = 10.5
_TEXT_PT = 9.5
_SMALL_PT = 8


@dataclass
class Block:
    """What the page shows of one section."""

    section: Section
    warnings: list[str] = field(default_factory=list)
    image: Image | None = None
    image_height_mm: float = _PLOT_HEIGHT_MM
    figures: Sequence[Row] = ()
    table: Table | None = None


def fitted(sections: Sequence[Section], title: str, conclusion: str | None) -> list[Block]:
    """As much of each section as one page has room for."""
    blocks = list(map(Block, sections))
    room_mm = _PAGE_MM - _FRAME_MM - _text_mm(title, _TITLE_PT, letter_width=_WIDE_LETTER_WIDTH)
    if conclusion:
        room_mm -= _text_mm(conclusion, _HEADING_PT, _WIDTH_MM - 6) + 3 * _GAP_MM
    room_mm = _place_essentials(blocks, room_mm)

    for block in blocks:
        for warning in block.section.warnings:
            height_mm = _text_mm(warning, _SMALL_PT, _WIDTH_MM - 8)
            if height_mm <= room_mm:
                block.warnings.append(warning)
                room_mm -= height_mm

    results = [block for block in blocks if block.section.is_result]
    for block in results:
        if block.section.plots and room_mm >= _PLOT_HEIGHT_MM + _GAP_MM:
            block.image = block.section.plots[0]()
            block.figures = _rows_within(block.section.figures, _PLOT_HEIGHT_MM)
            room_mm -= _PLOT_HEIGHT_MM + _GAP_MM

    for block in results:
        if block.section.tables:
            table = _first_rows(block.section.tables[0])
            height_mm = _table_mm(table)
            if height_mm <= room_mm:
                block.table = table
                room_mm -= height_mm
    return blocks


def _place_essentials(blocks: Sequence[Block], room_mm: float) -> float:
    """Place what the page must hold, and return the room that is left."""
    own_figures = []
    for block in blocks:
        section = block.section
        room_mm -= _HEADING_MM + _text_mm(section.heading, _HEADING_PT, letter_width=_WIDE_LETTER_WIDTH)
        if section.is_result:
            room_mm -= _text_mm(section.conclusion, _TEXT_PT) + _GAP_MM
            if section.warnings:
                room_mm -= _text_mm("The number of warnings", _SMALL_PT) + 2 * _GAP_MM
        elif section.tables:
            block.table = _first_rows(section.tables[0])
            height_mm = _table_mm(block.table)
            if math.isinf(height_mm):
                raise InputError(f"the table {section.heading!r} is too wide for one page; give fewer columns")
            room_mm -= height_mm
        else:
            own_figures.append(block)

    if room_mm < len(own_figures) * (_LEAST_OWN_FIGURE_HEIGHT_MM + _GAP_MM):
        raise InputError(
            "the conclusions, with your own tables and figures, do not fit on one page; give fewer results or a "
            "shorter conclusion, or leave out one_page"
        )
    for block in own_figures:
        block.image = block.section.plots[0]()
        block.image_height_mm = min(_OWN_FIGURE_HEIGHT_MM, room_mm / len(own_figures) - _GAP_MM)
    return room_mm - sum(block.image_height_mm + _GAP_MM for block in own_figures)


def _first_rows(table: Table) -> Table:
    return dataclasses.replace(table, limit=min(table.limit, _MOST_TABLE_ROWS))


def _rows_within(rows: Sequence[Row], room_mm: float) -> list[Row]:
    """The first figures, in two columns of equal width beside a plot."""
    column_mm = (_WIDTH_MM - _PLOT_WIDTH_MM - _GAP_MM) / 2 - _CELL_PADDING_MM
    kept = []
    for row in rows:
        cells = (row.label, f"{format_value(row.value)} {row.unit}")
        room_mm -= max(_text_mm(cell, _SMALL_PT, column_mm) for cell in cells) + _ROW_PADDING_MM
        if room_mm < 0:
            break
        kept.append(row)
    return kept


def _table_mm(table: Table) -> float:
    """The height of a table whose headings wrap and whose cells do not. It is infinite if that is too wide."""
    rows = table.cells()
    letter_mm = _WIDE_LETTER_WIDTH * _SMALL_PT * _MM_PER_POINT
    widths_mm = []
    for index, heading in enumerate(table.columns):
        pieces = ["0", *heading.split(), *(row[index] for row in rows)]
        widths_mm.append(letter_mm * max(len(_as_narrow(piece)) for piece in pieces))
    if sum(widths_mm) + len(widths_mm) * _CELL_PADDING_MM > _WIDTH_MM:
        return math.inf
    headings_mm = max(
        _text_mm(heading, _SMALL_PT, width_mm, _WIDE_LETTER_WIDTH)
        for heading, width_mm in zip(table.columns, widths_mm, strict=True)
    )
    rows_mm = len(rows) * (_text_mm("0", _SMALL_PT) + _ROW_PADDING_MM)
    caption_mm = _text_mm(table.title, _SMALL_PT, sum(widths_mm), _WIDE_LETTER_WIDTH)
    notes_mm = sum(_text_mm(text, _SMALL_PT) for text in (table.remainder(), table.note))
    return caption_mm + headings_mm + _ROW_PADDING_MM + rows_mm + notes_mm + _GAP_MM


def _text_mm(text: str, size_pt: float, width_mm: float = _WIDTH_MM, letter_width: float = _LETTER_WIDTH) -> float:
    """The height of wrapped text."""
    size_mm = size_pt * _MM_PER_POINT
    letters = max(round(width_mm / (letter_width * size_mm)), 1)
    lines = sum(len(textwrap.wrap(line, letters)) or 1 for line in _as_narrow(text).splitlines())
    return lines * _LINE_SPACING * size_mm


def _as_narrow(text: str) -> str:
    """The text with two letters for each wide one, as of Chinese, and a further one for every other capital."""
    letters = []
    capitals = 0
    for letter in text:
        capitals += letter.isupper()
        is_wide = unicodedata.east_asian_width(letter) in ("W", "F") or (letter.isupper() and capitals % 2 == 0)
        letters.append(2 * letter if is_wide else letter)
    return "".join(letters)
