"""The pairs of a tableau's candidates that cannot join together."""

import numpy as np

from admitsim.arrays import Bits, Floats, Mask
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import LANES, larger, load, positive_bits
from admitsim.jpac.algebra.support import FULL, LEAST_PIVOT
from admitsim.jpac.algebra.tableau import FIRST, NEED, Tableau


@helper
def bit(position: int) -> np.uint64:
    return np.uint64(1) << np.uint64(position & 63)


@helper
def has_bit(sets: Bits, row: int, position: int) -> bool:
    return bool(sets[row, position >> 6] & bit(position))


@helper
def mark_conflicts(
    table: Floats, count: int, guards: int, transposed: Floats, conflicts: Bits
) -> None:
    """Set bit j of row i where the two cannot join together. Only ``i < j < count`` is meant.

    The pair's shares are ``mine / pivot`` and ``theirs / pivot``; the tests multiply through.
    """
    last = table.shape[1] - 1
    for i in range(count):
        for j in range(i):
            transposed[j, i] = table[FIRST + i, j]
        for word in range(conflicts.shape[1]):
            conflicts[i, word] = 0
    for i in range(count):
        need = table[NEED, i]
        for j in range((i + 1) // LANES * LANES, count, LANES):
            incoming = load(table, FIRST + i, j)
            outgoing = load(transposed, i, j)
            needs = load(table, NEED, j)
            pivot, mine, theirs = (
                1.0 - incoming * outgoing,
                need + incoming * needs,
                needs + outgoing * need,
            )
            over = larger(LEAST_PIVOT - pivot, larger(mine, theirs) - FULL * pivot)
            for row in range(FIRST + count, FIRST + count + guards):
                rise = table[row, i] * mine + load(table, row, j) * theirs
                over = larger(over, rise - table[row, last] * pivot)
            conflicts[i, j >> 6] |= positive_bits(over) << np.uint64(j & 63)


@kernel
def conflicting_pairs(tableau: Tableau) -> Mask:
    """(n, n) and symmetric: True for two candidates that cannot join together."""
    table, links, guards = tableau
    count = len(links)
    bits = np.empty((count, (count + 63) // 64), np.uint64)
    mark_conflicts(table, count, guards, np.zeros((count, table.shape[1])), bits)
    conflicts = np.zeros((count, count), np.bool_)
    for i in range(count):
        for j in range(i + 1, count):
            conflicts[i, j] = conflicts[j, i] = has_bit(bits, i, j)
    return conflicts
