"""Transmitter sites from a table."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief
from admitsim.formats import plausible
from admitsim.formats.file import File, TableKeys
from admitsim.formats.positions import (
    POSITION_ROLES,
    Coordinates,
    coordinates_key,
    flat_distance_m,
    position_roles,
    read_positions,
    round_distance_m,
)
from admitsim.formats.tables.header import name_and_unit
from admitsim.formats.tables.reader import open_table
from admitsim.formats.tables.table import InputTable, Role, TableSchema

_USUAL_IDS = "id | siteid | site | cellid | cell | bsid | stationid | station | name"
_POSSIBLE_IDS = "antennaid | towerid | mastid | gnbid | enbid | apid | gatewayid | nodeid | uid"
_SCHEMA = TableSchema(
    {"id": Role(f"{_USUAL_IDS} | {_POSSIBLE_IDS}"), **POSITION_ROLES},
    needs=[("x", "y"), ("lat", "lon")],
)


@dataclass(frozen=True)
class SiteKeys(TableKeys):
    section: ClassVar[str] = "sites"

    coordinates: Coordinates | None = coordinates_key()


@dataclass(frozen=True)
class Sites:
    """``points`` has a row of (x, y) for each name, from one of the file's ``lines``."""

    file: File[SiteKeys]
    lines: list[int]
    names: list[str]
    points: Floats
    in_degrees: bool
    are_numbered_by_row: bool


def read_sites(file: File[SiteKeys]) -> Sites:
    """The sites in order of position, so that the order of the rows changes no run."""
    table = open_table(file, _SCHEMA)
    _put_aside_ids_of_other_things(table)
    table.skip_rows_without(["id"] if "id" in table else [], position_roles(table))
    points, in_degrees = read_positions(table, file.keys.coordinates)
    names = table["id"].cells if "id" in table else [str(row) for row in range(len(points))]
    first_row = {name: row for row, name in reversed([*enumerate(names)])}
    firsts = [first_row[name] for name in names]
    table.refuse_rows(
        (points[firsts] != points).any(axis=1),
        lambda row: (
            f"site {brief(names[row])} has two positions, here and on "
            f"{file.place(table.lines[firsts[row]])}. Rename one or, to number the sites by row, "
            f"set {file.setting('columns.id', '')}"
        ),
    )
    repeats = [table.lines[row] for row, name in enumerate(names) if first_row[name] != row]
    file.note_skipped(repeats, "repeated rows")

    distance_m = round_distance_m if in_degrees else flat_distance_m
    away_m = distance_m(points, np.quantile(points, 0.5, axis=0, method="lower"))
    plausible.check_near(file, away_m, table.lines, plausible.FURTHEST_M, "the other sites")
    rows = sorted(first_row.values(), key=lambda row: (*points[row], names[row]))
    lines = [table.lines[row] for row in rows]
    return Sites(
        file, lines, [names[row] for row in rows], points[rows], in_degrees, "id" not in table
    )


def _put_aside_ids_of_other_things(table: InputTable) -> None:
    """An ``antenna_id`` may be that of a model, so it names sites only if each has its own."""
    if "id" not in table or "id" in table.file.keys.columns:
        return
    column = table["id"]
    are_distinct = len({*column.cells} - {""}) == len(column.cells)
    if name_and_unit(column.name)[0] in _POSSIBLE_IDS.split() and not are_distinct:
        table.file.note(f"{column} is not used, since it does not name each site once")
        del table.columns["id"], table.file.understood["id"]
