"""The potential-reduction method for the ℓq problem (14), on one K × K system a step.

It minimises ``f = cᵀx + Σ sᵠ``, with ``s = b − Ax ≥ 0`` and ``0 ≤ x ≤ 1``, by lowering the
potential (18), ``φ = ρ log f − Σ log(x s (1 − x))``. With ``R⁻² = diag(1/x² + 1/(1 − x)²)``,
``S = diag(s)``, ``u = R ∂φ/∂x`` and ``v = S ∂φ/∂s``, the projection (25) is

    (A R² Aᵀ + S²) y = −A R u − S v        dx = −R (u + R Aᵀ y)        ds = −S (v + S y)

Solving for the multipliers y, not for dx, keeps ``ds / s`` accurate as slacks vanish, which for a
small q they do by hundreds of orders. A long step along this direction is taken only where it
lowers φ more than the paper's fixed step does, so Theorem 3 still holds.
"""

import math

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import (
    LANES,
    larger,
    largest,
    load,
    product,
    root,
    spread,
    store,
    total,
)
from admitsim.compiled.scratch import padded
from admitsim.jpac.deflation.newton import solve_newton

BETA = 1 - 3**-0.5  # the paper's step length
TO_BOUNDARY = 0.95

_UNDERFLOW = 1e-290

# Rows of the working array, starting with the three that solve_newton takes. Lanes past the last
# link hold x = ½ and s = 1, and never move. A rate is a relative change per unit step.
_Y, _DIAGONAL, _SCRATCH, _X, _S, _COST, _LIVE, _POWER, _R, _U, _V = range(11)
_DX, _DS, _RATE_X, _RATE_S, _RATE_ROOM = range(11, 16)


@kernel
def reduce_potential(
    matrix: Floats,
    b: Floats,
    cost: Floats,
    x: Floats,
    q: float,
    epsilon: float,
    most_steps: int,
    lapack: Ints | None,
) -> tuple[Floats, float]:
    """Move ``x``, in place, from a strictly feasible start to an ε-KKT or ε-optimal point.

    ``matrix`` is the padded coupling F. Returns the slacks and the objective.
    """
    size = len(b)
    work = padded(_RATE_ROOM + 1, size)
    width = work.shape[1]
    columns, rows, hessian = padded(width, width), padded(width, width), padded(width, width)
    for k in range(width):
        work[_X, k], work[_S, k] = 0.5, 1.0
    unserved = 0.0
    for k in range(size):
        slack = b[k] - x[k]
        unserved += math.sqrt(b[k]) if q == 0.5 else b[k] ** q
        for j in range(size):
            slack += matrix[k, j] * x[j]
            columns[j, k] = matrix[k, j]  # of −A, which is F − I
        columns[k, k] -= 1
        work[_X, k], work[_S, k], work[_COST, k], work[_LIVE, k] = x[k], slack, cost[k], 1.0

    rho = max(6 * size / epsilon, 2 * size / q)
    objective = _objective_after(work, 0.0, q)
    # With generous budgets b is tiny, and the start would pass for ε-optimal. So ε is also taken
    # relative to the objective of serving nobody.
    good_enough = epsilon * min(unserved, 1.0)
    for _ in range(most_steps):
        if objective <= good_enough:
            break
        _linearise(work, columns, size, rho / objective, q, rows)
        if not solve_newton(rows, size, hessian, work, lapack):
            break
        squared_norm, steepest = _follow_direction(work, matrix)
        if not squared_norm > 1:
            break
        fixed, longest = BETA / math.sqrt(squared_norm), TO_BOUNDARY / steepest
        step, objective = _choose_step(work, objective, fixed, longest, rho, q)
        vanished = spread(0.0)
        for j in range(0, width, LANES):
            store(work, _X, j, load(work, _X, j) + step * load(work, _DX, j))
            store(work, _S, j, load(work, _S, j) + step * load(work, _DS, j))
            vanished = larger(vanished, _UNDERFLOW - load(work, _S, j))
        if largest(vanished) > 0:
            break
    for k in range(size):
        x[k] = work[_X, k]
    return work[_S, :size], objective


@helper
def _objective_after(work: Floats, step: float, q: float) -> float:
    """The objective a ``step`` away. Leaves each sᵠ there in ``_POWER``."""
    if q != 0.5:
        for k in range(work.shape[1]):
            work[_POWER, k] = work[_LIVE, k] * (work[_S, k] + step * work[_DS, k]) ** q
    terms = spread(0.0)
    for j in range(0, work.shape[1], LANES):
        if q == 0.5:
            slack = load(work, _S, j) + step * load(work, _DS, j)
            store(work, _POWER, j, load(work, _LIVE, j) * root(slack))
        x = load(work, _X, j) + step * load(work, _DX, j)
        terms += load(work, _COST, j) * x + load(work, _POWER, j)
    return total(terms)


@helper
def _linearise(
    work: Floats, columns: Floats, size: int, weight: float, q: float, rows: Floats
) -> None:
    """Write the system for y, with the ``rows`` of −R Aᵀ. ``weight`` is ρ/f."""
    for j in range(0, work.shape[1], LANES):
        x = load(work, _X, j)
        room = 1.0 - x
        scale = 1.0 / root(x * x + room * room)
        store(work, _R, j, scale * x * room)
        store(work, _U, j, scale * (weight * load(work, _COST, j) * x * room + x - room))
        store(work, _V, j, weight * q * load(work, _POWER, j) - load(work, _LIVE, j))
        store(work, _RATE_X, j, scale * room)  # R / x and R / (1 − x), until the direction is known
        store(work, _RATE_ROOM, j, scale * x)
    for j in range(0, work.shape[1], LANES):
        slack = load(work, _S, j)
        known = 0.0 - slack * load(work, _V, j)
        for k in range(size):
            row = load(columns, k, j) * work[_R, k]
            store(rows, k, j, row)
            known += row * work[_U, k]
        store(work, _Y, j, known)
        store(work, _DIAGONAL, j, slack * slack)


@helper
def _follow_direction(work: Floats, matrix: Floats) -> tuple[float, float]:
    """From y to the direction. Returns ‖g‖², and the fastest relative fall of any variable."""
    squared_norm, steepest = spread(0.0), spread(0.0)
    for j in range(0, work.shape[1], LANES):
        y, r, slack = load(work, _Y, j), load(work, _R, j), load(work, _S, j)
        incoming = 0.0 - y
        for k in range(len(matrix)):
            incoming += load(matrix, k, j) * work[_Y, k]
        scaled = r * incoming - load(work, _U, j)
        rate_x = scaled * load(work, _RATE_X, j)
        rate_room = 0.0 - scaled * load(work, _RATE_ROOM, j)
        rate_s = 0.0 - load(work, _V, j) - slack * y
        store(work, _DX, j, r * scaled)
        store(work, _DS, j, slack * rate_s)
        store(work, _RATE_X, j, rate_x)
        store(work, _RATE_S, j, rate_s)
        store(work, _RATE_ROOM, j, rate_room)
        squared_norm += scaled * scaled + rate_s * rate_s
        steepest = larger(larger(steepest, 0.0 - rate_x), larger(0.0 - rate_s, 0.0 - rate_room))
    return total(squared_norm), largest(steepest)


@helper
def _choose_step(
    work: Floats, objective: float, fixed: float, longest: float, rho: float, q: float
) -> tuple[float, float]:
    """The step to take, and the objective there. ``objective`` is its value here.

    Along the direction f is concave, and the fixed step lowers the barrier by under β √(3K). That
    bounds the fixed step's potential from below, which most long steps beat outright.
    """
    step, relief = longest, BETA * math.sqrt(3 * work.shape[1])
    while fixed < step < np.inf:
        reached = _objective_after(work, step, q)
        barrier, chord = _barrier(work, step), objective + (reached - objective) * fixed / step
        if -np.inf < rho * math.log(reached / chord) + barrier < -relief:
            return step, reached
        at_fixed = _objective_after(work, fixed, q)
        if -np.inf < rho * math.log(reached / at_fixed) + barrier < _barrier(work, fixed):
            return step, _objective_after(work, step, q)
        step /= 2
    return fixed, _objective_after(work, fixed, q)


@helper
def _barrier(work: Floats, step: float) -> float:
    """How much a ``step`` adds to φ's second term. One logarithm serves a product of 96 ratios."""
    added, width = 0.0, work.shape[1]
    for start in range(0, width, 4 * LANES):
        ratios = spread(1.0)
        for j in range(start, min(start + 4 * LANES, width), LANES):
            ratios *= (1.0 + step * load(work, _RATE_X, j)) * (1.0 + step * load(work, _RATE_S, j))
            ratios *= 1.0 + step * load(work, _RATE_ROOM, j)
        added -= math.log(product(ratios))
    return added
