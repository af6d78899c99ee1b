"""No power control: each admitted link sends its whole budget."""

from admitsim.power.rules.rule import Rule
from admitsim.power.slots import Slots, begin


class FullPower(Rule):
    def start(self, state: Slots) -> None:
        state.senders["power_w"] = state.senders["budget_w"]
        begin(*state.arrays)

    def run(self, state: Slots, until_s: float) -> None:
        """The powers never change, so there is no step to take."""
