"""BonnMotion: a line per node, of repeated ``t x y``, or ``t x y z`` after ``#3D``."""

import re
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats, first_true
from admitsim.formats.cells import is_number, number
from admitsim.formats.text import fault
from admitsim.formats.trace import Trace, TraceOptions, whole_run


def looks_like_bonnmotion(text: str) -> bool:
    """Bare numbers, unless each line holds one waypoint at its own time, as a table's rows do."""
    rows = [line.split() for line in text[:100_000].split("\n")]
    rows = [row for row in rows if row and not row[0].startswith("#")]
    if not rows or len(rows[0]) < 3 or not all(map(is_number, rows[0][:20])):
        return False
    return _is_3d(text) or any(len(row) >= 6 for row in rows) or len({row[0] for row in rows}) == 1


def read_bonnmotion(path: Path, text: str, options: TraceOptions, notes: list[str]) -> Trace:
    width, paths = 4 if _is_3d(text) else 3, dict[str, Floats]()
    for line, content in enumerate(text.split("\n"), 1):
        try:
            values = [number(cell) for cell in content.partition("#")[0].split()]
        except ValueError as error:
            raise fault(path, line, str(error)) from None
        if not values:
            continue
        hint = "" if width == 4 else " A file with heights must start with #3D."
        if len(values) % width:
            cause = (
                f"{len(values)} numbers do not make waypoints of {width}: is it cut short?{hint}"
            )
            raise fault(path, line, cause)
        rows = np.reshape(values, (-1, width))
        if (step := first_true(np.diff(rows[:, 0]) < 0)) is not None:
            cause = f"time goes back from {rows[step, 0]:g} to {rows[step + 1, 0]:g}.{hint}"
            raise fault(path, line, cause)
        paths[str(len(paths))] = rows[:, :3]
    if not paths:
        raise fault(path, None, "the file holds no node")
    if width == 4:
        notes.append(f"{path.name}: heights are left out, since distances are taken on the plane")
    return whole_run(path, "bonnmotion", paths)


def _is_3d(text: str) -> bool:
    return re.match(r"\s*(#.*\n\s*)*?#\s*3D\b", text[:10_000], re.IGNORECASE) is not None
