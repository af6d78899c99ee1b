"""A fixed number of seats for links that come and go, and the action that has a number for each."""

import heapq
from typing import Any

import numpy as np

from admitsim.arrays import Ints
from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError, brief
from admitsim.jpac.arguments import numbers
from admitsim.jpac.in_order import in_order

NO_SEAT = -1


class Seats:
    """A link takes the lowest free seat, and holds it until it leaves.

    One that finds none stands, and cannot be admitted. Those that stand are seated in the order in
    which they came.

    Attributes:
        of_links: (K,), the seat of each link in the latest snapshot.
        standing: how many of those links have none.
    """

    def __init__(self, count: int) -> None:
        self.of_links, self.standing = np.zeros(0, np.int64), 0
        self._count, self._free = count, list(range(count))
        self._seat_of: dict[str, int] = {}
        self._queue: dict[str, None] = {}
        self._most_present = 0

    @property
    def notes(self) -> list[str]:
        if self._most_present <= self._count:
            return []
        return [
            f"more links were present than the agent's {self._count} seats. Those without one "
            "could not be admitted, and count as blocked by interference: raise max_links"
        ]

    def follow(self, snapshot: Snapshot) -> None:
        """Call this once for each decision."""
        for id in snapshot.departed:
            if id in self._seat_of:
                heapq.heappush(self._free, self._seat_of.pop(id))
            self._queue.pop(id, None)
        for k in sorted(snapshot.arrived.nonzero()[0].tolist(), key=snapshot.number.item):
            self._queue[snapshot.links[k]] = None
        while self._queue and self._free:
            del self._queue[id := next(iter(self._queue))]
            self._seat_of[id] = heapq.heappop(self._free)
        seats = [self._seat_of.get(id, NO_SEAT) for id in snapshot.links]
        self.of_links, self.standing = np.array(seats, np.int64), len(self._queue)
        self._most_present = max(self._most_present, len(seats))

    def assignment(self, snapshot: Snapshot, action: Any) -> Ints:
        """Links with a positive number go in from the highest down, and ties by their seats."""
        wishes = self._checked(action)
        link_at = np.full(self._count + 1, NO_SEAT)  # those that stand all go in the last place
        link_at[self.of_links] = np.arange(len(self.of_links))
        seats = ((wishes > 0) & (link_at[:-1] != NO_SEAT)).nonzero()[0]
        order = link_at[seats[(-wishes[seats]).argsort(kind="stable")]]
        return in_order(snapshot.problem, order, snapshot.band)

    def _checked(self, action: Any) -> Any:
        wishes = numbers("action", action)
        if wishes.shape != (self._count,):
            cause = f"it needs a number for each seat, in the shape ({self._count},)"
            raise InputError(f"the action has the shape {wishes.shape}: {cause}")
        if np.count_nonzero(is_finite := np.isfinite(wishes)) < len(wishes):
            seat = int(is_finite.argmin())
            raise InputError(f"action[{seat}] = {brief(wishes.item(seat))}: it must be finite")
        return wishes
