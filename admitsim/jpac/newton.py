"""Solve ``(Wᵀ W + diag(d)) x = r``: the one linear system of each interior-point step."""

from admitsim.arrays import Floats
from admitsim.compiled import helper, inner
from admitsim.compiled.lanes import LANES, load, spread, store
from admitsim.compiled.lapack import solve_gram

LAPACK_FROM = 96  # links; where LAPACK overtakes the loops below


@helper
def solve_newton(
    rows: Floats, diagonal: Floats, size: int, hessian: Floats, vector: Floats
) -> bool:
    """Replace ``vector`` by the answer. False where rounding has left the matrix indefinite.

    ``rows`` is W. It and the scratch ``hessian`` are square, and padded to whole lanes.
    """
    if size >= LAPACK_FROM:
        for i in range(size):
            for j in range(i, size):
                hessian[i, j] = 0
            hessian[i, i] = diagonal[i]
        return solve_gram(rows, hessian, size, vector)
    _gram(rows, size, hessian)
    for i in range(size):
        hessian[i, i] += diagonal[i]
    return _solve_symmetric(hessian, size, vector)


@inner
def _gram(rows: Floats, size: int, gram: Floats) -> None:
    """The upper triangle of WᵀW, four rows at a time so that the sums stay in registers."""
    for i in range(0, size, 4):
        for j in range(i // LANES * LANES, size, LANES):
            first = second = third = fourth = spread(0.0)
            for k in range(size):
                row = load(rows, k, j)
                first = first + rows[k, i] * row
                second = second + rows[k, i + 1] * row
                third = third + rows[k, i + 2] * row
                fourth = fourth + rows[k, i + 3] * row
            store(gram, i, j, first)
            store(gram, i + 1, j, second)
            store(gram, i + 2, j, third)
            store(gram, i + 3, j, fourth)


@inner
def _solve_symmetric(matrix: Floats, size: int, vector: Floats) -> bool:
    """LDLᵀ on the upper triangle. The diagonal is left holding the inverse pivots."""
    for k in range(size):
        if not matrix[k, k] > 0:
            return False
        inverse, known = 1 / matrix[k, k], vector[k]
        for i in range(k + 1, size):
            weight = matrix[k, i] * inverse
            vector[i] -= weight * known
            for j in range(i // LANES * LANES, size, LANES):
                store(matrix, i, j, load(matrix, i, j) - weight * load(matrix, k, j))
        matrix[k, k] = inverse
    for k in range(size - 1, -1, -1):
        known = vector[k] * matrix[k, k]
        vector[k] = known
        for i in range(k):
            vector[i] -= matrix[i, k] * known
    return True
