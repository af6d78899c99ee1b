"""A run that can be stepped, read and changed from outside."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
import simpy
from numpy.typing import ArrayLike

from admitsim.arrays import Floats, Ints, Mask
from admitsim.errors import InputError, brief, unknown
from admitsim.jpac import Problem
from admitsim.jpac.problem import TARGET, subproblem, view
from admitsim.jpac.solvers import OwnSolver
from admitsim.records.ledger import Change
from admitsim.records.result import Result
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.sim.agenda import DECIDED, START
from admitsim.sim.engine import Engine
from admitsim.sim.host import Host
from admitsim.sim.policies import OwnPolicy

EVENTS = ("arrive", "admit", "block", "drop", "depart")


@dataclass(frozen=True, eq=False)
class State:
    """The links present at one time, in order of arrival, as the power iteration has them.

    ``sinr`` is linear. It and the power are 0 for a link that is not admitted.
    """

    time_s: float
    links: list[str]
    admitted: Mask
    power_w: Floats
    sinr: Floats
    in_outage: Mask

    def is_served(self, link: str) -> bool:
        """Whether a link is present, admitted and out of outage."""
        place = self.links.index(link) if link in self.links else None
        return place is not None and bool(self.admitted[place] and not self.in_outage[place])


class Simulation:
    """One run of a scenario, on its own clock or on a host's.

    Args:
        scenario: a built-in name, the path of a TOML file, or a ``Scenario``.
        env: your own SimPy environment, at time 0. Running it then runs the simulation.
        seed: in place of the scenario's.
        overrides: keys to change, by dotted name, such as ``{"links.target_db": 5}``.
        policy: your own: a function of a ``Snapshot``, or a class with a ``decide`` method.
        solver: your own: a function of a ``Problem``.
        out: a run folder to write as the run goes, which keeps memory flat.
        overwrite: replace an earlier run in that folder.
    """

    def __init__(
        self,
        scenario: Source,
        env: simpy.Environment | None = None,
        *,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        policy: OwnPolicy | None = None,
        solver: OwnSolver | None = None,
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
    ) -> None:
        if env is not None and env.now != 0:
            raise InputError(f"the environment is at time {env.now}: a run starts at 0")
        checked = as_scenario(scenario, overrides, seed)
        self._engine = Engine(checked, env or simpy.Environment(), policy, solver)
        self._engine.start(None if out is None else Path(out), overwrite)
        self._host = Host(self._engine)
        self._writes_folder = out is not None
        self._saved: Result | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *problem: object) -> None:
        self._engine.close()

    @property
    def scenario(self) -> Scenario:
        return self._engine.scenario

    @property
    def now_s(self) -> float:
        return self._engine.now_s

    @property
    def next_event_s(self) -> float | None:
        """No admission changes before this time unless the host acts. None if none ever will."""
        engine = self._engine
        return self.now_s if engine.controller.is_awake else engine.agenda.next_s

    def advance(self, until_s: float) -> None:
        """Run the events before ``until_s``, or to the end of the run if that comes first."""
        if not isinstance(until_s, Real) or isinstance(until_s, bool) or not until_s >= self.now_s:
            raise InputError(
                f"until_s = {brief(until_s)}: it must be a time from {self.now_s!r} s on"
            )
        until_s = float(min(until_s, self.scenario.duration_s))
        if until_s > self.now_s:
            self._engine.run_until(self._engine.agenda.marker(until_s, START))

    def decide(self) -> State:
        """Run the events of this very instant, with the host's changes, and give the outcome."""
        self._engine.run_until(self.decided())
        return self.state()

    def decided(self) -> simpy.Event:
        """What ``decide`` is to a SimPy process: yield it, and then read ``state()``."""
        return self._engine.agenda.marker(self._engine.env.now, DECIDED)

    def state(self) -> State:
        """Who is present and admitted now, at what power and SINR."""
        network = self._engine.network
        controller = self._engine.controller
        size = self._engine.network.size
        power_w, sinr = np.empty((2, size))
        controller.read_power(self.now_s, power_w, sinr)
        admitted = network.admitted[:size]
        in_outage = admitted & ~(sinr * controller.tolerance >= network.radio[TARGET, :size])
        order = self._arrival_order()
        links = [network.ids[place] for place in order]
        return State(
            self.now_s, links, admitted[order], power_w[order], sinr[order], in_outage[order]
        )

    def problem(self) -> Problem:
        """The snapshot of the latest decision, with its links in the order of ``state()``."""
        network = self._engine.network
        if self._engine.controller.is_awake:
            raise InputError("a decision is pending: call decide(), or yield decided(), first")
        return subproblem(
            view(network.seen_gain, network.asked, network.size), self._arrival_order()
        )

    def add_link(self, id: str, **keys: Any) -> None:
        """A link arrives now. It takes the keys of a ``[[link]]``; class is ``class_name``."""
        self._host.add(id, keys)

    def remove_link(self, id: str) -> None:
        self._host.remove(id)

    def move(
        self, id: str, *, tx_m: ArrayLike | None = None, rx_m: ArrayLike | None = None
    ) -> None:
        """Put one end of a link, or both, at a point. It stays there until it is moved again."""
        self._host.move(id, tx_m, rx_m)

    def set_gains(self, links: Sequence[str], gain: ArrayLike) -> None:
        """Linear gains among all the ``links``: ``gain[k, j]`` is from sender ``j`` to ``k``."""
        self._host.set_gains(links, gain)

    def subscribe(self, callback: Callable[[Change], None]) -> None:
        """After each decision, call back with each new row of the ``events`` table."""
        self._engine.listen(callback)

    def wait_for(self, *events: str, link: str | None = None) -> simpy.Event:
        """A SimPy event for the next such change, such as ``"admit"``. Its value is the row."""
        for event in set(events) - set(EVENTS):
            raise InputError(unknown("event", event, EVENTS))
        happened = simpy.Event(self._engine.env)

        def check(change: Change) -> None:
            if change.event in (events or EVENTS) and link in (None, change.link):
                self._engine.listeners.remove(check)
                happened.succeed(change)

        self._engine.listen(check)
        return happened

    def result(self) -> Result:
        """The records so far. The run can go on, unless it has an ``out`` folder."""
        return conclude(self, None)

    def _arrival_order(self) -> Ints:
        members = self._engine.network.members
        order = sorted(range(len(members)), key=lambda place: members[place].number)
        return np.array(order, np.int64)


def conclude(simulation: Simulation, status: str | None) -> Result:
    """The result, under a status that the caller knows better than the simulation does."""
    if simulation._saved:
        return simulation._saved
    result = simulation._engine.result(status)
    if simulation._writes_folder:
        simulation._saved = result
    return result


def has_stopped(simulation: Simulation) -> bool:
    return simulation._engine.stopped is not None


def notes_of(simulation: Simulation) -> list[str]:
    """What was skipped or assumed in the inputs."""
    return simulation._engine.notes
