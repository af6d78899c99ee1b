"""One stage for the paths that have a site at an end, and another for those between devices."""

import numpy as np

from admitsim.arrays import RX, TX, Floats
from admitsim.propagation.stage import Ends, Stage, stale_blocks


class ByPath(Stage):
    def __init__(self, with_a_site: Stage, between_devices: Stage) -> None:
        self._with_a_site, self._between_devices = with_a_site, between_devices
        self._scratch: Floats = np.zeros((0, 0))

    @property
    def correlation_distance_m(self) -> float:
        stages = self._with_a_site, self._between_devices
        return min(stage.correlation_distance_m for stage in stages)

    @property
    def notes(self) -> list[str]:
        return self._with_a_site.notes + self._between_devices.notes

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        if self._scratch.shape != gain.shape:
            self._scratch = np.zeros(gain.shape)
        for block in stale_blocks(start, ends.shape):
            self._scratch[block] = gain[block]
        self._with_a_site.apply(gain, ends, start, band)
        self._between_devices.apply(self._scratch, ends, start, band)
        is_site = ends.mount["is_site"]
        for block in stale_blocks(start, ends.shape):
            has_a_site = is_site[block[0], None, RX] | is_site[block[1], TX]
            np.copyto(gain[block], self._scratch[block], where=~has_a_site)
