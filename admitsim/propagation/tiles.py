"""The stale paths, cut into tiles that fit a processor's cache and can go to different threads.

A tile's paths are worked on in a *sheet*: a matrix with a column for each path, receiver by
receiver, and with the rows that are named below. Its width is padded to whole lanes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from admitsim.arrays import RX, TX, Floats, Records
from admitsim.compiled import inlined, kernel
from admitsim.compiled.elementary import from_decibels
from admitsim.compiled.lanes import LANES, Lanes, larger, load, root, store
from admitsim.compiled.scratch import padded
from admitsim.propagation.stage import stale_blocks
from admitsim.space import to_nearest_copy

X, Y = 0, 1  # metres from the transmitter to the receiver, the shortest way round
IS_BLOCKED = 2  # 1 for a path that is out of sight, and else 0
LEVEL = 3  # a random map's value
GAIN = 4  # linear: what a stage comes to
D_2D, D_3D, STATION, TERMINAL = range(5, 9)  # the distances, and the heights of the ends
CHANCE, LOSS_DB, SIGMA_DB, BLOCKED_LOSS_DB, BLOCKED_SIGMA_DB = range(9, 14)  # first, in sight
SHADOW_ROWS, DISTANCE_ROWS, ALL_ROWS = 5, 9, 14

_SIDE = 120


class Tile(NamedTuple):
    """The paths of ``gain[top:bottom, left:right]``."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def block(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def shaped(self, row: Floats) -> Floats:
        """A row of a sheet, as its (receivers, transmitters) matrix."""
        height, width = self.bottom - self.top, self.right - self.left
        return row[: height * width].reshape(height, width)


@lru_cache
def stale_tiles(start: int, shape: tuple[int, int]) -> tuple[Tile, ...]:
    tiles = []
    for rows, columns in stale_blocks(start, shape):
        width = _SIDE**2 // min(max(rows.stop - rows.start, 1), _SIDE)
        height = _SIDE**2 // min(max(columns.stop - columns.start, 1), width)
        tiles += [
            Tile(top, min(top + height, rows.stop), left, min(left + width, columns.stop))
            for left in range(columns.start, columns.stop, width)
            for top in range(rows.start, rows.stop, height)
        ]
    return tuple(tiles)


@kernel
def new_sheet(
    top: int, bottom: int, left: int, right: int, position_m: Floats, periods_m: Floats, rows: int
) -> Floats:
    """With ``X`` and ``Y`` filled in, and 0 in the other rows."""
    width = right - left
    sheet, tx_m = padded(rows, (bottom - top) * width), np.empty((2, width))
    for j in range(width):
        tx_m[0, j], tx_m[1, j] = position_m[left + j, TX, 0], position_m[left + j, TX, 1]
    for k in range(top, bottom):
        x_m, y_m = sheet[X, (k - top) * width :], sheet[Y, (k - top) * width :]
        rx_x_m, rx_y_m = position_m[k, RX, 0], position_m[k, RX, 1]
        for j in range(width):
            x_m[j], y_m[j] = rx_x_m - tx_m[0, j], rx_y_m - tx_m[1, j]
    if len(periods_m):
        x_m, y_m = sheet[X], sheet[Y]
        for i in range(len(x_m)):
            x_m[i], y_m[i] = to_nearest_copy(x_m[i], y_m[i], periods_m)
    return sheet


@kernel
def add_geometry(
    top: int,
    bottom: int,
    left: int,
    right: int,
    sheet: Floats,
    mount: Records,
    min_distance_m: float,
    station_at_m: float,
) -> None:
    """Fill in the distances and heights. The station is the end that is a site, if only one is.

    Otherwise it is an end that is exactly ``station_at_m`` high, and failing that the higher one.
    """
    i = 0
    for k in range(top, bottom):
        rx_m, rx_is_site = mount[k, RX]["height_m"], mount[k, RX]["is_site"]
        for j in range(left, right):
            tx_m, station_sends = mount[j, TX]["height_m"], mount[j, TX]["is_site"]
            if station_sends == rx_is_site:
                station_sends = (tx_m == station_at_m) | ((tx_m >= rx_m) & (rx_m != station_at_m))
            sheet[STATION, i] = tx_m if station_sends else rx_m
            sheet[TERMINAL, i] = rx_m if station_sends else tx_m
            i += 1
    for i in range(0, sheet.shape[1], LANES):
        x_m, y_m = load(sheet, X, i), load(sheet, Y, i)
        rise_m = load(sheet, STATION, i) - load(sheet, TERMINAL, i)
        d_2d = larger(root(x_m * x_m + y_m * y_m), min_distance_m)
        store(sheet, D_2D, i, d_2d)
        store(sheet, D_3D, i, root(d_2d * d_2d + rise_m * rise_m))


@inlined
def geometry(sheet: Floats, i: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The distance along the ground, the straight one, and the station's and terminal's heights."""
    d_2d, d_3d = load(sheet, D_2D, i), load(sheet, D_3D, i)
    return d_2d, d_3d, load(sheet, STATION, i), load(sheet, TERMINAL, i)


@kernel
def gain_of_level(sheet: Floats, sigma_db: float) -> None:
    for i in range(0, sheet.shape[1], LANES):
        store(sheet, GAIN, i, from_decibels(sigma_db * load(sheet, LEVEL, i)))
