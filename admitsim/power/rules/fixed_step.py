"""One bit of feedback a slot: up by a fixed step while under the target, and otherwise down."""

from dataclasses import dataclass

from admitsim.arrays import Floats, Records
from admitsim.compiled import in_place_kernel
from admitsim.keys import scenario_key
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import REST, Slots, begin_slot, end_slot, sinr_of
from admitsim.units import from_db


@dataclass
class FixedStep(Rule):
    step_db: float = scenario_key(1.0, "The step up or down in each slot.", ge=1e-3, le=100)

    def run(self, state: Slots, until_s: float) -> None:
        _run(*state.arrays, state.watched, until_s, from_db(self.step_db))


@in_place_kernel
def _run(
    senders: Records,
    coupling: Floats,
    clock: Records,
    watched: Records | None,
    until_s: float,
    step: float,
) -> None:
    while begin_slot(senders, clock, until_s):
        for i in range(len(senders)):
            sender = senders[i]
            is_under = sinr_of(senders, i) < sender["target"]
            sender["wanted_w"] = sender["power_w"] * (step if is_under else 1 / step)
        end_slot(senders, coupling, clock, watched, REST)
