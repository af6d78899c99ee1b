"""The links that are present and their gains, and the one way in which they change."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import simpy

from admitsim.agenda import Alarm, Turn
from admitsim.arrays import NO_CELL, OFF, TX, Floats, Ints, Mask, Records
from admitsim.compiled import in_place_kernel
from admitsim.jpac import Problem
from admitsim.mobility.path import move_along_legs
from admitsim.network.changes import Arrival, Change, Departure, Movement, NewGains, Relocation
from admitsim.network.dense import DenseGains
from admitsim.network.gains import Channel, Gains, Stale
from admitsim.network.imperfect import ImperfectGains
from admitsim.network.link import End, Link
from admitsim.network.links import Links
from admitsim.network.margins import NO_MARGINS, Margins, apply_margins, set_budgets
from admitsim.network.observer import Observer
from admitsim.network.table import Row


@dataclass(slots=True)
class SinceDecision:
    """What has happened since the last decision.

    Attributes:
        channel_changed: the gains have changed, or what the controller sees of them.
        has_new_gains: the gains that a controller can measure have changed.
        looks_different: anything has changed that the controller can see.
        is_sinr_stale: the SINRs in the table are no longer those at its powers.
        departed: the ids of the links that have left.
        released: those of them that were admitted.
        handed_over: the ids of the links that have changed cell.
    """

    channel_changed: bool = False
    has_new_gains: bool = False
    looks_different: bool = False
    is_sinr_stale: bool = False
    departed: list[str] = field(default_factory=list)
    released: list[str] = field(default_factory=list)
    handed_over: tuple[str, ...] = ()


class Network:
    """The world calls ``apply``, and the controller waits for ``changed`` and calls ``assign``.

    Attributes:
        margins: what an admitted set must be able to meet, beyond the true targets.
        gains_version: counts the times that the gains have changed.
        awaits_decision: something has changed since the last one.
    """

    def __init__(
        self,
        env: simpy.Environment,
        channel: Channel,
        margins: Margins = NO_MARGINS,
        expected: float = 0,
    ) -> None:
        """About ``expected`` links will be present at once."""
        self.links = Links()
        store = DenseGains if channel.knowledge.is_perfect else ImperfectGains
        self.gains: Gains = store(channel, expected)
        self.channel, self.margins = channel, margins
        self.since_decision, self.gains_version = SinceDecision(), 0
        self.observers: list[Observer] = []
        self._env, self._are_targets_stale = env, False
        self._held_to: dict[str, tuple[int, ...]] = {}  # the bands of links that may not use all
        self.awaits_decision = False
        self._changed, self._numbers = Alarm(env), count()

    def changed(self) -> simpy.Event:
        """Happens once all the changes of an instant are made, if there were any."""
        return self._changed

    def apply(self, change: Change) -> None:
        if isinstance(change, Arrival):
            self._arrive(change.link, change.row)
        elif isinstance(change, Departure):
            self._depart(change.id, change.cause)
        elif isinstance(change, Movement):
            self._move(change.time_s)
        elif isinstance(change, Relocation):
            self._relocate(change.id, change.side, change.end)
        elif isinstance(change, NewGains):
            self._outdate(change.stale)
        else:
            self._begin_change()
            self.since_decision.looks_different = True

    def problem(self) -> Problem:
        """What admission must solve now. It shares the network's arrays."""
        self._refresh()
        return self.gains.problem(self.links.asked, self._allowed() if self._held_to else None)

    def problem_without_margin(self) -> Problem:
        self._refresh()
        return self.gains.problem(self.links.radio, None)

    def measure_sinr(self) -> None:
        """Bring ``links.sinr`` up to date with the gains, at the powers being sent."""
        self._refresh()
        if self.since_decision.is_sinr_stale:
            links, indices = self.links, self.on_air()
            gain, rows = self.gains.among(indices, links.sends_on)
            _measure_sinr(gain, rows, indices, links.radio, links.power_w, links.sinr)

    def on_air(self) -> Ints:
        """The indices of the links that are sending."""
        return self.links.is_sending.nonzero()[0]

    def assign(self, band: Ints, sends_on: Ints) -> None:
        """Put a decision into effect. A link whose band changes falls silent until it restarts.

        ``sends_on`` is ``band``, but for any links that are on the air without being admitted.
        """
        links = self.links
        _admit(band, links.band, links.admitted, links.arrived, links.vacated)
        _tune(
            sends_on, links.sends_on, links.is_sending, links.reassigned, links.power_w, links.sinr
        )
        if self.since_decision.has_new_gains:
            for observer in self.observers:
                observer.after_new_gains()
        self.since_decision, self.awaits_decision = SinceDecision(), False
        self._changed.reset()

    def dismiss(self, id: str, cause: str) -> None:
        """Remove a link as part of the decision that refused it, which calls for no other."""
        for observer in self.observers:
            observer.before_departure(id, cause)
        self.gains.remove(self.links.index_of[id])
        self.links.remove(id)
        self.since_decision.departed.append(id)
        self._held_to.pop(id, None)

    def _allowed(self) -> Mask:
        """(K, bands): whether each link may use each band."""
        allowed = np.ones((len(self.links), self.channel.bands), np.bool_)
        by_bands = defaultdict[tuple[int, ...], list[int]](list)
        for id, bands in self._held_to.items():
            by_bands[bands].append(self.links.index_of[id])
        for bands, indices in by_bands.items():
            allowed[indices] = [band in bands for band in range(self.channel.bands)]
        return allowed

    def _begin_change(self) -> None:
        if not self.awaits_decision:
            for observer in self.observers:
                observer.before_change()
            self.awaits_decision = True
            self._changed.set(self._env.now, Turn.DECIDE)
            self._are_targets_stale = self.margins.entry_margin != 1  # entrants are incumbents now

    def _arrive(self, link: Link, row: Row | None) -> None:
        self._begin_change()
        self.links.add(link.id, link, row)
        self.links.number[-1] = next(self._numbers)
        self.gains.add()
        self.since_decision.looks_different = True
        if link.profile.bands and self.channel.bands > 1:
            self._held_to[link.id] = link.profile.bands
        for observer in self.observers:
            observer.after_arrival(link)

    def _depart(self, id: str, cause: str) -> None:
        links = self.links
        if (index := links.index_of.get(id)) is None:
            return
        self._begin_change()
        self.since_decision.looks_different = True
        self.since_decision.is_sinr_stale |= links.is_sending.item(index)
        if links.admitted.item(index):
            self.since_decision.released.append(id)
        self.dismiss(id, cause)

    def _move(self, time_s: float) -> None:
        links = self.links
        moved, is_turning = move_along_legs(links.leg, links.position_m, time_s)
        if is_turning:
            indices, sides = (links.leg["until_s"] <= time_s).nonzero()
            for index, side in zip(indices.tolist(), sides.tolist(), strict=True):
                links.leg[index, side] = links.link[index].ends[side].leg_at(time_s)
            moved_on, _ = move_along_legs(links.leg, links.position_m, time_s)
            moved = moved or moved_on
        if moved:
            self._outdate(Stale.EVERYTHING)

    def _relocate(self, id: str, side: int, end: End) -> None:
        links, index = self.links, self.links.index_of[id]
        if self.channel.uses_positions:
            was = (
                links.node[index, side],
                links.mount[index, side]["cell"],
                *links.position_m[index, side],
            )
            is_there = was == (end.key, end.mount.cell, *end.point)
            self._outdate(Stale.NOTHING if is_there else Stale.EVERYTHING)
        links.position_m[index, side], links.leg[index, side] = end.point, end.leg_at(self._env.now)
        links.node[index, side], links.node_index[index, side] = end.key, end.index
        from_cell, to_cell = int(links.mount[index, side]["cell"]), end.mount.cell
        links.mount[index, side] = end.mount
        if side == TX:
            links.radio["cell"][index], links.radio["cell_budget_w"][index] = end.shared_budget
        if to_cell not in (from_cell, NO_CELL):
            self.since_decision.handed_over += (id,)
            for observer in self.observers:
                observer.after_handover(id, from_cell, to_cell)

    def _outdate(self, stale: Stale) -> None:
        if self.links.ids:
            self._begin_change()
            news = self.since_decision
            news.channel_changed = news.is_sinr_stale = True
            if stale is not Stale.NOTHING:
                self.gains_version += 1
                self.gains.outdate(stale)
                is_visible = stale is not Stale.FADES or self.channel.sees_fades
                news.looks_different |= is_visible
                news.has_new_gains |= is_visible and stale is not Stale.VIEW

    def _refresh(self) -> None:
        if self.gains.is_stale or self._are_targets_stale:
            links, self._are_targets_stale = self.links, False
            self.gains.refresh(links.ends)
            mean, seen = self.gains.direct()
            is_late = self.channel.knowledge.delay_s > 0
            set_budgets(mean, links.budget_factor, links.budget_w, links.radio, is_late)
            apply_margins(seen, links.admitted, links.radio, links.asked, *self.margins)


@in_place_kernel
def _admit(new_band: Ints, band: Ints, admitted: Mask, arrived: Mask, vacated: Floats) -> None:
    for k in range(len(band)):
        band[k], admitted[k] = new_band[k], new_band[k] != OFF
        arrived[k], vacated[k] = False, 0


@in_place_kernel
def _tune(
    new_band: Ints,
    sends_on: Ints,
    is_sending: Mask,
    reassigned: Mask,
    power_w: Floats,
    sinr: Floats,
) -> None:
    for k in range(len(sends_on)):
        reassigned[k] = new_band[k] != sends_on[k]
        if reassigned[k]:
            sends_on[k], is_sending[k] = new_band[k], new_band[k] != OFF
            power_w[k] = sinr[k] = 0


@in_place_kernel
def _measure_sinr(
    gain: Floats, rows: Ints, indices: Ints, radio: Records, power_w: Floats, sinr: Floats
) -> None:
    """``gain`` and ``rows`` are those of ``Gains.among``."""
    for i in range(len(indices)):
        heard_w = radio[indices[i]]["noise_w"]
        for j in range(len(indices)):
            if j != i:
                heard_w += gain[rows[i], np.uint64(rows[j])] * power_w[indices[j]]
        sinr[indices[i]] = gain[rows[i], rows[i]] * power_w[indices[i]] / heard_w
