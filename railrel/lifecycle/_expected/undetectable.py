"""The breaks from defects that no inspection can find.

The symbols are those of `detection`. The schedule does not matter to these defects, so they are followed on the even
grid, whose cells have the width h. Of those that appear evenly in one cell, the share that is unbroken at the end of
the kth cell after it is

    U_k = (L((k + 1) h) − L(k h)) / h,    with U_(−1) = 1,

and the share that breaks the rail within that cell is U_(k−1) − U_k. So the breaks by cell are a convolution of the
arrivals by cell, which is quick however long the P-F interval is. The pieces within a cell share its breaks in
proportion to their widths. That error vanishes as the grid is refined.
"""

from collections.abc import Callable

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.survival_table import SurvivalTable
from railrel.lifecycle._expected.grid import Grid


def breaks_without_detection(grid: Grid, growth: SurvivalTable) -> Callable[[Floats], Floats]:
    """The linear map from the arrivals to the breaks, both by piece."""
    from scipy import fft

    nodes = grid.nodes
    cells = grid.even.size - 1
    unbroken = np.diff(growth.limited_mean(grid.step_mgt * np.arange(cells + 1.0))) / grid.step_mgt
    padded = fft.next_fast_len(2 * cells, real=True)  # Long enough that the convolution does not wrap round.
    breaking_spectrum = fft.rfft(-np.diff(unbroken, prepend=1.0), padded)

    cell_of_piece = (np.searchsorted(grid.even, nodes[:-1], side="right") - 1).clip(0, cells - 1)
    share_of_cell = np.diff(nodes) / np.diff(grid.even.clip(0))[cell_of_piece]
    # The life may end within its last cell. Defects are taken to go on appearing to the end of that cell.
    share_in_life = np.bincount(cell_of_piece, share_of_cell)[cell_of_piece]

    def breaks(arrivals: Floats) -> Floats:
        arrivals_by_cell = np.bincount(cell_of_piece, arrivals / share_in_life, cells)
        by_cell = fft.irfft(fft.rfft(arrivals_by_cell, padded) * breaking_spectrum, padded)
        return np.asarray(by_cell[cell_of_piece] * share_of_cell)

    return breaks
