"""The columns of a table of sites that give each row an azimuth, a tilt and a height."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.errors import brief, listing
from admitsim.formats.tables.header import DEGREES, METRES, name_and_unit
from admitsim.formats.tables.table import InputTable, Role


def _of_an_antenna(*words: str) -> str:
    return " ".join(f"{part}{word}" for part in ("", "ant", "antenna", "txant") for word in words)


ANTENNA_ROLES = {
    "azimuth": Role(
        _of_an_antenna("azimuth", "azimut", "azim", "azi", "az")
        + " aernbazimut sectorazimuth cellazimuth | "
        + _of_an_antenna("bearing", "direction", "dir", "orientation"),
        is_small=True,
    ),
    "tilt": Role(  # the last kinds rank alike, so that a file with both must say which to take
        "totaltilt totaldowntilt | "
        + _of_an_antenna("tilt", "downtilt")
        + " electricaltilt electricaldowntilt electilt etilt edt"
        + " mechanicaltilt mechanicaldowntilt mechtilt mtilt mdt",
        is_small=True,
    ),
    "height": Role(
        "antennaheight antheight antennaht antht txantht antennaheightagl aernbaltbas | "
        "height heightagl heightaboveground agl hagl | mastheight towerheight"
    ),
}


class _Quantity(NamedTuple):
    units: Mapping[str, float]
    unit: str
    least: float
    most: float


_ANGLES = {**DEGREES, "rad": float(np.degrees(1))}
_HEIGHTS = {**METRES, "m agl": METRES["m"], "ft agl": METRES["ft"]}
_QUANTITIES = {
    "azimuth": _Quantity(_ANGLES, "degrees", -360, 360),
    "tilt": _Quantity(_ANGLES, "degrees", -90, 90),
    "height": _Quantity(_HEIGHTS, "m", 0, 1e8),
}


@dataclass(frozen=True)
class Antennas:
    """A table's rows, site by site and then by azimuth. A column that it lacks is None.

    Attributes:
        lines: of the file.
        names: the row's id where that is its own, and otherwise ``site/0``, ``site/1``, ...
        site: the index of its site.
        azimuth_deg: clockwise from north, from 0 up to 360.
        downtilt_deg: below the horizon, and NaN where it is blank.
        height_m: above the ground, and NaN where it is blank.
    """

    lines: list[int]
    names: list[str]
    site: Ints
    azimuth_deg: Floats | None
    downtilt_deg: Floats | None
    height_m: Floats | None


def read_antenna_columns(table: InputTable) -> dict[str, Floats]:
    """The values of each of those roles that the table has, in degrees and metres."""
    values = {}
    for role in (role for role in ANTENNA_ROLES if role in table):
        if table[role].is_missing().all():
            table.file.note(f"{table[role]} is not used, since it is empty")
            del table.file.understood[role]
        else:
            values[role] = _within_limits(table, role)
    if "azimuth" in values:
        unread = table.file.setting("columns.azimuth", "")
        table.refuse_rows(
            np.isnan(values["azimuth"]),
            lambda _: f"{table['azimuth']} is blank. Give every row an azimuth, or set {unread}",
        )
        values["azimuth"] %= 360
    if "tilt" in values and np.nanmin(values["tilt"]) < 0 >= np.nanmax(values["tilt"]):
        table.file.note(
            f"{table['tilt']} has only tilts that point upward: one below the horizon is positive"
        )
    return values


def note_unread_antennas(table: InputTable) -> None:
    """Say how to use the columns that look like these, and were not asked for."""
    found = {
        role: column.name
        for role, usual in ANTENNA_ROLES.items()
        for column in table.unused
        if role not in table.file.keys.columns
        and name_and_unit(column.name)[0] in usual.names.split()
    }
    if found:
        file = table.file
        file.note(
            f"to make each row a cell with its {listing(found)}, set "
            f"{file.setting('antenna', '3gpp')}, or {file.setting('columns', found)}"
        )


def _within_limits(table: InputTable, role: str) -> Floats:
    units, unit, least, most = _QUANTITIES[role]
    values, column = table.numbers(role, units, unit), table[role]
    table.refuse_rows(
        (values < least) | (values > most),
        lambda row: (
            f"{column}: the {role} must be from {least:,.0f} to {most:,.0f} {unit}, "
            f"not {brief(column.cells[row])}"
        ),
    )
    return values
