"""What a policy sees, and what a policy is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.jpac.problem import Problem, subproblem


@dataclass(slots=True, eq=False)
class Snapshot:
    """The links present at a decision. Each array has an entry per link, in one order.

    That order can change between decisions, so follow a link by its id.

    Attributes:
        time_s: now.
        problem: the gains that the controller sees, with any margin already in the targets.
        links: the ids.
        classes: each link's class.
        admitted: who is on the air: the incumbents.
        arrived: who has arrived since the last decision.
        weight: each link's worth, from its class.
        protected: who is of a protected class.
        channel_changed: whether gains have changed since the last decision.
    """

    time_s: float
    problem: Problem
    links: Sequence[str]
    classes: Sequence[str]
    admitted: Mask
    arrived: Mask
    weight: Floats
    protected: Mask
    channel_changed: bool
    _changes: int = field(repr=False)  # arrivals, and departures of admitted links
    _vacated: Floats = field(repr=False)  # each link's closeness to those that departed


def detached(snapshot: Snapshot) -> Snapshot:
    """A copy that the user's code can keep or change without reaching the network."""
    return replace(
        snapshot,
        problem=subproblem(snapshot.problem, np.arange(len(snapshot.problem))),
        links=tuple(snapshot.links),
        classes=tuple(snapshot.classes),
        **{
            name: getattr(snapshot, name).copy()
            for name in ("admitted", "arrived", "weight", "protected", "_vacated")
        },
    )


class Policy:
    """Chooses who is admitted. ``who`` is how an error names it."""

    who = "the policy"
    must_fit = True

    def decide(self, snapshot: Snapshot) -> Mask:
        """A new array of flags. The snapshot's arrays are the network's, and only to be read."""
        raise NotImplementedError
