"""No power control: each admitted link sends its whole budget."""

from admitsim.arrays import Floats, Records
from admitsim.compiled import in_place_kernel
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import REST, Slots, begin, begin_slot, end_slot


class FullPower(Rule):
    aims_at_targets = False

    def start(self, state: Slots) -> None:
        state.senders["power_w"] = state.senders["budget_w"]
        begin(*state.arrays)

    def run(self, state: Slots, until_s: float) -> None:
        """No power ever changes, so slots matter only to links that watch for trouble."""
        if state.watched is not None:
            _run(*state.arrays, state.watched, until_s)


@in_place_kernel
def _run(
    senders: Records, coupling: Floats, clock: Records, watched: Records | None, until_s: float
) -> None:
    while begin_slot(senders, clock, until_s):
        for i in range(len(senders)):
            senders[i]["wanted_w"] = senders[i]["budget_w"]
        end_slot(senders, coupling, clock, watched, REST)
