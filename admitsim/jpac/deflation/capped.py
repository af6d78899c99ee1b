"""The power iteration with every link held to its budget, which shows where a set does not fit.

    need = b + F x        x ← min(need, 1)

It has one fixed point, and the set fits exactly when no link needs more than 1 there. A removal
changes little far away, so only the shares that are still moving are passed on to the needs.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel, kernel
from admitsim.compiled.lanes import (
    LANES,
    larger,
    load,
    lowest_bit,
    positive_bits,
    smaller,
    store,
)
from admitsim.compiled.scratch import zeros_in_lanes
from admitsim.jpac.algebra.normalised import Normalised, transposed_coupling
from admitsim.jpac.ranking import highest

# Rows of the state. A removed link's cap is 0, and _MOVES is positive where a share is to move.
_B, _SHARE, _NEED, _CAP, _WANTED, _MOVES = range(6)
_MOST_SWEEPS = 1000  # about ten are usual


class CappedIteration:
    """Its links are known by their *places* in ``links``, which a removal does not change.

    Attributes:
        share: (n,), ``x``.
        is_on: (n,), False once a link is removed.
    """

    def __init__(self, form: Normalised, links: Ints) -> None:
        self._links, self._caused = links, transposed_coupling(*form, links)
        self._state = state = zeros_in_lanes(_MOVES + 1, len(links))
        self.share: Floats = state[_SHARE, : len(links)]
        self.is_on: Mask = np.ones(len(links), np.bool_)
        state[_NEED, : len(links)] = state[_B, : len(links)] = form.radio["alone"][links]
        state[_CAP, : len(links)] = 1

    def settle(self, tolerance: float) -> Floats:
        """Iterate until no share would move by this much of itself.

        Returns the needs, of shape (n,), with 0 for a link that is removed.
        """
        _settle(self._caused, self._state, tolerance)
        return self._state[_NEED, : len(self._links)] * self.is_on

    def remove(self, place: int) -> None:
        self.is_on[place], self._state[_CAP, place] = False, 0

    def restart(self, shares: Floats) -> None:
        """Go on from these shares, of shape (n,), with the needs summed afresh."""
        self.share[:] = np.minimum(shares, 1)
        _sum_needs(self._caused, self._state)

    def closest(self, centre: int, count: int, among: Mask) -> Ints:
        """The places of up to ``count`` links with the highest ``F_cj + F_jc``, closest first."""
        return _closest(self._caused, centre, count, among)

    def hold_the_others(self, places: Ints, radio: Records) -> None:
        """Write to ``radio``, as their ``b``, what these links need against all but each other."""
        _hold_the_others(self._caused, self._state, self._links, places, radio)


@in_place_kernel
def _settle(caused: Floats, state: Floats, tolerance: float) -> None:
    """A sweep moves the shares all at once, so the order of the links makes no difference."""
    width = state.shape[1]
    for _ in range(_MOST_SWEEPS):
        for j in range(0, width, LANES):
            need = larger(load(state, _NEED, j), load(state, _B, j))  # whatever the rounding
            share, wanted = load(state, _SHARE, j), smaller(need, load(state, _CAP, j))
            store(state, _WANTED, j, wanted)
            store(state, _MOVES, j, larger(wanted - share, share - wanted) - tolerance * share)
        has_moved = False
        for j in range(0, width, LANES):
            moving = positive_bits(load(state, _MOVES, j))
            while moving:
                place = j + lowest_bit(moving)
                _pass_on(caused, state, place, state[_WANTED, place] - state[_SHARE, place])
                state[_SHARE, place], has_moved = state[_WANTED, place], True
                moving &= moving - np.uint64(1)
        if not has_moved:
            return


@helper
def _pass_on(caused: Floats, state: Floats, place: int, change: float) -> None:
    for j in range(0, state.shape[1], LANES):
        store(state, _NEED, j, load(state, _NEED, j) + change * load(caused, place, j))


@in_place_kernel
def _sum_needs(caused: Floats, state: Floats) -> None:
    for place in range(len(caused)):
        state[_NEED, place] = state[_B, place]
    for place in range(len(caused)):
        _pass_on(caused, state, place, state[_SHARE, place])


@kernel
def _closest(caused: Floats, centre: int, count: int, among: Mask) -> Ints:
    closeness = np.empty(len(among))
    for place in range(len(among)):
        mutual = caused[centre, place] + caused[place, centre] if place != centre else np.inf
        closeness[place] = mutual if among[place] else -np.inf
    return highest(closeness, count, -np.inf)


@in_place_kernel
def _hold_the_others(
    caused: Floats, state: Floats, links: Ints, places: Ints, radio: Records
) -> None:
    for place in places:
        need = state[_NEED, place]
        for other in places:
            need -= caused[other, place] * state[_SHARE, other]
        radio[links[place]]["alone"] = max(need, state[_B, place])
