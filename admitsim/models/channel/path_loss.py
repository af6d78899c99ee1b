"""Gain as a function of distance."""

import math
from dataclasses import dataclass

from admitsim.arrays import Floats
from admitsim.compiled import kernel
from admitsim.models.link import RX_X, RX_Y, TX_X, TX_Y

LIGHT_M_S = 299_792_458.0


@dataclass(frozen=True)
class PathLoss:
    """``scale / d**exponent`` from ``reference_m`` on, and as in free space nearer than that."""

    exponent: float
    min_distance_m: float
    scale: float = 1.0
    reference_m: float = 0.0

    def fill(self, gain: Floats, ends: Floats, start: int, size: int) -> None:
        _fill(
            gain,
            ends,
            start,
            size,
            self.exponent,
            self.min_distance_m,
            self.scale,
            self.reference_m,
        )


def log_distance(
    exponent: float, min_distance_m: float, carrier_hz: float, reference_m: float
) -> PathLoss:
    """Friis's loss up to the reference distance, and the power law beyond it."""
    at_reference = (LIGHT_M_S / (4 * math.pi * carrier_hz * reference_m)) ** 2
    return PathLoss(exponent, min_distance_m, at_reference * reference_m**exponent, reference_m)


@kernel
def _fill(
    gain: Floats,
    ends: Floats,
    start: int,
    size: int,
    exponent: float,
    min_distance_m: float,
    scale: float,
    reference_m: float,
) -> None:
    nearest, free_space = min_distance_m**2, reference_m**2
    near_scale = scale * reference_m ** (2 - exponent) if reference_m else 0.0
    for k in range(size):
        first = start if k < start else 0
        row, xs, ys = gain[k, first:size], ends[TX_X, first:size], ends[TX_Y, first:size]
        x, y = ends[RX_X, k], ends[RX_Y, k]
        for j in range(len(row)):
            row[j] = max((xs[j] - x) ** 2 + (ys[j] - y) ** 2, nearest)
        if exponent == 4 and not reference_m:  # the paper's case, which needs no pow()
            for j in range(len(row)):
                row[j] = scale / (row[j] * row[j])
        else:
            for j in range(len(row)):
                row[j] = (
                    near_scale / row[j]
                    if row[j] < free_space
                    else scale * row[j] ** (-exponent / 2)
                )
