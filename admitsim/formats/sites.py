"""Transmitter sites from a table."""

from dataclasses import dataclass
from itertools import compress
from typing import ClassVar

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief
from admitsim.formats import plausible
from admitsim.formats.cells import number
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
from admitsim.formats.tables.header import names_a_total
from admitsim.formats.tables.reader import open_table
from admitsim.formats.tables.table import InputTable, Role, TableSchema

_OTHER_SUMMARIES = ("max", "min", "maximum", "minimum", "median", "count", "std", "stdev")
_SCHEMA = TableSchema(
    {
        "id": Role("id | siteid | site | cellid | cell | bsid | stationid | station | name"),
        **POSITION_ROLES,
    },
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


def read_sites(file: File[SiteKeys]) -> Sites:
    """The sites in order of position, so that the order of the rows changes no run."""
    table = open_table(file, _SCHEMA)
    table.skip_rows_without(["id"] if "id" in table else [], position_roles(table))
    _skip_total(table)
    points, in_degrees = read_positions(table, file.keys.coordinates)
    names = table["id"].cells if "id" in table else [str(row) for row in range(len(points))]
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        first = first_row.setdefault(name, row)
        if (points[first] != points[row]).any():
            raise table.fault(
                row,
                f"{file.place(table.lines[first])} has site {brief(name)} elsewhere. To number "
                f"the sites by row, set {file.setting('columns.id', '')}",
            )
    repeats = [table.lines[row] for row, name in enumerate(names) if first_row[name] != row]
    file.note_skipped(repeats, "repeated rows")

    distance_m = round_distance_m if in_degrees else flat_distance_m
    away_m = distance_m(points, np.quantile(points, 0.5, axis=0, method="lower"))
    plausible.check_near(file, away_m, table.lines, plausible.FURTHEST_M, "the other sites")
    rows = sorted(first_row.values(), key=lambda row: (*points[row], names[row]))
    lines = [table.lines[row] for row in rows]
    return Sites(file, lines, [names[row] for row in rows], points[rows], in_degrees)


def _skip_total(table: InputTable) -> None:
    """Rows at the foot of a sheet that are labelled as sums or means of those above, and are."""
    last_line, last_cells = table.last_row
    labels = list(table["id"].cells) if "id" in table else [""] * len(table.lines)
    if table.lines[-1] == last_line and names_a_total(first := next(filter(None, last_cells))):
        labels[-1] = first
    is_summary = [names_a_total(each) or each.casefold() in _OTHER_SUMMARIES for each in labels]
    is_foot = np.logical_and.accumulate(is_summary[::-1])[::-1]
    if is_foot.all() or not any(map(names_a_total, compress(labels, is_foot))):
        return
    x = table.parse(table[position_roles(table)[0]], number)
    if np.isclose(x[is_foot, None], [x[~is_foot].sum(), x[~is_foot].mean()], rtol=1e-3).any():
        table.skip(is_foot, "rows labelled as a total or a mean")
    else:
        table.file.note(f"{brief(labels[-1])} is taken to be a site, since it is no sum or mean")
