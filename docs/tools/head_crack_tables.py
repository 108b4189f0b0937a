"""Write the tables of `HeadCrack` from finite elements. It needs the extra ``fem``, and takes about a minute."""

from pathlib import Path

from railrel._core.files import write_text
from railrel.fracture import crack_factors
from railrel.fracture._geometry import head_tables

PERCENTS = {
    "buried": (1, 2.5, 5, 10, 15, 20, 30, 40, 45, 50),
    "corner": (1, 2.5, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80),
}
EDGES_PER_SIZE = 16


def main() -> None:
    path = Path(head_tables.__file__)
    preamble, _, _ = path.read_text(encoding="utf-8").partition("TABLES = ")
    lines = ["TABLES = {"]
    for position, percents in PERCENTS.items():
        found = crack_factors(
            head_tables.SECTION, position=position, percent_head_area=percents, edges_per_size=EDGES_PER_SIZE
        )
        print(found.check())
        lines.append(f'    "{position}": (')
        for percent, y_rms, y_max, depth in zip(percents, found.y_rms, found.y_max, found.stress_depth_mm, strict=True):
            lines.append(f"        HeadRow({percent}, {y_rms:.3f}, {y_max:.3f}, {depth:.1f}),")
        lines.append("    ),")
    write_text(path, preamble + "\n".join([*lines, "}", ""]))


if __name__ == "__main__":
    main()
