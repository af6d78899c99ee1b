"""The ONE simulator's external movement: a line of bounds, then rows of ``time id x y``."""

from dataclasses import replace

from admitsim.formats.cells import is_number
from admitsim.formats.movement.trace import Trace, TraceFile
from admitsim.formats.movement.waypoints import trace_of
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import Column, InputTable

_ROLES = ("time", "id", "x", "y")
_BOUNDS = (6, 8)  # the least and the most time, x and y, and perhaps z


def is_one(text: Text) -> bool:
    rows = text.head().words()
    if len(rows) < 2 or len(rows[0]) not in _BOUNDS or not all(map(is_number, rows[0])):
        return False
    return len(rows[1]) == len(_ROLES)


def read_one(file: TraceFile, text: Text) -> Trace:
    table = InputTable(file, None, {role: Column(index, "") for index, role in enumerate(_ROLES)})
    rows = ((line, cells) for line, cells in text.rows(" ") if not cells[0].startswith("#"))
    line, bounds = next(rows, (1, []))
    if len(bounds) not in _BOUNDS:
        raise file.fault(line, "the ONE's traces open with the least and the most time, x and y")
    for line, cells in rows:
        if len(cells) != len(_ROLES):
            raise file.fault(line, f"{len(cells)} fields, where a row has time, id, x and y")
        table.add_row(line, cells)
    if not table.lines:
        raise file.fault(line, "no rows follow the bounds")
    for axis in "xy":
        table.columns[axis] = replace(table[axis], unit="" if file.keys.coordinates else "m")
    return replace(trace_of(file, table), maker="simulator")
