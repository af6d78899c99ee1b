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
    panels = (size + _PANEL - 1) // _PANEL
    for panel in range(panels):  # counted so, each index is known not to be negative
        _reduce_panel(rows, size, hessian, vectors, _PANEL * panel)
        if not _factor_panel(hessian, size, vectors, _PANEL * panel):
            return False
    for back in range(panels):
        _substitute_panel(hessian, size, vectors, _PANEL * max(panels - 1 - back, 0))
    return True


# The factors are Uᵀ D⁻¹ U, where U is upper triangular and D is its diagonal. As each panel of U is
# finished, −1/D takes the place of d, and the solution of Uᵀ D⁻¹ z = r goes to ``_FORWARD``.
# A panel's four rows are written out, since a loop over them would keep its sums in memory.


@inlined
def _reduce_panel(rows: Floats, size: int, upper: Floats, vectors: Floats, first: int) -> None:
    """Write a panel of WᵀW, less what the earlier rows of U account for."""
    for j in range(first // LANES * LANES, size, LANES):
        zero = spread(0.0)
        panel = zero, zero, zero, zero
        for k in range(size):
            panel = _plus_outer(panel, rows, k, first, load(rows, k, j))
        for k in range(first):
            panel = _plus_outer(panel, upper, k, first, load(upper, k, j) * vectors[_DIAGONAL, k])
        for i in range(_PANEL):
            store(upper, first + i, j, panel[i])


@inlined
def _plus_outer(panel: _Panel, matrix: Floats, k: int, first: int, row: Lanes) -> _Panel:
    """Add the outer product of the four numbers from ``matrix[k, first]`` on, and the ``row``."""
    return (
        panel[0] + matrix[k, first] * row,
        panel[1] + matrix[k, first + 1] * row,
        panel[2] + matrix[k, first + 2] * row,
        panel[3] + matrix[k, first + 3] * row,
    )


@inlined
def _factor_panel(u: Floats, size: int, vectors: Floats, first: int) -> bool:
    """Eliminate within the panel, and take its unknowns out of the rest of r."""
    i0, i1, i2, i3 = first, first + 1, first + 2, first + 3
    r, d, z = vectors[_ANSWER], vectors[_DIAGONAL], vectors[_FORWARD]
    d0 = -1 / (u[i0, i0] + d[i0])
    l10, l20, l30 = u[i0, i1] * d0, u[i0, i2] * d0, u[i0, i3] * d0
    d1 = -1 / (u[i1, i1] + d[i1] + l10 * u[i0, i1])
    u12, u13 = u[i1, i2] + l10 * u[i0, i2], u[i1, i3] + l10 * u[i0, i3]
    l21, l31 = u12 * d1, u13 * d1
    d2 = -1 / (u[i2, i2] + d[i2] + l20 * u[i0, i2] + l21 * u12)
    u23 = u[i2, i3] + l20 * u[i0, i3] + l21 * u13
    l32 = u23 * d2
    d3 = -1 / (u[i3, i3] + d[i3] + l30 * u[i0, i3] + l31 * u13 + l32 * u23)
    z0 = r[i0]
    z1 = r[i1] + l10 * z0
    z2 = r[i2] + l20 * z0 + l21 * z1
    z3 = r[i3] + l30 * z0 + l31 * z1 + l32 * z2
    d[i0], d[i1], d[i2], d[i3] = d0, d1, d2, d3
    z[i0], z[i1], z[i2], z[i3] = z0, z1, z2, z3
    for j in range(first // LANES * LANES, size, LANES):
        row0 = load(u, i0, j)
        row1 = load(u, i1, j) + l10 * row0
        row2 = load(u, i2, j) + l20 * row0 + l21 * row1
        row3 = load(u, i3, j) + l30 * row0 + l31 * row1 + l32 * row2
        store(u, i1, j, row1)
        store(u, i2, j, row2)
        store(u, i3, j, row3)
        known = load(vectors, _ANSWER, j) + z0 * d0 * row0 + z1 * d1 * row1
        store(vectors, _ANSWER, j, known + z2 * d2 * row2 + z3 * d3 * row3)
    return bool(-np.inf < d0 < 0 and -np.inf < d1 < 0 and -np.inf < d2 < 0 and -np.inf < d3 < 0)


@inlined
def _substitute_panel(u: Floats, size: int, vectors: Floats, first: int) -> None:
    """Solve a panel's rows of ``U x = z``, once the later unknowns are known."""
    i0, i1, i2, i3 = first, first + 1, first + 2, first + 3
    x, d, z = vectors[_ANSWER], vectors[_DIAGONAL], vectors[_FORWARD]
    sum0, sum1, sum2, sum3 = -z[i0], -z[i1], -z[i2], -z[i3]
    for back in range(size - first - _PANEL):  # the latest unknowns are needed last
        j = np.uint64(size - 1 - back)
        sum0, sum1 = sum0 + u[i0, j] * x[j], sum1 + u[i1, j] * x[j]
        sum2, sum3 = sum2 + u[i2, j] * x[j], sum3 + u[i3, j] * x[j]
    x3 = sum3 * d[i3]
    x2 = (sum2 + u[i2, i3] * x3) * d[i2]
    x1 = (sum1 + u[i1, i3] * x3 + u[i1, i2] * x2) * d[i1]
    x[i0] = (sum0 + u[i0, i3] * x3 + u[i0, i2] * x2 + u[i0, i1] * x1) * d[i0]
    x[i1], x[i2], x[i3] = x1, x2, x3
