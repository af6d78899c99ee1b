"""The links that are present and their gains, and the one way in which they change."""

from collections import defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np
import simpy

from admitsim.agenda import Signal, Turn
from admitsim.arrays import OFF, Floats, Ints, Mask, Records
from admitsim.compiled import in_place_kernel
from admitsim.jpac import Problem
from admitsim.jpac.algebra.normalised import closeness_to
from admitsim.mobility.path import move_along_legs
from admitsim.network.changes import Arrival, Change, Departure, Movement, NewGains, Relocation
from admitsim.network.dense import DenseGains
from admitsim.network.gains import Channel, Gains, Stale
from admitsim.network.imperfect import ImperfectGains
from admitsim.network.link import End, Link
from admitsim.network.links import Links
from admitsim.network.margins import NO_MARGINS, Margins, set_budgets


class Network:
    """The world calls ``apply``, and the controller waits for ``changed`` and calls ``assign``.

    Attributes:
        margins: what an admitted set must be able to meet, beyond the true targets.
        channel_changed: whether the gains have changed since the last decision.
        gains_version: counts the times that they have changed.
        looks_different: whether anything has since then that the controller can see.
        departed: the ids of the links that have left since then.
        released: those of them that were on the air.
        before_change: called before the first change that follows a decision.
        after_new_gains: called at a decision if the gains that a controller can measure are new.
        after_arrival: called with each link that has arrived.
        before_departure: called with the id of each link that is about to leave, and the cause.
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
        self.channel_changed = self.looks_different = False
        self.gains_version = 0
        self.departed: list[str] = []
        self.released: list[str] = []
        self.before_change: list[Callable[[], None]] = []
        self.after_new_gains: list[Callable[[], None]] = []
        self.after_arrival: list[Callable[[Link], None]] = []
        self.before_departure: list[Callable[[str, str], None]] = []
        self.bands, self.margins = channel.bands, margins
        self._has_new_gains = self._are_targets_stale = self._is_sinr_stale = False
        self._held_to: dict[str, tuple[int, ...]] = {}  # the bands of links that may not use all
        self._sees_fades = channel.sees_fades
        self._is_reported_late = channel.knowledge.delay_s > 0
        self._env, self._uses_positions = env, channel.uses_positions
        self._changed, self._numbers = Signal(env), count()

    def changed(self) -> simpy.Event:
        """Happens once all the changes of an instant are made, if there were any."""
        return self._changed

    @property
    def awaits_decision(self) -> bool:
        return self._changed.triggered

    def apply(self, change: Change) -> None:
        if isinstance(change, Arrival):
            self._arrive(change.link)
        elif isinstance(change, Departure):
            self._depart(change.id, change.cause)
        elif isinstance(change, Movement):
            self._move(change.time_s)
        elif isinstance(change, Relocation):
            self._relocate(change.id, change.side, change.end)
        elif isinstance(change, NewGains):
            self._outdate(change.stale)
        else:
            self._disturb()
            self.looks_different = True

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
        if self._is_sinr_stale:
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
        _assign(
            band, sends_on, links.band, links.admitted, links.sends_on, links.is_sending,
            links.reassigned, links.arrived, links.power_w, links.sinr,
        )  # fmt: skip
        if self.released:
            links.vacated.fill(0)
        if self._has_new_gains:
            for notify in self.after_new_gains:
                notify()
        self.channel_changed = self.looks_different = False
        self._has_new_gains = self._is_sinr_stale = False
        self.departed, self.released = [], []
        self._changed = Signal(self._env)

    def dismiss(self, id: str, cause: str) -> None:
        """Remove a link as part of the decision that refused it, which calls for no other."""
        for notify in self.before_departure:
            notify(id, cause)
        self.gains.remove(self.links.index_of[id])
        self.links.remove(id)
        self.departed.append(id)
        self._held_to.pop(id, None)

    def _allowed(self) -> Mask:
        """(K, bands): whether each link may use each band."""
        allowed = np.ones((len(self.links), self.bands), np.bool_)
        by_bands = defaultdict[tuple[int, ...], list[int]](list)
        for id, bands in self._held_to.items():
            by_bands[bands].append(self.links.index_of[id])
        for bands, indices in by_bands.items():
            allowed[indices] = [band in bands for band in range(self.bands)]
        return allowed

    def _disturb(self) -> None:
        if not self._changed.triggered:
            for notify in self.before_change:
                notify()
            self._changed.fire(self._env.now, Turn.DECIDE)
            self._are_targets_stale = self.margins.entry_margin != 1  # entrants are incumbents now

    def _arrive(self, link: Link) -> None:
        self._disturb()
        self.links.add(link.id, link)
        self.links.number[-1] = next(self._numbers)
        self.gains.add()
        self.looks_different = True
        if link.profile.bands and self.bands > 1:
            self._held_to[link.id] = link.profile.bands
        for notify in self.after_arrival:
            notify(link)

    def _depart(self, id: str, cause: str) -> None:
        links = self.links
        if (index := links.index_of.get(id)) is None:
            return
        self._disturb()
        self.looks_different = True
        self._is_sinr_stale |= links.is_sending.item(index)
        if links.admitted[index]:
            gain, radio, conflicts = self.problem().by_band[links.band[index]]
            closeness = closeness_to(gain, radio, conflicts, index)
            np.maximum(links.vacated, closeness, out=links.vacated)
            self.released.append(id)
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
        if self._uses_positions:
            is_there = links.node[index, side] == end.key and end.point == tuple(
                links.position_m[index, side]
            )
            self._outdate(Stale.NOTHING if is_there else Stale.EVERYTHING)
        links.position_m[index, side], links.leg[index, side] = end.point, end.leg_at(self._env.now)
        links.node[index, side], links.node_index[index, side] = end.key, end.index

    def _outdate(self, stale: Stale) -> None:
        if len(self.links):
            self._disturb()
            self.channel_changed = self._is_sinr_stale = True
            if stale is not Stale.NOTHING:
                self.gains_version += 1
                self.gains.outdate(stale)
                is_visible = stale is not Stale.FADES or self._sees_fades
                self.looks_different |= is_visible
                self._has_new_gains |= is_visible and stale is not Stale.VIEW

    def _refresh(self) -> None:
        if self.gains.is_stale or self._are_targets_stale:
            links, self._are_targets_stale = self.links, False
            self.gains.refresh(links.ends)
            set_budgets(
                *self.gains.direct(), links.budget_factor, links.admitted,
                links.budget_w, self._is_reported_late, links.radio, links.asked, *self.margins,
            )  # fmt: skip


@in_place_kernel
def _assign(
    new_band: Ints,
    new_sends_on: Ints,
    band: Ints,
    admitted: Mask,
    sends_on: Ints,
    is_sending: Mask,
    reassigned: Mask,
    arrived: Mask,
    power_w: Floats,
    sinr: Floats,
) -> None:
    for k in range(len(band)):
        band[k], admitted[k] = new_band[k], new_band[k] != OFF
        reassigned[k], arrived[k] = new_sends_on[k] != sends_on[k], False
        if reassigned[k]:
            sends_on[k], is_sending[k] = new_sends_on[k], new_sends_on[k] != OFF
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
