"""Whether a limit on breaks is kept only because the log is too small to show ageing.

Where a log cannot tell a rising rate from a constant one, the fit takes the constant one. The cautious breaks allow for
that doubt over the next few years alone, but a plan runs for decades. So the breaks of each such type are worked out
again at h, the upper end of its shape's interval. In a year from the age a to b, they are multiplied by::

    [(bʰ − aʰ) / (b − a)] / [Σ w (Bʰ − Aʰ) / Σ w (B − A)]

A and B are a segment's ages at the two ends of the log, and w is its defects per MGT. The divisor thus keeps the number
of defects that the log holds.
"""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel.network._fit.forecast import Ages, DefectModel, breaks_of_type
from railrel.network._wording import segments_named


def hidden_ageing_caveats(
    model: DefectModel, ages: Ages, interval_mgt: Floats, max_breaks_per_km_year: float, calendar_years: Ints
) -> list[Caveat]:
    """A caveat if expected breaks that keep the limit would pass it under ageing that the log cannot rule out."""
    is_constant = [each.intensity.shape == 1 for each in model.types]
    if np.isinf(max_breaks_per_km_year) or not any(is_constant):
        return []
    expected = np.zeros(interval_mgt.shape)
    with_ageing = np.zeros(interval_mgt.shape)
    for index in range(len(model.types)):
        breaks = breaks_of_type(model, index, ages, interval_mgt)
        expected += breaks
        with_ageing += breaks * _factor_at_steepest(model, index, ages) if is_constant[index] else breaks

    segments = model.history.segments
    rate = with_ageing / segments.length_km[:, None]
    over = (rate > max_breaks_per_km_year) & (expected <= max_breaks_per_km_year * segments.length_km[:, None])
    if not over.any():
        return []
    text = (
        "The limit on breaks is kept only if the defect rate does not rise with tonnage, which the log cannot show. "
        f"With the fastest ageing that it allows, the limit is passed on {segments_named(segments.segment_id, over)}, "
        f"first in {calendar_years[over.any(axis=0)][0]}, with up to {format_number(rate[over].max(), 2)} breaks per "
        "km and year. Plan again as the log grows."
    )
    return [Caveat("extrapolation", text)]


def _factor_at_steepest(model: DefectModel, index: int, ages: Ages) -> Floats:
    """The factor at the head of this module, of shape (segments, years)."""
    history = model.history
    intensity = model.types[index].intensity
    _, shape = intensity.shape_interval
    first_mgt = history.age_mgt(history.window.start)
    last_mgt = history.age_mgt(history.window.end)
    weight = history.segments.length_km * model.factors.lasting[:, index] / intensity.segment_scale_mgt
    in_log = weight @ (last_mgt**shape - first_mgt**shape) / (weight @ (last_mgt - first_mgt))
    ahead = (ages.end_mgt**shape - ages.start_mgt**shape) / (ages.end_mgt - ages.start_mgt)
    return np.asarray(ahead / in_log)
