"""Random numbers that belong to a defect, not to a place in a sequence.

Each life, weld and defect has a 64-bit key, made by hashing its parent's key, and its random numbers follow
from that key. So the same weld draws the same numbers under every option, at every renewal tonnage
and on every worker, however the events around it change. That is what makes the random numbers common.

A key's few numbers are the first steps from it of a multiplicative congruential generator, with a multiplier
from Steele and Vigna (2022). Each costs one multiplication.
"""

import hashlib
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Floats

Keys: TypeAlias = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.float64(1).view(np.uint64)
_UNUSED_BITS, _HALF = np.uint64(12), np.uint64(32)

DRAWS = 4
"""How many random numbers a key has."""

_STEPS = np.array([pow(0xF1357AEA2E62A9C5, step, 2**64) for step in range(DRAWS + 2)], dtype=np.uint64)
_TWINS = _STEPS[[1, 1 + DRAWS], None]


def salt(*labels: object) -> np.uint64:
    """A number that stands for the labels, the same in every process."""
    return np.uint64(int.from_bytes(hashlib.blake2b(repr(labels).encode(), digest_size=8).digest(), "little"))


def numbered(start: int, stop: int) -> Keys:
    """Salts for the items of a sequence."""
    return np.arange(start, stop, dtype=np.uint64) * _GOLDEN


def derive(keys: Keys | np.uint64, salts: Keys | np.uint64) -> Keys:
    """New, unrelated keys, by the mixing function of SplitMix64 (Steele, Lea and Flood 2014). Arguments broadcast."""
    z: Keys = np.add(keys, salts)
    shifted = z >> np.uint64(30)
    z ^= shifted
    z *= np.uint64(0xBF58476D1CE4E5B9)
    z ^= np.right_shift(z, np.uint64(27), out=shifted)
    z *= np.uint64(0x94D049BB133111EB)
    z ^= np.right_shift(z, np.uint64(31), out=shifted)
    return z


def twins(keys: Keys) -> Keys:
    """Two new keys for each key, in two rows. The shift breaks the generator's pattern between generations."""
    mixed = keys >> _HALF
    mixed ^= keys
    return mixed * _TWINS


def uniform(keys: Keys, draw: int = 0) -> Floats:
    """One of each key's numbers between 0 and 1, both excluded."""
    if draw:
        bits = keys * _STEPS[draw]
        bits >>= _UNUSED_BITS
    else:
        bits = keys >> _UNUSED_BITS
    bits |= _ONE
    u: Floats = bits.view(np.float64)
    u -= 1 - 2.0**-53
    return u


def exponential(keys: Keys, draw: int = 0, mean: float = 1.0) -> Floats:
    """One of each key's exponential numbers."""
    u = uniform(keys, draw)
    np.log(u, out=u)
    u *= -mean
    return u


def threshold(exponentials: Floats) -> Keys:
    """A key that is exceeded by every key whose first exponential number is at most the given one."""
    return (np.maximum(np.exp(-exponentials) - 1e-15, 0.0) * 2.0**64).astype(np.uint64)
