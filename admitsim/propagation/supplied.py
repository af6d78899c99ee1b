"""Gains that a host supplies."""

from collections.abc import Sequence

import numpy as np

from admitsim.arrays import Floats
from admitsim.propagation.stage import Ends, Stage


class Supplied(Stage):
    """The host's latest matrix. A link that it does not cover has no gain to or from anyone."""

    def __init__(self) -> None:
        self.replace([], np.zeros((0, 0)))

    def replace(self, links: Sequence[str], gain: Floats) -> None:
        self._row_of = {link: row for row, link in enumerate(links)}
        self._gain = np.pad(gain, (0, 1))  # the last row and column serve the links not covered

    def apply(self, gain: Floats, ends: Ends, start: int) -> None:
        uncovered = len(self._row_of)
        rows = [self._row_of.get(link, uncovered) for link in ends.link]
        gain[: len(rows), : len(rows)] = self._gain[np.ix_(rows, rows)]
