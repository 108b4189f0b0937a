"""Standard normal points for Monte Carlo: random, or spread evenly by a Latin hypercube or a Sobol' sequence."""

import functools
import math
import threading
from collections.abc import Iterator

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.types import Floats
from railrel.reliability._problem.limit_state import CACHED_VALUES

_SMALLEST_BLOCK = 2048
"""Points. With many variables, a block that fits the cache would be so short that NumPy's calls took the time."""

_BUFFER_ROWS = 12
"""Only three are used, and the rest are never touched. Having freed so large an array, the C library keeps the memory
of the limit state's smaller ones, and does not fetch it from the system again for every block."""

_SCIPY_TABLES = threading.Lock()  # SciPy loads Sobol's numbers on first use, and two threads at once get wrong ones.


def normal_points(sampler: str, rng: np.random.Generator, dimension: int, size: int) -> Iterator[Floats]:
    """``size`` points, in blocks of shape (dimension, points). Each block may be overwritten by the next."""
    if sampler == "random":
        yield from _random_blocks(rng, dimension, size)
    else:
        yield _stratified_points(sampler, rng, dimension, size)


def _random_blocks(rng: np.random.Generator, dimension: int, size: int) -> Iterator[Floats]:
    block_count = math.ceil(size / max(_SMALLEST_BLOCK, CACHED_VALUES // dimension))
    block_size = math.ceil(size / block_count)
    buffer = np.empty((_BUFFER_ROWS, math.ceil(dimension * block_size / 2)))
    pairs = buffer[:2]
    scratch = buffer[2]
    for _, count in runs.chunks(size, block_size):
        fill_with_normals(rng, pairs, scratch)
        yield pairs.ravel()[: dimension * count].reshape(dimension, count)


def fill_with_normals(rng: np.random.Generator, pairs: Floats, scratch: Floats) -> None:
    """Fill both rows of ``pairs`` with independent standard normal values, by Box and Muller's method.

    From uniform U and V, take the radius r = √(−2 ln(1 − U)) and the angle θ = 2πV. One tangent, t = tan(θ/2), gives
    both values: with c = 2r / (1 + t²) = r (1 + cos θ), they are r − c = −r cos θ and t c = r sin θ.

    In whole-array steps, all in place, this takes half the time of NumPy's ziggurat. All is in double precision, and
    the radii that it cannot reach have a probability of 1e-16.

    References
    ----------
    Box, G. E. P. and Muller, M. E. (1958). A note on the generation of random normal deviates. *Annals of
    Mathematical Statistics* 29, 610–611.
    """
    r, t = rng.random(out=pairs)
    np.subtract(1, r, out=r)
    np.log(r, out=r)
    r *= -2
    np.sqrt(r, out=r)

    t *= math.pi
    np.tan(t, out=t)

    c = np.square(t, out=scratch)
    c += 1
    np.divide(r, c, out=c)
    c *= 2

    t *= c
    r -= c


def _stratified_points(sampler: str, rng: np.random.Generator, dimension: int, size: int) -> Floats:
    from scipy.stats import qmc

    seed = int(rng.integers(2**63))
    # SciPy's default of 30 bits would cut the tails off at 6 standard deviations.
    make_engine = functools.partial(qmc.Sobol, bits=52) if sampler == "sobol" else qmc.LatinHypercube
    with _SCIPY_TABLES:
        engine = make_engine(dimension, seed=seed)
    uniform = np.clip(engine.random(size), 2**-53, 1 - 2**-53)  # 0 and 1 would give infinite points.
    return np.ascontiguousarray(special.ndtri(uniform).T)
