"""The errors with which a controller sees the gains."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from admitsim.agenda import every
from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.compiled import in_place_kernel
from admitsim.propagation.stage import Ends, Stage
from admitsim.randomness import mix, pair_key, uniform


@dataclass
class Errors(Stage):
    """In dB, a normal error of deviation ``sigma_db`` plus a uniform one within ``± bound_db``.

    They are looked up by the pair of nodes, the band and the ``draw``, which is moved on every
    ``redraw_s``. So they depend on no decision.
    """

    sigma_db: float
    bound_db: float
    key: np.uint64
    redraw_s: float | None = None
    draw: int = 0

    def change_times_s(self, end_s: float) -> Iterator[float]:
        return every(self.redraw_s, end_s)

    def change(self, time_s: float, ends: Ends) -> bool:
        self.draw += 1
        return True

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        _apply(gain, ends.node, start, self.sigma_db, self.bound_db, self.key, band, self.draw)


@in_place_kernel
def _apply(
    gain: Floats,
    node: Ints,
    start: int,
    sigma_db: float,
    bound_db: float,
    key: np.uint64,
    band: int,
    draw: int,
) -> None:
    size, key = len(node), mix(mix(key, np.uint64(band)), np.uint64(draw))
    for k in range(size):
        for j in range(start if k < start else 0, size):
            pair = pair_key(key, node[k, RX], node[j, TX])
            radius = math.sqrt(-2 * math.log(1 - uniform(pair, 0)))  # Box and Muller's method
            normal = radius * math.cos(math.tau * uniform(pair, 1))
            gain[k, j] *= 10 ** ((sigma_db * normal + bound_db * (2 * uniform(pair, 2) - 1)) / 10)
