"""Random numbers that belong to a defect, not to a place in a sequence.

Each life, weld and defect has a 64-bit key, made by hashing its parent's key, and its random numbers follow
from that key. So the same weld draws the same numbers under every option, at every renewal tonnage
and on every worker, however the events around it change. That is what makes the random numbers common.

A key's few numbers are the first steps from it of a multiplicative congruential generator: draw d is the leading
bits of key × a ** d, modulo 2 ** 64. Each costs one multiplication. The arithmetic is in place wherever it can be,
because this is where a simulation spends much of its time.

References
----------
Steele, G. L., Lea, D. and Flood, C. H. (2014). Fast splittable pseudorandom number generators. *Proceedings of
OOPSLA '14*, 453–472. The hash is the mixing function of their SplitMix64.

Steele, G. L. and Vigna, S. (2022). Computationally easy, spectrally good multipliers for congruential pseudorandom
number generators. *Software: Practice and Experience* 52, 443–458. The multiplier a is theirs.
"""

import hashlib
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Floats

Keys: TypeAlias = NDArray[np.uint64]

APPEARANCE_DRAW = 0
GROWTH_DRAW = 1
MISSES_DRAW = 2
DERAILMENT_DRAW = 3
DRAWS = 4
"""How many random numbers a key has. The four above say what a defect uses each for."""

GREATEST_KEY = ~np.uint64(0)

_MULTIPLIER = 0xF1357AEA2E62A9C5
_POWERS = np.array([pow(_MULTIPLIER, step, 2**64) for step in range(DRAWS + 2)], dtype=np.uint64)
_TWIN_MULTIPLIERS = _POWERS[[1, 1 + DRAWS], None]
"""The second twin starts `DRAWS` steps after the first, so that their numbers do not overlap."""

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
"""SplitMix64's step between neighbours in a sequence: 2 ** 64 over the golden ratio."""

_HALF_OF_THE_BITS = np.uint64(32)
_SIGN_AND_EXPONENT_BITS = np.uint64(12)
_BITS_OF_ONE = np.float64(1).view(np.uint64)

_THRESHOLD_SLACK = 1e-15
"""More than the rounding error of a uniform number."""


def salt(*labels: object) -> np.uint64:
    """A number that stands for the labels, the same in every process."""
    digest = hashlib.blake2b(repr(labels).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def numbered(start: int, stop: int) -> Keys:
    """Salts for the items of a sequence."""
    return np.arange(start, stop, dtype=np.uint64) * _GOLDEN_GAMMA


def derive(keys: Keys | np.uint64, salts: Keys | np.uint64) -> Keys:
    """New, unrelated keys, by the mixing function of SplitMix64. The arguments broadcast."""
    z: Keys = np.add(keys, salts)
    shifted = z >> np.uint64(30)
    z ^= shifted
    z *= np.uint64(0xBF58476D1CE4E5B9)
    z ^= np.right_shift(z, np.uint64(27), out=shifted)
    z *= np.uint64(0x94D049BB133111EB)
    z ^= np.right_shift(z, np.uint64(31), out=shifted)
    return z


def twins(keys: Keys) -> Keys:
    """The keys of the two welds of each repair, of shape (2, repairs). It is quicker than `derive`."""
    mixed = keys >> _HALF_OF_THE_BITS  # The shift breaks the generator's pattern between generations.
    mixed ^= keys
    return mixed * _TWIN_MULTIPLIERS


def uniform(keys: Keys, draw: int = APPEARANCE_DRAW) -> Floats:
    """One of each key's numbers between 0 and 1, both excluded."""
    if draw:
        bits = keys * _POWERS[draw]
        bits >>= _SIGN_AND_EXPONENT_BITS
    else:
        bits = keys >> _SIGN_AND_EXPONENT_BITS
    # Under the sign and exponent of 1, the leading 52 bits read as a float from 1 up to 2.
    bits |= _BITS_OF_ONE
    u: Floats = bits.view(np.float64)
    u -= 1 - 2.0**-53  # Half a step less than 1, so that zero is never reached.
    return u


def exponential(keys: Keys, draw: int = APPEARANCE_DRAW, mean: float = 1.0) -> Floats:
    """One of each key's exponential numbers: −mean × ln(uniform)."""
    u = uniform(keys, draw)
    np.log(u, out=u)
    u *= -mean
    return u


def threshold(exponentials: Floats) -> Keys:
    """A key that is exceeded by every key whose first exponential number is at most the given one."""
    least_uniform = np.maximum(np.exp(-exponentials) - _THRESHOLD_SLACK, 0.0)
    return (least_uniform * 2.0**64).astype(np.uint64)
