"""Policies that call the scenario's solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from admitsim.arrays import Ints
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError, counted
from admitsim.jpac.bands.assignment import renumbered
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.solvers import BoundSolver, OwnSolver
from admitsim.thresholds import PROVED_ON_BANDS_UP_TO


class Solver:
    """A solver with its options, and what it remembers of each band from one decision to the next.

    It must be called at every decision at which the gains that it sees have changed. ``caches``
    has one for each band, or none where the targets change as well.

    Attributes:
        unproved: how many answers since ``warmup_s`` were not proved optimal. It is None for a
            solver that never proves any.
    """

    def __init__(
        self,
        solver: str | OwnSolver,
        options: Mapping[str, Any],
        bands: int,
        caches: list[DeflationCache],
        warmup_s: float,
    ) -> None:
        self._solve = BoundSolver(solver, options, bands, caches)
        self.takes_weights = self._solve.takes_weights
        self.unproved = 0 if self._solve.can_prove else None
        self._caches, self._bands, self._warmup_s = caches, bands, warmup_s

    def __call__(self, snapshot: Snapshot, required: Ints) -> Ints:
        """An assignment in which the links that have a ``required`` band are on it."""
        for cache in self._caches:
            cache.follow(snapshot.number)
            if snapshot.channel_changed:
                cache.forget()
        problem = snapshot.problem
        try:
            answer = self._solve(problem.holding(required), required, snapshot.weight)
        except DecisionError as error:
            raise DecisionError(f"at {snapshot.time_s:g} s, {error}") from error.__cause__
        self._count(snapshot.time_s, answer.proved_optimal)
        return renumbered(problem, answer.band, snapshot.band, required)

    @property
    def notes(self) -> list[str]:
        if not self.unproved:
            return []
        remedy = "raise admission.options.node_limit"
        if self._bands > 1:
            remedy = (
                f"with spectrum.bands above 1, it proves only up to {PROVED_ON_BANDS_UP_TO} links"
            )
        return [
            f"solver 'exact' did not prove the optimum at {counted(self.unproved, 'decisions')}, "
            f"and took the best set that it found: {remedy}"
        ]

    def _count(self, time_s: float, is_proved: bool) -> None:
        if self.unproved is not None and not is_proved and time_s >= self._warmup_s:
            self.unproved += 1


@dataclass
class SolvingPolicy(Policy):
    reads_sinr = False

    solver: Solver

    @property
    def notes(self) -> list[str]:
        return self.solver.notes

    @property
    def counts(self) -> dict[str, int]:
        unproved = self.solver.unproved
        return {} if unproved is None else {"unproved_decisions": unproved}
