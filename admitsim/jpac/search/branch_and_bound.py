"""Depth-first branch and bound on a tableau: the most weight, then the least power.

At each node the pairs of candidates that cannot join together are marked, and the candidates'
weights are covered with groups in which every pair conflicts. A group covers the same amount of
each member, so a heavy link may be in several. At most one link of a group can be admitted, so the
sum of those amounts bounds the weight to be gained. A set that only ties the best needs a link of
every group, so their cheapest members bound its power.

The stack is explicit. That lets the kernel be cached, and lets it return between batches of nodes,
so that Ctrl-C is heard and memory grows only as deep as the search goes.
"""

from typing import Any, NamedTuple

import numpy as np

from admitsim.arrays import Bits, Floats, Ints, Mask
from admitsim.compiled import helper, in_place_kernel, inlined, kernel
from admitsim.compiled.lanes import lowest_bit
from admitsim.jpac.algebra.tableau import FIRST, NEED, PRICE, admit
from admitsim.jpac.search.pairs import bit, has_bit, mark_conflicts

TIE = 1e-11  # relative difference below which two weights, or two powers, are equal

# ``levels[depth]``: where its rows start in the stacks, its size, and the next branch to take.
_TOP, _COUNT, _GUARDS, _NEXT = range(4)
# ``totals[depth]``: the weight and watts of the links admitted on the way down.
_WEIGHT, _WATTS = range(2)
# ``marks[top + i]``: candidate i's position at the root, and the i-th candidate in the cover.
# ``bounds[top + i]`` is the most weight and least watts that the latter's branch can add.
_ROOT, _COVER = range(2)
_UNCOVERED, _JOINABLE = range(2)  # the two ``sets`` of candidates, while a cover is made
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
    bound = best[_WEIGHT]
    if depth >= 0:  # the root's branches that are not finished
        *_, bounds, levels, _ = stacks
        open_branches = levels[0, _NEXT] + (2 if depth > 0 else 1)  # with any that is under way
        bound = max(bound, bounds[:open_branches, _WEIGHT].max())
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
    while depth >= 0 and used < node_limit and best[_WEIGHT] < enough:
        best[_WATTS] = 0  # so that no set of the same weight is sought
        depth, nodes, _ = _descend(weights, stacks, scratch, best, chosen, depth, count)
        used += nodes
    return (best[_WEIGHT] if depth < 0 else enough), used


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
        marks[i, _ROOT], degrees[i] = i, 0
        for j in range(count):
            degrees[i] += i != j and has_bit(conflicts, min(i, j), max(i, j))
    if are_equal:
        _order_by_conflicts_left(count, conflicts, marks, degrees)
    else:
        _order_by_conflicts(count, marks, degrees)
    for row in range(FIRST + count + guards):
        source = FIRST + marks[row - FIRST, _ROOT] if FIRST <= row < FIRST + count else row
        for j in range(count):
            tableaux[row, j] = table[source, marks[j, _ROOT]]
        tableaux[row, -1] = table[source, -1]
    mark_conflicts(tableaux, count, guards, transposed, conflicts)
    _cover(tableaux, count, weights, conflicts, marks, bounds, sets, residual, are_equal)
    levels[0, _COUNT], levels[0, _GUARDS], levels[0, _NEXT] = count, guards, count - 1
    return (tableaux, conflicts, marks, bounds, levels, totals), (transposed, keep, sets, residual)


@helper
def _order_by_conflicts(count: int, marks: Ints, degrees: Ints) -> None:
    """The fewest first. ``degrees`` has each candidate's number."""
    for i in range(count):
        place = i
        while place and degrees[marks[place - 1, _ROOT]] > degrees[i]:
            marks[place, _ROOT] = marks[place - 1, _ROOT]
            place -= 1
        marks[place, _ROOT] = i


@helper
def _order_by_conflicts_left(count: int, conflicts: Bits, marks: Ints, degrees: Ints) -> None:
    """Again and again, the candidate with the most conflicts among those left goes last of them.

    This is the degeneracy order. It halves the nodes for equal weights, but saves none for others.
    """
    for last in range(count - 1, 0, -1):
        worst = 0
        for place in range(last + 1):
            if degrees[marks[place, _ROOT]] >= degrees[marks[worst, _ROOT]]:
                worst = place
        i = marks[worst, _ROOT]
        for place in range(worst, last):
            marks[place, _ROOT] = marks[place + 1, _ROOT]
        marks[last, _ROOT] = i
        for place in range(last):
            j = marks[place, _ROOT]
            degrees[j] -= has_bit(conflicts, min(i, j), max(i, j))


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
            totals[depth, _WEIGHT],
            totals[depth, _WATTS],
        )
        while position >= 0 and not _beats(
            weight + bounds[top + position, _WEIGHT], watts + bounds[top + position, _WATTS], best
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

        link = marks[top + position, _COVER]
        weight += weights[marks[top + link, _ROOT]]
        watts += tableaux[top + PRICE, link] * tableaux[top + NEED, link]
        if _beats(weight, watts, best):
            best[_WEIGHT], best[_WATTS] = weight, watts
            for j in range(len(chosen)):
                chosen[j] = False
            for level in range(depth + 1):
                start = levels[level, _TOP]
                taken = marks[start + levels[level, _NEXT] + 1, _COVER]
                chosen[marks[start + taken, _ROOT]] = True

        kept = _companions(conflicts, marks, top, position, sets, keep)
        if kept == 0:
            continue
        for j in range(kept):
            marks[below + j, _ROOT] = marks[top + keep[j], _ROOT]
        child = tableaux[below:]
        guards = admit(tableaux[top:], count, guards, link, keep[:kept], child)
        mark_conflicts(child, kept, guards, transposed, conflicts[below:])
        _cover(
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
        totals[depth, _WEIGHT], totals[depth, _WATTS] = weight, watts
    return depth, nodes, False


@helper
def _are_equal(weights: Floats) -> bool:
    are_equal = True
    for weight in weights:
        are_equal &= weight == weights[0]
    return are_equal


@helper
def _beats(weight: float, watts: float, best: Floats) -> bool:
    heavier = weight > best[_WEIGHT] * (1 + TIE)
    return bool(
        heavier | ((weight >= best[_WEIGHT] * (1 - TIE)) & (watts < best[_WATTS] * (1 - TIE)))
    )


@helper
def _companions(
    conflicts: Bits, marks: Ints, top: int, position: int, sets: Bits, keep: Ints
) -> int:
    """List in ``keep`` the earlier candidates of the cover that can join that at ``position``."""
    for word in range(sets.shape[1]):
        sets[0, word] = 0
    link, kept = marks[top + position, _COVER], 0
    for earlier in range(top, top + position):
        other = marks[earlier, _COVER]
        if not has_bit(conflicts, top + min(link, other), max(link, other)):
            sets[0, other >> 6] |= bit(other)
    for word in range(sets.shape[1]):
        bits = sets[0, word]
        while bits:
            keep[kept] = 64 * word + lowest_bit(bits)
            kept += 1
            bits &= bits - np.uint64(1)
    return kept


@inlined
def _cover(
    table: Floats,
    count: int,
    weights: Floats,
    conflicts: Bits,
    marks: Ints,
    bounds: Floats,
    sets: Bits,
    residual: Floats,
    are_equal: bool,
) -> None:
    """List the candidates as they are covered, each with the bounds for it and those before it."""
    for word in range((count + 63) >> 6):
        sets[_UNCOVERED, word] = ~np.uint64(0) >> np.uint64(max(64 * (word + 1) - count, 0))
    if are_equal:
        _cover_equal(table, count, weights[0], conflicts, marks, bounds, sets)
    else:
        _cover_unequal(table, count, weights, conflicts, marks, bounds, sets, residual)


@inlined
def _cover_equal(
    table: Floats, count: int, each: float, conflicts: Bits, marks: Ints, bounds: Floats, sets: Bits
) -> None:
    """A group covers the whole of each member."""
    covered, weight, watts = 0, 0.0, 0.0
    while covered < count:
        end, cheapest = _list_a_group(count, conflicts, marks, sets, covered), np.inf
        weight += each
        for member in range(covered, end):
            link = marks[member, _COVER]
            cost = table[PRICE, link] * table[NEED, link]
            sets[_UNCOVERED, link >> 6] &= ~bit(link)
            bounds[member, _WEIGHT], bounds[member, _WATTS] = weight, watts + cost
            cheapest = min(cheapest, cost)
        covered, watts = end, watts + cheapest


@helper
def _cover_unequal(
    table: Floats,
    count: int,
    weights: Floats,
    conflicts: Bits,
    marks: Ints,
    bounds: Floats,
    sets: Bits,
    residual: Floats,
) -> None:
    """A group covers as much of each member's weight as its lightest has left, in ``residual``."""
    for link in range(count):
        residual[link] = weights[marks[link, _ROOT]]
    covered, weight, watts = 0, 0.0, 0.0
    while covered < count:
        end = _list_a_group(count, conflicts, marks, sets, covered)
        lightest = cheapest = np.inf
        for member in range(covered, end):
            lightest = min(lightest, residual[marks[member, _COVER]])
        weight += lightest
        for member in range(covered, end):
            link = marks[member, _COVER]
            cost = table[PRICE, link] * table[NEED, link] * (lightest / weights[marks[link, _ROOT]])
            cheapest = min(cheapest, cost)
            residual[link] -= lightest
            if residual[link] <= 0:
                sets[_UNCOVERED, link >> 6] &= ~bit(link)
                marks[covered, _COVER] = link
                bounds[covered, _WEIGHT], bounds[covered, _WATTS] = weight, watts + cost
                covered += 1
        watts += cheapest


@inlined
def _list_a_group(count: int, conflicts: Bits, marks: Ints, sets: Bits, start: int) -> int:
    """List from ``start`` uncovered candidates that all conflict, and return where they end."""
    end, words = start, (count + 63) >> 6
    for word in range(words):
        sets[_JOINABLE, word] = sets[_UNCOVERED, word]
    for word in range(words):
        bits = sets[_JOINABLE, word]
        while bits:
            link = 64 * word + lowest_bit(bits)
            bits &= conflicts[link, word] & ~bit(link)
            for later in range(word + 1, words):
                sets[_JOINABLE, later] &= conflicts[link, later]
            marks[end, _COVER] = link
            end += 1
    return end
