"""Reasons to trust a fitted growth law less."""

import math
from collections.abc import Iterator

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.words import counted, quoted
from railrel.fracture._fitting.paths import Population
from railrel.fracture._fitting.readings import Readings

_FEW_CRACKS = 10
"""With fewer, even exact sizes leave the scatter uncertain by a factor of nearly 2."""

_LOOSE_SCATTER = 2.0
"""The ratio of the scatter's upper bound to its estimate, from which the law may much understate the risk."""

_LOOSE_M = 2.0
"""The width of the exponent's interval. With so much, halving ΔK leaves the rate uncertain by a factor of 4."""

_OTHER_M = 0.3
"""Frequent readings can prove a smaller difference from a given exponent, but it hardly moves a life."""

_OTHER_SIZING_ERROR = 1.25
"""The same for the ratio of two sizing errors."""

_OUTLYING_DEVIATIONS = 5.0
_OUTLYING_LOG_SIZE = 0.15
"""A reading is suspect if it is further from its path than both of these. Real specimens wander by less."""

_STD_OVER_MEDIAN_DEVIATION = 1.4826


def data_caveats(readings: Readings, found: Population) -> Iterator[Caveat]:
    """Caveats on readings that did not count, look wrong, or are too few."""
    if readings.left_out:
        yield Caveat(
            "rows_left_out", f"These were measured at only one age, and do not count: {quoted(readings.left_out)}."
        )
    yield from _outlier_caveats(readings, found)

    count = len(readings.names)
    scatter = found.log_rate_std
    if count == 1:
        yield Caveat("no_scatter", "One crack shows no scatter between cracks, so the law has none.")
    elif count < _FEW_CRACKS or scatter.high > _LOOSE_SCATTER * scatter.value:
        yield Caveat(
            "few_data",
            f"These {counted(count, 'crack')} fix the scatter only roughly. The law has {scatter.value:.2f} for the "
            f"standard deviation of ln(rate), but it may be {scatter.high:.2f}, which would give more early breaks.",
        )
    if found.m.high - found.m.low > _LOOSE_M:
        yield Caveat(
            "few_data",
            f"The exponent may be anywhere from {found.m.low:.1f} to {found.m.high:.1f}, so the law holds only for "
            "sizes and stresses like those measured. Give m, from laboratory tests.",
        )


def given_value_caveats(found: Population, freed: Population, *, m_given: bool, error_given: bool) -> Iterator[Caveat]:
    """Caveats on a given exponent or sizing error that the readings contradict. In ``freed``, both were fitted."""
    given_m = found.m.value
    if m_given and not freed.m.low <= given_m <= freed.m.high and abs(given_m - freed.m.value) > _OTHER_M:
        yield Caveat("poor_fit", f"The readings point to an exponent of {freed.m.value:.2g}, not m = {given_m:.3g}.")
    given = found.log_size_std.value
    seen = freed.log_size_std
    is_far = abs(math.log(given / seen.value)) > math.log(_OTHER_SIZING_ERROR)
    if error_given and is_far and not seen.low <= given <= seen.high:
        effect = "too large" if given < seen.value else "too small"
        yield Caveat(
            "poor_fit",
            f"The readings point to a sizing error of {100 * seen.value:.2g} %, not the {100 * given:.2g} % given. "
            f"The law's scatter may then be {effect}; leave out sizing_cov to have it fitted.",
        )


def _outlier_caveats(readings: Readings, found: Population) -> Iterator[Caveat]:
    distance = np.abs(found.reading_errors)
    # Each path takes up about two of its readings, which makes the residuals smaller than the errors.
    inflation = math.sqrt(len(distance) / max(readings.spare, 1))
    typical = _STD_OVER_MEDIAN_DEVIATION * np.median(distance) * inflation
    worst = int(np.argmax(distance))
    if distance[worst] > max(_OUTLYING_DEVIATIONS * typical, _OUTLYING_LOG_SIZE):
        expected_mm = math.exp(readings.log_size[worst] - found.reading_errors[worst])
        yield Caveat(
            "suspect_data",
            f"Specimen {quoted([readings.names[readings.crack[worst]]])} reads "
            f"{math.exp(readings.log_size[worst]):.3g} mm at {readings.cycles[worst]:.6g} cycles, where its other "
            f"readings point to {expected_mm:.3g} mm. Check it.",
        )
