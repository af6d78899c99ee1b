"""What is particular to SUMO's floating car data as a table: CSV, Parquet, or by ``xml2csv``."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from admitsim.formats.movement.fcd import KINDS
from admitsim.formats.movement.frames import node_name
from admitsim.formats.tables.header import has_header
from admitsim.formats.tables.reader import read_table
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import Column, InputTable, Role, TableSchema

TIME = "timestep_time"
_PARTS = ("id", "x", "y")


def _roles_of(*kinds: str) -> list[str]:
    return [f"{kind}_{part}" for kind in kinds for part in _PARTS]


_BY_KIND = TableSchema(
    {"time": Role("timesteptime")}
    | {role: Role(role.replace("_", "")) for role in _roles_of(*KINDS)},
    needs=[("time", *_roles_of(*pair)) for pair in combinations(KINDS, 2)],
)


def has_several_kinds(text: Text) -> bool:
    """Whether vehicles, persons and containers have columns of their own, as from ``xml2csv``."""
    return has_header(text, _BY_KIND)


def read_kinds(text: Text) -> InputTable:
    """One column each of ``id``, ``x`` and ``y``. A vehicle with a passenger makes two rows."""
    table = read_table(text, _BY_KIND)
    kinds = [kind for kind in KINDS if all(role in table for role in _roles_of(kind))]
    merged = {part: Column(0, " or ".join(f"{kind}_{part}" for kind in kinds)) for part in _PARTS}
    rows, taken = [], dict[str, str]()
    for row in range(len(table.lines)):
        here = [kind for kind in kinds if table[f"{kind}_id"].cells[row]]
        for kind in here or kinds[:1]:
            id, x, y = (table[role].cells[row] for role in _roles_of(kind))
            for part, cell in zip(_PARTS, (id and node_name(kind, id, taken), x, y), strict=True):
                merged[part].cells.append(cell)
            rows.append(row)
    table.select(rows)
    table.columns = {"time": table["time"]} | merged
    for role in _roles_of(*kinds):
        del table.file.understood[role]
    table.understand("id")
    return table


def skip_empty_steps(table: InputTable, axes: Sequence[str]) -> None:
    """A row with only a time is a step with nobody in it, and no loss."""
    is_empty = np.all([table[role].is_missing() for role in ("id", *axes)], axis=0)
    if is_empty.all():
        raise table.file.fault(None, "every step is empty. Export a time with vehicles in it")
    table.select(np.flatnonzero(~is_empty))
