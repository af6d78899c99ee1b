"""Policies that call the scenario's solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from admitsim.arrays import OFF, Ints
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError
from admitsim.jpac.bands import nobody, on_one_band, renumbered
from admitsim.jpac.recall import Recall
from admitsim.jpac.solvers import OwnSolver, bind, bind_across, options_of


class Solver:
    """A solver with its options, and what it remembers of each band from one decision to the next.

    It must be called at every decision at which the gains that it sees have changed. ``recalls``
    has one for each band, or none where the targets change as well.
    """

    def __init__(
        self, solver: str | OwnSolver, options: Mapping[str, Any], bands: int, recalls: list[Recall]
    ) -> None:
        self.takes_weights = isinstance(solver, str) and "weights" in options_of(solver)
        self._recalls, self._bands = recalls, bands
        self._on_one_band = bind(solver, options, *recalls[:1])
        self._across_bands = bind_across(solver, options, bands, recalls)

    def __call__(self, snapshot: Snapshot, required: Ints) -> Ints:
        """An assignment in which the links that have a ``required`` band are on it."""
        for recall in self._recalls:
            recall.follow(snapshot.number)
            if snapshot.channel_changed:
                recall.forget()
        problem = snapshot.problem
        weights = {"weights": snapshot.weight} if self.takes_weights else {}
        try:
            if self._bands == 1:
                size = len(required)
                flags = np.zeros(size, np.bool_) if required is nobody(size) else required != OFF
                return on_one_band(self._on_one_band(problem, flags, **weights).admitted)
            band = self._across_bands(problem.holding(required), required, **weights).band
        except DecisionError as error:
            raise DecisionError(f"at {snapshot.time_s:g} s, {error}") from error.__cause__
        return renumbered(problem, band, snapshot.band, required)


@dataclass
class SolvingPolicy(Policy):
    reads_sinr = False

    solver: Solver
