"""What links with no controller notice at each slot, which tells them when to give up."""

from enum import Enum, auto

import numpy as np

from admitsim.arrays import Records
from admitsim.compiled import helper
from admitsim.power.meter import in_outage


class Trouble(Enum):
    """What makes a slot count toward a link's giving up."""

    STUCK = auto()  # it is in outage at its budget, or its cell's. Links can also warn of this
    OUTAGE = auto()  # it is in outage, whatever it sends


WATCH_FIELDS = [
    ("stuck_slots", np.int64),  # in a row with its trouble
    ("most_stuck_slots", np.int64),  # the stuck slots after which it gives up
    ("minds_any_outage", np.bool_),
    ("is_trying", np.bool_),  # on the air, but not admitted
    ("can_warn", np.bool_),
    ("gives_up", np.bool_),
]


@helper
def hold_back(senders: Records, clock: Records) -> None:
    """While a warning sounds on a band, only an admitted link in outage may raise its power there.

    Powers lag a slot behind the interference, so they would otherwise go on rising after the link
    that drove them up has left, and push the one that warned past its budget.
    """
    for i in range(len(senders)):
        if _warns(senders, clock, i):
            for j in range(len(senders)):
                other = senders[j]
                is_short = in_outage(other["power_w"], other["need_w"], clock[0]["tolerance"])
                if other["band"] == senders[i]["band"] and (other["is_trying"] or not is_short):
                    other["wanted_w"] = min(other["wanted_w"], other["power_w"])


@helper
def watch(senders: Records, clock: Records) -> None:
    """Mark those that give up. The slots then stop, since a decision is due at this one.

    A link gives up when it has been stuck for too long, or hears a warning while on trial.
    """
    now = clock[0]
    for i in range(len(senders)):
        sender = senders[i]
        power_w, need_w, budget_w = sender["power_w"], sender["need_w"], sender["budget_w"]
        is_capped = power_w >= budget_w or sender["is_scaled_down"]
        if (is_capped or sender["minds_any_outage"]) and in_outage(
            power_w, need_w, now["tolerance"]
        ):
            sender["stuck_slots"] += 1
            sender["gives_up"] |= sender["stuck_slots"] >= sender["most_stuck_slots"]
            now["at_rest"] = False
        else:
            sender["stuck_slots"] = 0
        if _warns(senders, clock, i):
            for j in range(len(senders)):
                if senders[j]["is_trying"] and senders[j]["band"] == sender["band"]:
                    senders[j]["gives_up"] = True
    for i in range(len(senders)):
        now["has_alarm"] |= senders[i]["gives_up"]
    now["at_rest"] |= now["has_alarm"]


@helper
def _warns(senders: Records, clock: Records, i: int) -> bool:
    """A link that can warn does so while its aim is past its budget, or its cell's."""
    sender = senders[i]
    is_past = clock[0]["margin"] * sender["need_w"] > sender["budget_w"] or sender["is_scaled_down"]
    return bool(sender["can_warn"] and is_past)
