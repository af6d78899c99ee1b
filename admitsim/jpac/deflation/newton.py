"""Solve ``(Wᵀ W + diag(d)) x = r``: the one linear system of each interior-point step."""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import LANES, load, spread, store
from admitsim.compiled.lapack import room_for_integers, solve_gram
from admitsim.thresholds import LAPACK_FROM


def lapack_for(most_links: int) -> Ints | None:
    """LAPACK's scratch, or None where it will not be called, so that the call is not compiled."""
    return room_for_integers() if most_links >= LAPACK_FROM else None


@kernel
def solve_newton(
    rows: Floats, size: int, hessian: Floats, vectors: Floats, lapack: Ints | None
) -> bool:
    """False where rounding has left the matrix indefinite.

    ``rows`` is W. It and the scratch ``hessian`` are square, and padded to whole lanes. The first
    two rows of ``vectors`` are r, which the answer replaces, and d. The third is scratch, and so
    is d once it is read. ``lapack`` is from ``lapack_for``.
    """
    if lapack is not None and size >= LAPACK_FROM:
        for i in range(size):
            for j in range(i, size):
                hessian[i, j] = 0
            hessian[i, i] = vectors[1, i]
        return solve_gram(rows, hessian, size, vectors[0], lapack)
    _gram(rows, size, hessian)
    return _solve_symmetric(hessian, size, vectors)


@helper
def _gram(rows: Floats, size: int, gram: Floats) -> None:
    """The upper triangle of WᵀW, four rows at a time so that the sums stay in registers."""
    for i in range(0, size, 4):
        for j in range(i // LANES * LANES, size, LANES):
            first = second = third = fourth = spread(0.0)
            for k in range(size):
                row, weights = load(rows, k, j), rows[k, i:]
                first = first + weights[0] * row
                second = second + weights[1] * row
                third = third + weights[2] * row
                fourth = fourth + weights[3] * row
            store(gram, i, j, first)
            store(gram, i + 1, j, second)
            store(gram, i + 2, j, third)
            store(gram, i + 3, j, fourth)


@helper
def _solve_symmetric(matrix: Floats, size: int, vectors: Floats) -> bool:
    """LDLᵀ on the upper triangle, finishing one row at a time."""
    answer, inverses, weights = vectors[0], vectors[1], vectors[2]
    for k in range(size):
        known = answer[k]
        for i in range(k):
            weights[i] = matrix[i, k] * inverses[i]
            known -= weights[i] * answer[i]
        for j in range(k // LANES * LANES, size, LANES):
            row = load(matrix, k, j)
            for i in range(k):
                row = row - weights[i] * load(matrix, i, j)
            store(matrix, k, j, row)
        pivot = matrix[k, k] + vectors[1, k]
        if not pivot > 0:
            return False
        inverses[k], answer[k] = 1 / pivot, known
    for back in range(size):
        last = np.uint64(size - 1 - back)
        known = answer[last] * inverses[last]
        answer[last] = known
        for i in range(size - 1 - back):
            answer[i] -= matrix[i, last] * known
    return True
