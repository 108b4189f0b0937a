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
from railrel._core.types import Floats
from railrel.network._files.history import year_of
from railrel.network._fit.forecast import Ages, DefectModel, breaks_of_type
from railrel.network._plan.line_rule import LineRule
from railrel.network._plan.outcome import Outcome
from railrel.network._wording import segments_named


def hidden_ageing_caveats(
    model: DefectModel, ages: Ages, outcome: Outcome, max_breaks_per_km_year: float, rule: LineRule | None
) -> list[Caveat]:
    """A caveat on each limit that is kept, but would be passed under ageing that the log cannot rule out."""
    is_constant = [each.intensity.shape == 1 for each in model.types]
    has_limit = rule is not None or np.isfinite(max_breaks_per_km_year)
    if not has_limit or not any(is_constant):
        return []
    breaks = np.zeros_like(outcome.breaks)
    for index in range(len(model.types)):
        factor = _factor_at_steepest(model, index, ages) if is_constant[index] else 1
        breaks += factor * breaks_of_type(model, index, ages, outcome.interval_mgt)
    with_ageing = outcome._replace(cautious_breaks=breaks)

    segments = model.history.segments
    passed = []
    over = with_ageing.over_break_limit(segments.length_km, max_breaks_per_km_year)
    over &= ~outcome.over_break_limit(segments.length_km, max_breaks_per_km_year)
    if over.any():
        first_year = year_of(model.history.window.end) + over.any(axis=0).argmax()
        worst = (breaks / segments.length_km[:, None])[over].max()
        passed.append(
            f"the limit is passed on {segments_named(segments.segment_id, over)}, first in {first_year}, with up to "
            f"{format_number(worst, 2)} breaks per km and year"
        )
    if rule is not None and (rule.on_lines_over(with_ageing) & ~rule.on_lines_over(outcome)).any():
        passed.append("a line passes the rule's service-failure rate")
    if not passed:
        return []
    text = (
        "A limit on breaks is kept only if the defect rate does not rise with tonnage, which the log cannot show. "
        f"With the fastest ageing that it allows, {'; and '.join(passed)}. Plan again as the log grows."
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
