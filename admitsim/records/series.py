"""A run's time series in bins: exact time-weighted means, and extremes that lose no peak."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import InputError
from admitsim.records.result import Result
from admitsim.records.spells import spells_by_band
from admitsim.records.tables import schemas_of


@dataclass(frozen=True)
class Steps:
    """A quantity that holds ``values[i]`` from ``time_s[i]`` until the next, and is 0 before."""

    time_s: Floats
    values: Floats

    def at(self, time_s: Floats) -> Floats:
        return np.append(0.0, self.values)[np.searchsorted(self.time_s, time_s, "right")]

    def means(self, edges_s: Floats) -> Floats:
        pieces_s, bins = self._pieces(edges_s)
        areas = np.add.reduceat(self.at(pieces_s[:-1]) * np.diff(pieces_s), bins)
        return areas / np.diff(edges_s)

    def extremes(self, edges_s: Floats) -> tuple[Floats, Floats]:
        pieces_s, bins = self._pieces(edges_s)
        values = self.at(pieces_s[:-1])
        return np.minimum.reduceat(values, bins), np.maximum.reduceat(values, bins)

    def within(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """The edges and values of the steps in a window."""
        edges_s = self._pieces(np.array([start_s, end_s]))[0]
        return edges_s, self.at(edges_s[:-1])

    def thinned(self, most: int) -> Steps:
        """About ``most`` of the steps: the highest and the lowest of each stretch."""
        if len(self.values) <= most:
            return self
        stretches = np.array_split(np.arange(len(self.values)), most // 2)
        peaks = [
            rows[pick(self.values[rows])] for rows in stretches for pick in (np.argmin, np.argmax)
        ]
        kept = np.unique([0, *peaks, len(self.values) - 1])
        return Steps(self.time_s[kept], self.values[kept])

    def _pieces(self, edges_s: Floats) -> tuple[Floats, Any]:
        inside = self.time_s[(self.time_s > edges_s[0]) & (self.time_s < edges_s[-1])]
        pieces_s = np.union1d(edges_s, inside)
        return pieces_s, np.searchsorted(pieces_s, edges_s[:-1])


class Series:
    """The ``timeseries`` table of a result, over a window."""

    def __init__(
        self, result: Result, start_s: float | None = None, end_s: float | None = None
    ) -> None:
        self.start_s, self.end_s = window(result, start_s, end_s)
        columns = ["time_s", "present", "admitted", "admissions", "drops", "total_power_w"]
        columns += ["switches", "duration_s", "outage_s", "energy_j"]
        self.has_handovers = "handovers" in schemas_of(result.manifest)["timeseries"].names
        if self.has_handovers:
            columns.append("handovers")
        self._result, self._table = result, result.read("timeseries", columns)
        self.bands = result.scenario.spectrum.bands
        self.time_s: Floats = self._table["time_s"].to_numpy()
        self.decisions = int(((self.time_s >= self.start_s) & (self.time_s < self.end_s)).sum())

    def edges(self, bins: int) -> Floats:
        return np.linspace(self.start_s, self.end_s, bins + 1)

    def steps(self, column: str) -> Steps:
        return Steps(self.time_s, self._table[column].to_numpy(np.float64))

    def on_each_band(self) -> list[Steps]:
        """How many links are admitted there."""
        spells = spells_by_band(self._result.read("events"), np.inf)
        steps = []
        for band in range(self.bands):
            here = spells[spells["band"] == band]
            begun, ended = (
                np.searchsorted(np.sort(here[edge]), self.time_s, "right")
                for edge in ("start_s", "end_s")
            )
            steps.append(Steps(self.time_s, (begun - ended).astype(np.float64)))
        return steps

    def sent_w(self) -> Steps:
        """The total power sent, as its mean from each decision to the next."""
        energy_j, duration_s = (
            self._table["energy_j"].to_numpy(),
            self._table["duration_s"].to_numpy(),
        )
        return Steps(self.time_s, _quotient(energy_j, duration_s))

    def counts(self, column: str, edges_s: Floats) -> Floats:
        running = np.append(0.0, np.cumsum(self._table[column].to_numpy(np.float64)))
        return np.diff(running[np.searchsorted(self.time_s, edges_s)])

    def outage(self, edges_s: Floats) -> Floats:
        """The share of service in outage. Between two decisions, outage is taken as even."""
        links_out = _quotient(
            self._table["outage_s"].to_numpy(), self._table["duration_s"].to_numpy()
        )
        return _quotient(
            Steps(self.time_s, links_out).means(edges_s), self.steps("admitted").means(edges_s)
        )


def window(result: Result, start_s: float | None, end_s: float | None) -> tuple[float, float]:
    """The part of a window that the run covers."""
    start = 0.0 if start_s is None else max(start_s, 0.0)
    end = result.end_s if end_s is None else min(end_s, result.end_s)
    if not end - start > 1e-9 * max(start, 1e-3):
        asked = (
            f"the window from {start_s or 0:g} s to {result.end_s if end_s is None else end_s:g} s"
        )
        raise InputError(f"{asked} holds none of the run, which covers 0 to {result.end_s:g} s")
    return start, end


def _quotient(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
