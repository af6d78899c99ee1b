"""Measured gains: a matrix or a series of them, a long table, k7 or TOSSIM, told by content."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from admitsim.formats.cells import is_number, number
from admitsim.formats.containers import ARRAYS, container_of, read_input
from admitsim.formats.file import TABLE_KEYS
from admitsim.formats.gains.arrays import read_variables
from admitsim.formats.gains.border import cells_of, has_numbers
from admitsim.formats.gains.long import NEEDED, is_k7, is_long, read_k7, read_long
from admitsim.formats.gains.matrix import from_variables, read_matrix_text
from admitsim.formats.gains.series import GainFile, GainFormat, GainKeys, GainSeries, Unit
from admitsim.formats.gains.tossim import is_tossim, read_tossim
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.tables.header import by_number
from admitsim.formats.tables.source import Text, as_lines

__all__ = ["GainKeys", "GainSeries", "read_gains"]

_ARRAY_KEYS = ("rows", "step_s", "variable", "time_axis")
_LONG_KEYS = (*TABLE_KEYS, "radio_channel")


@dataclass(frozen=True)
class GainReader:
    """``has_mark`` finds a sign that a file can be nothing else. ``keys`` are those it takes."""

    has_mark: Callable[[Text], bool]
    read: Callable[[GainFile, Text], GainSeries]
    keys: tuple[str, ...] = ()


FORMATS: dict[GainFormat, GainReader] = {
    "k7": GainReader(is_k7, read_k7, _LONG_KEYS),
    "table": GainReader(is_long, read_long, _LONG_KEYS),
    "tossim": GainReader(is_tossim, read_tossim),
    "matrix": GainReader(
        lambda text: False, read_matrix_text, ("rows", "step_s", "sheet", "decimal_mark")
    ),
}


def read_gains(file: GainFile) -> GainSeries:
    data = read_input(file.path)
    if (container := container_of(file.path, data)) in ARRAYS:
        file.understood |= {"format": "matrix", "saved as": container}
        if file.keys.format not in (None, "matrix"):
            raise file.fault(
                None, f"it holds arrays: leave out {file.setting('format', file.keys.format)}"
            )
        file.refuse_keys(_LONG_KEYS, "the file holds arrays")
        return from_variables(file, read_variables(file.path, data, container))
    text = as_lines(file, data, _lacks_gains)
    name = file.keys.format or _format_of(file, text)
    format, file.understood["format"] = FORMATS[name], name
    file.refuse_keys({*_ARRAY_KEYS, *_LONG_KEYS} - {*format.keys}, f"it is a {name} file in text")
    return format.read(file, text)


def _lacks_gains(sheet: Text) -> str | None:
    return None if is_long(sheet) or has_numbers(sheet) else "has no table or matrix of gains"


def _format_of(file: GainFile, text: Text) -> GainFormat:
    for name, format in FORMATS.items():
        if format.has_mark(text):
            return name
    rows = [cells for _, cells in cells_of(text.head())[1] if not cells[0].startswith("#")]
    if not _could_be_pairs(rows, file.keys.unit):
        return "matrix"
    roles = NEEDED if len(rows[0]) == len(NEEDED) else ("time", *NEEDED)
    is_square = len(rows) % len(rows[0]) == 0 and all(map(is_number, rows[0]))
    if not is_square:
        raise file.fault(
            None, f"this looks like a table with no header: set {by_number(file, roles)}"
        )
    readings: list[Interpretation[GainFormat]] = [
        Interpretation("matrix", "a matrix", file.setting("format", "matrix")),
        Interpretation(
            "table", f"rows of {', '.join(roles)} with no header", by_number(file, roles)
        ),
    ]
    return choose(file, "the format", readings)


def _could_be_pairs(rows: list[list[str]], unit: Unit | None) -> bool:
    """Whether each row could end with two nodes and a value, and the whole is unlike a matrix."""
    if {len(row) for row in rows} not in ({3}, {4}) or not all(is_number(row[-1]) for row in rows):
        return False
    if not any(is_number(cell) for row in rows for cell in row[-3:-1]):
        return True
    try:
        values = np.array([[number(cell) for cell in row] for row in rows])
    except ValueError:
        return False
    nodes, width = values[:, -3:-1], values.shape[1]
    are_numbered = (nodes == np.abs(nodes.round())).all()
    recur = len(np.unique(nodes)) < nodes.size or nodes.max() <= 2 * nodes.size
    has_a_row_a_pair = len(np.unique(values[:, :-1], axis=0)) == len(rows)
    strength = -values if unit == "loss-db" else values
    diagonal = strength[np.arange(len(rows)), np.arange(len(rows)) % width]
    is_like_a_matrix = (diagonal == strength.max(axis=1)).all() or np.isin(values, nodes).all()
    return bool(are_numbered and recur and has_a_row_a_pair and not is_like_a_matrix)
