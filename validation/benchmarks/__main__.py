"""Run the named benchmarks, or all of them. With ``--write``, each replaces its own section of docs/performance.md.

Timings need an idle machine. Studies of accuracy do not, and several may run and write at once.
"""

import argparse
import datetime
import importlib
import inspect
import pkgutil
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from railrel._core.runs import available_cores
from validation.benchmarks._harness import Measurement
from validation.benchmarks._page import write_section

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
    parser.add_argument(
        "--write", action="store_true", help="put the results in docs/performance.md, and keep its other sections"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
    for name in arguments.names or NAMES:
        section = _section(name)
        print(section, flush=True)
        if arguments.write:
            stamp = f"Measured on {datetime.date.today()}, on {_machine()}."
            write_section(HERE.parents[1] / "docs" / "performance.md", section, stamp, NAMES)


if __name__ == "__main__":
    main()
