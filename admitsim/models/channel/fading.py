"""Rayleigh and Rician fading with Clarke's correlation in time, on every gain.

The scattered part is a sum of sinusoids (Zheng and Xiao's model) whose phases are looked up by the
pair of nodes. A fade is therefore a function of the pair and the time alone: it is the same
whoever else is present, and however often it is asked for.
"""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import Floats
from admitsim.compiled import kernel
from admitsim.models.link import RX_KEY, TX_KEY
from admitsim.models.randomness import mix, uniform

SINUSOIDS = 16  # in each of the in-phase and quadrature parts
_SECTOR = math.pi / 2 / SINUSOIDS
_COS, _SIN = np.cos(_SECTOR * np.arange(SINUSOIDS)), np.sin(_SECTOR * np.arange(SINUSOIDS))


@dataclass(frozen=True)
class Fading:
    """``k_factor`` is the steady path's power over the scattered power: 0 for Rayleigh."""

    doppler_hz: float
    k_factor: float
    key: np.uint64

    def apply(
        self, mean: Floats, faded: Floats, ends: Floats, start: int, size: int, time_s: float
    ) -> None:
        _apply(mean, faded, ends, start, size, self.doppler_hz * time_s, self.k_factor, self.key)


@kernel
def _apply(
    mean: Floats,
    faded: Floats,
    ends: Floats,
    start: int,
    size: int,
    cycles: float,
    k_factor: float,
    key: np.uint64,
) -> None:
    steady, scattered = math.sqrt(k_factor / (k_factor + 1)), (SINUSOIDS * (k_factor + 1)) ** -0.5
    for k in range(size):
        receiver = mix(key, np.uint64(ends[RX_KEY, k]))
        for j in range(start if k < start else 0, size):
            pair = mix(receiver, np.uint64(ends[TX_KEY, j]))
            offset = _SECTOR * uniform(pair, 2 * SINUSOIDS)
            along, across = cycles * math.cos(offset), cycles * math.sin(offset)
            real = imaginary = 0.0
            for n in range(SINUSOIDS):
                turns = along * _COS[n] - across * _SIN[n] + uniform(pair, 2 * n)
                real += math.cos(2 * math.pi * (turns - math.floor(turns)))
                turns = along * _SIN[n] + across * _COS[n] + uniform(pair, 2 * n + 1)
                imaginary += math.cos(2 * math.pi * (turns - math.floor(turns)))
            fade = (steady + scattered * real) ** 2 + (scattered * imaginary) ** 2
            faded[k, j] = mean[k, j] * fade
