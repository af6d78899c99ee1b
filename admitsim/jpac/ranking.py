"""The few highest of many scores, for kernels."""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import kernel


@kernel
def highest(scores: Floats, count: int, floor: float) -> Ints:
    """The indices of up to ``count`` of the ``scores`` above a ``floor``, from the highest down.

    Of equal scores, the earlier comes first. Each is inserted into a ranking, which few enter once
    it is full.
    """
    ranking, size = np.empty(count + 1, np.int64), 0
    for index in range(len(scores)):
        if scores[index] > floor:
            rank = size
            while rank and scores[ranking[rank - 1]] < scores[index]:
                ranking[rank] = ranking[rank - 1]
                rank -= 1
            ranking[rank], size = index, min(size + 1, count)
            if size == count:
                floor = scores[ranking[max(count - 1, 0)]]
    return ranking[:size]
