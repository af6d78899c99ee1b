"""The paper's loss: a gain of ``1 / d^exponent``, with ``d`` in metres."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import RX, TX, Floats
from admitsim.compiled import kernel
from admitsim.keys import scenario_key
from admitsim.propagation.stage import Ends, PathLoss


@dataclass
class PowerLaw(PathLoss):
    exponent: float = scenario_key(4.0, "Of the loss with distance.", gt=0, le=10)

    def apply(self, gain: Floats, ends: Ends, start: int) -> None:
        fall_with_distance(
            gain, ends.position_m, start, self.exponent, self.min_distance_m, 1.0, 0.0
        )


@kernel
def fall_with_distance(
    gain: Floats,
    position_m: Floats,
    start: int,
    exponent: float,
    min_distance_m: float,
    scale: float,
    reference_m: float,
) -> None:
    """``scale / d^exponent`` from ``reference_m`` on, and as ``1 / d²`` nearer than that."""
    size, nearest, free_space = len(position_m), min_distance_m**2, reference_m**2
    near_scale = scale * reference_m ** (2 - exponent) if reference_m else 0.0
    tx_x, tx_y = np.empty(size), np.empty(size)  # side by side, so that the loops are vectorised
    for j in range(size):
        tx_x[j], tx_y[j] = position_m[j, TX, 0], position_m[j, TX, 1]
    for k in range(size):
        first = start if k < start else 0
        row, xs, ys = gain[k, first:size], tx_x[first:], tx_y[first:]
        x, y = position_m[k, RX, 0], position_m[k, RX, 1]
        for j in range(len(row)):
            row[j] = max((xs[j] - x) ** 2 + (ys[j] - y) ** 2, nearest)
        if exponent == 4 and not reference_m:  # the paper's case, which needs no pow()
            for j in range(len(row)):
                row[j] = scale / (row[j] * row[j])
        else:
            for j in range(len(row)):
                if row[j] < free_space:
                    row[j] = near_scale / row[j]
                else:
                    row[j] = scale * row[j] ** (-exponent / 2)
