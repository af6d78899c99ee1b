"""Transmitter sites from a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import brief
from admitsim.formats.positions import POSITION_ROLES, Coordinates, position_roles, read_positions
from admitsim.formats.table import read_table
from admitsim.formats.text import read_text

ROLES = {"id": "id siteid site cellid cell bsid stationid station name", **POSITION_ROLES}


@dataclass(frozen=True)
class Sites:
    names: list[str]
    points: Floats
    in_degrees: bool

    def nearest(self, points: Floats) -> list[int]:
        """The site nearest to each row of ``points``."""
        offsets = points[:, None, :] - self.points
        return list(np.einsum("ijk,ijk->ij", offsets, offsets).argmin(axis=1).tolist())


def read_sites(
    path: Path,
    coordinates: Coordinates | None,
    columns: Mapping[str, str],
    notes: list[str],
    encoding: str | None = None,
) -> Sites:
    """The sites in order of position, so that the order of the rows changes no run."""
    needs = [("x", "y"), ("lat", "lon")]
    table = read_table(path, read_text(path, notes, encoding), ROLES, needs, columns, notes)
    table.skip_rows_without(["id"] if "id" in table else [], position_roles(table))
    points, in_degrees = read_positions(table, coordinates)
    names = table.cells.get("id") or [str(row) for row in range(len(points))]
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        first = first_row.setdefault(name, row)
        if (points[first] != points[row]).any():
            raise table.fault(row, f"line {table.lines[first]} has site {brief(name)} elsewhere")
    if len(first_row) < len(names):
        notes.append(f"{path.name}: skipped {len(names) - len(first_row):,} repeated rows")
    rows = sorted(first_row.values(), key=lambda row: (*points[row], names[row]))
    return Sites([names[row] for row in rows], points[rows], in_degrees)
