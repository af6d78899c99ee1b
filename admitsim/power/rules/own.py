"""The user's own power rule."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats, Ints, Mask, first_true
from admitsim.errors import DecisionError, InputError, brief
from admitsim.own import call, instance_of, method_of, name_of, real_numbers
from admitsim.power import slots
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import REST, Slots, begin_slot, end_slot
from admitsim.units import from_db

_NEVER_AT_REST = -math.inf  # no change is under this share of a power


@dataclass(eq=False)
class Radios:
    """What your ``power_rule`` is given at a slot: the A admitted links. Every array is (A,).

    The rule returns each link's next power in watts, which is then capped at its budget. The order
    of the links can change at a decision, so follow a link by its id.

    Attributes:
        power_w: what each link sends now.
        sinr: its linear SINR at these powers, on the gains that the signals meet.
        target: its linear SINR target, with no margin.
        budget_w: the most that it may send.
        links: the ids.
        entering: True for the links that the latest decision admitted, or switched to a new band.
        slot: the number of this slot. Slot ``n`` is at the time ``n × power.slot_s``.
        time_s: now.
        band: each link's band.
    """

    power_w: Floats
    sinr: Floats
    target: Floats
    budget_w: Floats
    links: tuple[str, ...]
    entering: Mask
    slot: int
    time_s: float
    band: Ints


class Stepper(Protocol):
    def step(self, radios: Radios) -> ArrayLike: ...


OwnPowerRule = Callable[[Radios], ArrayLike] | Stepper | type[Stepper]
"""A function of ``Radios``, or a class with a ``step`` method. Each run makes one instance.

It may also have ``start(radios)``, which gives the powers at each decision, and ``margin_db``.
"""


class OwnRule(Rule):
    can_look_ahead = False

    def __init__(self, rule: OwnPowerRule) -> None:
        self._name = f"power_rule {name_of(rule)!r}"
        instance = instance_of(self._name, rule)
        self._step = method_of(self._name, instance, "step")
        self._start = getattr(instance, "start", None)
        self._rest = REST if _is_plain_function(self._step) else _NEVER_AT_REST
        margin_db: Any = getattr(instance, "margin_db", 0.0)
        if not isinstance(margin_db, Real) or not 0 <= float(margin_db) <= 100:
            raise InputError(
                f"{self._name} has margin_db = {brief(margin_db)}: it must be from 0 to 100"
            )
        self._margin = from_db(float(margin_db))

    @property
    def margin(self) -> float:
        return self._margin

    def start(self, state: Slots) -> None:
        if self._start and len(state.indices):
            power_w = self._ask(self._start, state)
            state.senders["power_w"] = np.minimum(power_w, state.senders["budget_w"])
            slots.begin(*state.arrays)

    def run(self, state: Slots, until_s: float) -> None:
        while len(state.indices) and begin_slot(state.senders, state.clock, until_s):
            state.senders["wanted_w"] = self._ask(self._step, state)
            end_slot(*state.arrays, state.watched, self._rest)

    def _ask(self, method: Callable[[Radios], Any], state: Slots) -> Floats:
        senders, clock, links = state.senders, state.clock[0], state.links
        power_w, sinr = state.powers_and_sinrs()
        radios = Radios(
            power_w=power_w,
            sinr=sinr,
            target=senders["target"].copy(),
            budget_w=senders["budget_w"].copy(),
            links=tuple(links),
            entering=senders["is_entering"].copy(),
            slot=int(clock["slot"]),
            time_s=float(clock["metered_s"]),
            band=senders["band"].copy(),
        )
        who = f"at {radios.time_s:.9g} s, {self._name}"
        answer = call(who, method, radios)
        wanted_w = real_numbers(who, answer, state.indices.shape, "a power in watts for each link")
        if (wrong := first_true(~(wanted_w >= 0))) is not None:
            raise DecisionError(
                f"{who} gave link {links[wrong]!r} a power of {wanted_w[wrong]:g} W: "
                "it must be a number of at least 0"
            )
        return wanted_w


def _is_plain_function(step: Any) -> bool:
    """A method or a callable object can have memory, so a quiet slot says nothing of the next."""
    while isinstance(step, partial):
        step = step.func
    return inspect.isfunction(step)
