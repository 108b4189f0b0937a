"""Independent calculations, from which the comparisons in validation/ take their expected values.

Nothing here imports railrel. Each module works from its source's own inputs and equations with NumPy and SciPy, so an
error in railrel's code or in its example cases does not carry over. A misreading of the source would: both were
written by this project.

Most values are worked out as the tests run. Those that take seconds are kept in ``stored/``, which
``python -m validation.reference`` writes again and ``validation/test_reference.py`` spot-checks.
"""

import functools
import json
from pathlib import Path

STORED = Path(__file__).parent / "stored"


@functools.cache
def stored(name):
    """What ``slow_values()`` of the module with this name last returned."""
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))
