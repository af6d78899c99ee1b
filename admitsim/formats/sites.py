"""Transmitter sites from a table."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief, counted
from admitsim.formats import plausible
from admitsim.formats.antennas import (
    ANTENNA_ROLES,
    Antennas,
    note_unread_antennas,
    read_antenna_columns,
)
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
_SITE_ROLES = {"id": Role(f"{_USUAL_IDS} | {_POSSIBLE_IDS}"), **POSITION_ROLES}
_ONLY_IF_NAMED = {role: replace(each, names="") for role, each in ANTENNA_ROLES.items()}


@dataclass(frozen=True)
class SiteKeys(TableKeys):
    section: ClassVar[str] = "sites"

    coordinates: Coordinates | None = coordinates_key()


@dataclass(frozen=True)
class Sites:
    """``points`` has a row of (x, y) for each name, from one of the file's ``lines``.

    It has ``antennas`` where an azimuth, a tilt or a height was read.
    """

    file: File[SiteKeys]
    lines: list[int]
    names: list[str]
    points: Floats
    in_degrees: bool
    are_numbered_by_row: bool
    antennas: Antennas | None = None


def read_sites(file: File[SiteKeys], *, finds_antennas: bool = False) -> Sites:
    """The sites in order of position, so that the order of the rows changes no run.

    Unless it ``finds_antennas`` by their usual names, it reads only those that ``columns`` names.
    """
    roles = _SITE_ROLES | (ANTENNA_ROLES if finds_antennas else _ONLY_IF_NAMED)
    table = open_table(file, TableSchema(roles, needs=[("x", "y"), ("lat", "lon")]))
    if not finds_antennas:
        note_unread_antennas(table)
    _put_aside_ids_of_other_things(table)
    table.skip_rows_without(["id"] if "id" in table else [], position_roles(table))
    points, in_degrees = read_positions(table, file.keys.coordinates)
    names = table["id"].cells if "id" in table else [str(row) for row in range(len(points))]
    _refuse_two_positions(table, names, points)
    distance_m = round_distance_m if in_degrees else flat_distance_m
    away_m = distance_m(points, np.quantile(points, 0.5, axis=0, method="lower"))
    plausible.check_near(file, away_m, table.lines, plausible.FURTHEST_M, "the other sites")

    antennas = None
    if values := read_antenna_columns(table):
        rows, site_names, antennas = _group_by_position(table, points, values)
    else:
        rows = _distinct_rows(table, points, names)
        site_names = [names[row] for row in rows]
    lines, by_row = [table.lines[row] for row in rows], "id" not in table and not antennas
    return Sites(file, lines, site_names, points[rows], in_degrees, by_row, antennas)


def _refuse_two_positions(table: InputTable, names: list[str], points: Floats) -> None:
    first_row = {name: row for row, name in reversed([*enumerate(names)])}
    file, firsts = table.file, [first_row[name] for name in names]
    table.refuse_rows(
        (points[firsts] != points).any(axis=1),
        lambda row: (
            f"site {brief(names[row])} has two positions, here and on "
            f"{file.place(table.lines[firsts[row]])}. Rename one or, to number the sites by row, "
            f"set {file.setting('columns.id', '')}"
        ),
    )


def _distinct_rows(table: InputTable, values: Floats, ids: list[str]) -> list[int]:
    """In order of their (rows, n) ``values`` and then of their ids. Repeats are skipped."""
    numbers = np.nan_to_num(values, nan=np.inf).tolist()
    keys = [(*each, name) for each, name in zip(numbers, ids, strict=True)]
    first_row = {key: row for row, key in reversed([*enumerate(keys)])}
    repeats = [table.lines[row] for row, key in enumerate(keys) if first_row[key] != row]
    table.file.note_skipped(repeats, "repeated rows")
    return [first_row[key] for key in sorted(first_row)]


def _group_by_position(
    table: InputTable, points: Floats, values: dict[str, Floats]
) -> tuple[list[int], list[str], Antennas]:
    """Rows at one position are one site. Returns a row and the name of each, and their antennas."""
    ids = table["id"].cells if "id" in table else [""] * len(points)
    rows = _distinct_rows(table, np.column_stack([points, *values.values()]), ids)
    rows_by_site = [list(each) for _, each in groupby(rows, lambda row: points[row].tolist())]
    site_names, names = [], []
    for index, site_rows in enumerate(rows_by_site):
        uses = Counter(ids[row] or str(index) for row in site_rows)
        site_names.append(max(sorted(uses), key=uses.__getitem__))
        for number, row in enumerate(site_rows):
            name = ids[row] or str(index)
            names.append(name if uses[name] == 1 else f"{site_names[-1]}/{number}")
    if "id" not in table:
        table.file.note("it has no id column, so its sites are numbered from 0, from west to east")

    site = np.repeat(np.arange(len(site_names)), [len(each) for each in rows_by_site])
    columns = (values[role][rows] if role in values else None for role in ANTENNA_ROLES)
    antennas = Antennas([table.lines[row] for row in rows], names, site, *columns)
    _note_antennas_alike(table, antennas)
    return [min(each) for each in rows_by_site], site_names, antennas


def _note_antennas_alike(table: InputTable, antennas: Antennas) -> None:
    is_alike = np.diff(antennas.site) == 0
    if antennas.azimuth_deg is not None:
        is_alike &= np.diff(antennas.azimuth_deg) == 0
    if lines := np.compress(is_alike, antennas.lines[1:]).tolist():
        table.file.note(
            f"another row of the site faces the same way as {counted(len(lines), 'rows')} (the "
            f"first is {table.file.place(min(lines))}). Each is a cell on every band, so keep "
            "only the rows of one carrier"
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
