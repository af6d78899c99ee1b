"""Log-normal shadowing that is correlated along a receiver's path (Gudmundson's model).

Each transmitter has its own map: a sum of plane waves whose wave numbers follow the spectrum of
the correlation ``exp(−distance / correlation_m)``. The map is fixed around the transmitter, so a
receiver that comes back finds the same shadow, and two that stand together share one.
"""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import Floats
from admitsim.compiled import kernel
from admitsim.models.link import RX_X, RX_Y, TX_KEY, TX_X, TX_Y
from admitsim.models.randomness import mix, uniform

WAVES = 32


@dataclass(frozen=True)
class Shadowing:
    sigma_db: float
    correlation_m: float
    key: np.uint64

    def apply(self, gain: Floats, ends: Floats, start: int, size: int) -> None:
        _apply(gain, ends, start, size, self.sigma_db, self.correlation_m, self.key)


@kernel
def _apply(
    gain: Floats,
    ends: Floats,
    start: int,
    size: int,
    sigma_db: float,
    correlation_m: float,
    key: np.uint64,
) -> None:
    waves = np.empty((WAVES, 3))
    amplitude = sigma_db * math.log(10) / 10 * math.sqrt(2 / WAVES)
    for j in range(size):
        own = mix(key, np.uint64(ends[TX_KEY, j]))
        for n in range(WAVES):
            beyond = (n + 1 - uniform(own, 3 * n)) / WAVES  # the share of the spectrum above it
            number = math.sqrt(max(beyond, 1e-9) ** -2.0 - 1) / correlation_m
            heading = 2 * math.pi * uniform(own, 3 * n + 1)
            waves[n, 0], waves[n, 1] = number * math.cos(heading), number * math.sin(heading)
            waves[n, 2] = 2 * math.pi * uniform(own, 3 * n + 2)
        for k in range(start if j < start else 0, size):
            x, y, level = ends[RX_X, k] - ends[TX_X, j], ends[RX_Y, k] - ends[TX_Y, j], 0.0
            for n in range(WAVES):
                level += math.cos(waves[n, 0] * x + waves[n, 1] * y + waves[n, 2])
            gain[k, j] *= math.exp(amplitude * level)
