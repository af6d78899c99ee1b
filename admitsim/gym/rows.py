"""A fixed number of rows for links that come and go, and the action that has a number for each."""

import heapq
from typing import Any

import numpy as np

from admitsim.arrays import Ints
from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError, brief
from admitsim.jpac.arguments import numbers
from admitsim.jpac.bands.in_order import in_order

NO_ROW = -1


class LinkRows:
    """A link takes the lowest free row, and holds it until it leaves.

    One that finds none waits, and cannot be admitted. Those that wait get rows in the order of
    their arrival.

    Attributes:
        of_links: (K,), the row of each link in the latest snapshot.
        without_row: how many of those links have none.
    """

    def __init__(self, count: int) -> None:
        self.of_links, self.without_row = np.zeros(0, np.int64), 0
        self._count, self._free = count, list(range(count))
        self._row_of: dict[str, int] = {}
        self._queue: dict[str, None] = {}
        self._most_present = 0

    @property
    def notes(self) -> list[str]:
        if self._most_present <= self._count:
            return []
        return [
            f"more links were present than the agent's {self._count} rows. Those without one "
            "could not be admitted, and count as blocked by interference: raise max_links"
        ]

    def follow(self, snapshot: Snapshot) -> None:
        """Call this once for each decision."""
        for id in snapshot.departed:
            if id in self._row_of:
                heapq.heappush(self._free, self._row_of.pop(id))
            self._queue.pop(id, None)
        for k in sorted(snapshot.arrived.nonzero()[0].tolist(), key=snapshot.number.item):
            self._queue[snapshot.links[k]] = None
        while self._queue and self._free:
            del self._queue[id := next(iter(self._queue))]
            self._row_of[id] = heapq.heappop(self._free)
        rows = [self._row_of.get(id, NO_ROW) for id in snapshot.links]
        self.of_links, self.without_row = np.array(rows, np.int64), len(self._queue)
        self._most_present = max(self._most_present, len(rows))

    def assignment(self, snapshot: Snapshot, action: Any) -> Ints:
        """Links with a positive number go in from the highest down, and ties by their rows."""
        priorities = self._checked(action)
        link_in = np.full(self._count + 1, NO_ROW)  # links with no row share the last entry
        link_in[self.of_links] = np.arange(len(self.of_links))
        rows = ((priorities > 0) & (link_in[:-1] != NO_ROW)).nonzero()[0]
        order = link_in[rows[(-priorities[rows]).argsort(kind="stable")]]
        return in_order(snapshot.problem, order, snapshot.band)

    def _checked(self, action: Any) -> Any:
        priorities = numbers("action", action)
        if priorities.shape != (self._count,):
            cause = f"it needs a number for each row, in the shape ({self._count},)"
            raise InputError(f"the action has the shape {priorities.shape}: {cause}")
        if np.count_nonzero(is_finite := np.isfinite(priorities)) < len(priorities):
            row = int(is_finite.argmin())
            raise InputError(f"action[{row}] = {brief(priorities.item(row))}: it must be finite")
        return priorities
