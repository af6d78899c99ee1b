"""Positions in tables, in metres or degrees, and degrees to local metres."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.errors import InputError
from admitsim.formats import plausible
from admitsim.formats.cells import number
from admitsim.formats.file import File, TableKeys
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.tables.header import DEGREES, METRES
from admitsim.formats.tables.table import Column, InputTable, Role
from admitsim.keys import scenario_key

Coordinates = Literal["metres", "degrees"]
_EARTH_RADIUS_M = 6_371_000


def coordinates_key() -> Any:
    return scenario_key(None, "What `x` and `y` are, where the file does not say.")


def _in_metres(table: InputTable, column: Column) -> Hashable:
    try:
        return np.round(table.parse(column, number) * table.scale(column, METRES), 6).tobytes()
    except InputError:
        return column.index


def _axis(axis: str, compass: str) -> Role:
    names = "{0} | pos{0} {0}pos position{0} {0}position coord{0} {0}coord loc{0} {1}ing {1}"
    return Role(f"{names} vehicle{{0}} person{{0}}".format(axis, compass), meaning=_in_metres)


POSITION_ROLES = {
    "x": _axis("x", "east"),
    "y": _axis("y", "north"),
    "lat": Role("lat latitude", is_small=True),
    "lon": Role("lon lng longitude | long", is_small=True),
}


def position_roles(table: InputTable) -> tuple[str, str]:
    """The pair of columns to take. The other pair, if there is one, is put aside."""
    pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if all(role in table for role in pair)]
    if len(pairs) == 1:
        return pairs[0]
    is_flat = not table["x"].is_missing().all()
    unread = table.file.setting("columns.x", "")
    readings = [
        Interpretation(pairs[0], "x and y", "", None if is_flat else "are empty"),
        Interpretation(
            pairs[1], "lon and lat", "", f"are taken only with {unread}" if is_flat else None
        ),
    ]
    chosen = choose(table.file, "the position", readings)
    for role in set(POSITION_ROLES) - set(chosen):
        del table.columns[role], table.file.understood[role]
    return chosen


def read_positions(table: InputTable, stated: Coordinates | None) -> tuple[Floats, bool]:
    """Rows of (x, y) or (longitude, latitude), and whether they are the latter.

    Rows that a GPS wrote without a fix are taken out of the table.
    """
    roles = position_roles(table)
    if roles[0] != "lon":
        table.share_unit(roles)
    unit = table[roles[0]].unit
    marked = "degrees" if roles[0] == "lon" or unit in DEGREES else "metres" if unit else None
    if marked and stated and marked != stated:
        setting = table.file.setting("coordinates", stated)
        raise table.header_fault(f"{table[roles[0]]} is in {marked}: leave out {setting}")
    if (marked or stated) != "degrees":
        points = np.column_stack([table.numbers(role, METRES, "m") for role in roles])
        if not (marked or stated):
            refuse_if_like_degrees(table.file, points)
        return points, False
    points = np.column_stack([table.numbers(role, DEGREES, "degrees") for role in roles])
    table.refuse_rows(
        ~on_earth(points),
        lambda row: (
            f"latitude {points[row, 1]:g}, longitude {points[row, 0]:g} is not on Earth. Check "
            "that the two are not swapped, and are in decimal degrees"
        ),
    )
    no_fix = plausible.missing_fixes(points)
    table.skip(no_fix, "rows at latitude and longitude 0, which stands for no fix")
    return points[~no_fix], True


def on_earth(points: Floats) -> Mask:
    return (np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) <= 90)


def like_degrees(points: Floats) -> bool:
    """Points huddled together a way off the origin. A GPS writes a missing fix as (0, 0)."""
    furthest = max(np.nanmax(points, initial=0), -np.nanmin(points, initial=0))
    if not 1 < furthest <= 180:
        return False
    points = points[np.abs(points).max(axis=1) > 0]
    if not len(points):
        return False
    extent, is_fine = np.ptp(points, axis=0).max(), np.abs(points - points.round(3)).max() > 1e-9
    return bool(0 < extent < 0.1 or (is_fine and extent < min(5, max(furthest / 10, 1))))


def refuse_if_like_degrees(file: File[TableKeys], points: Floats) -> None:
    if like_degrees(points):
        raise file.fault(
            None,
            f"positions such as ({points[-1, 0]:.8g}, {points[-1, 1]:.8g}) look like degrees. "
            f"Set {file.setting('coordinates', 'degrees')}, where x is the longitude, or "
            f"{file.setting('coordinates', 'metres')}",
        )


def flat_distance_m(points_m: Floats, others_m: Floats) -> Floats:
    distance_m: Floats = np.hypot(*(points_m - others_m).T)
    return distance_m


def round_distance_m(points_deg: Floats, others_deg: Floats) -> Floats:
    """Along a great circle, by the haversine. It is within 0.6%, which is enough for checks."""
    (lon, lat), (other_lon, other_lat) = np.radians(points_deg).T, np.radians(others_deg).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    haversine = np.minimum(np.sin((lat - other_lat) / 2) ** 2 + across, 1)
    distance_m: Floats = 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine))
    return distance_m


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
