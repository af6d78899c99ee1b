"""Where a standard says that its model holds, and the one note that a run gets for leaving it.

A link's own path always counts. Paths of interference are far more varied, and a few are nearly
always out of range. So one counts only if it is short enough to disturb its receiver, and only
where there are enough of them to move a result.
"""

import math
from typing import NamedTuple

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints, Mask, Records
from admitsim.compiled import helper, kernel
from admitsim.propagation.stage import LOWEST_RADIO_HZ, Ends, Setting
from admitsim.propagation.tiles import D_2D, STATION, TERMINAL, Tile
from admitsim.space import to_nearest_copy

Interval = tuple[float, float]
ANY: Interval = (0.0, math.inf)

_REACH = 10  # times a link's length, beyond which interference is 20 dB under its signal or more
_PATHS_PER_LINK = 0.05  # of interference out of range, above which they are noted

# A *count* has a row for each limit after the carrier's, and these columns.
_OWN, _INTERFERING, _EXAMPLE = range(3)


class Range(NamedTuple):
    """Distances are along the ground."""

    carrier_ghz: Interval
    distance_m: Interval = ANY
    station_m: Interval = ANY
    terminal_m: Interval = ANY


_WORDS = (  # for each field of a range: a use outside it, and what sets that
    ("a carrier of {:g} GHz", "carrier_hz"),
    ("a path of {:.4g} m", "the links' min_distance_m and max_distance_m"),
    ("a station {:g} m high", "sites.height_m or tx_height_m"),
    ("a terminal {:g} m high", "the devices' rx_height_m or tx_height_m"),
)


class RangeCheck:
    """Counts the paths that are out of range, over the whole run."""

    def __init__(self, title: str, range: Range, carrier_hz: float, setting: Setting) -> None:
        self._title, self._range, self._carrier_hz = title, range, carrier_hz
        self._table = "device_channel" if setting.paths == "between devices" else "channel"
        self._limits, self._periods_m = np.array(range[1:], float), setting.wrap.periods_m
        self._is_used = np.array(
            [setting.paths != "with a site", setting.paths != "between devices"]
        )
        self._links, self._total = 0, np.zeros((3, 3))

    def count(self, tile: Tile, sheet: Floats, ends: Ends) -> Floats | None:
        """That of one tile, or None if all its paths are in range. Threads may call this."""
        if ends.survey:  # most of its paths would never be a link's, or disturb one
            return None
        geometry = sheet, ends.position_m, self._periods_m
        return _count(*tile, *geometry, ends.node, ends.mount, self._is_used, self._limits)

    def add(self, counts: list[Floats | None], links: int) -> None:
        """Take the counts of the tiles in which so many ``links`` had their paths worked out."""
        self._links += links
        for found in counts:
            if found is not None:
                is_first = self._total[:, :_EXAMPLE].sum(axis=1) == 0
                self._total[is_first, _EXAMPLE] = found[is_first, _EXAMPLE]
                self._total[:, :_EXAMPLE] += found[:, :_EXAMPLE]

    @property
    def notes(self) -> list[str]:
        uses, keys = [], []
        for value, (use, key), (least, most) in zip(
            self._examples(), _WORDS, self._range, strict=True
        ):
            if value is not None:
                limits = f"{least:g} to {most:g}" if most > least else f"{least:g}"
                uses.append(f"{use.format(value)} (it is for {limits})")
                keys.append(key)
        if not uses:
            return []
        return [
            f"{self._title} is used outside its range, as for {', and '.join(uses)}: change "
            f"{self._table}.model, or {'; '.join(keys)}"
        ]

    def _examples(self) -> list[float | None]:
        """For each field of the range, a value outside it if that matters, and else None."""
        carrier_ghz, (least_ghz, most_ghz) = self._carrier_hz / 1e9, self._range.carrier_ghz
        has_own_note = self._carrier_hz < LOWEST_RADIO_HZ
        examples = [None if has_own_note or least_ghz <= carrier_ghz <= most_ghz else carrier_ghz]
        for own, interfering, example in self._total.tolist():
            examples.append(example if own or interfering > _PATHS_PER_LINK * self._links else None)
        return examples


@kernel
def _count(
    top: int,
    bottom: int,
    left: int,
    right: int,
    sheet: Floats,
    position_m: Floats,
    periods_m: Floats,
    node: Ints,
    mount: Records,
    is_used: Mask,
    limits: Floats,
) -> Floats | None:
    """``is_used`` says whether the model serves paths between devices, and those with a site."""
    found, width, has_any = np.zeros((3, 3)), right - left, False
    for k in range(top, bottom):
        first, reach_m = (k - top) * width, _REACH * _length_m(position_m, periods_m, k)
        distance_m = sheet[D_2D, first : first + width]
        for n, row in enumerate((D_2D, STATION, TERMINAL)):
            values, least, most = sheet[row, first : first + width], limits[n, 0], limits[n, 1]
            outside = 0  # this first pass is on vectors, and nearly always finds none
            for i in range(width):
                outside += ((values[i] < least) | (values[i] > most)) & (distance_m[i] <= reach_m)
            for i in range(width if outside else 0):
                j = left + i
                has_a_site = mount[k, RX]["is_site"] or mount[j, TX]["is_site"]
                counts = is_used[int(has_a_site)] and node[k, RX] != node[j, TX]
                if counts and distance_m[i] <= reach_m and not least <= values[i] <= most:
                    found[n, _OWN if j == k else _INTERFERING] += 1
                    found[n, _EXAMPLE], has_any = values[i], True
    return found if has_any else None


@helper
def _length_m(position_m: Floats, periods_m: Floats, k: int) -> float:
    """That of link ``k`` along the ground, and at least 1 m."""
    x_m = position_m[k, RX, 0] - position_m[k, TX, 0]
    y_m = position_m[k, RX, 1] - position_m[k, TX, 1]
    if len(periods_m):
        x_m, y_m = to_nearest_copy(x_m, y_m, periods_m)
    return max(math.sqrt(x_m * x_m + y_m * y_m), 1.0)
