"""The power iteration slot by slot, around one decision."""

import math
from enum import IntEnum
from typing import Any

from admitsim.control.decision import Decision
from admitsim.power.iteration import Iteration, Reading
from admitsim.scenario import Scenario
from admitsim.units import to_db

MOST_SLOTS = 1000


class _Interest(IntEnum):
    NONE = 0
    ADMITS = 1
    ADMITS_BESIDE_OTHERS = 2
    WANTED = 3  # the one asked for, or else one that admits beside others from mid-run on


class Transient:
    """Keeps the decision that ``record.transient_s`` asks for, or else the most telling one."""

    def __init__(self, scenario: Scenario) -> None:
        self._asked_s = scenario.record.transient_s
        self._middle_s = (scenario.warmup_s + scenario.duration_s) / 2
        self._interest = _Interest.NONE
        self._look_from_s = self._asked_s or 0.0  # no decision before then can be of more interest
        self._latest: Iteration | None = None
        self._is_due = False
        self._before: Reading | None = None
        self._readings: list[Reading] = []

    def consider(self, decision: Decision) -> None:
        """Call this before the decision's iteration starts, while the last can still be read."""
        if decision.time_s < self._look_from_s:
            return
        if (interest := self._interest_in(decision)) > self._interest:
            self._interest, self._is_due, self._readings = interest, True, []
            self._before = self._latest.reading() if self._latest else None
            if interest is _Interest.ADMITS_BESIDE_OTHERS:
                self._look_from_s = self._middle_s
            elif interest is _Interest.WANTED:
                self._look_from_s = math.inf

    def follow(self, iteration: Iteration) -> None:
        self._latest = iteration
        if self._is_due:
            self._is_due, self._readings = False, iteration.record(MOST_SLOTS)

    def rows(self) -> list[tuple[Any, ...]]:
        """Slot −1 is the state just before the decision, and slot 0 the state just after."""
        if not self._readings:
            return []
        decision_s, rows = self._readings[0].time_s, []
        if self._before:
            rows += _rows(decision_s, -1, self._before._replace(time_s=decision_s))
        for slot, reading in enumerate(self._readings):
            rows += _rows(decision_s, slot, reading)
        return rows

    def _interest_in(self, decision: Decision) -> _Interest:
        if self._asked_s is not None:
            return _Interest.WANTED
        if not decision.starts:
            return _Interest.NONE
        if decision.admitted == len(decision.joined):
            return _Interest.ADMITS
        if decision.time_s < self._middle_s:
            return _Interest.ADMITS_BESIDE_OTHERS
        return _Interest.WANTED


def _rows(decision_s: float, slot: int, reading: Reading) -> list[tuple[Any, ...]]:
    columns = (
        reading.links,
        reading.power_w,
        to_db(reading.sinr),
        to_db(reading.target),
        reading.band,
    )
    return [(decision_s, slot, reading.time_s, *cells) for cells in zip(*columns, strict=True)]
