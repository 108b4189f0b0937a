"""Start-up.

The wall-clock time of a new process that runs `railrel --help`, against one that only imports `scipy.stats`.
Each is the best of nine.
"""

import subprocess
import sys
from pathlib import Path

from validation.benchmarks._harness import Measurement, best_seconds, duration


def _seconds(*command: str) -> float:
    return best_seconds(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True), repeats=9)


def run() -> list[Measurement]:
    ours = _seconds(str(Path(sys.executable).with_name("railrel")), "--help")
    theirs = _seconds(sys.executable, "-c", "import scipy.stats")
    detail = f"{duration(ours)} against {duration(theirs)}"
    return [
        Measurement("`railrel --help` against `import scipy.stats`", ours / theirs, "× the time", detail, at_most=0.25)
    ]
