"""BonnMotion: a line per node, of repeated ``t x y``, or ``t x y z`` after ``#3D``."""

import re

import numpy as np

from admitsim.arrays import Floats, first_true
from admitsim.formats.cells import is_number, number
from admitsim.formats.file import RowFaults
from admitsim.formats.movement.trace import Trace, TraceFile, note_heights, whole_run
from admitsim.formats.tables.source import Text


def is_3d(text: Text) -> bool:
    return re.match(r"\s*(#.*\n\s*)*?#\s*3D\b", text.content[:10_000], re.IGNORECASE) is not None


def could_be_bonnmotion(text: Text) -> bool:
    """Bare numbers, unless each line holds one waypoint at its own time, as a table's rows do."""
    rows = text.words()
    if not rows or len(rows[0]) < 3 or not all(map(is_number, rows[0][:20])):
        return False
    if len({len(row) for row in rows}) == 1 and len(rows) > 1 and len(rows[0]) % 3:
        return False
    return any(len(row) >= 6 for row in rows) or len({row[0] for row in rows}) == 1


def read_bonnmotion(file: TraceFile, text: Text) -> Trace:
    width, paths = 4 if is_3d(text) else 3, dict[str, Floats]()
    hint = "" if width == 4 else ". A file with heights must start with #3D"
    faults = RowFaults(file)
    for line, content in enumerate(text.content.split("\n"), 1):
        try:
            values = [number(cell) for cell in content.partition("#")[0].split()]
        except ValueError as error:
            faults.add(line, str(error))
            continue
        if not values:
            continue
        if len(values) % width:
            cause = (
                f"{len(values)} numbers do not make waypoints of {width}, so it may be cut short"
            )
            faults.add(line, cause + hint)
            continue
        rows = np.reshape(values, (-1, width))
        if (step := first_true(np.diff(rows[:, 0]) < 0)) is not None:
            cause = f"time goes back from {rows[step, 0]:g} to {rows[step + 1, 0]:g}"
            faults.add(line, f"{cause}. Put the waypoints in order of time{hint}")
        paths[str(len(paths))] = np.column_stack([rows[:, :3], np.full(len(rows), line)])
    faults.refuse_any()
    if not paths:
        raise file.fault(None, "the file holds no node")
    if width == 4:
        note_heights(file)
    return whole_run(file, paths)
