"""Fades as they might be, for a controller that knows only their distribution."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from admitsim.arrays import RX, TX, Floats, Ints
from admitsim.compiled import kernel
from admitsim.propagation.stage import Ends
from admitsim.randomness import pair_key

_POOL = 2**20


class FadeSamples:
    """Each pair of nodes has ``count`` fades: its own stretch of one long Rician sequence.

    A pair keeps them, so a set that has passed goes on passing while its mean gains stay.
    """

    def __init__(
        self, count: int, k_factor: float, key: np.uint64, ends: Callable[[], Ends]
    ) -> None:
        self._count, self._k_factor, self._key, self._ends = count, k_factor, key, ends

    @cached_property
    def _stretches(self) -> Floats:
        """Made on first use, by when the limits of size have been checked."""
        rng, k_factor = np.random.default_rng(int(self._key)), self._k_factor
        real, imaginary = rng.standard_normal((2, _POOL + self._count))
        fades = ((np.sqrt(2 * k_factor) + real) ** 2 + imaginary**2) / (2 * k_factor + 2)
        return sliding_window_view(fades, self._count)

    def among_those_present(self) -> Floats:
        """(K, K, count): power gains of mean 1, from transmitter ``j`` to receiver ``k``."""
        fades: Floats = self._stretches[_starts(self._ends().node, self._key)]
        return fades


@kernel
def _starts(node: Ints, key: np.uint64) -> Ints:
    starts = np.empty((len(node), len(node)), np.int64)
    for k in range(len(node)):
        for j in range(len(node)):
            starts[k, j] = pair_key(key, node[k, RX], node[j, TX]) % np.uint64(_POOL)
    return starts
