"""A run as a fixed list of snapshots, which is what it is whatever is decided.

An *entry* is one link in one snapshot. Arrays over all E entries hold the snapshots end to end.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from admitsim.arrays import Ints, Mask
from admitsim.jpac import Problem

NO_ENTRY = -1


@dataclass(frozen=True)
class Moment:
    """The K links present from one decision until the next.

    Attributes:
        time_s: that of the decision.
        links: their ids.
        problem: what the controller sees of them.
    """

    time_s: float
    links: list[str]
    problem: Problem


class Timeline:
    """T snapshots, and how their entries follow one another.

    Attributes:
        spans: the entries of each snapshot.
        length_s: (E,), for how much of the measured time an entry's snapshot stands.
        mean_length_s: the mean of that over the snapshots that are measured.
        is_measured: (E,), whether a drop at the start of that snapshot counts.
        before: (E,), the same link's entry in the snapshot before, or ``NO_ENTRY``.
        after: (E,), likewise in the snapshot after.
        is_loss_system: a link that is off the air is never admitted later.
    """

    def __init__(
        self, moments: Iterable[Moment], warmup_s: float, end_s: float, *, is_loss_system: bool
    ) -> None:
        self.moments, self.is_loss_system = list(moments), is_loss_system
        self.measured_s = end_s - warmup_s
        sizes = np.array([len(moment.links) for moment in self.moments], np.int64)
        self.spans = [slice(*ends) for ends in pairwise([0, *sizes.cumsum().tolist()])]
        times_s = np.array([*(moment.time_s for moment in self.moments), end_s])
        lengths_s = np.diff(np.maximum(times_s, warmup_s))
        self.length_s = np.repeat(lengths_s, sizes)
        self.mean_length_s = self.measured_s / max(int(np.count_nonzero(lengths_s)), 1)
        self.is_measured = np.repeat(times_s[:-1] >= warmup_s, sizes)
        self.before, self.after = self._linked(len(self.length_s))

    def __len__(self) -> int:
        return len(self.moments)

    def carried(self, sets: Mask, snapshot: int, neighbour: int) -> Mask:
        """Sets of one snapshot's links, (..., K), as sets of those just before or after it."""
        entries = (self.before if neighbour > snapshot else self.after)[self.spans[neighbour]]
        is_shared = entries != NO_ENTRY
        there = np.zeros((*sets.shape[:-1], len(entries)), np.bool_)
        there[..., is_shared] = sets[..., entries[is_shared] - self.spans[snapshot].start]
        return there

    def _linked(self, entries: int) -> tuple[Ints, Ints]:
        before, after = np.full((2, entries), NO_ENTRY)
        entry_of: dict[str, int] = {}
        for moment, span in zip(self.moments, self.spans, strict=True):
            before[span] = [entry_of.get(link, NO_ENTRY) for link in moment.links]
            entry_of = dict(zip(moment.links, range(span.start, span.stop), strict=True))
        (later,) = np.nonzero(before != NO_ENTRY)
        after[before[later]] = later
        return before, after
