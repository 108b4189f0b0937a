"""Run the named benchmarks, or all of them. With ``--write``, all run and docs/performance.md is rewritten."""

import argparse
import importlib
import inspect
import pkgutil
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from railrel._core.files import write_text
from railrel._core.runs import available_cores
from validation.benchmarks._harness import Measurement

HERE = Path(__file__).parent
NAMES = [module.name for module in pkgutil.iter_modules([str(HERE)]) if not module.name.startswith("_")]
LIBRARIES = ("numpy", "scipy", "pandas", "openturns", "lifelines", "reliability", "surpyval")


def _table_row(m: Measurement) -> str:
    limits = [f"{sign} {limit:g}" for sign, limit in (("≥", m.at_least), ("≤", m.at_most)) if limit is not None]
    verdict = ("met" if m.met else "**missed**") if limits else ""
    value = f"{m.value:.0f}" if m.value >= 100 else f"{m.value:.3g}"
    return f"| {m.name} | {value} {m.unit} | {', '.join(limits)} | {verdict} | {m.detail} |"


def _section(name: str) -> str:
    module = importlib.import_module(f"validation.benchmarks.{name}")
    title, _, method = inspect.getdoc(module).partition("\n")
    head = "| Measure | Result | Target | | Behind it |\n|---|---|---|---|---|"
    rows = "\n".join(map(_table_row, module.run()))
    return f"## {title.rstrip('.')}\n\n`python -m validation.benchmarks {name}`\n\n{head}\n{rows}\n\n{method.strip()}\n"


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        models = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        processor = models[0].partition(":")[2].strip() if models else processor
    installed = []
    for library in LIBRARIES:
        try:
            installed.append(f"{library} {version(library)}")
        except PackageNotFoundError:
            continue
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{available_cores()} cores of an {processor} ({platform.machine()}), {system}, {', '.join(installed)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--write", action="store_true", help="rewrite docs/performance.md")
    arguments = parser.parse_args()
    if set(arguments.names) - set(NAMES) or (arguments.write and arguments.names):
        parser.error(f"give --write alone, or names from: {', '.join(NAMES)}")
    sections = []
    for name in arguments.names or NAMES:
        sections.append(_section(name))
        print(sections[-1], flush=True)
    if arguments.write:
        opening = (
            "# Performance\n\nEach ratio compares two programs side by side in one run. Times differ between "
            "machines; ratios differ less.\nTo make this page again on Linux, install with "
            '`pip install ".[benchmark]"` and run\n`python -m validation.benchmarks --write` on an idle machine.\n\n'
            f"Measured on {_machine()}.\n"
        )
        write_text(HERE.parents[1] / "docs" / "performance.md", "\n".join([opening, *sections]))


if __name__ == "__main__":
    main()
