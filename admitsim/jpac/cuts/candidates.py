"""The candidates of a tableau, and the questions that cuts ask about a few of them.

A candidate is named by its column in the tableau.
"""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.compiled import kernel
from admitsim.compiled.scratch import padded
from admitsim.jpac.algebra.support import FULL
from admitsim.jpac.algebra.tableau import (
    FIRST,
    NEED,
    PRICE,
    Tableau,
    admit,
    can_join,
    could_run_out,
)
from admitsim.jpac.search.pairs import conflicting_pairs


class Candidates(NamedTuple):
    """n links, each of which could join alone.

    Attributes:
        conflicts: (n, n), True for two that cannot join together.
        strain: (n, n), from 0 to 1: the most of its spare budget that either of two takes from the
            other. It guides the choice of cuts, and no proof rests on it.
    """

    tableau: Tableau
    conflicts: Mask
    strain: Floats

    @classmethod
    def of(cls, tableau: Tableau) -> "Candidates":
        conflicts = conflicting_pairs(tableau)
        return cls(tableau, conflicts, _strain(tableau, conflicts))


@kernel
def _strain(tableau: Tableau, conflicts: Mask) -> Floats:
    table, count = tableau[0], len(conflicts)
    strain = np.zeros((count, count))
    for i in range(count):
        per_spare = 1 / (FULL - table[NEED, i] + 1e-9)
        for j in range(count):
            taken = table[FIRST + i, j] * (table[NEED, j] + table[FIRST + j, i]) * per_spare
            taken = 1.0 if conflicts[i, j] else min(taken, 1.0)
            strain[i, j] = strain[j, i] = max(strain[i, j], taken)
    return strain


@kernel
def among(tableau: Tableau, columns: Ints) -> Tableau:
    """The tableau of these candidates alone, with room for a guard for each."""
    table, links, guards = tableau
    count, kept = len(columns), 0
    part, names = padded(FIRST + 2 * count + guards + 1, count + 1), np.empty(count, np.int64)
    for i in range(count):
        names[i] = links[columns[i]]
        part[NEED, i], part[PRICE, i] = table[NEED, columns[i]], table[PRICE, columns[i]]
        for j in range(count):
            part[FIRST + i, j] = table[FIRST + columns[i], columns[j]]
    for row in range(FIRST + len(links), FIRST + len(links) + guards):
        guard = FIRST + count + kept
        for j in range(count):
            part[guard, j] = table[row, columns[j]]
        part[guard, -1] = table[row, -1]
        if could_run_out(part, guard, count):  # else the row is written over
            kept += 1
    return part, names, kept


@kernel
def fit_together(tableau: Tableau, columns: Ints) -> bool:
    table, _, guards = among(tableau, columns)
    child, earlier = np.empty(table.shape), np.arange(len(columns))
    for last in range(len(columns) - 1, -1, -1):
        if not can_join(table, last + 1, guards, last):
            return False
        guards = admit(table, last + 1, guards, last, earlier[:last], child)
        table, child = child, table
    return True


def added_watts(tableau: Tableau) -> Floats:
    """(n,): what each candidate alone would add. Several together add at least the sum of these."""
    table, links, _ = tableau
    watts: Floats = table[PRICE, : len(links)] * table[NEED, : len(links)]
    return watts


def within_watts(tableau: Tableau, watts: float) -> Tableau:
    """The tableau in which no set may add more than these watts. That is one more guard."""
    table, links, guards = tableau
    guarded = np.concatenate([table[: FIRST + len(links) + guards], table[PRICE : PRICE + 1]])
    guarded[-1, -1] = watts
    return among((guarded, links, guards + 1), np.flatnonzero(added_watts(tableau) <= watts))
