"""The links that are present, as columns of arrays that are updated in place."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from admitsim.arrays import Floats
from admitsim.compiled import kernel
from admitsim.jpac.neighbourhood import closeness_to
from admitsim.jpac.problem import (
    BUDGET,
    NOISE,
    RADIO_ROWS,
    TARGET,
    Recall,
    keep_apart,
    normalise,
    view,
)
from admitsim.models.link import END_ROWS, RX_KEY, TX_INDEX, TX_KEY, End, Link
from admitsim.models.mobility.path import LEG_ROWS, Leg, glide, standing
from admitsim.power.slots import METER_ROWS
from admitsim.records.ledger import Account
from admitsim.sim.channel import Channel
from admitsim.sim.policies.snapshot import Snapshot

_BLOCKS = np.cumsum([RADIO_ROWS, RADIO_ROWS, END_ROWS, 2 * LEG_ROWS, METER_ROWS])
_UNMETERED = (0.0,) * METER_ROWS


@dataclass(slots=True, eq=False)
class Member:
    """A link while it is present. ``place`` is its column, and −1 once it has left."""

    link: Link
    account: Account
    number: int  # in order of arrival
    place: int


class Network:
    """Links fill the first ``size`` columns. When one leaves, the last takes its place.

    Attributes:
        mean_gain: the gains without fast fading.
        gain: the gains that the signals meet.
        seen_gain: the gains that the controller decides on.
        radio: noise, targets and budgets, normalised by the gains seen.
        asked: the same with the targets that admission must meet, which may be higher.
    """

    def __init__(self, channel: Channel, margin: float) -> None:
        self.channel, self._margin = channel, margin
        self.size = 0
        self.members: list[Member] = []
        self.ids: list[str] = []
        self.by_id: dict[str, Member] = {}
        self.channel_changed = False
        self._recall = Recall(self.ids)
        self._classes: list[str] = []
        self._settled = self._faded = 0  # the links before these have their gains in place
        self._changes, self._numbers = 0, itertools.count()
        self._state, self._flags = np.zeros((_BLOCKS[-1] + 3, 0)), np.zeros((3, 0), np.bool_)
        self._gains = [np.zeros((0, 0))] * (1 + bool(channel.fading) + channel.keeps_nodes_apart)
        self._grow(64)

    def add(self, link: Link, account: Account) -> Member:
        place, asks, tx, rx = self.size, link.profile, link.tx, link.rx
        if place == len(self.admitted):
            self._grow(place // 2)
        self._state[:, place] = (
            asks.noise_w, asks.target, asks.budget_w, 0.0, 0.0,
            asks.noise_w, asks.target * self._margin, asks.budget_w, 0.0, 0.0,
            tx.x, tx.y, rx.x, rx.y, tx.key, rx.key, tx.index, rx.index,
            *_leg(tx, link.arrive_s), *_leg(rx, link.arrive_s), *_UNMETERED,
            0.0 if asks.budget_w else asks.budget_factor, asks.weight, 0.0,
        )  # fmt: skip
        self.admitted[place], self.arrived[place], self._protected[place] = (
            False,
            True,
            asks.protected,
        )
        if self.channel.loss is None:  # unknown until the host says
            self.mean_gain[place] = self.mean_gain[:, place] = 0
        member = self.by_id[link.id] = Member(link, account, next(self._numbers), place)
        self.members.append(member)
        self.ids.append(link.id)
        self._classes.append(asks.class_name)
        self.size += 1
        self._changes += 1
        return member

    def remove(self, member: Member) -> None:
        place, last = member.place, self.size - 1
        if self.admitted[place] and place < self._faded:
            stirred = self._disturbance[: self._faded]
            np.maximum(
                stirred, closeness_to(self.seen_gain, self.asked, len(stirred), place), out=stirred
            )
            self._changes += 1
        self._state[:, place], self._flags[:, place] = self._state[:, last], self._flags[:, last]
        for gain in self._gains:
            gain[place, : last + 1] = gain[last, : last + 1]
            gain[:last, place] = gain[:last, last]
        self.members[last].place, member.place = place, -1
        lists: tuple[list[Any], ...] = (self.members, self.ids, self._classes)
        for column in lists:
            column[place] = column[last]
            column.pop()
        del self.by_id[member.link.id]
        self.size = last
        self._settled = min(self._settled, last if last < self._settled else place)
        self._faded = min(self._faded, last if last < self._faded else place)

    def move_to(self, time_s: float) -> bool:
        """Move every end along its path. Returns whether any moved."""
        count, moved = glide(self._legs, self.ends, self.size, time_s, self._turning)
        if count:
            for code in self._turning[:count].tolist():
                place, side = divmod(code, 2)
                link = self.members[place].link
                self._set_leg(place, side, _leg(link.rx if side else link.tx, time_s))
            moved |= glide(self._legs, self.ends, self.size, time_s, self._turning)[1]
        return moved

    def put(self, member: Member, side: int, end: End) -> None:
        """Make a standing ``end`` the link's transmitter (side 0) or its receiver (1)."""
        self._set_leg(member.place, side, standing(end.x, end.y))
        rows = [2 * side, 2 * side + 1, TX_KEY + side, TX_INDEX + side]
        self.ends[rows, member.place] = end.x, end.y, end.key, end.index

    def outdate(self, *, only_fades: bool = False) -> None:
        """Note that the channel has changed for everyone."""
        self.channel_changed, self._faded, self._recall.survivors = True, 0, None
        if not only_fades:
            self._settled = 0

    def snapshot(self, time_s: float) -> Snapshot:
        """Bring the gains up to date, and show the network without copying it."""
        size = self.size
        if (start := min(self._settled, self._faded)) < size:
            self.channel.update(self.mean_gain, self.gain, self.ends, self._settled, start, size)
            seen = self.gain if self.channel.sees_fades else self.mean_gain
            _set_budgets(self.mean_gain, seen, self._factor, self.radio, self.asked, start, size)
            if self.channel.keeps_nodes_apart:
                self._separate_sharers(seen)
            self._settled = self._faded = size
        return Snapshot(
            time_s,
            view(self.seen_gain, self.asked, size, self._recall),
            self.ids,
            self._classes,
            self.admitted[:size],
            self.arrived[:size],
            self._weight[:size],
            self._protected[:size],
            self.channel_changed,
            self._changes,
            self._disturbance[:size],
        )

    def mark_decided(self) -> None:
        if self._changes:
            self.arrived.fill(False)
            self._disturbance.fill(0)
        self.channel_changed, self._changes = False, 0

    def _separate_sharers(self, seen: Floats) -> None:
        size = self.size
        tx, rx = self.ends[TX_KEY, :size], self.ends[RX_KEY, :size]
        shared = (tx[:, None] == tx) | (rx[:, None] == rx) | (tx[:, None] == rx)
        np.fill_diagonal(shared, False)
        self.seen_gain[:size, :size] = seen[:size, :size]
        keep_apart(self.seen_gain, self.asked, shared)

    def _set_leg(self, place: int, side: int, leg: Leg) -> None:
        self._legs[side * LEG_ROWS : (side + 1) * LEG_ROWS, place] = leg

    def _grow(self, more: int) -> None:
        self._state = np.pad(self._state, ((0, 0), (0, more)))
        self._flags = np.pad(self._flags, ((0, 0), (0, more)))
        self._gains = [np.pad(gain, (0, more)) for gain in self._gains]
        self._turning = np.empty(2 * len(self._gains[0]), np.int64)
        self.radio, self.asked, self.ends, self._legs, self.meters, rest = np.split(
            self._state, _BLOCKS
        )
        self._factor, self._weight, self._disturbance = rest
        self.admitted, self.arrived, self._protected = self._flags
        self.mean_gain, self.gain = self._gains[0], self._gains[bool(self.channel.fading)]
        self.seen_gain = self.gain if self.channel.sees_fades else self.mean_gain
        if self.channel.keeps_nodes_apart:
            self.seen_gain = self._gains[-1]


def _leg(end: End, time_s: float) -> Leg:
    return end.path.leg_at(time_s) if end.path else standing(end.x, end.y)


@kernel
def _set_budgets(
    mean: Floats, seen: Floats, factor: Floats, radio: Floats, asked: Floats, start: int, size: int
) -> None:
    """The paper's rule, from the direct gain without fading. With no gain, any budget will do."""
    for k in range(start, size):
        if factor[k]:
            direct = mean[k, k] if mean[k, k] > 1e-150 else 1.0
            radio[BUDGET, k] = asked[BUDGET, k] = (
                factor[k] * radio[TARGET, k] * radio[NOISE, k] / direct
            )
    normalise(seen, radio, size)
    normalise(seen, asked, size)
