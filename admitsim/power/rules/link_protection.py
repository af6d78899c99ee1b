"""Active link protection (Bambos, Chen and Pottie): ``p ← δ × min(need, p)``.

A link at its target aims δ above it, and one below ramps up by δ a slot.
"""

from dataclasses import dataclass

from admitsim.arrays import Floats, Records
from admitsim.compiled import helper, in_place_kernel
from admitsim.keys import scenario_key
from admitsim.power.coupling import rise_in_need
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import REST, Slots, begin, begin_slot, end_slot

_QUIETEST_ENTRY = 1e-12


@dataclass
class LinkProtection(Rule):
    delta: float = scenario_key(1.1, "The margin δ, and the ramp per slot.", ge=1.001, le=100)

    @property
    def margin(self) -> float:
        return self.delta

    def start(self, state: Slots) -> None:
        _enter_quietly(*state.arrays)

    def run(self, state: Slots, until_s: float) -> None:
        _run(*state.arrays, state.watched, until_s, self.delta)


@in_place_kernel
def _enter_quietly(senders: Records, coupling: Floats, clock: Records) -> None:
    """Turn down the entrants of each band by that band's own factor."""
    bands = 0
    for i in range(len(senders)):
        if senders[i]["is_entering"]:
            bands = max(bands, senders[i]["band"] + 1)
    for band in range(bands):
        share = _share_for_entrants(senders, coupling, clock, band)
        for i in range(len(senders)):
            if senders[i]["is_entering"] and senders[i]["band"] == band:
                senders[i]["power_w"] *= share
    begin(senders, coupling, clock)


@helper
def _share_for_entrants(senders: Records, coupling: Floats, clock: Records, band: int) -> float:
    """The share of their power at which they use at most half of any incumbent's room.

    Its room is its power less its need. For one that is under its target, it is what is left before
    outage; and one that is already in outage has none to protect.
    """
    share = 1.0
    for i in range(len(senders)):
        if senders[i]["is_entering"] or senders[i]["band"] != band:
            continue
        power_w, need_w, added_w = senders[i]["power_w"], senders[i]["floor_w"], 0.0
        for j in range(len(senders)):
            if senders[j]["is_entering"]:
                added_w += rise_in_need(coupling, i, j) * senders[j]["power_w"]
            else:
                need_w += rise_in_need(coupling, i, j) * senders[j]["power_w"]
        room_w = power_w - need_w
        if room_w <= 0:
            room_w = power_w * clock[0]["tolerance"] - need_w
        if room_w > 0 and added_w > 0:
            share = min(share, room_w / added_w / 2)
    return max(share, _QUIETEST_ENTRY)


@in_place_kernel
def _run(
    senders: Records,
    coupling: Floats,
    clock: Records,
    watched: Records | None,
    until_s: float,
    delta: float,
) -> None:
    while begin_slot(senders, clock, until_s):
        for i in range(len(senders)):
            sender = senders[i]
            sender["wanted_w"] = delta * min(sender["need_w"], sender["power_w"])
        end_slot(senders, coupling, clock, watched, REST)
