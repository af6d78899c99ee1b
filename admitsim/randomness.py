"""One seed, split by purpose and by link, so that no draw depends on any decision."""

import hashlib
from functools import lru_cache
from random import Random
from statistics import NormalDist

import numpy as np

from admitsim.compiled import inlined

# Append only, since a purpose's index decides its draws.
_PURPOSES = (
    "arrivals",
    "link",
    "path",
    "shadowing",
    "fading",
    "population",
    "channel",
    "device_channel",
    "errors",
    "samples",
    "policy",
    "indoors",
    "coverage",
)

_STANDARD_NORMAL = NormalDist()


class Randomness:
    def __init__(self, seed: int) -> None:
        children = np.random.SeedSequence(seed).spawn(len(_PURPOSES))
        self.keys = {
            purpose: child.generate_state(1, np.uint64)[0]
            for purpose, child in zip(_PURPOSES, children, strict=True)
        }

    def stream(self, purpose: str, link: str = "") -> Random:
        """Draw only with ``random()`` and ``uniform()``, whose values Python keeps fixed."""
        return Random(int(self.keys[purpose]) << 64 | key_of(link))


def key_of(name: str) -> int:
    """A hash of a name that is the same in every process, and that a float holds exactly."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 11


@lru_cache
def subkey(key: np.uint64, purpose: str) -> np.uint64:
    """A key of its own for one use of a key."""
    return np.uint64(key_of(f"{key} {purpose}"))


def standard_normal(quantile: float) -> float:
    return _STANDARD_NORMAL.inv_cdf(max(quantile, 2.0**-54))


@inlined
def mix(key: np.uint64, value: np.uint64) -> np.uint64:
    """Output number ``value`` of the SplitMix64 generator seeded with ``key``.

    Draws for a pair of nodes are looked up by key, so they need no state and no order.
    """
    bits = key + (value + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def pair_key(key: np.uint64, receiver: int, transmitter: int) -> np.uint64:
    """The key of the path between two nodes."""
    return mix(mix(key, np.uint64(receiver)), np.uint64(transmitter))


@inlined
def uniform(key: np.uint64, draw: int) -> float:
    """Draw number ``draw`` of a key, in [0, 1)."""
    return float(np.int64(mix(key, np.uint64(draw)) >> np.uint64(11)) * 2.0**-53)
