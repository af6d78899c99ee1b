"""Solve ``(Wᵀ W + diag(d)) x = r``: the one linear system of each interior-point step."""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import inlined, kernel
from admitsim.compiled.lanes import LANES, Lanes, load, spread, store
from admitsim.compiled.lapack import room_for_integers, solve_gram
from admitsim.thresholds import LAPACK_FROM

_ANSWER, _DIAGONAL, _FORWARD = range(3)  # rows of ``vectors``
_PANEL = 4  # rows that are factored together, so that their sums stay in registers

_Panel = tuple[Lanes, Lanes, Lanes, Lanes]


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
    is d once it is read. Past ``size``, W and r are 0 and d is 1. ``lapack`` is from
    ``lapack_for``.
    """
    if lapack is not None and size >= LAPACK_FROM:
        for i in range(size):
            for j in range(i, size):
                hessian[i, j] = 0
            hessian[i, i] = vectors[_DIAGONAL, i]
        return solve_gram(rows, hessian, size, vectors[_ANSWER], lapack)
    for first in range(0, size, _PANEL):
        _reduce_panel(rows, size, hessian, vectors, first)
        if not _factor_panel(hessian, size, vectors, first):
            return False
    _substitute_back(hessian, size, vectors)
    return True


# The factors are Uᵀ D⁻¹ U, where U is upper triangular and D is its diagonal. As each panel of U is
# finished, −1/D takes the place of d, and the solution of Uᵀ D⁻¹ z = r goes to ``_FORWARD``.


@inlined
def _reduce_panel(rows: Floats, size: int, upper: Floats, vectors: Floats, first: int) -> None:
    """Write a panel of WᵀW, less what the earlier rows of U account for."""
    w_columns, u_columns = rows[:, first:], upper[:, first:]
    for j in range(first // LANES * LANES, size, LANES):
        zero = spread(0.0)
        panel = zero, zero, zero, zero
        for k in range(size):
            panel = _plus_outer(panel, w_columns[k], load(rows, k, j))
        for k in range(first):
            panel = _plus_outer(panel, u_columns[k], load(upper, k, j) * vectors[_DIAGONAL, k])
        for i in range(_PANEL):
            store(upper, first + i, j, panel[i])


@inlined
def _plus_outer(panel: _Panel, column: Floats, row: Lanes) -> _Panel:
    return (
        panel[0] + column[0] * row,
        panel[1] + column[1] * row,
        panel[2] + column[2] * row,
        panel[3] + column[3] * row,
    )


@inlined
def _factor_panel(upper: Floats, size: int, vectors: Floats, first: int) -> bool:
    """Eliminate within the panel, and take its unknowns out of the rest of r."""
    corner, rest = upper[first:, first:], vectors[:, first:]
    u0, u1, u2, u3 = corner[0], corner[1], corner[2], corner[3]
    r, d, z = rest[_ANSWER], rest[_DIAGONAL], rest[_FORWARD]
    d0 = -1 / (u0[0] + d[0])
    l10, l20, l30 = u0[1] * d0, u0[2] * d0, u0[3] * d0
    d1 = -1 / (u1[1] + d[1] + l10 * u0[1])
    u12, u13 = u1[2] + l10 * u0[2], u1[3] + l10 * u0[3]
    l21, l31 = u12 * d1, u13 * d1
    d2 = -1 / (u2[2] + d[2] + l20 * u0[2] + l21 * u12)
    u23 = u2[3] + l20 * u0[3] + l21 * u13
    l32 = u23 * d2
    d3 = -1 / (u3[3] + d[3] + l30 * u0[3] + l31 * u13 + l32 * u23)
    z0 = r[0]
    z1 = r[1] + l10 * z0
    z2 = r[2] + l20 * z0 + l21 * z1
    z3 = r[3] + l30 * z0 + l31 * z1 + l32 * z2
    d[0], d[1], d[2], d[3] = d0, d1, d2, d3
    z[0], z[1], z[2], z[3] = z0, z1, z2, z3
    for j in range(first // LANES * LANES, size, LANES):
        row0 = load(upper, first, j)
        row1 = load(upper, first + 1, j) + l10 * row0
        row2 = load(upper, first + 2, j) + l20 * row0 + l21 * row1
        row3 = load(upper, first + 3, j) + l30 * row0 + l31 * row1 + l32 * row2
        store(upper, first + 1, j, row1)
        store(upper, first + 2, j, row2)
        store(upper, first + 3, j, row3)
        known = load(vectors, _ANSWER, j) + z0 * d0 * row0 + z1 * d1 * row1
        store(vectors, _ANSWER, j, known + z2 * d2 * row2 + z3 * d3 * row3)
    return bool(-np.inf < d0 < 0 and -np.inf < d1 < 0 and -np.inf < d2 < 0 and -np.inf < d3 < 0)


@inlined
def _substitute_back(upper: Floats, size: int, vectors: Floats) -> None:
    """Solve ``U x = z``."""
    for first in range((size - 1) // _PANEL * _PANEL, -1, -_PANEL):
        corner, rest = upper[first:, first:], vectors[:, first:]
        u0, u1, u2, u3 = corner[0], corner[1], corner[2], corner[3]
        x, d, z = rest[_ANSWER], rest[_DIAGONAL], rest[_FORWARD]
        sum0, sum1, sum2, sum3 = -z[0], -z[1], -z[2], -z[3]
        for back in range(size - first - _PANEL):  # the latest unknowns are needed last
            j = np.uint64(size - first - 1 - back)
            sum0, sum1 = sum0 + u0[j] * x[j], sum1 + u1[j] * x[j]
            sum2, sum3 = sum2 + u2[j] * x[j], sum3 + u3[j] * x[j]
        x3 = sum3 * d[3]
        x2 = (sum2 + u2[3] * x3) * d[2]
        x1 = (sum1 + u1[3] * x3 + u1[2] * x2) * d[1]
        x[0] = (sum0 + u0[3] * x3 + u0[2] * x2 + u0[1] * x1) * d[0]
        x[1], x[2], x[3] = x1, x2, x3
