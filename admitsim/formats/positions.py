"""Positions in tables, in metres or degrees, and degrees to local metres."""

from pathlib import Path
from typing import Literal

import numpy as np

from admitsim.arrays import Floats, Mask, first_true
from admitsim.formats.header import DEGREES, METRES
from admitsim.formats.table import Table
from admitsim.formats.text import fault

Coordinates = Literal["metres", "degrees"]

POSITION_ROLES = {
    "x": "x posx xpos positionx xposition coordx xcoord locx easting east vehiclex personx",
    "y": "y posy ypos positiony yposition coordy ycoord locy northing north vehicley persony",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
}


def position_roles(table: Table) -> tuple[str, str]:
    return ("x", "y") if "x" in table and "y" in table else ("lon", "lat")


def read_positions(table: Table, stated: Coordinates | None) -> tuple[Floats, bool]:
    """Rows of (x, y) or (longitude, latitude), and whether they are the latter."""
    roles = position_roles(table)
    unit = table.units[roles[0]]
    marked = "degrees" if roles[0] == "lon" or unit in DEGREES else "metres" if unit else None
    if marked and stated and marked != stated:
        cause = f"column {table.names[roles[0]]!r} is in {marked}, but coordinates = {stated!r}"
        raise fault(table.path, table.header_line, cause)
    in_degrees = (marked or stated) == "degrees"
    points = np.column_stack([table.numbers(r, DEGREES if in_degrees else METRES) for r in roles])
    if in_degrees:
        if (row := first_true(~on_earth(points))) is not None:
            lon, lat = points[row]
            raise table.fault(row, f"latitude {lat:g}, longitude {lon:g} is no place: swapped?")
    elif not (marked or stated):
        refuse_if_like_degrees(table.path, points)
    return points, in_degrees


def on_earth(points: Floats) -> Mask:
    return (np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) <= 90)


def like_degrees(points: Floats) -> bool:
    """Points huddled together a way off the origin. A GPS writes a missing fix as (0, 0)."""
    points = points[np.abs(points).max(axis=1, initial=0) > 0]
    if not len(points) or not 1 < (furthest := np.abs(points).max()) <= 180:
        return False
    extent, is_fine = np.ptp(points, axis=0).max(), np.abs(points - points.round(3)).max() > 1e-9
    return bool(0 < extent < 0.1 or (is_fine and extent < min(5, max(furthest / 10, 1))))


def refuse_if_like_degrees(path: Path, points: Floats) -> None:
    if like_degrees(points):
        raise fault(
            path,
            None,
            f"positions such as ({points[-1, 0]:.8g}, {points[-1, 1]:.8g}) look like degrees. "
            'State coordinates = "degrees" (x is longitude) or "metres"',
        )


def middle(points_deg: Floats) -> tuple[float, float]:
    """The (latitude, longitude) at the middle of the points' extent, across the date line too."""
    east = (points_deg[:, 0] - points_deg[0, 0] + 180) % 360 - 180
    lon = (points_deg[0, 0] + (east.min() + east.max()) / 2 + 180) % 360 - 180
    return float((points_deg[:, 1].min() + points_deg[:, 1].max()) / 2), float(lon)


def project(points_deg: Floats, origin_deg: tuple[float, float]) -> Floats:
    """Metres east and north of a (latitude, longitude): azimuthal equidistant, on WGS 84."""
    from pyproj import Proj

    plane = Proj(proj="aeqd", lat_0=origin_deg[0], lon_0=origin_deg[1], ellps="WGS84")
    return np.column_stack(plane(points_deg[:, 0], points_deg[:, 1]))
