"""The scenario's solver, as a policy calls it from one decision to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

from admitsim.arrays import Ints
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError, counted
from admitsim.jpac.bands.assignment import renumbered
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.solvers import BoundSolver
from admitsim.thresholds import PROVED_ON_BANDS_UP_TO


@dataclass
class RunSolver:
    """It must be called at every decision at which the gains that it sees have changed.

    Attributes:
        caches: those that ``bound`` has.
        unproved: how many of its answers since ``warmup_s`` were not proved to have the count.
        unproved_powers: how many were, but were not proved to have the least power.
    """

    bound: BoundSolver
    caches: Sequence[DeflationCache]
    bands: int
    warmup_s: float
    unproved: int = 0
    unproved_powers: int = 0

    def __call__(self, snapshot: Snapshot, required: Ints) -> Ints:
        """An assignment in which the links that have a ``required`` band are on it."""
        for cache in self.caches:
            cache.follow(snapshot.number)
            if snapshot.channel_changed:
                cache.forget()
        problem = snapshot.problem
        try:
            answer = self.bound(problem.holding(required), required, snapshot.weight)
        except DecisionError as error:
            raise DecisionError(f"at {snapshot.time_s:g} s, {error}") from error.__cause__
        if not answer.proved_optimal and snapshot.time_s >= self.warmup_s:
            if answer.proved_count:
                self.unproved_powers += 1
            else:
                self.unproved += 1
        return renumbered(problem, answer.band, snapshot.band, required)

    @property
    def counts(self) -> dict[str, int]:
        return {"unproved_decisions": self.unproved} if self.bound.can_prove else {}

    @property
    def notes(self) -> list[str]:
        if not self.bound.can_prove:
            return []
        notes, who = [], f"solver {self.bound.name!r}"
        to_prove = how_to_prove(self.bands, "admission.options.node_limit")
        if self.unproved:
            notes.append(
                f"{who} did not prove the optimum at {counted(self.unproved, 'decisions')}, and "
                f"took the best set that it found: {to_prove}"
            )
        if self.unproved_powers:
            notes.append(
                f"at {counted(self.unproved_powers, 'decisions')}, {who} proved that no set has "
                f"more links or weight, but not that its power is the least: {to_prove}"
            )
        return notes


def how_to_prove(bands: int, key: str) -> str:
    """The remedy for searches that were stopped by the node limit under that ``key``."""
    if bands > 1:
        return f"with spectrum.bands above 1, only {PROVED_ON_BANDS_UP_TO} links can be proved"
    return f"raise {key}"
