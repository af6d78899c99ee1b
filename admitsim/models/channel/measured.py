"""Gains that are looked up, not modelled."""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.formats.gains import GainSeries
from admitsim.models.link import RX_INDEX, TX_INDEX


class Measured:
    """Plays a series of gains. With ``backfill``, a pair's first value also holds before it."""

    def __init__(self, series: GainSeries, backfill: bool) -> None:
        self._series, self._played = series, 0
        self._now = np.zeros((len(series.names),) * 2)
        if backfill:
            cells, first = np.unique(series.cell, return_index=True)
            self._now.flat[cells] = series.gain[first]
        self.play_to(0.0)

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

    def among(self, ends: Floats, size: int) -> Floats:
        rx, tx = (ends[row, :size].astype(np.int64) for row in (RX_INDEX, TX_INDEX))
        return self._now[np.ix_(rx, tx)]

    def fill(self, gain: Floats, ends: Floats, start: int, size: int) -> None:
        gain[:size, :size] = self.among(ends, size)


def usable_pairs(series: GainSeries) -> Ints:
    """Rows of (receiver, transmitter) among which a random link is drawn."""
    if series.by_link:
        return np.repeat(np.arange(len(series.names)), 2).reshape(-1, 2)
    pairs = np.column_stack(np.divmod(np.unique(series.cell[series.gain > 0]), len(series.names)))
    return np.compress(pairs[:, 0] != pairs[:, 1], pairs, axis=0)
