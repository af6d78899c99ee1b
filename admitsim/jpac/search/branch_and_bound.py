"""Depth-first branch and bound on a tableau: the most weight, then the least power.

At each node the pairs of candidates that cannot join together are marked, and a cover of the
candidates gives the bounds and the order of the branches.

The stack is explicit. That lets the kernel be cached, and lets it return between batches of nodes,
so that Ctrl-C is heard and memory grows only as deep as the search goes.
"""

from typing import Any, NamedTuple

import numpy as np

from admitsim.arrays import Bits, Floats, Ints, Mask
from admitsim.compiled import helper, in_place_kernel, kernel
from admitsim.compiled.lanes import lowest_bit
from admitsim.jpac.algebra.tableau import FIRST, NEED, PRICE, admit
from admitsim.jpac.search.cover import COVER, ROOT, write_cover
from admitsim.jpac.search.objective import WATTS, WEIGHT, beats
from admitsim.jpac.search.ordering import order_by_conflicts, order_by_conflicts_left
from admitsim.jpac.search.pairs import bit, has_bit, mark_conflicts

# ``levels[depth]``: where its rows start in the stacks, its size, and the next branch to take.
_TOP, _COUNT, _GUARDS, _NEXT = range(4)
# ``totals[depth]``: the ``WEIGHT`` and ``WATTS`` of the links admitted on the way down.
# From a level's top, ``marks`` and ``bounds`` are as ``cover.py`` describes them.
_FIRST_ROOM = 32  # of the stacks, in tableaux as large as the root's
_WORK_PER_BATCH = 20_000_000  # nodes × candidates²: a few hundredths of a second


class Found(NamedTuple):
    chosen: Mask | None  # None where nothing beat the start
    complete: bool
    upper_bound: float


_Stacks = tuple[Floats, Bits, Ints, Floats, Ints, Floats]
"""``tableaux``, ``conflicts``, ``marks`` and ``bounds``; then ``levels`` and ``totals``."""

_Scratch = tuple[Floats, Ints, Bits, Floats]
"""Room for a transposed tableau, a list of candidates, two sets of them, and a number for each."""


def search(
    table: Floats,
    guards: int,
    weights: Floats,
    node_limit: int,
    to_beat: tuple[float, float] = (0.0, 0.0),
) -> Found:
    """The best set of the tableau's candidates, if it beats a (weight, watts) already in hand."""
    if (count := len(weights)) == 0:
        return Found(None, True, to_beat[0])
    stacks, scratch = _at_the_root(table, guards, weights, _FIRST_ROOM)
    best, chosen = np.array(to_beat, np.float64), np.zeros(count, np.bool_)
    depth, batch = 0, max(_WORK_PER_BATCH // count**2, 1)
    while depth >= 0 and node_limit > 0:
        nodes = min(batch, node_limit)
        depth, nodes, needs_room = _descend(weights, stacks, scratch, best, chosen, depth, nodes)
        node_limit -= nodes
        if needs_room:
            stacks = _with_twice_the_rows(stacks)
    bound = best[WEIGHT]
    if depth >= 0:  # the root's branches that are not finished
        *_, bounds, levels, _ = stacks
        open_branches = levels[0, _NEXT] + (2 if depth > 0 else 1)  # with any that is under way
        bound = max(bound, bounds[:open_branches, WEIGHT].max())
    return Found(chosen if np.count_nonzero(chosen) else None, depth < 0, float(bound))


@kernel
def bound_on_weight(
    table: Floats, guards: int, weights: Floats, enough: float, node_limit: int
) -> tuple[float, int]:
    """``search`` for kernels, on a few candidates whose most weight cannot pass ``enough``.

    Returns that weight, or ``enough`` if the search is stopped, and the nodes used.
    """
    count = len(weights)
    if count == 0:
        return 0.0, 0
    stacks, scratch = _at_the_root(table, guards, weights, count + 2)
    best, chosen = np.zeros(2), np.zeros(count, np.bool_)
    depth, used = int(np.int64(0)), 0  # a literal depth would compile ``_descend`` a second time
    while depth >= 0 and used < node_limit and best[WEIGHT] < enough:
        best[WATTS] = 0  # so that no set of the same weight is sought
        depth, nodes, _ = _descend(weights, stacks, scratch, best, chosen, depth, count)
        used += nodes
    return (best[WEIGHT] if depth < 0 else enough), used


def _with_twice_the_rows(stacks: _Stacks) -> _Stacks:
    tableaux, conflicts, marks, bounds, levels, totals = stacks
    return (
        _doubled(tableaux),
        _doubled(conflicts),
        _doubled(marks),
        _doubled(bounds),
        levels,
        totals,
    )


def _doubled(stack: Any) -> Any:
    return np.concatenate([stack, np.empty_like(stack)])


@kernel
def _at_the_root(
    table: Floats, guards: int, weights: Floats, room: int
) -> tuple[_Stacks, _Scratch]:
    """Stacks with ``room`` for so many roots, and the candidates in order of fewest conflicts."""
    count, width = len(weights), table.shape[1]
    rows, words = room * (FIRST + count + guards + 2), (count + 63) // 64
    tableaux, conflicts = np.empty((rows, width)), np.empty((rows, words), np.uint64)
    marks, bounds = np.empty((rows, 2), np.int64), np.empty((rows, 2))
    levels, totals = np.zeros((count + 2, 4), np.int64), np.zeros((count + 2, 2))
    transposed, keep = np.zeros((count, width)), np.empty(count, np.int64)
    sets, residual = np.empty((2, words), np.uint64), np.empty(count)
    mark_conflicts(table, count, guards, transposed, conflicts)
    degrees, are_equal = keep, _are_equal(weights)
    for i in range(count):
        marks[i, ROOT], degrees[i] = i, 0
        for j in range(count):
            degrees[i] += i != j and has_bit(conflicts, min(i, j), max(i, j))
    if are_equal:
        order_by_conflicts_left(count, conflicts, marks, degrees)
    else:
        order_by_conflicts(count, marks, degrees)
    for row in range(FIRST + count + guards):
        source = FIRST + marks[row - FIRST, ROOT] if FIRST <= row < FIRST + count else row
        for j in range(count):
            tableaux[row, j] = table[source, marks[j, ROOT]]
        tableaux[row, -1] = table[source, -1]
    mark_conflicts(tableaux, count, guards, transposed, conflicts)
    write_cover(tableaux, count, weights, conflicts, marks, bounds, sets, residual, are_equal)
    levels[0, _COUNT], levels[0, _GUARDS], levels[0, _NEXT] = count, guards, count - 1
    return (tableaux, conflicts, marks, bounds, levels, totals), (transposed, keep, sets, residual)


@in_place_kernel
def _descend(
    weights: Floats,
    stacks: _Stacks,
    scratch: _Scratch,
    best: Floats,
    chosen: Mask,
    depth: int,
    most_nodes: int,
) -> tuple[int, int, bool]:
    """Search on. Returns the depth (−1 when done), the nodes used, and whether rows ran out."""
    tableaux, conflicts, marks, bounds, levels, totals = stacks
    transposed, keep, sets, residual = scratch
    nodes, are_equal = 0, _are_equal(weights)
    while depth >= 0:
        top, count, guards = levels[depth, _TOP], levels[depth, _COUNT], levels[depth, _GUARDS]
        position, weight, watts = (
            levels[depth, _NEXT],
            totals[depth, WEIGHT],
            totals[depth, WATTS],
        )
        while position >= 0 and not beats(
            weight + bounds[top + position, WEIGHT],
            watts + bounds[top + position, WATTS],
            best[WEIGHT],
            best[WATTS],
        ):
            position -= 1
        levels[depth, _NEXT] = position
        if position < 0:
            depth -= 1
            continue
        below = top + FIRST + count + guards
        if nodes == most_nodes or below + FIRST + count + guards + 1 > len(tableaux):
            return depth, nodes, nodes < most_nodes
        nodes += 1
        levels[depth, _NEXT] = position - 1

        link = marks[top + position, COVER]
        weight += weights[marks[top + link, ROOT]]
        watts += tableaux[top + PRICE, link] * tableaux[top + NEED, link]
        if beats(weight, watts, best[WEIGHT], best[WATTS]):
            best[WEIGHT], best[WATTS] = weight, watts
            for j in range(len(chosen)):
                chosen[j] = False
            for level in range(depth + 1):
                start = levels[level, _TOP]
                taken = marks[start + levels[level, _NEXT] + 1, COVER]
                chosen[marks[start + taken, ROOT]] = True

        kept = _companions(conflicts, marks, top, position, sets, keep)
        if kept == 0:
            continue
        for j in range(kept):
            marks[below + j, ROOT] = marks[top + keep[j], ROOT]
        child = tableaux[below:]
        guards = admit(tableaux[top:], count, guards, link, keep[:kept], child)
        mark_conflicts(child, kept, guards, transposed, conflicts[below:])
        write_cover(
            child,
            kept,
            weights,
            conflicts[below:],
            marks[below:],
            bounds[below:],
            sets,
            residual,
            are_equal,
        )
        depth += 1
        levels[depth, _TOP], levels[depth, _COUNT] = below, kept
        levels[depth, _GUARDS], levels[depth, _NEXT] = guards, kept - 1
        totals[depth, WEIGHT], totals[depth, WATTS] = weight, watts
    return depth, nodes, False


@helper
def _are_equal(weights: Floats) -> bool:
    are_equal = True
    for weight in weights:
        are_equal &= weight == weights[0]
    return are_equal


@helper
def _companions(
    conflicts: Bits, marks: Ints, top: int, position: int, sets: Bits, keep: Ints
) -> int:
    """List in ``keep`` the earlier candidates of the cover that can join that at ``position``."""
    for word in range(sets.shape[1]):
        sets[0, word] = 0
    link, kept = marks[top + position, COVER], 0
    for earlier in range(top, top + position):
        other = marks[earlier, COVER]
        if not has_bit(conflicts, top + min(link, other), max(link, other)):
            sets[0, other >> 6] |= bit(other)
    for word in range(sets.shape[1]):
        bits = sets[0, word]
        while bits:
            keep[kept] = 64 * word + lowest_bit(bits)
            kept += 1
            bits &= bits - np.uint64(1)
    return kept
