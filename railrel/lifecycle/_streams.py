"""Random numbers that belong to a defect, not to a place in a sequence.

Each life, weld and defect has a 64-bit key, made by hashing its parent's key, and its random numbers are
hashes of that key. So the same weld draws the same numbers under every option, at every renewal tonnage
and on every worker, however the events around it change. That is what makes the random numbers common.
"""

import hashlib
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Floats

Keys: TypeAlias = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.float64(1).view(np.uint64)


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


def uniform(keys: Keys) -> Floats:
    """Each key's number between 0 and 1, both excluded."""
    bits = keys >> np.uint64(12)
    bits |= _ONE
    u = bits.view(np.float64)
    u -= 1 - 2.0**-53
    return u


def exponential(keys: Keys) -> Floats:
    """Each key's exponential number with mean 1."""
    u = uniform(keys)
    return np.negative(np.log(u, out=u), out=u)
