"""The slots of a power iteration: what happens around each step, whatever the rule.

Slots tick on one clock from time 0. A link's *need* is the power that would meet its target
against the present interference:

    need_k = target_k × (noise_k + Σ_{j ≠ k} gain_kj × power_j) / gain_kk

The gain between links on different bands is 0, so one iteration is that of every band.
"""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import RX, Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel
from admitsim.power.cells import CELL_FIELDS, group_by_cell, hold_to_cell_budgets
from admitsim.power.coupling import FLOOR, update_needs
from admitsim.power.efficiency import EFFICIENCY_FIELDS, empty_product
from admitsim.power.meter import METER_FIELDS, carry, charge, in_outage, reset
from admitsim.power.watch import WATCH_FIELDS, hold_back, watch

SENDER = np.dtype(
    [
        ("power_w", np.float64),
        ("need_w", np.float64),
        ("wanted_w", np.float64),  # what the rule asks for next, before the budget caps it
        ("floor_w", np.float64),  # the need against noise alone
        ("budget_w", np.float64),
        ("target", np.float64),
        ("band", np.int64),
        ("is_entering", np.bool_),  # put on its band by the decision that began these slots
        ("was_newcomer", np.bool_),  # at that decision
        *METER_FIELDS,  # counted from that decision
        *EFFICIENCY_FIELDS,
        *CELL_FIELDS,
        *WATCH_FIELDS,  # all 0 unless the slots are watched
    ],
    align=True,
)
CLOCK = np.dtype(
    [
        ("slot_s", np.float64),
        ("tolerance", np.float64),  # the factor under its target at which a link is in outage
        ("margin", np.float64),  # the factor above its target at which the rule aims
        ("resolution", np.float64),  # see ``update_needs``
        ("warmup_s", np.float64),
        ("started_s", np.float64),
        ("metered_s", np.float64),
        ("slot", np.int64),  # the latest, counted from time 0
        ("steps", np.int64),  # taken since the decision
        ("steps_to_converge", np.int64),  # follows ``steps`` until ``has_converged``
        ("has_cell_budgets", np.bool_),
        ("has_converged", np.bool_),
        ("at_rest", np.bool_),  # later slots would change nothing, and are skipped
        ("has_alarm", np.bool_),  # some watched sender gives up at this slot
    ],
    align=True,
)

REST = 1e-12  # the share by which no power changes in a slot, once the iteration is at rest


@dataclass(slots=True)
class Slots:
    """The state of the A admitted links.

    Attributes:
        senders: (A,) records of ``SENDER``.
        coupling: the matrix of their gains, as ``coupling.py`` lays it out.
        clock: one record of ``CLOCK``.
        indices: (A,), where they stand among the links present.
        present: the ids of the links present.
        watched: the senders, if they look out for trouble, as they do with no controller. With
            None, ``end_slot`` neither compiles nor runs anything of the watch.
    """

    senders: Records
    coupling: Floats
    clock: Records
    indices: Ints
    present: list[str]
    watched: Records | None = None

    @property
    def arrays(self) -> tuple[Records, Floats, Records]:
        """What a rule's kernel takes as its first arguments."""
        return self.senders, self.coupling, self.clock

    @property
    def links(self) -> list[str]:
        return [self.present[index] for index in self.indices.tolist()]

    def powers_and_sinrs(self) -> tuple[Floats, Floats]:
        power_w, sinr = np.empty((2, len(self.senders)))
        read(self.senders, np.arange(len(self.senders)), power_w, sinr)
        return power_w, sinr

    def copy(self) -> "Slots":
        senders, coupling, clock = self.senders.copy(), self.coupling.copy(), self.clock.copy()
        watched = None if self.watched is None else senders
        return Slots(senders, coupling, clock, self.indices, self.present, watched)


@in_place_kernel
def set_senders(
    senders: Records,
    coupling: Floats,
    indices: Ints,
    band: Ints,
    radio: Records,
    mount: Records,
    budget_w: Floats,
    power_w: Floats,
    is_entering: Mask,
    totals: Records,
) -> None:
    """Fill in those of the links at ``indices``. The later arrays cover every link present.

    An incumbent keeps its power, and an entrant starts at its floor. Both are held to the budget.
    """
    for i in range(len(indices)):
        k, sender = indices[i], senders[i]
        reset(senders, i)
        sender["floor_w"] = coupling[FLOOR, i]
        sender["target"], sender["budget_w"] = radio[k]["target"], budget_w[k]
        sender["band_target"] = sender["target"] / mount[k, RX]["processing_gain"]
        sender["band"], sender["is_entering"] = band[k], is_entering[k]
        sender["cell"], sender["cell_budget_w"] = radio[k]["cell"], radio[k]["cell_budget_w"]
        start_w = sender["floor_w"] if is_entering[k] else power_w[k]
        sender["power_w"] = min(start_w, sender["budget_w"])
        sender["was_newcomer"] = is_entering[k] or totals[k]["is_newcomer"]


@in_place_kernel
def start(senders: Records, coupling: Floats, clock: Records, now_s: float) -> None:
    """Set the clock going anew, once the senders are set."""
    clock[0]["steps"] = 0
    clock[0]["at_rest"] = clock[0]["has_alarm"] = False
    clock[0]["started_s"] = clock[0]["metered_s"] = now_s
    clock[0]["slot"] = _slot_at(now_s, clock[0]["slot_s"])
    if clock[0]["has_cell_budgets"]:
        group_by_cell(senders)
    begin(senders, coupling, clock)


@in_place_kernel
def begin(senders: Records, coupling: Floats, clock: Records) -> None:
    """Take the senders' powers as the first ones. A rule that changes them calls this again."""
    clock[0]["has_converged"] = False
    if clock[0]["has_cell_budgets"]:
        for i in range(len(senders)):
            senders[i]["wanted_w"] = senders[i]["power_w"]
        hold_to_cell_budgets(senders)
        for i in range(len(senders)):
            senders[i]["power_w"] = senders[i]["wanted_w"]
    for i in range(len(senders)):
        senders[i]["is_newcomer"] = senders[i]["was_newcomer"]
    _measure(senders, coupling, clock)


@in_place_kernel
def begin_slot(senders: Records, clock: Records, until_s: float) -> bool:
    """Move on to the next step, if one is due by ``until_s``. The rule then writes ``wanted_w``.

    Time is metered a whole slot at a time, so that stopping on the way changes no bit.
    """
    now = clock[0]
    if now["at_rest"] or now["slot"] >= _slot_at(until_s, now["slot_s"]):
        return False
    now["slot"] += 1
    now["steps"] += 1
    charge(senders, clock, now["slot"] * now["slot_s"])
    return True


@in_place_kernel
def end_slot(
    senders: Records, coupling: Floats, clock: Records, watched: Records | None, rest: float
) -> None:
    """Send what the rule wants. If no power changes by over the share ``rest``, all are at rest."""
    if watched is not None:
        hold_back(watched, clock)
    if clock[0]["has_cell_budgets"]:
        hold_to_cell_budgets(senders)
    at_rest = True
    for i in range(len(senders)):
        sender = senders[i]
        power_w = min(sender["wanted_w"], sender["budget_w"])
        at_rest &= abs(power_w - sender["power_w"]) <= rest * sender["power_w"]
        sender["power_w"] = power_w
    clock[0]["at_rest"] = at_rest
    _measure(senders, coupling, clock)
    if watched is not None:
        watch(watched, clock)


@helper
def sinr_of(senders: Records, i: int) -> float:
    return float(senders[i]["target"] * (senders[i]["power_w"] / senders[i]["need_w"]))


@in_place_kernel
def read(senders: Records, indices: Ints, power_w: Floats, sinr: Floats) -> None:
    """Write the senders' powers and linear SINRs at their ``indices``."""
    for i in range(len(indices)):
        power_w[indices[i]], sinr[indices[i]] = senders[i]["power_w"], sinr_of(senders, i)


@in_place_kernel
def finish(
    senders: Records,
    clock: Records,
    until_s: float,
    indices: Ints,
    power_w: Floats,
    sinr: Floats,
    totals: Records,
) -> tuple[float, float, int, bool]:
    """Meter the time since the last step, and leave the outcome at the links' ``indices``.

    Returns the outage in link-seconds, the energy, the slots to converge, and whether it did.
    """
    charge(senders, clock, until_s)
    read(senders, indices, power_w, sinr)
    outage_s = energy_j = 0.0
    for i in range(len(indices)):
        empty_product(senders, i, clock[0]["slot_s"])
        carry(senders, i, totals, indices[i], until_s - clock[0]["started_s"])
        outage_s += senders[i]["outage_s"]
        energy_j += senders[i]["energy_j"]
    return outage_s, energy_j, int(clock[0]["steps_to_converge"]), bool(clock[0]["has_converged"])


@helper
def _slot_at(time_s: float, slot_s: float) -> int:
    """The last slot boundary at or before a time. The margin absorbs the rounding of both."""
    return int(time_s / slot_s * (1 + 1e-15) + 1e-9)


@helper
def _measure(senders: Records, coupling: Floats, clock: Records) -> None:
    """Each link's need at the present powers, and who has reached the target."""
    size, now = len(senders), clock[0]
    update_needs(senders, coupling, now["resolution"])
    if now["has_converged"]:  # everyone has then been out of outage, so nobody is a newcomer
        return
    all_near, tolerance = True, now["tolerance"]
    for i in range(size):
        power_w, need_w = senders[i]["power_w"], senders[i]["need_w"]
        aim_w = now["margin"] * need_w
        all_near &= (power_w * tolerance >= aim_w) & (power_w <= aim_w * tolerance)
        senders[i]["is_newcomer"] &= in_outage(power_w, need_w, tolerance)
    now["steps_to_converge"], now["has_converged"] = now["steps"], all_near
