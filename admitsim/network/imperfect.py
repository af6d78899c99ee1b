"""A store whose controller sees the gains late or with errors. Signals meet the true ones."""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.network.dense import DenseGains
from admitsim.network.gains import Stale
from admitsim.propagation.stage import Ends, stale_blocks


class ImperfectGains(DenseGains):
    """It holds two more stacks: the gains as they were last *reported*, and those with errors.

    A pair of links is measured when the later of them arrives. With a delay, that value stands
    until ``receive`` brings a newer one. Without, every change is known at once.
    """

    _is_view_stale = False

    def add(self) -> None:
        super().add()
        reported, last = self._held["reported"], self._size - 1
        reported[:, last, :] = reported[:, :, last] = np.nan

    def outdate(self, stale: Stale) -> None:
        if stale is Stale.VIEW:
            self._is_view_stale = True
        else:
            super().outdate(stale)

    @property
    def is_stale(self) -> bool:
        return self._is_view_stale or super().is_stale

    def refresh(self, ends: Ends) -> None:
        knowledge, start = self._channel.knowledge, 0 if self._is_view_stale else self._faded_from
        super().refresh(ends)
        self._is_view_stale = False
        for rows, columns in stale_blocks(start, (self._size, self._size)):
            reported = self._held["reported"][:, rows, columns]
            is_news = np.isnan(reported) if knowledge.delay_s else True
            np.copyto(reported, self._measurable()[:, rows, columns], where=is_news)
            self._held["seen"][:, rows, columns] = reported
        for band, seen in enumerate(self._seen):
            for stage in knowledge.errors:
                stage.apply(seen, ends, start, band)

    def measure(self) -> Floats:
        """(layers, K, K): a copy of what a controller with no delay would be told now."""
        return self._measurable()[:, : self._size, : self._size].copy()

    def receive(self, indices: Ints, rows: Ints, measured: Floats) -> None:
        """The links now at ``indices`` had these ``rows`` in an earlier ``measure``."""
        self._held["reported"][:, indices[:, None], indices] = measured[:, rows[:, None], rows]

    def _shown(self) -> Floats:
        if "seen" not in self._held:
            self._held["reported"] = np.zeros(self._measurable().shape)
            layers, *square = self._measurable().shape
            layers = self._channel.bands if self._channel.knowledge.errors else layers
            self._held["seen"] = np.zeros((layers, *square))
        return self._held["seen"]
