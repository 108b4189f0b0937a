"""Whether FORM's probability agrees with the sampled one, and why, in words."""

import math
from typing import NamedTuple

from railrel._core.text import format_number
from railrel.reliability._form.caveats import rival_count
from railrel.reliability._form.first_order import FormResult
from railrel.reliability._sampling.estimates import Estimate

_SAME_BETA = 0.02
"""Twice the tolerance to which sampling places the design points that it finds."""

_LOOSEST_COV = 0.1
"""A rougher estimate has so wide an interval that agreement with it shows nothing."""


class Verdict(NamedTuple):
    """Whether the samples confirm FORM, and the sentences that say so."""

    agrees: bool
    text: str


def judge(form: FormResult, sampled: Estimate, nearest_new_design_point: float, tolerance: float) -> Verdict:
    """Compare FORM with the sampled estimate."""
    difference = _difference(form.pf, sampled.pf)
    flaw = _design_point_flaw(form, nearest_new_design_point)
    if not _within(form.pf, sampled, tolerance):
        return Verdict(False, f"Do not rely on FORM here: {difference}, because {_cause(form.pf, sampled, flaw)}.")

    unconfirmed = f"FORM's {format_number(form.pf, 4)} cannot be confirmed"
    if sampled.cov > _LOOSEST_COV:
        return Verdict(False, f"{unconfirmed}: the sampled interval is too wide.")
    if sampled.undefined > tolerance * sampled.pf:
        return Verdict(False, f"{unconfirmed}: the limit state is undefined too often.")
    if flaw:
        return Verdict(True, f"FORM agrees, but perhaps by chance, since {flaw}: {difference}.")
    return Verdict(
        True,
        f"FORM can be trusted here: {difference}. One design point governs, and the limit state is nearly flat "
        "around it.",
    )


def compare_with_openturns(form: FormResult | None, openturns_beta: float | None) -> str:
    """A sentence on the second opinion."""
    if openturns_beta is None:
        return "OpenTURNS's FORM did not converge from the medians."
    found = f"OpenTURNS's FORM finds β = {format_number(openturns_beta, 4)}"
    if form is None:
        return f"{found}."
    if math.isclose(openturns_beta, form.beta, abs_tol=_SAME_BETA):
        return f"{found} too."
    place = "farther" if abs(openturns_beta) > abs(form.beta) else "nearer"
    return f"{found}, a {place} point than ours."


def _within(pf: float, sampled: Estimate, tolerance: float) -> bool:
    """Whether a probability is within the tolerance of an interval. Near 1, it is the complement that tells."""
    factor = 1 + tolerance
    failure_agrees = sampled.low / factor <= pf <= sampled.high * factor
    survival_agrees = (1 - sampled.high) / factor <= 1 - pf <= (1 - sampled.low) * factor
    return failure_agrees and survival_agrees


def _difference(form_pf: float, sampled_pf: float) -> str:
    start = f"its probability of {format_number(form_pf, 4)} is"
    if not form_pf or not sampled_pf:
        return f"{start} outside the sampled interval"
    ratio = form_pf / sampled_pf
    if 0.5 < ratio < 2:
        return f"{start} {100 * abs(ratio - 1):.1f} % {'above' if ratio > 1 else 'below'} the sampled one"
    return f"{start} {format_number(max(ratio, 1 / ratio), 3)} times too {'high' if ratio > 1 else 'low'}"


def _design_point_flaw(form: FormResult, nearest_new_design_point: float) -> str:
    """Why one plane at FORM's design point cannot stand for the limit state; empty if no reason is known."""
    if nearest_new_design_point < form.beta - _SAME_BETA:
        return f"sampling found a nearer design point, at a distance of {format_number(nearest_new_design_point, 4)}"
    rivals = rival_count([point.beta for point in form.design_points])
    if rivals:
        return f"at least {rivals} design points matter and it counts only one"
    if not form.design_points[0].smooth:
        return "the design point lies on a corner or a jump of the limit state"
    return ""


def _cause(form_pf: float, sampled: Estimate, flaw: str) -> str:
    """The likeliest reason for a disagreement."""
    if sampled.undefined > 0.5 * abs(sampled.pf - form_pf):
        return "it leaves out the points at which the limit state is undefined"
    if flaw:
        return flaw
    size = "smaller" if sampled.pf < form_pf else "larger"
    return f"the limit state is not flat: the failure region is {size} than FORM's plane makes it"
