"""What every policy is given, besides its own keys."""

from collections.abc import Container
from dataclasses import dataclass
from random import Random

from admitsim.compiled.threads import ThreadPool
from admitsim.control.outage import OutageLimit
from admitsim.control.solver import RunSolver
from admitsim.randomness import Randomness


@dataclass(frozen=True)
class Context:
    """A policy takes what it needs of this.

    Attributes:
        name: what errors and notes call the policy.
        stated: the keys of ``[admission]`` that the scenario sets.
        solver: the scenario's, or the user's own.
        outage: the outage probability that its answers must keep to, if there is one.
        bands: how many there are.
        slot_s: the time between steps of the power iteration.
        tolerance: the factor under its target at which a link is in outage.
        warmup_s: the time before which nothing is counted.
        has_weights: the weight of some class is not 1.
        has_protected: some class is protected.
        is_loss_system: a link that is refused leaves at once.
        pool: the threads among which it may share its work.
    """

    name: str
    stated: Container[str]
    solver: RunSolver
    outage: OutageLimit | None
    bands: int
    slot_s: float
    tolerance: float
    warmup_s: float
    has_weights: bool
    has_protected: bool
    is_loss_system: bool
    pool: ThreadPool
    randomness: Randomness

    def stream(self, link: str = "") -> Random:
        """Random numbers from the run's seed, for one link or for none, that nothing else uses."""
        return self.randomness.stream("policy", link)
