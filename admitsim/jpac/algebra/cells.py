"""Budgets that the links of a cell share.

A cell with the budget ``P`` adds one constraint to a set of links:

    Σ_{k in the cell} w_k x_k ≤ 1        w_k = budget_k / P

The least powers are least for every link at once, so the set fits exactly when they meet it.
"""

import numpy as np

from admitsim.arrays import NO_CELL, Floats, Ints, Records
from admitsim.compiled import helper, kernel


@helper
def has_cells(radio: Records, links: Ints) -> bool:
    found = False
    for k in links:
        found |= radio[k]["cell"] != NO_CELL
    return found


@helper
def weight_in_cell(radio: Records, k: int) -> float:
    """``w_k``."""
    return float(radio[k]["budget_w"] / radio[k]["cell_budget_w"])


@kernel
def number_cells(radio: Records, links: Ints) -> tuple[Ints, int]:
    """Each link's cell, numbered from 0 among those that the ``links`` have, and their count."""
    numbers, cells, count = np.empty(len(links), np.int64), np.empty(len(links), np.int64), 0
    for i in range(len(links)):
        cell, numbers[i] = radio[links[i]]["cell"], NO_CELL
        if cell != NO_CELL:
            number = 0
            while number < count and cells[number] != cell:
                number += 1
            cells[number], numbers[i], count = cell, number, max(count, number + 1)
    return numbers, count


@kernel
def fullest_cell(radio: Records, links: Ints, shares: Floats, column: int) -> tuple[int, float]:
    """The cell that uses the largest share of its budget, and that share.

    ``shares[i, column]`` is ``x`` for ``links[i]``.
    """
    fullest, most = NO_CELL, 0.0
    if has_cells(radio, links):
        numbers, count = number_cells(radio, links)
        used = np.zeros(count)
        for i in range(len(links)):
            if numbers[i] != NO_CELL:
                used[numbers[i]] += weight_in_cell(radio, links[i]) * shares[i, column]
                if used[numbers[i]] > most:
                    fullest, most = radio[links[i]]["cell"], used[numbers[i]]
    return fullest, most


@kernel
def cell_rows(system: Floats, held: int, first: int, links: Ints, radio: Records) -> Floats:
    """For ``tableau_of_system``, which describes the arguments: a row for each cell.

    It has how fast the share of the cell's budget rises with each free link's share, and in the
    last column what the held links use.
    """
    free = len(links) - held
    if not has_cells(radio, links):
        return np.zeros((0, free + 1))
    numbers, count = number_cells(radio, links)
    rows = np.zeros((count, free + 1))
    for i in range(len(links)):
        if numbers[i] == NO_CELL:
            continue
        weight = weight_in_cell(radio, links[i])
        if i < held:
            for j in range(free + 1):
                rows[numbers[i], j] += weight * system[i, first + j]
        else:
            rows[numbers[i], i - held] += weight
    return rows
