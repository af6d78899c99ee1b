"""The links that are present and their gains, and the one way in which they change."""

from collections import defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np
import simpy

from admitsim.agenda import Signal, Turn
from admitsim.arrays import OFF, Floats, Ints, Mask, Records
from admitsim.compiled import light_kernel
from admitsim.jpac import Problem
from admitsim.jpac.normalised import closeness_to, normalise
from admitsim.mobility.path import glide
from admitsim.network.changes import Arrival, Change, Departure, Movement, Relocation
from admitsim.network.dense import DenseGains
from admitsim.network.gains import Channel, Gains, Stale
from admitsim.network.link import End, Link
from admitsim.network.links import Links


class Network:
    """The world calls ``apply``, and the controller waits for ``changed`` and calls ``assign``.

    Attributes:
        margin: the factor on the targets that an admitted set must be able to meet.
        channel_changed: whether the gains have changed since the last decision.
        looks_different: whether anything has since then that the controller can see.
        departed: the ids of the links that have left since then.
        released: those of them that were on the air.
        before_change: called before the first change that follows a decision.
        after_arrival: called with each link that has arrived.
        before_departure: called with the id of each link that is about to leave, and the cause.
    """

    def __init__(self, env: simpy.Environment, channel: Channel, margin: float) -> None:
        self.links = Links()
        self.gains: Gains = DenseGains(channel)
        self.channel_changed = self.looks_different = False
        self.departed: list[str] = []
        self.released: list[str] = []
        self.before_change: list[Callable[[], None]] = []
        self.after_arrival: list[Callable[[Link], None]] = []
        self.before_departure: list[Callable[[str, str], None]] = []
        self.bands, self.margin = channel.bands, margin
        self._held_to: dict[str, tuple[int, ...]] = {}  # the bands of links that may not use all
        self._sees_fades = channel.sees_fades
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
        else:
            self._outdate(change.stale)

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
        if self.channel_changed or self.released:  # nothing else reaches an admitted receiver
            links, places = self.links, self.on_air()
            gain, rows = self.gains.among(places, links.band)
            _measure_sinr(gain, rows, places, links.radio, links.power_w, links.sinr)

    def on_air(self) -> Ints:
        """The places of the admitted links."""
        return self.links.admitted.nonzero()[0]

    def assign(self, band: Ints) -> None:
        """Put a decision into effect. A link whose band changes falls silent until it restarts."""
        links = self.links
        _assign(
            band,
            links.band,
            links.admitted,
            links.reassigned,
            links.arrived,
            links.power_w,
            links.sinr,
        )
        if self.released:
            links.vacated.fill(0)
        self.channel_changed = self.looks_different = False
        self.departed, self.released = [], []
        self._changed = Signal(self._env)

    def dismiss(self, id: str, cause: str) -> None:
        """Remove a link as part of the decision that refused it, which calls for no other."""
        for notify in self.before_departure:
            notify(id, cause)
        self.gains.remove(self.links.place_of[id])
        self.links.remove(id)
        self.departed.append(id)
        self._held_to.pop(id, None)

    def _allowed(self) -> Mask:
        """(K, bands): whether each link may use each band."""
        allowed = np.ones((len(self.links), self.bands), np.bool_)
        by_bands = defaultdict[tuple[int, ...], list[int]](list)
        for id, bands in self._held_to.items():
            by_bands[bands].append(self.links.place_of[id])
        for bands, places in by_bands.items():
            allowed[places] = [band in bands for band in range(self.bands)]
        return allowed

    def _disturb(self) -> None:
        if not self._changed.triggered:
            for notify in self.before_change:
                notify()
            self._changed.fire(self._env.now, Turn.DECIDE)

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
        if (place := links.place_of.get(id)) is None:
            return
        self._disturb()
        self.looks_different = True
        if links.admitted[place]:
            gain, radio, conflicts = self.problem().by_band[links.band[place]]
            closeness = closeness_to(gain, radio, conflicts, place)
            np.maximum(links.vacated, closeness, out=links.vacated)
            self.released.append(id)
        self.dismiss(id, cause)

    def _move(self, time_s: float) -> None:
        links = self.links
        moved, is_turning = glide(links.leg, links.position_m, time_s)
        if is_turning:
            places, sides = (links.leg["until_s"] <= time_s).nonzero()
            for place, side in zip(places.tolist(), sides.tolist(), strict=True):
                links.leg[place, side] = links.link[place].ends[side].leg_at(time_s)
            moved_on, _ = glide(links.leg, links.position_m, time_s)
            moved = moved or moved_on
        if moved:
            self._outdate(Stale.EVERYTHING)

    def _relocate(self, id: str, side: int, end: End) -> None:
        links, place = self.links, self.links.place_of[id]
        if self._uses_positions:
            is_there = links.node[place, side] == end.key and end.point == tuple(
                links.position_m[place, side]
            )
            self._outdate(Stale.NOTHING if is_there else Stale.EVERYTHING)
        links.position_m[place, side], links.leg[place, side] = end.point, end.leg_at(self._env.now)
        links.node[place, side], links.place_in_file[place, side] = end.key, end.index

    def _outdate(self, stale: Stale) -> None:
        if len(self.links):
            self._disturb()
            self.channel_changed = True
            if stale is not Stale.NOTHING:
                self.gains.outdate(stale)
                self.looks_different |= stale is Stale.EVERYTHING or self._sees_fades

    def _refresh(self) -> None:
        if self.gains.is_stale:
            links = self.links
            self.gains.refresh(links.ends)
            mean, seen = self.gains.direct()
            _set_budgets(mean, seen, links.budget_factor, self.margin, links.radio, links.asked)


@light_kernel
def _assign(
    decided: Ints,
    band: Ints,
    admitted: Mask,
    reassigned: Mask,
    arrived: Mask,
    power_w: Floats,
    sinr: Floats,
) -> None:
    for k in range(len(band)):
        reassigned[k], arrived[k] = decided[k] != band[k], False
        if reassigned[k]:
            band[k], admitted[k] = decided[k], decided[k] != OFF
            power_w[k] = sinr[k] = 0


@light_kernel
def _set_budgets(
    mean: Floats, seen: Floats, factor: Floats, margin: float, radio: Records, asked: Records
) -> None:
    """The paper's rule is ``factor × target × noise / gain``, on the direct gain without fading.

    Where bands differ, it is the gain of the link's best. A link with no gain cannot be served, so
    any budget will do for it.
    """
    for k in range(len(radio)):
        link = radio[k]
        if factor[k]:
            best = 0.0
            for band in range(len(mean)):
                best = max(best, mean[band, k])
            direct = best if best > 1e-150 else 1.0
            link["budget_w"] = factor[k] * link["target"] * link["noise_w"] / direct
        asked[k]["noise_w"], asked[k]["budget_w"] = link["noise_w"], link["budget_w"]
        asked[k]["target"] = link["target"] * margin
    normalise(seen, radio)
    normalise(seen, asked)


@light_kernel
def _measure_sinr(
    gain: Floats, rows: Ints, places: Ints, radio: Records, power_w: Floats, sinr: Floats
) -> None:
    """``gain`` and ``rows`` are those of ``Gains.among``."""
    for i in range(len(places)):
        heard_w = radio[places[i]]["noise_w"]
        for j in range(len(places)):
            if j != i:
                heard_w += gain[rows[i], np.uint64(rows[j])] * power_w[places[j]]
        sinr[places[i]] = gain[rows[i], rows[i]] * power_w[places[i]] / heard_w
