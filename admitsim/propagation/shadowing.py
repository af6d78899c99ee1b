"""Log-normal shadowing that is correlated along a receiver's path (Gudmundson's model)."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import Floats
from admitsim.compiled.threads import ONE_THREAD, ThreadPool
from admitsim.propagation.maps import Anchor, Family, Maps
from admitsim.propagation.stage import Ends, Stage
from admitsim.propagation.tiles import (
    GAIN,
    SHADOW_ROWS,
    Tile,
    gain_of_level,
    new_sheet,
    stale_tiles,
)
from admitsim.space import NO_WRAP, Wrap


@dataclass
class Shadowing(Stage):
    """Its level in dB has the correlation ``exp(−distance / correlation_m)``."""

    sigma_db: float
    correlation_m: float
    key: np.uint64
    wrap: Wrap = NO_WRAP
    anchor: Anchor = Anchor.NODES
    pool: ThreadPool = ONE_THREAD

    def __post_init__(self) -> None:
        self._maps = Maps([Family(self.key, self.correlation_m)], self.anchor)

    @property
    def correlation_distance_m(self) -> float:
        return self.correlation_m

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        def shade(tile: Tile) -> None:
            sheet = new_sheet(*tile, ends.position_m, self.wrap.periods_m, SHADOW_ROWS)
            self._maps.read(tile, sheet, 0)
            gain_of_level(sheet, float(self.sigma_db))
            gain[tile.block] *= tile.shaped(sheet[GAIN])

        self._maps.follow(ends)
        self.pool.map(shade, stale_tiles(start, ends.shape))
