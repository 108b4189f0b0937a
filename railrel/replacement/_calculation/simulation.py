"""The rate of a policy from drawn lives: a check that shares none of the integrals.

Each draw is one cycle of a new rail, with the discounted cost C and service S, and one of the rail in track, with C₀
and S₀. The rate of `policy_cost` is estimated from their means:

    rate = δ C₀ + (1 − δ S₀) g,        g = C / S

For a new rail it is just g. By the delta method its variance is ∇ᵀ Σ ∇ / (n − 1), where Σ is the covariance of one
draw and ∇ the gradient of the rate in the means:

    ∂/∂C = (1 − δ S₀) / S        ∂/∂S = −g ∂/∂C        ∂/∂C₀ = δ        ∂/∂S₀ = −g δ

Chunks return only sums and cross products, so memory does not grow with the number of draws.
"""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.replacement._inputs.routine import JUST_BEFORE, Schedule
from railrel.replacement._inputs.terms import Terms

_CHUNK = 50_000
"""The draws that share a random stream. Changing it changes the numbers that a seed gives."""

# The rows that describe a cycle.
_SERVICE = 0
_BROKE = 1
_COSTS = slice(2, None)  # Renewal, failure, and then each routine.


class Rails(NamedTuple):
    """The life and the renewal age of the rail in track, and of the new rails after it."""

    life: Distribution
    age: float
    new_life: Distribution
    later_age: float
    is_in_service: bool
    """False where the rail in track is just the first of the new rails."""


class SimulatedRate(NamedTuple):
    """The estimate, for one unit of age."""

    rates: dict[str, float]
    standard_error: float
    """Of their sum."""
    failure_probability: float
    """Of the rail in track."""
    new_rail_failures: int
    lives: int


def simulate_rate(
    rails: Rails,
    terms: Terms,
    *,
    lives: int,
    seed: int,
    workers: int | None,
    executor: Executor | None,
) -> SimulatedRate:
    """Draw ``lives`` cycles, and estimate the rate by the equations at the head of this file."""
    work = partial(_cross_products, rails, terms, seed)
    chunks = runs.chunks(lives, _CHUNK)
    sums = runs.run_chunks(
        work, chunks, total=math.ceil(lives / _CHUNK), label="Lives", workers=workers, executor=executor
    )
    moments = np.asarray(sum(sums)) / lives
    means = moments[0, 1:]  # The products with the row of ones.
    covariance = moments[1:, 1:] - np.outer(means, means)
    new, in_track = np.split(means, 2)

    delta = terms.delta if rails.is_in_service else 0.0  # For a new rail, δ = 0 turns the equation into g.
    later_rates = new[_COSTS] / new[_SERVICE]
    discount_at_end = 1 - delta * in_track[_SERVICE]
    rates = _by_name(terms, delta * in_track[_COSTS] + discount_at_end * later_rates)

    # For either cycle, the gradient is a multiple of that of C − g S.
    direction = np.zeros(len(new))
    direction[_COSTS] = 1.0
    direction[_SERVICE] = -later_rates.sum()
    gradient = np.append(discount_at_end / new[_SERVICE] * direction, delta * direction)
    variance = max(float(gradient @ covariance @ gradient), 0.0) / (lives - 1)
    return SimulatedRate(
        rates=rates,
        standard_error=math.sqrt(variance),
        failure_probability=float(in_track[_BROKE]),
        new_rail_failures=round(new[_BROKE] * lives),
        lives=lives,
    )


def _by_name(terms: Terms, cost_rows: Floats) -> dict[str, float]:
    """The rates as parts of a cost. Routines that share a name share a part."""
    rates = {"installation": terms.installation_rate} if terms.installation_price else {}
    names = ["renewal", "failure", *(work.name for work in terms.routine)]
    for name, rate in zip(names, cost_rows, strict=True):
        rates[name] = rates.get(name, 0.0) + rate
    return rates


def _cross_products(rails: Rails, terms: Terms, seed: int, chunk: tuple[int, int]) -> Floats:
    """Over a chunk, the sum of the product of each pair of rows: ones, a new rail's, and those of the rail in track."""
    index, count = chunk
    rng = runs.generator(seed, index)
    new = _cycles(rails.new_life, terms, 0.0, rails.later_age, rng.standard_exponential(count))
    in_track = new
    if rails.is_in_service:
        in_track = _cycles(rails.life, terms, terms.current_age, rails.age, rng.standard_exponential(count))
    rows = np.concatenate([np.ones((1, count)), new, in_track])
    return np.asarray(np.einsum("ik,jk->ij", rows, rows))


def _cycles(life: Distribution, terms: Terms, start: float, renewal_age: float, hazard_to_break: Floats) -> Floats:
    """Of shape (rows, draws). A rail breaks when its cumulative hazard since ``start`` reaches the drawn one."""
    breaks_at = np.maximum(life.inverse_cumulative_hazard(life.cumulative_hazard(start) + hazard_to_break), start)
    broke = breaks_at <= renewal_age
    end = np.minimum(breaks_at, renewal_age)
    discount = terms.discount(end - start)
    service = terms.discounted_span(end - start)
    renewal = np.where(broke, 0.0, terms.renewal_price * discount)
    failure = np.where(broke, terms.failure_price * discount, 0.0)
    # Work that is due at the very age of a renewal is paid for, but not at that of a break.
    work_until = np.where(broke, end * JUST_BEFORE, end)
    routines = [work.cost * _discounted_times(work, terms, start, work_until) for work in terms.routine]
    return np.array([service, broke, renewal, failure, *routines])


def _discounted_times(work: Schedule, terms: Terms, start: float, end: Floats) -> Floats:
    """The present value of paying 1 each time that a routine falls due in (start, end]."""
    done = work.times_by(start)
    times = np.maximum(work.times_by(end) - done, 0.0)
    if work.every is None:
        spans = np.array(work.at)[int(done) :] - start
        running_total = np.append(0.0, terms.discount(spans).cumsum())
        return np.take(running_total, times.astype(int))
    # A geometric series, written as a ratio of integrals so that it holds without discounting too.
    first = terms.discount(work.next_after(start) - start)
    return np.asarray(first * terms.discounted_span(times * work.every) / terms.discounted_span(work.every))
