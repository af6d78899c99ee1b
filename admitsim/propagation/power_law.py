"""The paper's loss: a gain of ``1 / d^exponent``, with ``d`` in metres."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from admitsim.arrays import RX, TX, Floats, Records
from admitsim.compiled import kernel
from admitsim.compiled.elementary import exp2, log2
from admitsim.compiled.lanes import LANES, load, store, where_under
from admitsim.keys import scenario_key
from admitsim.propagation.stage import Ends, PathLoss
from admitsim.propagation.tiles import (
    D_3D,
    DISTANCE_ROWS,
    GAIN,
    Tile,
    add_geometry,
    new_sheet,
    stale_tiles,
)
from admitsim.space import to_nearest_copy


@dataclass
class PowerLaw(PathLoss):
    """``d`` is the straight distance between the antennas, whose heights are 0 unless given."""

    exponent: float = scenario_key(4.0, "Of the loss with distance.", gt=0, le=10)

    def __post_init__(self) -> None:
        self._scale, self._free_space_m = self.scale_and_free_space_m()
        self._periods_m = self.setting.wrap.periods_m

    def scale_and_free_space_m(self) -> tuple[float, float]:
        """The gain is ``scale / d^exponent``, but falls as ``1 / d²`` within the second number."""
        return 1.0, 0.0

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        if self.exponent == 4 and not self._free_space_m:
            law = self.min_distance_m, self._scale
            periods_m = self._periods_m if len(self._periods_m) else None  # so less is compiled
            _fourth_power(gain, ends.position_m, ends.mount, periods_m, start, ends.shape, *law)
        else:
            work = partial(self._apply_to_tile, gain, ends)
            self.setting.pool.map(work, stale_tiles(start, ends.shape))

    def _apply_to_tile(self, gain: Floats, ends: Ends, tile: Tile) -> None:
        sheet = new_sheet(*tile, ends.position_m, self._periods_m, DISTANCE_ROWS)
        add_geometry(*tile, sheet, ends.mount, self.min_distance_m, math.nan)
        _any_power(sheet, self.exponent, self._scale, self._free_space_m)
        gain[tile.block] = tile.shaped(sheet[GAIN])


@kernel
def _any_power(sheet: Floats, exponent: float, scale: float, free_space_m: float) -> None:
    near_scale = scale * free_space_m ** (2 - exponent) if free_space_m else 0.0
    for i in range(0, sheet.shape[1], LANES):
        d_3d = load(sheet, D_3D, i)
        near, far = near_scale / (d_3d * d_3d), scale * exp2(-exponent * log2(d_3d))
        store(sheet, GAIN, i, where_under(d_3d, free_space_m, near, far))


@kernel
def _fourth_power(
    gain: Floats,
    position_m: Floats,
    mount: Records,
    periods_m: Floats | None,
    start: int,
    shape: tuple[int, int],
    min_distance_m: float,
    scale: float,
) -> None:
    """The paper's case needs no root and no logarithm, so laying out sheets would cost the most."""
    (receivers, size), nearest = shape, min_distance_m**2
    tx = np.empty((3, size))  # x, y and height, each side by side, so that the loops are vectorised
    for j in range(size):
        tx[0, j], tx[1, j] = position_m[j, TX, 0], position_m[j, TX, 1]
        tx[2, j] = mount[j, TX]["height_m"]
    for k in range(receivers):
        x, y, z = position_m[k, RX, 0], position_m[k, RX, 1], mount[k, RX]["height_m"]
        for j in range(np.uint64(start if k < start else 0), np.uint64(size)):  # unsigned, likewise
            across, along = tx[0, j] - x, tx[1, j] - y
            if periods_m is not None:
                across, along = to_nearest_copy(across, along, periods_m)
            squared = max(across**2 + along**2, nearest) + (tx[2, j] - z) ** 2
            gain[k, j] = scale / (squared * squared)
