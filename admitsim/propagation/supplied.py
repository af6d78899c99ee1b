"""Gains that a host supplies."""

from collections.abc import Sequence

import numpy as np

from admitsim.arrays import Floats
from admitsim.propagation.stage import Ends, Stage, stale_blocks


class Supplied(Stage):
    """The host's latest matrices. A link that they do not cover has no gain to or from anyone."""

    def __init__(self) -> None:
        self.replace([], np.zeros((1, 0, 0)))

    @property
    def varies_by_band(self) -> bool:
        return True

    def replace(self, links: Sequence[str], gain: Floats) -> None:
        """``gain`` has a matrix for each band, or one for all."""
        self._row_of = {link: row for row, link in enumerate(links)}
        self._gain = np.pad(gain, ((0, 0), (0, 1), (0, 1)))  # the zeros serve the links not covered

    def among(self, links: Sequence[str]) -> Floats:
        rows = self._rows(links)
        return self._gain[:, rows][:, :, rows]

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        rows = self._rows(ends.link)
        among = self._gain[band % len(self._gain)][np.ix_(rows, rows)]
        for block in stale_blocks(start, ends.shape):
            gain[block] = among[block]

    def _rows(self, links: Sequence[str]) -> list[int]:
        return [self._row_of.get(link, len(self._row_of)) for link in links]
