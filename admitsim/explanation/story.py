"""One link's history, in sentences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from admitsim.errors import counted
from admitsim.explanation.replaying import LinkStatus
from admitsim.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_NAMED = 4
_VERBS = {"arrive": "arrived", "depart": "left", "handover": "changed cell"}
_BY_DECISION = ("blocked", "dropped")  # causes of a departure that follows a decision
_DROPS = {
    "policy": "The links admitted until then still fitted, so this was the policy's choice.",
    "channel": "The links admitted until then no longer fitted.",
    "handover": "The links admitted until then no longer fitted.",
}
_UNDECIDED = "No controller chose this: it followed from what its receiver measured."


def shown_time(time_s: float) -> str:
    """To the millisecond."""
    return f"{time_s:.3f}".rstrip("0").removesuffix(".")


def opening(link: Any, blocks: int) -> str:
    """``link`` is its row of the ``links`` table."""
    until = "was still present at" if link.cut_short else "left at"
    stay = f"arrived at {shown_time(link.arrive_s)} s and {until} {shown_time(link.depart_s)} s"
    served = f"was admitted for {link.served_s:.3g} s" if link.admissions else "was never admitted"
    drops = f", and was dropped {_times(link.drops)}" if link.drops else ""
    if not blocks and not link.drops and link.admissions:
        served = "was never blocked or dropped"
    return f"{link.link} {stay}. It {served}{drops}."


def what_changed(link: str, instant: DataFrame, status: LinkStatus) -> str:
    """From the ``events`` of one ``instant``. The link's own arrival goes without saying."""
    is_own_arrival = (instant["link"] == link) & (instant["event"] == "arrive")
    before = instant[~is_own_arrival & ~instant["cause"].isin(_BY_DECISION)]
    changes = ["the gains changed"] if status.channel_changed else []
    for event, verb in _VERBS.items():
        if links := before.loc[before["event"] == event, "link"].tolist():
            changes.append(f"{named(links)} {verb}")
    return " and ".join(changes)


def refusal(
    event: Any, changed: str, status: LinkStatus, scenario: Scenario, *, has_controller: bool
) -> str:
    """``event`` is a block or a drop, as a row of ``events``."""
    what = "dropped" if event.event == "drop" else "blocked"
    first = f"At {shown_time(event.time_s)} s it was {what}" + (
        f", as {changed}." if changed else "."
    )
    cause = [_DROPS[event.cause]] if event.event == "drop" and status.is_servable else []
    if not has_controller:
        cause = [_UNDECIDED]
    return " ".join([first, *cause, obstacle(status, scenario)])


def moment(time_s: float, status: LinkStatus, scenario: Scenario) -> str:
    first = f"At {shown_time(time_s)} s it was {'on the air' if status.is_admitted else 'waiting'}."
    fits = status.is_admitted and status.is_servable and not status.rivals
    return first if fits else f"{first} {obstacle(status, scenario)}"


def obstacle(status: LinkStatus, scenario: Scenario) -> str:
    on_band = f" on band {status.band}" if scenario.spectrum.bands > 1 else ""
    short = (
        f"{status.shortfall_db:.2g}" if status.shortfall_db < 1 else f"{status.shortfall_db:.1f}"
    )
    if not status.is_servable:
        by = f"fall {short} dB short of" if math.isfinite(status.shortfall_db) else "miss"
        return f"Even alone and at full power, it would {by} its target."
    if not status.rivals and scenario.admission.outage_probability:
        return (
            f"It would have fitted{on_band} on the mean gains, so it was the policy or the limit "
            "on the probability of outage that kept it off the air."
        )
    if not status.rivals:
        return (
            f"Nothing stood in its way: there were powers at which it would have fitted{on_band}."
        )
    remedy = f"would have fitted{on_band} without {named(status.rivals)}"
    if math.isinf(status.shortfall_db):
        return f"It could not send at all beside the links on the air, and {remedy}."
    return f"Beside the links on the air it fell {short} dB short of its target, and {remedy}."


def named(links: Sequence[str]) -> str:
    if len(links) > _MOST_NAMED:
        links = [*links[: _MOST_NAMED - 1], counted(len(links) - _MOST_NAMED + 1, "other links")]
    return links[0] if len(links) == 1 else f"{', '.join(links[:-1])} and {links[-1]}"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")
