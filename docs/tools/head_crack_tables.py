"""Write the tables of `HeadCrack` from finite elements. It needs the extra ``fem``, and takes a few minutes.

Give the names of sections to solve only those again.
"""

import sys
from pathlib import Path

import numpy as np

from railrel._core.files import write_text
from railrel.fracture import HeadCrack, crack_factors
from railrel.fracture._fem.placement import PLACEMENTS
from railrel.fracture._geometry import head_tables
from railrel.fracture._geometry.head_area import HEAD_CRACK_ASPECT_RATIO
from railrel.fracture._geometry.head_tables import HeadRow
from railrel.track import RailSection

PERCENTS = {
    "buried": (1, 2.5, 5, 10, 15, 20, 30, 40, 45, 50),
    "corner": (1, 2.5, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80),
}

EDGES_PER_SIZE = {"60E1": 16, "136RE": 8, "115RE": 8, "132RE": 8}
"""A stretched outline is too rough a likeness to deserve the finer mesh, which raises Y by about 0.3 %."""

_HEAD_DEPTH_60E1_MM = 51
_TOP_OF_FOOT_MM = 40
_FILLET_UNDER_HEAD_MM = 20


def stretched(name: str) -> RailSection:
    """The 60E1 outline, stretched to the height, the head width and the head area of a catalogue section."""
    old = RailSection.named("60E1")
    new = RailSection.named(name)
    widening = new.head_width_mm / old.head_width_mm
    head_depth_mm = _HEAD_DEPTH_60E1_MM * new.head_area_cm2 / old.head_area_cm2 / widening
    under_head = old.height_mm - _HEAD_DEPTH_60E1_MM
    y, z = np.array(old.outline_mm).T
    y = y * np.interp(z, [under_head - _FILLET_UNDER_HEAD_MM, under_head], [1, widening])
    old_levels = [0, _TOP_OF_FOOT_MM, under_head, old.height_mm]
    new_levels = [0, _TOP_OF_FOOT_MM, new.height_mm - head_depth_mm, new.height_mm]
    return RailSection.from_outline(np.column_stack([y, np.interp(z, old_levels, new_levels)]))


def solved_rows(name: str, position: str) -> list[HeadRow]:
    """The rows of one table, as far as the crack fits in the head."""
    section = RailSection.named(name) if name == "60E1" else stretched(name)
    flaw = HeadCrack(section=section, position=position)
    outline = np.array(section.outline_mm)
    place = PLACEMENTS[position]
    percents = [p for p in PERCENTS[position] if place(outline, float(flaw.size_mm(p)), HEAD_CRACK_ASPECT_RATIO)]
    found = crack_factors(section, position=position, percent_head_area=percents, edges_per_size=EDGES_PER_SIZE[name])
    print(found.check())
    return [HeadRow(*row) for row in zip(percents, found.y_rms, found.y_max, found.stress_depth_mm, strict=True)]


def main(names: list[str]) -> None:
    lines = ["TABLES = {"]
    for name in EDGES_PER_SIZE:
        lines.append(f'    "{name}": {{')
        for position in PERCENTS:
            rows = solved_rows(name, position) if name in names else head_tables.TABLES[name][position]
            lines.append(f'        "{position}": (')
            lines += ["            HeadRow({}, {:.3f}, {:.3f}, {:.1f}),".format(*row) for row in rows]
            lines.append("        ),")
        lines.append("    },")
    path = Path(head_tables.__file__)
    preamble, _, _ = path.read_text(encoding="utf-8").partition("TABLES = ")
    write_text(path, preamble + "\n".join([*lines, "}", ""]))


if __name__ == "__main__":
    main(sys.argv[1:] or list(EDGES_PER_SIZE))
