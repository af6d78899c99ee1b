"""Where a standard says that its model holds, and the one note that a run gets for leaving it."""

import math
from typing import NamedTuple

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.propagation.stage import Ends, Setting
from admitsim.propagation.tiles import D_2D, STATION, TERMINAL, Tile

Interval = tuple[float, float]
ANY: Interval = (0.0, math.inf)

_USES = (
    "a carrier of {:g} GHz",
    "a path of {:.4g} m",
    "a station {:g} m high",
    "a terminal {:g} m high",
)


class Range(NamedTuple):
    """Distances are along the ground."""

    carrier_ghz: Interval
    distance_m: Interval = ANY
    station_m: Interval = ANY
    terminal_m: Interval = ANY


class RangeWatch:
    def __init__(self, title: str, range: Range, carrier_ghz: float, setting: Setting) -> None:
        self._title, self._range, self._notes = title, range, setting.notes
        self._limits = np.array(range[1:], float)
        self._is_used = np.array(
            [setting.paths != "with a site", setting.paths != "between devices"]
        )
        least_ghz, most_ghz = range.carrier_ghz
        self._stray_ghz = math.nan if least_ghz <= carrier_ghz <= most_ghz else carrier_ghz
        self._has_noted = False

    def strays(self, tile: Tile, sheet: Floats, ends: Ends) -> list[str]:
        """In words, the first use in this tile that is outside each of the limits."""
        if self._has_noted:
            return []
        firsts = _first_strays(*tile, sheet, ends.node, ends.mount, self._is_used, self._limits)
        uses = zip(_USES, (self._stray_ghz, *firsts), self._range, strict=True)
        return [
            f"{what.format(value)} (it is for {least:g}{f' to {most:g}' if most > least else ''})"
            for what, value, (least, most) in uses
            if not math.isnan(value)
        ]

    def note(self, strays_by_tile: list[list[str]]) -> None:
        if strays := next(filter(None, strays_by_tile), None):
            self._has_noted = True
            self._notes.append(
                f"{self._title} is used outside its range, first for {', and '.join(strays)}. "
                "Its formulas are applied there as they stand"
            )


@kernel
def _first_strays(
    top: int,
    bottom: int,
    left: int,
    right: int,
    sheet: Floats,
    node: Ints,
    mount: Records,
    is_used: Mask,
    limits: Floats,
) -> tuple[float, float, float]:
    """A distance, a station's height and a terminal's, each NaN if none strays.

    ``is_used`` says whether the paths between devices count, and whether those with a site do.
    """
    firsts = np.full(3, np.nan)
    for n, row in enumerate((D_2D, STATION, TERMINAL)):
        values, least, most = (
            sheet[row, : (bottom - top) * (right - left)],
            limits[n, 0],
            limits[n, 1],
        )
        strays = 0
        for i in range(len(values)):
            strays += (values[i] < least) | (values[i] > most)
        for i in range(len(values) if strays else 0):
            if values[i] < least or values[i] > most:
                k, j = top + i // (right - left), left + i % (right - left)
                has_a_site = mount[k, RX]["is_site"] or mount[j, TX]["is_site"]
                if node[k, RX] != node[j, TX] and is_used[int(has_a_site)]:
                    firsts[n] = values[i]
                    break
    return firsts[0], firsts[1], firsts[2]
