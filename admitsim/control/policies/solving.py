"""Policies that call the scenario's solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from admitsim.arrays import Mask
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError
from admitsim.jpac.recall import Recall
from admitsim.jpac.solvers import OwnSolver, bind, options_of


class Solver:
    """A solver with its options, and what it remembers from one decision to the next.

    It must be called at every decision, so that it misses no change of the channel.
    """

    def __init__(self, solver: str | OwnSolver, options: Mapping[str, Any]) -> None:
        self.takes_weights = isinstance(solver, str) and "weights" in options_of(solver)
        self._recall = Recall()
        self._solve = bind(solver, options, self._recall)

    def __call__(self, snapshot: Snapshot, required: Mask) -> Mask:
        self._recall.follow(snapshot.number)
        if snapshot.channel_changed:
            self._recall.forget()
        try:
            if self.takes_weights:
                return self._solve(snapshot.problem, required, weights=snapshot.weight).admitted
            return self._solve(snapshot.problem, required).admitted
        except DecisionError as error:
            raise DecisionError(f"at {snapshot.time_s:g} s, {error}") from error.__cause__


@dataclass
class SolvingPolicy(Policy):
    solver: Solver
