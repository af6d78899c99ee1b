"""Gains that are looked up, not modelled."""

from collections.abc import Iterator

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.formats.gains import GainSeries
from admitsim.propagation.stage import Ends, Stage, stale_blocks


class Measured(Stage):
    """Plays a series of gains. With ``backfill``, a pair's first value also holds before it."""

    def __init__(self, series: GainSeries, backfill: bool) -> None:
        self._series, self._played = series, 0
        self._now = np.zeros((series.bands, len(series.names), len(series.names)))
        if backfill:
            cells, first = np.unique(series.cell, return_index=True)
            self._now.flat[cells] = series.gain[first]
        self.play_to(0.0)

    @property
    def varies_by_band(self) -> bool:
        return self._series.bands > 1

    def change_times_s(self, end_s: float) -> Iterator[float]:
        while self.next_change_s < end_s:
            yield self.next_change_s

    def change(self, time_s: float, ends: Ends) -> bool:
        before = self.among(ends)
        self.play_to(time_s)
        return bool((self.among(ends) != before).any())

    @property
    def next_change_s(self) -> float:
        times_s = self._series.time_s
        return float(times_s[self._played]) if self._played < len(times_s) else np.inf

    def play_to(self, time_s: float) -> None:
        series = self._series
        while self.next_change_s <= time_s:
            changes = slice(*series.starts[self._played : self._played + 2])
            self._now.flat[series.cell[changes]] = series.gain[changes]
            self._played += 1

    def among(self, ends: Ends, band: int | slice = slice(None)) -> Floats:
        """The matrix of one band, or the stack of them all."""
        return self._now[band, ends.node_index[:, RX, None], ends.node_index[:, TX]]

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        among = self.among(ends, band)
        for block in stale_blocks(start, ends.shape):
            gain[block] = among[block]


def usable_pairs(series: GainSeries) -> Ints:
    """Rows of (receiver, transmitter) among which a random link is drawn."""
    if series.by_link:
        return np.repeat(np.arange(len(series.names)), 2).reshape(-1, 2)
    pairs = np.column_stack(np.divmod(np.unique(series.pair[series.gain > 0]), len(series.names)))
    return np.compress(pairs[:, 0] != pairs[:, 1], pairs, axis=0) if series.by_node else pairs
