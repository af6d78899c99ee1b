"""What is left of a problem once some links are admitted: its Schur complement.

A tableau is a matrix with a column per candidate link, and these rows:

``NEED``
    the share of its budget that the candidate would need if it alone joined;
``PRICE``
    the total watts added per unit of that share, the admitted links' answer included;
from ``FIRST``, a row per candidate
    how fast its share rises with each other candidate's;
then a *guard* per admitted link, and per cell, whose budget could still run out
    how fast its share rises with each candidate's, and in the last column its headroom.

Re-admission, the greedy and exact solvers and the incremental policies all work on this.
"""

from enum import IntEnum

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, kernel
from admitsim.compiled.lanes import LANES, load, spread, store, total
from admitsim.compiled.scratch import indices, padded
from admitsim.jpac.algebra.cells import cell_rows
from admitsim.jpac.algebra.normalised import coupling, is_crowded_out
from admitsim.jpac.algebra.support import FULL, LEAST_PIVOT, eliminate, substitute_back

NEED, PRICE, FIRST = range(3)

Tableau = tuple[Floats, Ints, int]
"""A tableau, its candidates, and its number of guards."""


class Pick(IntEnum):
    """Which of the candidates that fit is admitted next."""

    FIRST = 0
    CHEAPEST = 1


@kernel
def build_tableau(
    gain: Floats, radio: Records, conflicts: Mask, fixed: Ints, free: Ints
) -> Tableau:
    """Beside the ``fixed`` links, which must be supportable, for the ``free`` that could join."""
    links, size, held = np.empty(len(fixed) + len(free), np.int64), len(fixed), len(fixed)
    for row in range(held):
        links[row] = fixed[row]
    for k in free:
        if radio[k]["alone"] <= FULL and not is_crowded_out(gain, radio, fixed, k):
            links[size] = k
            size += 1
    system = coupling(gain, radio, conflicts, links[:size])
    for row in range(size):
        system[row, size] = radio[links[row]]["alone"]
    if eliminate(system, held):
        substitute_back(system, held)
    else:
        size = held
    return tableau_of_system(system, held, held, links[:size], radio)


@kernel
def tableau_of_system(
    system: Floats, held: int, first: int, links: Ints, radio: Records
) -> Tableau:
    """A row of ``system`` per link, with the ``held`` ones first and already eliminated.

    The free ones' columns begin at ``first``, and ``b`` follows them.
    """
    free = len(links) - held
    last, is_candidate = first + free, np.empty(free, np.bool_)
    cells = cell_rows(system, held, first, links, radio)
    _mark_candidates(system, held, first, cells, is_candidate)
    chosen = indices(is_candidate)
    count = len(chosen)
    table = padded(FIRST + count + held + len(cells) + 1, count + 1)
    for i in range(count):
        row = held + chosen[i]
        scale = 1 / (1 - system[row, first + chosen[i]])
        for j in range(count):
            table[FIRST + i, j] = scale * system[row, first + chosen[j]]
        table[FIRST + i, i] = 0
        table[NEED, i] = scale * system[row, last]
        table[PRICE, i] = radio[links[row]]["budget_w"]
    guards = 0
    for row in range(held):
        guard = FIRST + count + guards
        for j in range(count):
            table[guard, j] = system[row, first + chosen[j]]
            table[PRICE, j] += radio[links[row]]["budget_w"] * table[guard, j]
        table[guard, -1] = max(FULL - system[row, last], 0.0)
        if could_run_out(table, guard, count):  # else the row is written over
            guards += 1
    for cell in range(len(cells)):
        guard = FIRST + count + guards
        for j in range(count):
            table[guard, j] = cells[cell, chosen[j]]
        table[guard, -1] = max(FULL - cells[cell, free], 0.0)
        guards += 1
    for i in range(count):
        chosen[i] = links[held + chosen[i]]
    return table, chosen, guards


@helper
def could_run_out(table: Floats, guard: int, count: int) -> bool:
    """Whether the ``count`` candidates, all at their budgets, would pass a guard's headroom."""
    reach = 0.0
    for j in range(count):
        reach += table[guard, j]
    return bool(reach * FULL > table[guard, -1])


@helper
def _mark_candidates(
    system: Floats, held: int, first: int, cells: Floats, could_join: Mask
) -> None:
    last = first + len(could_join)
    for j in range(len(could_join)):
        pivot = 1 - system[held + j, first + j]
        need, row = system[held + j, last] / pivot, 0
        fits = pivot > LEAST_PIVOT and need <= FULL
        while fits and row < held:
            fits = not system[row, first + j] * need > max(FULL - system[row, last], 0.0)
            row += 1
        for cell in range(len(cells)):
            fits &= cells[cell, j] * need <= max(FULL - cells[cell, -1], 0.0)
        could_join[j] = fits


@helper
def admit(table: Floats, count: int, guards: int, link: int, keep: Ints, child: Floats) -> int:
    """Write to ``child`` the tableau of the candidates ``keep`` once ``link`` is admitted.

    ``keep`` must ascend. Returns the child's number of guards.
    """
    kept, need, last = len(keep), table[NEED, link], table.shape[1] - 1
    own = FIRST + kept  # the admitted link's guard, which every other row is updated from
    for j in range(kept):
        child[own, j] = table[FIRST + link, np.uint64(keep[j])]
    child[own, last] = max(FULL - need, 0.0)
    unmoved = 0  # leading columns that keep their places, and so can go by whole lanes
    while unmoved + LANES <= kept and keep[unmoved + LANES - 1] == unmoved + LANES - 1:
        unmoved += LANES
    for i in range(kept):
        row = FIRST + keep[i]
        outgoing = table[row, link]
        pivot = 1 - outgoing * child[own, i]
        scale = 1 / pivot if pivot > LEAST_PIVOT else np.inf
        for j in range(0, unmoved, LANES):
            store(
                child, FIRST + i, j, scale * (load(table, row, j) + outgoing * load(child, own, j))
            )
        for j in range(np.uint64(unmoved), np.uint64(kept)):
            child[FIRST + i, j] = scale * (
                table[row, np.uint64(keep[j])] + outgoing * child[own, j]
            )
        child[FIRST + i, i] = 0
        child[NEED, i] = scale * (table[NEED, keep[i]] + outgoing * need)
        child[PRICE, i] = table[PRICE, keep[i]] + table[PRICE, link] * child[own, i]
    guard = own + 1
    for row in range(FIRST + count, FIRST + count + guards):
        outgoing, rises = table[row, link], spread(0.0)
        for j in range(0, unmoved, LANES):
            store(child, guard, j, load(table, row, j) + outgoing * load(child, own, j))
            rises += load(child, guard, j)
        reach = total(rises)
        for j in range(unmoved, kept):
            rise = table[row, np.uint64(keep[j])] + outgoing * child[own, j]
            child[guard, j] = rise
            reach += rise
        child[guard, last] = max(table[row, last] - outgoing * need, 0.0)
        if reach * FULL > child[guard, last]:
            guard += 1
    return guard - own


@helper
def can_join(table: Floats, count: int, guards: int, link: int) -> bool:
    need = table[NEED, link]
    fits = need <= FULL
    for row in range(FIRST + count, FIRST + count + guards):
        fits &= table[row, link] * need <= table[row, -1]
    return bool(fits)


@kernel
def fill_cheapest_first(
    gain: Floats, radio: Records, conflicts: Mask, admitted: Mask, allowed: Mask
) -> None:
    """While some ``allowed`` link fits, add the one that gives the least total power."""
    waiting = np.empty(len(admitted), np.bool_)
    for k in range(len(admitted)):
        waiting[k] = allowed[k] and not admitted[k]
    tableau = build_tableau(gain, radio, conflicts, indices(admitted), indices(waiting))
    fill_from_tableau(tableau, admitted, Pick.CHEAPEST)


@kernel
def fill_in_order(
    gain: Floats, radio: Records, conflicts: Mask, admitted: Mask, order: Ints
) -> None:
    """Add each link of ``order`` that still fits when its turn comes."""
    tableau = build_tableau(gain, radio, conflicts, indices(admitted), order)
    fill_from_tableau(tableau, admitted, Pick.FIRST)


@kernel
def fill_from_tableau(tableau: Tableau, admitted: Mask, pick: Pick) -> None:
    """Flag candidates as ``admitted`` until no more fit. The tableau is used up."""
    table, links, guards = tableau
    child, count = np.empty(table.shape), len(links)
    keep = np.empty(count, np.int64)
    while True:
        chosen, least_w, kept = 0, np.inf, 0
        for j in range(count):
            if can_join(table, count, guards, j):
                if pick == Pick.CHEAPEST and table[PRICE, j] * table[NEED, j] < least_w:
                    chosen, least_w = kept, table[PRICE, j] * table[NEED, j]
                keep[kept] = j
                kept += 1
        if kept == 0:
            return
        link = keep[chosen]
        admitted[links[link]] = True
        for j in range(kept - 1):
            if j >= chosen:
                keep[j] = keep[j + 1]
            links[j] = links[keep[j]]
        guards = admit(table, count, guards, link, keep[: kept - 1], child)
        table, child, count = child, table, kept - 1


@kernel
def write_entry_costs(
    gain: Floats, radio: Records, conflicts: Mask, admitted: Mask, allowed: Mask, costs_w: Floats
) -> None:
    """The watts that each ``allowed`` link would add if it alone joined, or else infinity."""
    waiting = np.empty(len(admitted), np.bool_)
    for k in range(len(admitted)):
        waiting[k], costs_w[k] = allowed[k] and not admitted[k], np.inf
    table, links, _ = build_tableau(gain, radio, conflicts, indices(admitted), indices(waiting))
    for j in range(len(links)):
        costs_w[links[j]] = table[PRICE, j] * table[NEED, j]
