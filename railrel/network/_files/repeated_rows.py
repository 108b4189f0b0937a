"""Rows that occur twice, as they do when two exports overlap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools

REPEATS_A_ROW = "it repeats an earlier row"


def repeated_rows(columns: Sequence[NDArray[Any]], among: Bools) -> Bools:
    """Which of the rows ``among`` repeat an earlier one of them in all these columns. NaN repeats NaN."""
    import pandas as pd

    frame = pd.DataFrame({index: column[among] for index, column in enumerate(columns)})
    repeated = np.zeros(len(among), dtype=bool)
    repeated[among] = frame.duplicated().to_numpy()
    return repeated
