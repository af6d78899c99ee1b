"""Can these links be served together, and at what least power?

A set is supportable exactly when ``x = b + F x`` has a solution with ``0 < x ≤ 1``. Elimination
without pivoting decides it. Off the diagonal it only ever adds numbers of one sign, so it stays
accurate however widely the gains are spread.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import helper, inner, kernel
from admitsim.compiled.lanes import LANES, lane, leading, load, store
from admitsim.jpac.problem import ALONE, BUDGET, Problem, arrays, coupling, indices

# Shares of the budget. A solver admits up to FULL. The check of its answer allows CHECKED, so
# that a different order of rounding cannot refuse what the solver admitted.
FULL = 1 + 1e-12
CHECKED = 1 + 1e-9
LEAST_PIVOT = 1e-12


def is_servable(problem: Problem) -> Mask:
    """Which links could be served if each were alone."""
    return arrays(problem)[1][ALONE, : len(problem)] <= FULL


@inner
def eliminate(system: Floats, count: int) -> bool:
    """Substitute the first ``count`` unknowns of ``x = system · (x, 1)`` out of the later rows.

    Each of those rows is left solved for its own unknown in terms of later panels, and what
    stands to the left of those is meaningless. False where the spectral radius reaches 1.

    Unknowns go a panel of ``LANES`` at a time, so a later row is read and written once per panel.
    """
    rows, width = system.shape
    for first in range(0, count, LANES):
        last = min(first + LANES, count)
        for k in range(first, last):
            pivot = 1 - system[k, k]
            if not pivot > LEAST_PIVOT:
                return False
            scale = 1 / pivot
            for j in range(first, width, LANES):
                store(system, k, j, load(system, k, j) * scale)
            for i in range(first, last):
                if i != k:
                    weight = system[i, k]
                    for j in range(first, width, LANES):
                        store(system, i, j, load(system, i, j) + weight * load(system, k, j))
        _substitute_panel(system, first, last, last, rows, last // LANES * LANES)
    return True


@inner
def substitute_back(system: Floats, count: int) -> None:
    """After ``eliminate``, express those unknowns by the columns from ``count`` on alone."""
    top = min(count, 0)  # a literal 0 would have Numba compile the callee a second time
    for first in range((count - 1) // LANES * LANES, 0, -LANES):
        last = min(first + LANES, count)
        _substitute_panel(system, first, last, top, first, count // LANES * LANES)


@inner
def _substitute_panel(
    system: Floats, first: int, last: int, from_row: int, to_row: int, from_column: int
) -> None:
    """Two rows at a time, whose sixteen weights stay in registers."""
    for i in range(from_row, to_row, 2):
        twin = min(i + 1, to_row - 1)
        upper_weights = leading(load(system, i, first), last - first)
        lower_weights = leading(load(system, twin, first), last - first)
        for j in range(from_column, system.shape[1], LANES):
            upper, lower = load(system, i, j), load(system, twin, j)
            for k in range(LANES):
                solved = load(system, min(first + k, last - 1), j)
                upper = upper + lane(upper_weights, k) * solved
                lower = lower + lane(lower_weights, k) * solved
            store(system, i, j, upper)
            store(system, twin, j, lower)


@inner
def solve_in_place(system: Floats) -> bool:
    """Solve ``x = F x + b``, given as ``[F | b]``. The answer replaces ``b``."""
    if not eliminate(system, len(system)):
        return False
    substitute_back(system, len(system))
    return True


@helper
def _shares(gain: Floats, radio: Floats, links: Ints) -> tuple[Floats, float]:
    """The solved system, and the largest share of a budget in it: infinite if there is none."""
    system, size, most = coupling(gain, radio, links), len(links), 0.0
    for row in range(size):
        system[row, size] = radio[ALONE, links[row]]
    if not solve_in_place(system):
        return system, np.inf
    for row in range(size):
        if not system[row, size] < np.inf:
            return system, np.inf
        most = max(most, system[row, size])
    return system, most


@kernel
def fit_together(gain: Floats, radio: Floats, links: Ints) -> bool:
    return _shares(gain, radio, links)[1] <= FULL


@kernel
def least_power(gain: Floats, radio: Floats, chosen: Mask) -> tuple[Floats, float]:
    """Watts per link that serve the ``chosen``, and their total: −1 where nothing serves them."""
    links, power_w, total_w = indices(chosen), np.zeros(len(chosen)), 0.0
    system, most = _shares(gain, radio, links)
    if most > CHECKED:
        return power_w, -1.0
    for row in range(len(links)):
        k = links[row]
        power_w[k] = min(system[row, len(links)], 1.0) * radio[BUDGET, k]
        total_w += power_w[k]
    return power_w, total_w
