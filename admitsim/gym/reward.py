"""What a step amounts to, for a reward to be made of."""

from collections.abc import Callable
from dataclasses import dataclass

from admitsim.arrays import Ints
from admitsim.control.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Step:
    """One decision among K links, and the time for which it stood.

    Attributes:
        snapshot: what was decided on.
        band: (K,), the band that each of its links was given, and −1 for off.
        elapsed_s: from this decision to the next, or to the end of the run.
        served_s: the link-seconds served, which is ``elapsed_s`` times the links admitted.
        drops: how many incumbents were put off the air.
        switches: how many went to another band.
    """

    snapshot: Snapshot
    band: Ints
    elapsed_s: float
    served_s: float
    drops: int
    switches: int


Reward = Callable[[Step], float]
