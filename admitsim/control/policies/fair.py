"""``steady``, with a weight that links gain while they go unserved."""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.arrays import Floats
from admitsim.control.policies.policy import Timer
from admitsim.control.policies.steady import Steady
from admitsim.control.snapshot import Snapshot
from admitsim.keys import scenario_key

_FIRST_CLAIM = 0.75
_TURNS_TO_REGAIN = 40


@dataclass
class Fair(Steady):
    """A link is worth ``weight × (1 + fairness × claim)``, and an incumbent ``drop_cost`` more.

    Its *claim*, from 0 to 1, is spent quickly while it is served and regained slowly while not:

        served:    d claim / dt = −claim / turn_s
        waiting:   d claim / dt = (1 − claim) / (40 turn_s)

    So the links that have had nothing come first, and they replace those that have had the most.
    """

    fairness: float = scenario_key(
        0.81, "The most that waiting adds to a link's worth; 0 is `steady`.", ge=0, le=1e3
    )
    turn_s: float = scenario_key(
        6.0, "The time in which a served link's added worth decays.", ge=1e-6
    )
    review_s: float | None = scenario_key(
        None, "Decide again after this long without an event, while a link waits.", ge=1e-6
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._claims, self._time_s = np.zeros(0), 0.0  # by each link's number

    def worth(self, snapshot: Snapshot) -> Floats:
        added = self.fairness * self._claims_now(snapshot) * snapshot.weight
        return super().worth(snapshot) + added

    @property
    def longest_rest_s(self) -> float:
        return self.review_s or math.inf

    def timers(self, present: float) -> list[Timer]:
        return [Timer("review_s", self.review_s, 1 / self.review_s)] if self.review_s else []

    def _claims_now(self, snapshot: Snapshot) -> Floats:
        """Each link has been served, or not, for all the time since this was last asked."""
        if (count := snapshot.number.max(initial=-1) + 1) > len(self._claims):
            self._claims = np.pad(self._claims, (0, count))
        turns, self._time_s = (snapshot.time_s - self._time_s) / self.turn_s, snapshot.time_s
        before = self._claims[snapshot.number]
        regained = 1 - (1 - before) * math.exp(-turns / _TURNS_TO_REGAIN)
        claims = np.where(snapshot.admitted, before * math.exp(-turns), regained)
        claims[snapshot.arrived] = _FIRST_CLAIM
        self._claims[snapshot.number] = claims
        return claims
