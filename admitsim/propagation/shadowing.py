"""Log-normal shadowing that is correlated along a receiver's path (Gudmundson's model).

Each transmitter has its own map: a sum of plane waves whose wave numbers follow the spectrum of
the correlation ``exp(−distance / correlation_m)``. The map is fixed around the transmitter, so a
receiver that comes back finds the same shadow, and two that stand together share one.
"""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.compiled import kernel
from admitsim.propagation.stage import Ends, Stage
from admitsim.randomness import mix, uniform

WAVES = 32


@dataclass(frozen=True)
class Shadowing(Stage):
    sigma_db: float
    correlation_m: float
    key: np.uint64

    def apply(self, gain: Floats, ends: Ends, start: int) -> None:
        _apply(gain, ends.position_m, ends.node, start, self.sigma_db, self.correlation_m, self.key)


@kernel
def _apply(
    gain: Floats,
    position_m: Floats,
    node: Ints,
    start: int,
    sigma_db: float,
    correlation_m: float,
    key: np.uint64,
) -> None:
    size, waves = len(node), np.empty((WAVES, 3))
    amplitude = sigma_db * math.log(10) / 10 * math.sqrt(2 / WAVES)
    for j in range(size):
        own = mix(key, np.uint64(node[j, TX]))
        for n in range(WAVES):
            beyond = (n + 1 - uniform(own, 3 * n)) / WAVES  # the share of the spectrum above it
            number = math.sqrt(max(beyond, 1e-9) ** -2.0 - 1) / correlation_m
            heading = 2 * math.pi * uniform(own, 3 * n + 1)
            waves[n, 0], waves[n, 1] = number * math.cos(heading), number * math.sin(heading)
            waves[n, 2] = 2 * math.pi * uniform(own, 3 * n + 2)
        for k in range(start if j < start else 0, size):
            x = position_m[k, RX, 0] - position_m[j, TX, 0]
            y = position_m[k, RX, 1] - position_m[j, TX, 1]
            level = 0.0
            for n in range(WAVES):
                level += math.cos(waves[n, 0] * x + waves[n, 1] * y + waves[n, 2])
            gain[k, j] *= math.exp(amplitude * level)
