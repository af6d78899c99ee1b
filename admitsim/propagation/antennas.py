"""The sector antenna of 3GPP TR 38.901 (its Table 7.3-1), and a vertical array of them.

With θ from the zenith and φ from the cell's bearing, both in degrees, the element's gain is

    8 − min(12 ((θ − 90) / 65)² + 12 (φ / 65)², 30)  dBi

The standard also caps each term at 30, which that minimum implies. M rows, half a wavelength apart
and steered to θ₀, multiply it by

    sin²(M ψ / 2) / (M sin²(ψ / 2))        ψ = π (cos θ − cos θ₀)
"""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import NO_CELL, RX, TX, Floats, Records
from admitsim.compiled import inlined, kernel
from admitsim.compiled.elementary import from_decibels, polynomial, sin_turns
from admitsim.compiled.lanes import LANES, Lanes, larger, load, root, smaller, store, where_under
from admitsim.compiled.threads import ONE_THREAD, ThreadPool
from admitsim.propagation.stage import Ends, Stage
from admitsim.propagation.tiles import GAIN, Tile, X, Y, new_sheet, stale_tiles
from admitsim.space import NO_WRAP, Wrap

_PEAK_DB, _MOST_ATTENUATION_DB, _BEAMWIDTH = 8.0, 30.0, math.radians(65)
_BEHIND = math.cos(math.radians(104))  # past this bearing, the attenuation is always its most
_DEEPEST_NULL = 1e-12  # so that no gain is 0
_ARCTANGENT = np.array([(-1) ** n / (2 * n + 1) for n in range(8, -1, -1)])  # Taylor's, in x²

# Further rows of a sheet, seen from the cell: the direction that it faces, the sine of its tilt,
# how far the other end is below it, and 1 if it is a cell at all.
_FACING_X, _FACING_Y, _TILT, _DROP, _IS_CELL, _ROWS = range(GAIN + 1, GAIN + 7)


@dataclass
class SectorAntennas(Stage):
    """On every path that has a cell at an end, or at both.

    Attributes:
        facing: (C, 2), the unit vector along which each cell points.
        downtilt_deg: (C,), how far below the horizon its array is steered.
        rows: of that array.
    """

    facing: Floats
    downtilt_deg: Floats
    rows: int
    wrap: Wrap = NO_WRAP
    pool: ThreadPool = ONE_THREAD

    def __post_init__(self) -> None:
        self._cells = np.column_stack([self.facing, np.sin(np.radians(self.downtilt_deg))])

    @property
    def varies_by_cell(self) -> bool:
        return True

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        def work(tile: Tile) -> None:
            sheet = new_sheet(*tile, ends.position_m, self.wrap.periods_m, _ROWS)
            for side in (TX, RX):
                if _add_cells(*tile, sheet, ends.mount, side, self._cells):
                    _write_pattern(sheet, float(self.rows))
                    gain[tile.block] *= tile.shaped(sheet[GAIN])

        self.pool.map(work, stale_tiles(start, ends.shape))


@kernel
def _add_cells(
    top: int,
    bottom: int,
    left: int,
    right: int,
    sheet: Floats,
    mount: Records,
    side: int,
    cells: Floats,
) -> bool:
    """Describe the cell at that ``side`` of each path. False if no path has one there."""
    has_any = False
    for link in range(left, right) if side == TX else range(top, bottom):
        has_any |= mount[link, side]["cell"] != NO_CELL
    if not has_any:
        return False
    sign, i = 1.0 if side == TX else -1.0, 0  # since X and Y run from the transmitter
    for k in range(top, bottom):
        for j in range(left, right):
            cell = mount[j, TX]["cell"] if side == TX else mount[k, RX]["cell"]
            sheet[_FACING_X, i], sheet[_FACING_Y, i] = sign * cells[cell, 0], sign * cells[cell, 1]
            sheet[_TILT, i], sheet[_IS_CELL, i] = cells[cell, 2], cell != NO_CELL
            sheet[_DROP, i] = sign * (mount[j, TX]["height_m"] - mount[k, RX]["height_m"])
            i += 1
    return True


@kernel
def _write_pattern(sheet: Floats, rows: float) -> None:
    """An end that is straight below a cell, or on it, counts as on its bearing."""
    for i in range(0, sheet.shape[1], LANES):
        x_m, y_m, drop_m = load(sheet, X, i), load(sheet, Y, i), load(sheet, _DROP, i)
        facing_x, facing_y = load(sheet, _FACING_X, i), load(sheet, _FACING_Y, i)
        flat_m = root(x_m * x_m + y_m * y_m)
        ahead_m = where_under(flat_m, 1e-9, 1e-9, x_m * facing_x + y_m * facing_y)
        aside_m, flat_m = y_m * facing_x - x_m * facing_y, larger(flat_m, 1e-9)
        slant_m = root(flat_m * flat_m + drop_m * drop_m)

        dip = _angle(drop_m, flat_m, slant_m)
        turn = _angle(aside_m, larger(ahead_m, _BEHIND * flat_m), flat_m)
        turn = where_under(ahead_m, _BEHIND * flat_m, math.pi, turn)
        attenuation_db = (dip * dip + turn * turn) * (12 / _BEAMWIDTH**2)
        element = from_decibels(_PEAK_DB - smaller(attenuation_db, _MOST_ATTENUATION_DB))
        array = _array_factor(load(sheet, _TILT, i) - drop_m / slant_m, rows)
        store(sheet, GAIN, i, where_under(load(sheet, _IS_CELL, i), 0.5, 1.0, element * array))


@inlined
def _angle(opposite: Lanes, adjacent: Lanes, hypotenuse: Lanes) -> Lanes:
    """In radians, up to ±104°. It is halved three times, so that a short series is exact."""
    tangent = opposite / (hypotenuse + adjacent)
    for _ in range(2):
        tangent = tangent / (1.0 + root(1.0 + tangent * tangent))
    return 8.0 * tangent * polynomial(_ARCTANGENT, tangent * tangent)


@inlined
def _array_factor(difference: Lanes, rows: float) -> Lanes:
    """``difference`` is ``cos θ − cos θ₀``, so ψ / 2 is a quarter of that many turns."""
    above, below = sin_turns(difference * (rows / 4)), sin_turns(difference * 0.25)
    squared = below * below
    factor = larger(above * above / (rows * larger(squared, 1e-14)), _DEEPEST_NULL)
    return where_under(squared, 1e-14, rows, factor)
