"""Check that a change has left the numbers alone.

    python -m tests.snapshot 163d923                 every example, manual page and command of release 1.0
    python -m tests.snapshot HEAD grinding route     those whose names hold one of these words

The programs are taken from the named commit and run twice: on that commit's code, and on this checkout's. Everything
that they print, keep in a variable, draw or write as a table is compared. The commit's own run is kept under
``build/snapshot``, so it is made only once.

This finds change, not error. Whether a number is right is the business of the tests and of ``validation/``.
"""

import argparse
import contextlib
import io
import json
import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

CHECKOUT = Path(__file__).resolve().parents[1]
SHOWN_DIFFERENCES = 8
NEGLIGIBLE = 1e-13  # Two numbers this close are the same, however small they are.
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:[ ,\u00a0]\d{3}\b)*(?:\.\d+)?(?:e[-+]?\d+)?")

_REGISTER = "fit {data}/synthetic-rail-register.csv --observed-from 2015-01-01 --observed-until 2024-12-31"
_PLAN = "plan segments.csv defects.csv --costs costs.toml"
COMMANDS = {
    "demo": ["demo"],
    "fit": [_REGISTER, f"{_REGISTER} --json"],
    "fit with a known shape": [f"{_REGISTER} --shape 2.5 --json"],
    "fit with bootstrap bounds": [f"{_REGISTER} --bounds bootstrap --bias-correction --json"],
    "fit of a spreadsheet's file": [_REGISTER.replace("register.csv", "register-excel.csv") + " --json"],
    "plan of a network": ["example network", f"{_PLAN} --out plan.csv", f"{_PLAN} --json"],
}


class Difference(NamedTuple):
    """One value that has changed. ``size`` is the relative change of a number, and 0 for a change of wording."""

    where: str
    before: object
    after: object
    size: float


def programs(tree: Path) -> dict[str, str]:
    """The source of each example, manual page and command of a checkout, by name."""
    found = {}
    for script in sorted(tree.glob("railrel/examples/scripts/*.py")):
        found[f"example {script.stem}"] = script.read_text(encoding="utf-8")
    for page in [tree / "README.md", *sorted(tree.glob("docs/**/*.md"))]:
        if "generated" in page.relative_to(tree).parts:
            continue
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
        if blocks:
            name = "-".join(page.relative_to(tree).with_suffix("").parts).removeprefix("docs-")
            found[f"page {name}"] = "\n".join(blocks)
    data = shlex.quote((tree / "validation" / "data").as_posix())
    for name, lines in COMMANDS.items():
        calls = [f"main({shlex.split(line.format(data=data))!r}, standalone_mode=False)" for line in lines]
        found[f"command {name}"] = "\n".join(["from railrel.cli import main", *calls])
    return found


def observe(source: str) -> dict[str, object]:
    """Run a program in an empty folder, and return all that it shows as JSON data."""
    import matplotlib.pyplot as plt
    import numpy as np
    from matplotlib.figure import Figure

    from railrel._core.result import Result, to_json

    results, curves, printed, variables = [], [], io.StringIO(), {"__name__": "__main__"}
    real_notes, real_savefig = Result._notes, Figure.savefig

    def notes(result):  # Called whenever a result is printed, to five figures. Here it is kept in full.
        results.append(result.to_dict())
        return real_notes(result)

    def savefig(figure, *args, **kwargs):
        curves.append([to_json(line.get_xydata()) for ax in figure.axes for line in ax.lines])
        real_savefig(figure, *args, **kwargs)

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(printed),
        warnings.catch_warnings(record=True) as warned,
        mock.patch.object(Result, "_notes", notes),
        mock.patch.object(Figure, "savefig", savefig),
        mock.patch("secrets.randbits", lambda bits: 1),  # The seed of a run that names none.
    ):
        exec(compile(source, "<program>", "exec"), variables)  # noqa: S102 - the project's own examples
        tables = {path.name: path.read_text(encoding="utf-8").splitlines() for path in Path().glob("*.csv")}
    plt.close("all")
    kept = Result | float | int | np.ndarray | np.generic
    return {
        "printed": printed.getvalue().replace(folder, ".").splitlines(),
        "warned": [str(warning.message) for warning in warned],
        "results": results,
        "variables": {name: to_json(value) for name, value in variables.items() if isinstance(value, kept)},
        "curves": curves,
        "tables": tables,
    }


def record(code: Path, sources: dict[str, str]) -> dict[str, object]:
    """What each program shows when it runs on the railrel in the folder ``code``."""
    environment = os.environ | {"PYTHONPATH": str(code), "MPLBACKEND": "Agg"}
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "programs.json")
        exchange.write_text(json.dumps(sources), encoding="utf-8")
        subprocess.run([sys.executable, "-P", __file__, "--observe", exchange], env=environment, check=True)
        return json.loads(exchange.read_text(encoding="utf-8"))


def numbers_in(text: str) -> list[float]:
    return [float(re.sub(r"[ ,\u00a0]", "", found)) for found in NUMBER.findall(text)]


def relative_change(before: float, after: float) -> float:
    if abs(before - after) <= NEGLIGIBLE:
        return 0.0
    return abs(before - after) / max(abs(before), abs(after))


def differences(before: object, after: object, where: str = "") -> Iterator[Difference]:
    """Every value that differs between two pieces of JSON data. A key that has been added is no difference."""
    if before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before:
            yield from differences(before[key], after.get(key, "(missing)"), f"{where}.{key}")
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for index, pair in enumerate(zip(before, after, strict=True)):
            yield from differences(*pair, f"{where}[{index}]")
    elif isinstance(before, list) and isinstance(after, list) and all(isinstance(x, str) for x in before + after):
        gone, new = [x for x in before if x not in after], [x for x in after if x not in before]
        yield from differences(" ".join(gone), " ".join(new), where)
    elif isinstance(before, int | float) and isinstance(after, int | float):
        if size := relative_change(before, after):
            yield Difference(where, before, after, size)
    elif isinstance(before, str) and isinstance(after, str):
        old, new = numbers_in(before), numbers_in(after)
        size = max(map(relative_change, old, new), default=0.0) if len(old) == len(new) else math.inf
        if size or NUMBER.sub("#", before) != NUMBER.sub("#", after):
            yield Difference(where, before, after, size)
    else:
        yield Difference(where, before, after, math.inf)


def report(name: str, found: list[Difference], tolerance: float, wording: bool) -> bool:
    """Print how one program compares, and return whether its numbers agree."""
    changed = sorted((each for each in found if each.size > tolerance), key=lambda each: -each.size)
    reworded = [each for each in found if each.size == 0]
    largest = max((each.size for each in found), default=0.0)
    verdict = f"{len(changed)} numbers CHANGED" if changed else "agrees"
    print(f"{name}: {verdict}; largest relative change {largest:.1g}; {len(reworded)} texts reworded")
    for each in changed[:SHOWN_DIFFERENCES] + (reworded if wording else []):
        print(f"    {each.where}\n        was {str(each.before)[:300]}\n        now {str(each.after)[:300]}")
    return not changed


def baseline(commit: str) -> tuple[dict[str, str], dict[str, object]]:
    """The programs of a commit, and what they show on that commit's own code."""
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=CHECKOUT, text=True).strip()
    tree = (CHECKOUT / "build" / "snapshot" / name).resolve()
    kept = tree / "snapshot.json"
    if not kept.exists():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", name], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
        kept.write_text(json.dumps(record(tree, programs(tree))), encoding="utf-8")
    return programs(tree), json.loads(kept.read_text(encoding="utf-8"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--tolerance", type=float, default=1e-8, help="the relative change that counts as rounding")
    parser.add_argument("--wording", action="store_true", help="also list the texts whose words alone have changed")
    parser.add_argument("--observe", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.observe:
        sources = json.loads(arguments.observe.read_text(encoding="utf-8"))
        shown = {name: observe(source) for name, source in sources.items()}
        arguments.observe.write_text(json.dumps(shown), encoding="utf-8")
        return 0
    sources, before = baseline(arguments.commit)
    chosen = {name: sources[name] for name in sources if any(word in name for word in arguments.words or [""])}
    after = record(CHECKOUT, chosen)
    agreed = [
        report(name, list(differences(before[name], after[name])), arguments.tolerance, arguments.wording)
        for name in chosen
    ]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
