"""What one deflation leaves for the next."""

import numpy as np

from admitsim.arrays import Ints, Mask
from admitsim.compiled import in_place_kernel
from admitsim.jpac.solution import NOT_REMOVED

# Columns of the memory, which has a row for each link that survived preprocessing.
_NUMBER, _IS_REQUIRED, _REMOVED_IN = range(3)


class DeflationCache:
    """The rounds of the last deflation, for as long as the gains stay as they were.

    Preprocessing removes most links, so an arrival or a departure often leaves the same survivors,
    and their rounds need not be solved again. A cache serves one solver with fixed options.
    """

    def __init__(self) -> None:
        self._numbers = np.empty(0, np.int64)
        self._memory = np.empty((0, 3), np.int64)
        self._count: int | None = None

    def follow(self, numbers: Ints) -> None:
        """Say which link is which in the next problem, whose order may differ from the last's."""
        self._numbers = numbers

    def forget(self) -> None:
        self._count = None

    def restore(self, survivors: Ints, required: Mask, removed_in: Ints) -> bool:
        """If the last deflation had these same survivors, write the round that removed each."""
        if self._count != len(survivors):
            return False
        return _restore(self._memory, self._numbers, survivors, required, removed_in)

    def remember(self, required: Mask, removed_in: Ints) -> None:
        if len(self._memory) < len(required):
            self._memory = np.empty((2 * len(required), 3), np.int64)
        self._count = _remember(self._memory, self._numbers, required, removed_in)


@in_place_kernel
def _remember(memory: Ints, numbers: Ints, required: Mask, removed_in: Ints) -> int:
    count = 0
    for k in range(len(required)):
        if removed_in[k] >= NOT_REMOVED:  # in a round, or never
            memory[count, _NUMBER], memory[count, _IS_REQUIRED] = numbers[k], required[k]
            memory[count, _REMOVED_IN] = removed_in[k]
            count += 1
    return count


@in_place_kernel
def _restore(
    memory: Ints, numbers: Ints, survivors: Ints, required: Mask, removed_in: Ints
) -> bool:
    for i in range(len(survivors)):
        k, row = survivors[i], 0
        while row < len(survivors) and memory[row, _NUMBER] != numbers[k]:
            row += 1
        if row == len(survivors) or memory[row, _IS_REQUIRED] != required[k]:
            for earlier in range(i):
                removed_in[survivors[earlier]] = NOT_REMOVED
            return False
        removed_in[k] = memory[row, _REMOVED_IN]
    return True
