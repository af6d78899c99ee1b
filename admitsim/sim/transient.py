"""The power iteration slot by slot, around one decision."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from admitsim.arrays import Floats
from admitsim.jpac.problem import TARGET
from admitsim.power.iteration import Iteration
from admitsim.records.ledger import Decision
from admitsim.scenario import Scenario
from admitsim.sim.network import Network
from admitsim.units import to_db

MOST_SLOTS = 1000
_BEST = 3


@dataclass
class _Phase:
    iteration: Iteration
    ids: list[str]
    radio: Floats

    def rows(self, decision_s: float, slot: int, time_s: float) -> list[tuple[Any, ...]]:
        power_w, sinr = np.empty((2, len(self.ids)))
        self.iteration.read(time_s, self.radio, power_w, sinr)
        sinr_db, target_db = to_db(sinr), to_db(self.radio[TARGET, : len(self.ids)])
        return [
            (decision_s, slot, time_s, self.ids[k], power_w[k], sinr_db[k], target_db[k])
            for k in self.iteration.links
        ]


class Transient:
    """Keeps the decision that ``record.transient_s`` asks for, or else the most telling one."""

    def __init__(self, scenario: Scenario) -> None:
        self._asked_s = scenario.record.transient_s
        self._middle_s = (scenario.warmup_s + scenario.duration_s) / 2
        self._rank, self._from_s, self._until_s = 0, 0.0, np.inf
        self._latest: _Phase | None = None
        self._kept: tuple[_Phase | None, _Phase] | None = None

    def consider(self, decision: Decision, iteration: Iteration, network: Network) -> None:
        if self._until_s > decision.time_s:
            self._until_s = decision.time_s
        if self._rank == _BEST:
            return
        if self._asked_s is not None:
            rank = _BEST * (decision.time_s >= self._asked_s)
        elif decision.admitted > decision.admissions > 0:
            rank = 2 + (decision.time_s >= self._middle_s)
        else:
            rank = min(decision.admissions, 1)
        phase = _Phase(iteration, network.ids.copy(), network.radio.copy())
        if rank > self._rank:
            self._rank, self._from_s, self._until_s = rank, decision.time_s, np.inf
            self._kept = self._latest, _Phase(iteration.fork(), phase.ids, phase.radio)
        self._latest = phase

    def rows(self, end_s: float) -> list[tuple[Any, ...]]:
        """Slot −1 is the state just before the decision, and slot 0 the state just after."""
        if self._kept is None:
            return []
        before, kept = self._kept
        after, start_s = _Phase(kept.iteration.fork(), kept.ids, kept.radio), self._from_s
        rows = before.rows(start_s, -1, start_s) if before else []
        time_s = start_s
        for slot in range(MOST_SLOTS + 1):
            rows += after.rows(start_s, slot, time_s)
            time_s = after.iteration.next_slot_s
            if after.iteration.at_rest or time_s > min(self._until_s, end_s):
                break
        return rows
