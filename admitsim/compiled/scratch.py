"""Working arrays for kernels."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled.decorators import kernel
from admitsim.compiled.lanes import LANES


def zeros_in_lanes(rows: int, columns: int) -> Floats:
    """With the rows long enough to be read in whole lanes, each within a cache line."""
    width = (columns + LANES - 1) // LANES * LANES
    room = np.zeros(rows * width + LANES)
    start = -np.int64(room.ctypes.data) // 8 % LANES
    return room[start : start + rows * width].reshape((rows, width))


padded = kernel(zeros_in_lanes)
"""The same, for kernels."""


@kernel
def indices(mask: Mask) -> Ints:
    found, count = np.empty(len(mask), np.int64), 0
    for k in range(len(mask)):
        if mask[k]:
            found[count] = k
            count += 1
    return found[:count]
