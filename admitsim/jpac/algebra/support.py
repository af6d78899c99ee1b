"""Can these links be served together, and at what least power?

A set is supportable exactly when ``x = b + F x`` has a solution with ``0 < x ≤ 1``, which keeps to
any budgets of cells. Elimination without pivoting decides it. Off the diagonal it only ever adds
numbers of one sign, so it stays accurate however widely the gains are spread. For a large set,
an iteration with a bound on its error is tried first.
"""

import math
from enum import IntEnum

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import LANES, lane, leading, load, spread, store, total
from admitsim.compiled.scratch import indices, padded
from admitsim.jpac.algebra.cells import fullest_cell
from admitsim.jpac.algebra.normalised import Normalised, coupling, has_a_crowded_link
from admitsim.thresholds import ITERATE_FROM

# Shares of the budget. A solver admits up to FULL. The check of its answer allows CHECKED, so
# that a different order of rounding cannot refuse what the solver admitted.
FULL = 1 + 1e-12
CHECKED = 1 + 1e-9
LEAST_PIVOT = 1e-12

_ITERATED_TO = 1e-13  # the relative error of an iterated solution: well inside FULL
_ROUNDING = 2.0**-52
_LINKS_PER_SWEEP = 12  # so that an iteration that fails costs no more than the elimination


class Shortage(IntEnum):
    """Whose budget keeps a set from fitting. It is a cell's only if no link's does."""

    NONE = 0
    OF_A_LINK = 1
    OF_A_CELL = 2


def is_servable(links: Normalised) -> Mask:
    """Which links could be served if each were alone."""
    servable: Mask = links.radio["alone"] <= FULL
    return servable


def could_be_served(links: Normalised, link: int) -> bool:
    return bool(links.radio["alone"][link] <= FULL)


def least_power(links: Normalised, chosen: Mask) -> Floats | None:
    """The least watts per link that serve the ``chosen``, or None where no powers do."""
    power_w = np.zeros(len(chosen))
    total_w = write_least_power(*links, chosen, power_w)
    return power_w if total_w < math.inf else None


def least_total_w(links: Normalised, chosen: Mask) -> float | None:
    """The sum of ``least_power``."""
    total_w = write_least_power(*links, chosen, np.empty(len(chosen)))
    return total_w if total_w < math.inf else None


def fits(links: Normalised, chosen: Mask) -> bool:
    """Whether the ``chosen`` are supportable."""
    return least_total_w(links, chosen) is not None


@helper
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


@helper
def substitute_back(system: Floats, count: int) -> None:
    """After ``eliminate``, express those unknowns by the columns from ``count`` on alone."""
    top = int(np.int64(0))  # a literal 0 would have Numba compile the callee a second time
    for first in range((count - 1) // LANES * LANES, 0, -LANES):
        last = min(first + LANES, count)
        _substitute_panel(system, first, last, top, first, count // LANES * LANES)


@helper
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


@helper
def solve_in_place(system: Floats) -> bool:
    """Solve ``x = F x + b``, given as ``[F | b]``. The answer replaces ``b``."""
    if not eliminate(system, len(system)):
        return False
    substitute_back(system, len(system))
    return True


@kernel
def _iterate_in_place(system: Floats) -> bool:
    """As ``solve_in_place``, by Gauss-Seidel from 0. False, with no change, where that is slow.

    The iterates rise. Once no ``x_k`` rises by more than ``δ`` of itself in a sweep, ``x`` falls
    short of ``b + F x`` by at most ``δ x``. If that is at most ``η b``, then ``x / (1 − η)`` meets
    every target, so the solution exists and lies between the two.
    """
    size = len(system)
    shares = padded(int(np.int64(1)), size + 1)  # a literal would compile the callee again
    shares[0, size] = 1  # which multiplies b
    for _ in range(size // _LINKS_PER_SWEEP):
        rise = over_noise = 0.0
        for k in range(size):
            terms = spread(0.0)
            for j in range(0, system.shape[1], LANES):
                terms += load(system, k, j) * load(shares, 0, j)
            share = total(terms)
            rise = max(rise, 1 - shares[0, k] / share)
            over_noise = max(over_noise, share / system[k, size])
            shares[0, k] = share
        if not over_noise * _ROUNDING <= _ITERATED_TO:
            return False
        if over_noise * rise <= _ITERATED_TO:
            for k in range(size):
                system[k, size] = shares[0, k]
            return True
    return False


@kernel
def solve_columns(matrix: Floats, columns: Floats) -> tuple[Floats, bool]:
    """``(I − matrix)⁻¹ columns``, padded, and whether every pivot was positive."""
    size, width = columns.shape
    system, solved = padded(size, size + width), padded(size, width)
    for i in range(size):
        for j in range(size):
            system[i, j] = matrix[i, j]
        for j in range(width):
            system[i, size + j] = columns[i, j]
    is_stable = eliminate(system, size)
    substitute_back(system, size)
    for i in range(size):
        for j in range(width):
            solved[i, j] = system[i, size + j]
    return solved, is_stable


@kernel
def least_shares(
    gain: Floats, radio: Records, conflicts: Mask, links: Ints
) -> tuple[Floats, float, float]:
    """The solved system, with ``x`` in the column after ``F``, and two largest shares in it.

    Those are of a link's budget and of a cell's. They are infinite where there is no solution.
    """
    system, size, most = coupling(gain, radio, conflicts, links), len(links), 0.0
    for row in range(size):
        system[row, size] = radio[links[row]]["alone"]
    has_converged = size >= ITERATE_FROM and _iterate_in_place(system)
    if not (has_converged or solve_in_place(system)):
        return system, np.inf, np.inf
    for row in range(size):
        if not system[row, size] < np.inf:
            return system, np.inf, np.inf
        most = max(most, system[row, size])
    return system, most, fullest_cell(radio, links, system, size)[1]


@kernel
def shortage(gain: Floats, radio: Records, conflicts: Mask, links: Ints, most: float) -> Shortage:
    """Whether the ``links`` need over the share ``most`` of any budget: ``FULL`` or ``CHECKED``."""
    if has_a_crowded_link(gain, radio, conflicts, links):
        return Shortage.OF_A_LINK
    _, of_a_link, of_a_cell = least_shares(gain, radio, conflicts, links)
    if of_a_link > most:
        return Shortage.OF_A_LINK
    return Shortage.OF_A_CELL if of_a_cell > most else Shortage.NONE


@kernel
def write_least_power(
    gain: Floats, radio: Records, conflicts: Mask, chosen: Mask, power_w: Floats
) -> float:
    """Write the watts of each ``chosen`` link, and return their total, or else infinity."""
    links, total_w = indices(chosen), 0.0
    system, of_a_link, of_a_cell = least_shares(gain, radio, conflicts, links)
    if max(of_a_link, of_a_cell) > CHECKED:
        return np.inf
    for row in range(len(links)):
        k = links[row]
        power_w[k] = min(system[row, len(links)], 1.0) * radio[k]["budget_w"]
        total_w += power_w[k]
    return total_w
