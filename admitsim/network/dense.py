"""A store that holds the gain of every pair of links."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import RX, TX, Floats, Ints, Records
from admitsim.jpac import Problem
from admitsim.jpac.normalised import NO_CONFLICTS, Normalised
from admitsim.network.gains import Channel, Gains, Stale
from admitsim.propagation.stage import Ends, stale_blocks

_FIRST_CAPACITY = 64


class DenseGains(Gains):
    """An arrival costs one row and one column, and a departure moves one of each."""

    def __init__(self, channel: Channel) -> None:
        self._channel, self._size = channel, 0
        self._mean_from = self._faded_from = 0  # the rows and columns from these on are stale
        self._held: dict[str, NDArray[Any]] = {"mean": np.zeros((0, 0))}
        if channel.fast:
            self._held["faded"] = np.zeros((0, 0))
        if channel.keeps_nodes_apart:
            self._held["conflicts"] = np.zeros((0, 0), np.bool_)
        self._grow(_FIRST_CAPACITY)

    def add(self) -> None:
        if self._size == len(self._mean):
            self._grow(self._size // 2)
        self._size += 1

    def remove(self, place: int) -> None:
        last = self._size = self._size - 1
        for matrix in self._held.values():
            matrix[place, : last + 1] = matrix[last, : last + 1]
            matrix[:last, place] = matrix[:last, last]
        self._mean_from = _stale_after_moving(self._mean_from, last, place)
        self._faded_from = _stale_after_moving(self._faded_from, last, place)

    def outdate(self, stale: Stale) -> None:
        self._faded_from = 0
        if stale is Stale.EVERYTHING:
            self._mean_from = 0

    @property
    def is_stale(self) -> bool:
        return self._faded_from < self._size

    def refresh(self, ends: Ends) -> None:
        size, channel = self._size, self._channel
        if self._mean_from < size:
            for stage in channel.slow:
                stage.apply(self._mean, ends, self._mean_from)
            if channel.keeps_nodes_apart:
                self._mark_shared_nodes(ends.node)
        if channel.fast:
            for block in stale_blocks(self._faded_from, size):
                self._met[block] = self._mean[block]
            for stage in channel.fast:
                stage.apply(self._met, ends, self._faded_from)
        self._mean_from = self._faded_from = size

    def direct(self) -> tuple[Floats, Floats]:
        return self._diagonals

    def among(self, places: Ints) -> tuple[Floats, Ints]:
        return self._met, places

    def problem(self, radio: Records) -> Problem:
        return Problem.from_normalised(Normalised(self._seen, radio, self._conflicts))

    def _mark_shared_nodes(self, node: Ints) -> None:
        for rows, columns in stale_blocks(self._mean_from, self._size):
            ours, theirs = node[rows, None], node[None, columns]
            self._conflicts[rows, columns] = (
                (ours[..., TX] == theirs[..., TX])
                | (ours[..., RX] == theirs[..., RX])
                | (ours[..., TX] == theirs[..., RX])
                | (ours[..., RX] == theirs[..., TX])
            )
        np.fill_diagonal(self._conflicts, False)

    def _grow(self, more: int) -> None:
        self._held = {name: np.pad(matrix, (0, more)) for name, matrix in self._held.items()}
        self._mean = self._held["mean"]
        self._met = self._held.get("faded", self._mean)  # by the signals
        self._seen = self._met if self._channel.sees_fades else self._mean
        self._diagonals = self._mean.diagonal(), self._seen.diagonal()
        self._conflicts = self._held.get("conflicts", NO_CONFLICTS)


def _stale_after_moving(stale_from: int, last: int, place: int) -> int:
    """Where the stale links begin once the ``last`` has moved to ``place``."""
    if last < stale_from:
        return last
    return min(stale_from, place)
