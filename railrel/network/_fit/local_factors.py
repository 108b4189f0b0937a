"""How far each segment's rate differs from that of like track, given its record and its neighbours'.

Each pool j of `neighbours` compares the defects that it logged with those expected, as the shrunken ratio r(j) of
`scatter`. The pools are taken from the widest to the narrowest, and each expects what the wider ones have left. The
factor on the rate of like track is then::

    lasting factor = Π r(j) ^ a(j) / X ^ b

If every difference between places lasted, each weight a(j) would be 1. On a real railway much of it does not: one test
run finds a cluster, or a bad rail is cut out. The worst places get the most attention, and so fade the most. X is the
multiple by which a segment's factor passes that of nine segments in ten, and 1 for those nine. The weights a and b are
those with which either half of the window best predicts the other, by Poisson regression.

A log of some years can also show new hot spots. The last year's defects, against what the lasting factor expects, give
one more ratio R. Its weight ρ is that with which earlier years predicted the next. In the year t = 0, 1, … from now::

    factor = lasting factor × (1 + (R ^ ρ − 1) ρ ^ t)

All factors are scaled so that they leave the total of each type as it was logged. Arrays are of shape
(segments, types), unless they say otherwise.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._numerics.newton import Quadratic, newton_maximum
from railrel.network._files.history import Window
from railrel.network._fit.neighbours import Pool, pools_of
from railrel.network._fit.scatter import excess_variance, likeliest_variance, shrunk_ratio
from railrel.network._fit.tally import Ledger, Tally, halves, whole_years

_MAX_SAMPLED_CELLS = 100_000
"""Variances and weights are fitted on an even sample of this many segments × types. More would only take longer."""

# The prior of the weights, which decides only in a small log: a record of the same type counts in full, others by half.
_OWN_PRIOR_WEIGHT = 1.0
_OTHER_PRIOR_WEIGHT = 0.5
_PRIOR_WEIGHT_STD = 0.2

_NOT_AMONG_THE_WORST = 0.9
"""The share of the segments for which X is 1."""

_YEARS_TO_SEE_FADING = 3
_TRIAL_YEARS = 2
"""The last years whose defects are predicted from the years before them, to find ρ."""

_STANDARD_ERRORS_TO_SHOW = 2.0
_MAX_PERSISTENCE = 0.9
"""What stays longer than this belongs to the lasting factor."""

_CLEARLY_FADES = 0.8
"""A weight of the own record below which it matters that a short log cannot show the further fading."""


class LocalFactors(NamedTuple):
    """The factors on the rate of like track."""

    lasting: Floats
    of_surroundings: Floats
    """The same from the line and the neighbours alone, without the segment's own record."""
    hot_spot: Floats
    """R ^ ρ, of shape (segments,)."""
    persistence: float
    """ρ. Zero if the log shows no hot spots that fade."""
    unforeseen_variance: float
    """The relative variance of a segment's rate that its record does not foretell, beyond that of its gamma factor."""
    weights: Mapping[str, float]
    """a, by the name of each pool that differs between segments by more than chance."""
    caveats: tuple[Caveat, ...]


def fading(hot_spot: Floats, persistence: float, years: int) -> Floats:
    """1 + (R ^ ρ − 1) ρ ^ t, of shape (segments, years)."""
    return np.asarray(1 + (hot_spot[:, None] - 1) * persistence ** np.arange(years))


def fit_local_factors(ledger: Ledger) -> LocalFactors:
    """The factors that a log supports."""
    window = ledger.history.window
    whole = ledger.tally(window)
    sample = slice(None, None, math.ceil(whole.logged.size / _MAX_SAMPLED_CELLS))
    gamma_variances = np.array([intensity.factor_variance for intensity in ledger.intensities])
    cascade = _Cascade.fitted(pools_of(ledger.history.segments), whole, gamma_variances, sample)

    first, second = map(ledger.tally, halves(window))
    trials = [_Trial(first, cascade.log_ratios(first), second), _Trial(second, cascade.log_ratios(second), first)]
    blend = _Blend.fitted(trials, sample)
    next_year = blend.for_next_year(window)

    log_ratios = cascade.log_ratios(whole)
    of_surroundings = np.where([pool.is_own for pool in cascade.pools], 0, blend.weights)
    lasting = _keeping_totals(next_year.factor(log_ratios, whole), whole)
    hot_spot, persistence = _hot_spots(ledger, cascade, blend, lasting, sample)
    shown = {
        pool.name: float(weight)
        for pool, variance, weight in zip(cascade.pools, cascade.variances, blend.weights, strict=True)
        if np.any(variance)
    }
    return LocalFactors(
        lasting=lasting,
        of_surroundings=_keeping_totals(np.exp(log_ratios @ of_surroundings), whole),
        hot_spot=hot_spot,
        persistence=persistence,
        unforeseen_variance=float(np.mean([_unforeseen_variance(trial, blend, gamma_variances) for trial in trials])),
        weights=shown,
        caveats=_caveats(window, own_weight=blend.weights[-1]),
    )


class _Cascade(NamedTuple):
    """The pools, each with the variance v that shrinks its ratio."""

    pools: Sequence[Pool]
    variances: Sequence[Floats | float]

    @classmethod
    def fitted(cls, pools: Sequence[Pool], tally: Tally, gamma_variances: Floats, sample: slice) -> "_Cascade":
        """Each pool's likeliest variance. In the last, the types keep the proportions of their gamma factors."""
        variances: list[Floats | float] = []
        factor = np.ones_like(tally.expected)
        for pool in pools:
            logged = pool.sums(tally.logged)
            expected = pool.sums(tally.levelled(factor))
            pattern = gamma_variances if pool is pools[-1] else 1.0
            variances.append(likeliest_variance(logged[sample], expected[sample], pattern) * pattern)
            factor *= shrunk_ratio(logged, expected, variances[-1])
        return cls(pools, variances)

    def log_ratios(self, tally: Tally) -> Floats:
        """ln r, of shape (segments, types, pools)."""
        log_ratios = np.empty((*tally.expected.shape, len(self.pools)))
        factor = np.ones_like(tally.expected)
        for index, (pool, variance) in enumerate(zip(self.pools, self.variances, strict=True)):
            ratio = shrunk_ratio(pool.sums(tally.logged), pool.sums(tally.levelled(factor)), variance)
            log_ratios[..., index] = np.log(ratio)
            factor *= ratio
        return log_ratios


class _Trial(NamedTuple):
    """One half of the window, as a forecast of the other."""

    known: Tally
    log_ratios: Floats
    target: Tally


class _Blend(NamedTuple):
    """The weights that make one factor of the pools' ratios."""

    weights: Floats
    """a."""
    weight_of_worst: float
    """b."""
    first_weights: Floats
    """The a that were fitted without b. They say which segments are the worst."""

    @classmethod
    def fitted(cls, trials: Sequence[_Trial], sample: slice) -> "_Blend":
        """The weights, each from 0 to 1, that predict best."""

        def best_weights(logs: Sequence[Floats], prior: Floats) -> Floats:
            rows = [
                (log[sample], trial.target.logged[sample], trial.target.levelled()[sample])
                for log, trial in zip(logs, trials, strict=True)
            ]
            return np.clip(_regression(rows, prior).weights, 0, 1)

        pools = trials[0].log_ratios.shape[-1]
        prior = np.append(np.full(pools - 1, _OTHER_PRIOR_WEIGHT), _OWN_PRIOR_WEIGHT)
        first_weights = best_weights([trial.log_ratios for trial in trials], prior)
        with_worst = [np.dstack([logs, -_log_excess(logs, known, first_weights)]) for known, logs, _ in trials]
        weights = best_weights(with_worst, np.append(prior, 0))
        return cls(weights[:-1], float(weights[-1]), first_weights)

    def for_next_year(self, window: Window) -> "_Blend":
        """The same with the worst places faded further, at the pace that the halves show.

        The middles of the halves are Y / 2 years apart, and next year's is (Y + 1) / 2 from that of the whole window.
        """
        left_after_half = (1 - self.weight_of_worst) * self.weights[-1]
        further = left_after_half ** (DAYS_PER_YEAR / max(window.days, DAYS_PER_YEAR))
        return self._replace(weight_of_worst=1 - (1 - self.weight_of_worst) * further)

    def factor(self, log_ratios: Floats, known: Tally) -> Floats:
        """The lasting factor, from the ratios of a period and its tally, and not yet scaled to the totals."""
        log_excess = _log_excess(log_ratios, known, self.first_weights)
        return np.asarray(np.exp(log_ratios @ self.weights - self.weight_of_worst * log_excess))


def _log_excess(log_ratios: Floats, known: Tally, weights: Floats) -> Floats:
    """ln X, which is the same for all types of a segment."""
    usual = known.expected.sum(axis=1, keepdims=True)
    own = (known.expected * np.exp(log_ratios @ weights)).sum(axis=1, keepdims=True)
    log_factor = np.log(np.divide(own, usual, out=np.ones_like(own), where=usual > 0))
    log_excess = np.maximum(log_factor - np.quantile(log_factor, _NOT_AMONG_THE_WORST), 0)
    return np.broadcast_to(log_excess, known.logged.shape)


def _unforeseen_variance(trial: _Trial, blend: _Blend, gamma_variances: Floats) -> float:
    """The scatter of the segments' counts about the forecast, beyond chance and their gamma factors."""
    forecast = trial.target.levelled(blend.factor(trial.log_ratios, trial.known))
    of_gamma_factors = forecast**2 * gamma_variances / (1 + gamma_variances * trial.known.logged)
    known = (forecast + of_gamma_factors).sum(axis=1)
    return excess_variance(trial.target.logged.sum(axis=1), forecast.sum(axis=1), known=known)


def _hot_spots(
    ledger: Ledger, cascade: _Cascade, blend: _Blend, lasting: Floats, sample: slice
) -> tuple[Floats, float]:
    """R ^ ρ and ρ."""
    window = ledger.history.window
    years = whole_years(window)
    none = np.ones(len(lasting))
    if len(years) < _YEARS_TO_SEE_FADING:
        return none, 0.0

    last_year = _all_types(ledger.tally(years[-1]), lasting)
    variance = likeliest_variance(last_year.logged[sample], last_year.expected[sample])
    if not variance:
        return none, 0.0

    rows = []
    for target in range(max(len(years) - _TRIAL_YEARS, _YEARS_TO_SEE_FADING - 1), len(years)):
        known = ledger.tally(Window(window.start, years[target].start))
        lasting_then = blend.factor(cascade.log_ratios(known), known)
        ratio = shrunk_ratio(*_all_types(ledger.tally(years[target - 1]), lasting_then), variance)
        following = _all_types(ledger.tally(years[target]), lasting_then)
        rows.append((np.log(ratio)[sample, :, None], following.logged[sample], following.expected[sample]))
    fit = _regression(rows, prior=np.zeros(1))
    weight = fit.weights.item()
    if weight < _STANDARD_ERRORS_TO_SHOW * fit.standard_errors.item():
        return none, 0.0
    hot_spot = _keeping_totals(shrunk_ratio(*last_year, variance) ** min(weight, 1), last_year)
    return hot_spot[:, 0], min(weight, _MAX_PERSISTENCE)


def _all_types(tally: Tally, factor: Floats) -> Tally:
    """The types as one, with what the factor expects."""
    return Tally(tally.logged.sum(axis=1, keepdims=True), tally.levelled(factor).sum(axis=1, keepdims=True))


def _keeping_totals(factor: Floats, tally: Tally) -> Floats:
    """The factor, scaled so that it gives the logged total of each type."""
    expected = (tally.expected * factor).sum(axis=0)
    logged = tally.logged.sum(axis=0)
    return np.asarray(factor * np.divide(logged, expected, out=np.ones_like(logged), where=expected > 0))


class _Weights(NamedTuple):
    weights: Floats
    standard_errors: Floats


def _regression(rows: Sequence[tuple[Floats, Floats, Floats]], prior: Floats) -> _Weights:
    """The weights a for which the logged counts are Poisson about expected × exp(constant + ln r · a).

    Each of ``rows`` holds ln r, the logged counts and the expected counts of one trial.
    """
    log_ratios = np.concatenate([log_ratio.reshape(-1, len(prior)) for log_ratio, _, _ in rows])
    logged = np.concatenate([counts.ravel() for _, counts, _ in rows])
    expected = np.concatenate([counts.ravel() for _, _, counts in rows])
    design = np.column_stack([np.ones(len(logged)), log_ratios])
    centre = np.append(0, prior)
    best = newton_maximum(
        partial(_log_posterior, design, logged, expected, centre),
        centre,
        tolerance=1e-8,
        magnitude=float(logged.sum()),
        longest_step=1.0,
    )
    return _Weights(best.x[1:], np.sqrt(np.diag(best.inverse_information))[1:])


def _log_posterior(design: Floats, logged: Floats, expected: Floats, centre: Floats, weights: Floats) -> Quadratic:
    log_factor = design @ weights
    mean = expected * np.exp(log_factor)
    precision = _PRIOR_WEIGHT_STD**-2
    from_prior = weights - centre
    return Quadratic(
        value=float(logged @ log_factor - mean.sum() - precision * from_prior @ from_prior / 2),
        gradient=(logged - mean) @ design - precision * from_prior,
        information=(design.T * mean) @ design + precision * np.eye(len(weights)),
    )


def _caveats(window: Window, own_weight: float) -> tuple[Caveat, ...]:
    if len(whole_years(window)) >= _YEARS_TO_SEE_FADING or own_weight >= _CLEARLY_FADES:
        return ()
    text = (
        f"Hot spots fade in this log, but under {_YEARS_TO_SEE_FADING} years of it cannot show how far. Every later "
        "year keeps next year's hot spots, which probably overstates them."
    )
    return (Caveat("assumed_value", text),)
