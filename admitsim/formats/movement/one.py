"""The ONE simulator's external movement: a line of bounds, then rows of ``time id x y``.

Some programs add a height to each row, which the ONE ignores.
"""

from dataclasses import replace

from admitsim.formats.cells import is_number
from admitsim.formats.file import RowFaults
from admitsim.formats.movement.trace import Trace, TraceFile, note_heights
from admitsim.formats.movement.waypoints import trace_of
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import Column, InputTable

_ROLES = ("time", "id", "x", "y")
_BOUNDS = (6, 8)  # the least and the most time, x and y, and perhaps z


def is_one(text: Text) -> bool:
    rows = text.head().words()
    if len(rows) < 2 or len(rows[0]) not in _BOUNDS or not all(map(is_number, rows[0])):
        return False
    if len(rows[1]) == len(_ROLES) + 1:  # or else a line of BonnMotion's that is cut short
        return len(rows[0]) == _BOUNDS[1] or (len(rows) > 2 and len(rows[2]) == len(rows[1]))
    return len(rows[1]) == len(_ROLES)


def read_one(file: TraceFile, text: Text) -> Trace:
    table = InputTable(file, None, {role: Column(index, "") for index, role in enumerate(_ROLES)})
    rows = ((line, cells) for line, cells in text.rows(" ") if not cells[0].startswith("#"))
    line, bounds = next(rows, (1, []))
    if len(bounds) not in _BOUNDS or not all(map(is_number, bounds)):
        raise file.fault(line, "add the ONE's first line: the least and the most time, x and y")
    faults, has_heights = RowFaults(file), False
    for line, cells in rows:
        if len(cells) not in (len(_ROLES), len(_ROLES) + 1):
            faults.add(line, f"{len(cells)} fields, where a row has time, id, x, y and perhaps z")
            continue
        has_heights |= len(cells) > len(_ROLES)
        table.add_row(line, cells[: len(_ROLES)])
    faults.refuse_any()
    if not table.lines:
        raise file.fault(line, "no rows follow the bounds")
    if has_heights:
        note_heights(file)
    least_x, least_y = bounds[2], bounds[4]
    if least_x.strip("-0.") or least_y.strip("-0."):
        file.note(
            "positions are taken as they are written, whereas the ONE itself subtracts the "
            f"header's least x and y, ({least_x}, {least_y})"
        )
    for axis in "xy":
        table.columns[axis] = replace(table[axis], unit="" if file.keys.coordinates else "m")
    return replace(trace_of(file, table), maker="simulator")
