"""A store that holds the gain of every pair of links."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import NO_CELL, RX, TX, Floats, Ints, Mask, Records
from admitsim.compiled import in_place_kernel
from admitsim.jpac import Problem
from admitsim.jpac.algebra.normalised import NO_CONFLICTS, Normalised, normalise
from admitsim.network.gains import Channel, Conflicts, Gains, Stale
from admitsim.propagation.stage import Ends, stale_blocks

_FIRST_CAPACITY, _MOST_GROWTH = 64, 1000


class DenseGains(Gains):
    """An arrival costs one row and one column, and a departure moves one of each.

    It holds stacks of matrices. A stack has a *layer* for each band where the bands' gains differ,
    and else one for all.
    """

    def __init__(self, channel: Channel, expected: float = 0) -> None:
        self._channel, self._size = channel, 0
        self._mean_from = self._faded_from = 0  # the rows and columns from these on are stale
        layers = channel.bands if channel.slow[0].varies_by_band else 1
        self._held: dict[str, NDArray[Any]] = {"mean": np.zeros((layers, 0, 0))}
        if channel.fast:
            self._held["faded"] = np.zeros((channel.bands, 0, 0))
        if channel.conflicts is not Conflicts.NONE:
            self._held["conflicts"] = np.zeros((1, 0, 0), np.bool_)
        self._grow(max(_FIRST_CAPACITY, round(expected + 5 * expected**0.5)))

    def add(self) -> None:
        if self._size == len(self._mean[0]):
            self._grow(min(self._size // 2, _MOST_GROWTH))
        self._size += 1

    def remove(self, index: int) -> None:
        last = self._size = self._size - 1
        for stack in self._held.values():
            _move_link(stack, last, index)
        self._mean_from = _stale_after_moving(self._mean_from, last, index)
        self._faded_from = _stale_after_moving(self._faded_from, last, index)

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
            for band, mean in enumerate(self._mean):
                for stage in channel.slow:
                    stage.apply(mean, ends, self._mean_from, band)
            if channel.conflicts is not Conflicts.NONE:
                self._mark_conflicts(ends)
        if channel.fast:
            for rows, columns in stale_blocks(self._faded_from, (size, size)):
                self._met[:, rows, columns] = self._held["mean"][:, rows, columns]
            for band, met in enumerate(self._met):
                for stage in channel.fast:
                    stage.apply(met, ends, self._faded_from, band)
        self._mean_from = self._faded_from = size

    def direct(self) -> tuple[Floats, Floats]:
        return self._diagonals

    def among(self, indices: Ints, band: Ints) -> tuple[Floats, Ints]:
        if self._channel.bands == 1:
            return self._first_met, indices
        matrix = np.empty((len(indices), len(indices)))
        _gather(self._met, indices, band, matrix)
        return matrix, np.arange(len(indices))

    def problem(self, radio: Records, allowed: Mask | None) -> Problem:
        first = Normalised(self._seen[0], radio, self._conflicts)
        if self._channel.bands == 1:
            return Problem.from_normalised(first)
        if len(self._seen) == 1:
            return Problem.from_bands([first] * self._channel.bands, allowed, has_one_matrix=True)
        forms = [Normalised(gain, radio.copy(), self._conflicts) for gain in self._seen]
        for form in forms:
            normalise(form.gain.diagonal(), form.radio)
        return Problem.from_bands(forms, allowed, has_one_matrix=False)

    def _mark_conflicts(self, ends: Ends) -> None:
        cell = ends.mount["cell"]
        radio = np.where(cell == NO_CELL, ends.node, -1 - cell)  # no node's key is negative
        serves_one = (cell == NO_CELL) | (self._channel.conflicts is Conflicts.EXCLUSIVE_CELLS)
        for rows, columns in stale_blocks(self._mean_from, ends.shape):
            ours, theirs = radio[rows, None], radio[None, columns]
            self._conflicts[rows, columns] = (
                ((ours[..., TX] == theirs[..., TX]) & serves_one[rows, None, TX])
                | ((ours[..., RX] == theirs[..., RX]) & serves_one[rows, None, RX])
                | (ours[..., TX] == theirs[..., RX])
                | (ours[..., RX] == theirs[..., TX])
            )
        np.fill_diagonal(self._conflicts, False)

    def _shown(self) -> Floats:
        """The stack that the controller decides on."""
        return self._measurable()

    def _measurable(self) -> Floats:
        return self._met if self._channel.sees_fades else self._held["mean"]

    def _grow(self, more: int) -> None:
        held = self._held
        for name, stack in held.items():
            layers, room, _ = stack.shape
            held[name] = np.zeros((layers, room + more, room + more), stack.dtype)
            held[name][:, :room, :room] = stack
        self._met = held.get("faded", held["mean"])  # by the signals
        seen = self._shown()
        self._mean, self._seen, self._first_met = list(held["mean"]), list(seen), self._met[0]
        self._diagonals = held["mean"].diagonal(axis1=1, axis2=2), seen[0].diagonal()
        self._conflicts = held["conflicts"][0] if "conflicts" in held else NO_CONFLICTS


@in_place_kernel
def _move_link(stack: NDArray[Any], last: int, index: int) -> None:
    for layer in range(len(stack)):
        for j in range(last + 1):
            stack[layer, index, j] = stack[layer, last, j]
        for k in range(last):
            stack[layer, k, index] = stack[layer, k, last]


@in_place_kernel
def _gather(stack: Floats, indices: Ints, band: Ints, matrix: Floats) -> None:
    """The gains among the links at ``indices``, which are 0 between different bands."""
    for i in range(len(indices)):
        k = indices[i]
        layer = min(band[k], len(stack) - 1)
        for j in range(len(indices)):
            matrix[i, j] = stack[layer, k, indices[j]] if band[indices[j]] == band[k] else 0.0


def _stale_after_moving(stale_from: int, last: int, index: int) -> int:
    """Where the stale links begin once the ``last`` has moved to ``index``."""
    if last < stale_from:
        return last
    return min(stale_from, index)
