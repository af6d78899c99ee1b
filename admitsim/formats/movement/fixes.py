"""Rows of one node that share a time, and whether rows with no ids are those of one node.

Loggers stamp whole seconds, so two fixes often have one time. Their mean is taken, which does not
depend on the order of the rows. The same sign can mean that the rows are of several nodes.
"""

from collections.abc import Callable

import numpy as np

from admitsim.arrays import Floats, Ints, first_true
from admitsim.errors import brief, counted
from admitsim.formats import plausible
from admitsim.formats.positions import flat_distance_m, round_distance_m
from admitsim.formats.tables.table import InputTable, groups_in_order

_USUAL_SPREAD_M, _USUAL_SPREAD_S = 2.0, 1.5  # of a logger that is faster than its stamps
_RARE_SPREAD_S = 4.0  # of travel, where a fix that was held catches up
_SHORTEST_LEG_M = 10.0  # below which turning back is jitter

Distance = Callable[[Floats, Floats], Floats]


def one_fix_at_a_time(
    table: InputTable, time_s: Floats, node: Ints, points: Floats, in_degrees: bool
) -> tuple[Ints, Floats]:
    """A row for each node and time, in that order, and the mean position of such rows."""
    order, starts = groups_in_order(node, time_s)
    rows, sizes = order[starts], np.diff(starts, append=len(order))
    if len(rows) == len(order):
        return rows, points[rows]
    file, lines = table.file, np.array(table.lines)[order]
    offsets = points[order] - np.repeat(points[rows], sizes, axis=0)
    if in_degrees:
        offsets -= 360 * np.round(offsets / 360)  # across the date line
    means = points[rows] + np.add.reduceat(offsets, starts) / sizes[:, None]

    distance_m = round_distance_m if in_degrees else flat_distance_m
    off_mean_m = distance_m(points[order], np.repeat(means, sizes, axis=0))
    spread_m = 2 * np.maximum.reduceat(off_mean_m, starts)
    speed_m_s = _speeds_m_s(time_s[rows], node[rows], means, distance_m)
    is_wide = spread_m > _USUAL_SPREAD_M + _USUAL_SPREAD_S * speed_m_s
    is_usually_wide = 2 * np.bincount(node[rows], is_wide) > np.bincount(node[rows])
    is_too_far = spread_m > plausible.JITTER_M + _RARE_SPREAD_S * speed_m_s
    is_too_far |= is_wide & is_usually_wide[node[rows]]
    if (group := first_true(is_too_far)) is not None:
        row, alike = rows[group], slice(starts[group], starts[group] + sizes[group])
        apart_m = distance_m(points[order[alike]], points[row])
        advice = "give each its own id"
        if file.understood["format"] == "table":
            advice = f"name the column of ids, as in {file.setting('columns.id', '...')}"
        raise file.fault(
            lines[alike][apart_m.argmax()],
            f"node {brief(table['id'].cells[row])} has two positions at time "
            f"{table['time'].cells[row]}, {apart_m.max():,.0f} m apart, here and on "
            f"{file.place(table.lines[row])}. Remove the wrong one or, if they are two nodes, "
            f"{advice}",
            int((sizes[is_too_far] - 1).sum()),
        )

    is_later = np.isin(np.arange(len(order)), starts, invert=True)
    is_merged = np.repeat(spread_m > 0, sizes)
    file.note_skipped(sorted(lines[is_later & ~is_merged]), "repeated rows")
    if is_merged.any():
        file.note(
            f"a node has several positions at one time in {counted((spread_m > 0).sum(), 'cases')} "
            f"(the first is {file.place(lines[is_merged].min())}), at most {spread_m.max():,.1f} m "
            "apart, so their mean is taken"
        )
    return rows, means


def _speeds_m_s(time_s: Floats, node: Ints, points: Floats, distance_m: Distance) -> Floats:
    """At each fix, from the node's fix before it to the one after."""
    index, goes_on = np.arange(len(node)), np.diff(node) == 0
    before, after = index - np.append(False, goes_on), index + np.append(goes_on, False)
    apart_s = np.maximum(time_s[after] - time_s[before], 1.0)
    speed_m_s: Floats = distance_m(points[after], points[before]) / apart_s
    return speed_m_s


def turns_back_often(points: Floats, in_degrees: bool) -> bool:
    """Whether over a fifth of a track's turns pass 90°, as where the rows of several nodes mix."""
    distance_m = round_distance_m if in_degrees else flat_distance_m
    legs_m, across_m = distance_m(points[1:], points[:-1]), distance_m(points[2:], points[:-2])
    are_long = np.minimum(legs_m[1:], legs_m[:-1]) > _SHORTEST_LEG_M
    is_sharp = across_m < 0.99 * np.hypot(legs_m[1:], legs_m[:-1])
    return bool(5 * (are_long & is_sharp).sum() > len(across_m))
