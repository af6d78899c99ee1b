"""Foschini and Miljanic's rule: ``p ← (1 − β) p + β × need``, with the step size β."""

from dataclasses import dataclass

from admitsim.arrays import Floats, Records
from admitsim.compiled import in_place_kernel
from admitsim.keys import scenario_key
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import REST, Slots, begin_slot, end_slot

_MOST_SLOTS_TO_REST = 100_000


@dataclass
class FoschiniMiljanic(Rule):
    step_size: float = scenario_key(1.0, "The share of the way taken in a step.", ge=1e-3, le=1)

    def run(self, state: Slots, until_s: float) -> None:
        _run(state.senders, state.coupling, state.clock, state.watched, until_s, self.step_size)


def resting_power_w(state: Slots) -> float:
    """The total of the one solution of ``p = min(margin × need, budget)``. It works on a copy."""
    senders, coupling, clock = state.copy().arrays
    until_s = clock[0]["metered_s"] + _MOST_SLOTS_TO_REST * clock[0]["slot_s"]
    _run(senders, coupling, clock, None, float(until_s), 1.0)
    return float(senders["power_w"].sum())


@in_place_kernel
def _run(
    senders: Records,
    coupling: Floats,
    clock: Records,
    watched: Records | None,
    until_s: float,
    step_size: float,
) -> None:
    margin = clock[0]["margin"]
    while begin_slot(senders, clock, until_s):
        for i in range(len(senders)):
            sender = senders[i]
            aim_w = margin * sender["need_w"]
            sender["wanted_w"] = step_size * aim_w + (1 - step_size) * sender["power_w"]
        end_slot(senders, coupling, clock, watched, REST * step_size)
