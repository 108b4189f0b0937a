"""The posterior of each type's law, as equally likely draws.

With b breaks and f defects found, q̄ is Beta(b + ½, f + ½), whatever the rest. The coefficient of variation c of the
growth interval, the probability of detection η, and the undetectable share ω of the breaks each lie on a grid. A cell's
weight is its prior times its likelihood, which comes from how the breaks divide between the test intervals τ::

    ln L = α Σ over τ of [b(τ) ln q(τ) + f(τ) ln(1 − q(τ))]
    α    = 1 / (1 + I / 400),    I = Σ over types of b f / (b + f)

A log made at one interval leaves the prior as it is. Lines that are tested differently also differ in other ways, and α
allows for that: no log counts for more than about 400 breaks would in a fair trial.

The types learn c and η from each other. Each has the network's values with the probability ρ, and else its own. With P
the prior, and L(j) the likelihood of the type j after summing over ω::

    M(j)              = ρ L(j) + (1 − ρ) Σ P L(j)
    prior of a type   = ρ (P Π over the other types of M(j), scaled to a sum of 1) + (1 − ρ) P

The priors are railrel's own judgement, not field values.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.network._fit.growth import laws
from railrel.network._fit.growth.assumptions import Assumptions
from railrel.network._fit.growth.candidates import Candidates, Family
from railrel.network._fit.growth.laws import Form
from railrel.network._fit.growth.outcomes import Outcomes

# Each prior gives the probability of each value.
COV_PRIOR = {0.2: 0.08, 0.3: 0.17, 0.4: 0.18, 0.55: 0.17, 0.75: 0.15, 1.0: 0.2, 1.3: 0.05}
DETECTION_PRIOR = {0.5: 0.15, 0.6: 0.2, 0.7: 0.3, 0.8: 0.2, 0.9: 0.15}
UNDETECTABLE_PRIOR = {0.0: 0.35, 0.1: 0.2, 0.2: 0.14, 0.3: 0.11, 0.4: 0.09, 0.5: 0.06, 0.6: 0.03, 0.7: 0.02}

DRAWS = 512
"""More would steady the ends of an interval, and take longer for every forecast."""

_MOST_INFORMATION = 400
_SHARING = 0.8
"""ρ."""

_PRIOR_KEPT_IF_ASSUMED = 0.3
"""Test intervals that railrel assumed cannot rule a law out, so this share of the weight stays as the prior has it."""

_UNLIKELY = 0.02

_STEEPNESS_SPAN = np.log([0.5, 2])


class Draws(NamedTuple):
    """The draws of one type. The nth draws of all types belong together."""

    shares: Floats
    """q, of shape (draws, intervals)."""
    log_scale: Floats
    """ln g."""
    detection_probability: float
    """The mean of η."""
    is_strained: bool
    """Whether a given growth interval agrees with the log only at the far edge of the priors."""


class _Cells(NamedTuple):
    """The grid of one type. Arrays are of shape (c, η, ω), with one value on an axis that the user has fixed."""

    family: Family
    candidates: Candidates
    """At the mean of q̄."""
    detection: Floats
    omega: Floats
    omega_prior: Floats
    likelihood: Floats


def draw_laws(
    outcomes: Outcomes, assumptions: Sequence[Assumptions], log_interval: Floats, *, intervals_are_assumed: bool
) -> list[Draws]:
    """Draws of each type's q at some intervals.

    They are stratified, and the same in every run. All types go from their flattest law to their steepest together,
    since an error in the form is likely to be shared. Their q̄ are independent.
    """
    broke = outcomes.broke.sum(axis=1)
    found = outcomes.found.sum(axis=1)
    information = (broke * found / np.maximum(broke + found, 1)).sum()
    power = 1 / (1 + information / _MOST_INFORMATION) if outcomes.has_both else 0.0
    strata = (np.arange(DRAWS) + 0.5) / DRAWS
    mean_shares = [
        _share_quantiles(strata, broke[index], found[index], given.undetectable_share or 0.0)
        for index, given in enumerate(assumptions)
    ]
    grids = [
        _cells(outcomes, index, given, float(mean_shares[index].mean()), power)
        for index, given in enumerate(assumptions)
    ]

    draws = []
    for index, cells in enumerate(grids):
        # A growth interval that the user gave may be wrong, and must not mislead the other types.
        others = [
            grids[other] for other, given in enumerate(assumptions) if other != index and not given.growth_is_given
        ]
        weight = _scaled(_form_prior(cells, others) * cells.omega_prior * cells.likelihood)
        if intervals_are_assumed and not assumptions[index].growth_is_given:
            prior = _form_prior(cells, []) * cells.omega_prior
            weight += _PRIOR_KEPT_IF_ASSUMED * (prior - weight)

        around = cells.family.shares(cells.candidates, outcomes.mix(index) @ outcomes.log_interval + _STEEPNESS_SPAN)
        flattest_first = np.argsort((around[..., 1] / around[..., 0]).ravel(), kind="stable")
        drawn = flattest_first[np.searchsorted(np.cumsum(weight.ravel()[flattest_first]), strata)]
        mean_share = np.random.default_rng(index).permutation(mean_shares[index])
        candidates = cells.family.candidates(
            cells.candidates.form.ravel()[drawn], cells.omega.ravel()[drawn], mean_share
        )
        shares = cells.family.shares(candidates, log_interval)
        is_strained = assumptions[index].growth_is_given and outcomes.has_both and _is_strained(cells, mean_share)
        draws.append(Draws(shares, candidates.log_scale, float((weight * cells.detection).sum()), is_strained))
    return draws


def _is_strained(cells: _Cells, logged_shares: Floats) -> bool:
    """Whether the prior all but rules out a q̄ as high as the log's, or one as low."""
    prior = _form_prior(cells, []) * cells.omega_prior
    implied = cells.family.mean_shares(cells.candidates)
    as_high = prior[implied >= logged_shares.min()].sum()
    as_low = prior[implied <= logged_shares.max()].sum()
    return bool(prior.size > 1 and min(as_high, as_low) < _UNLIKELY)


def _share_quantiles(levels: Floats, broke: float, found: float, at_least: float) -> Floats:
    """Quantiles of q̄, which cannot be under a given undetectable share."""
    above = special.betainc(found + 0.5, broke + 0.5, 1 - at_least)
    quantiles = 1 - special.betaincinv(found + 0.5, broke + 0.5, above * (1 - levels))
    if above > laws.LEAST_SHARE:
        return np.asarray(quantiles)
    # The log has far fewer breaks than the given share. One more than that share is then the likeliest.
    return np.full_like(levels, min(at_least + 1 / (broke + found + 1), 1.0))


def _cells(outcomes: Outcomes, index: int, given: Assumptions, mean_share: float, power: float) -> _Cells:
    scatters = [*COV_PRIOR] if given.scatter is None else [given.scatter]
    detections = [*DETECTION_PRIOR] if given.detection_probability is None else [given.detection_probability]
    omega_prior = UNDETECTABLE_PRIOR if given.undetectable_share is None else {0.0: 1.0}
    forms = [Form(scatter, detection) for scatter in scatters for detection in detections]
    family = Family(forms, given, outcomes.log_interval, outcomes.mix(index))

    form_index = np.arange(len(forms)).reshape(len(scatters), len(detections), 1)
    form, detection, omega = np.broadcast_arrays(form_index, np.array(detections)[:, None], list(omega_prior))
    candidates = family.candidates(form, omega, mean_share)
    log_odds = laws.log_odds_of(family.shares(candidates, outcomes.log_interval))
    log_likelihood = special.log_expit(log_odds) @ outcomes.broke[index]
    log_likelihood += special.log_expit(-log_odds) @ outcomes.found[index]
    likelihood = np.exp(power * (log_likelihood - log_likelihood.max()))
    return _Cells(family, candidates, detection, omega, np.array(list(omega_prior.values())), likelihood)


def _form_prior(cells: _Cells, others: Sequence[_Cells]) -> Floats:
    """The prior of one type's c and η, given the logs of the others. It is of shape (c, η, 1)."""
    prior = np.outer(list(COV_PRIOR.values()), list(DETECTION_PRIOR.values()))
    of_network = prior
    for other in others:
        likelihood = other.likelihood @ other.omega_prior
        of_network = _scaled(of_network * (_SHARING * likelihood + (1 - _SHARING) * (prior * likelihood).sum()))
    own = _SHARING * of_network + (1 - _SHARING) * prior
    fixed_axes = tuple(axis for axis in (0, 1) if cells.likelihood.shape[axis] == 1)
    return np.asarray(own.sum(axis=fixed_axes, keepdims=True)[..., None])


def _scaled(weight: Floats) -> Floats:
    return np.asarray(weight / weight.sum())
