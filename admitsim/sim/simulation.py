"""A run that can be stepped, read and changed from outside."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
import simpy
from numpy.typing import ArrayLike

from admitsim.agenda import Turn
from admitsim.arrays import Ints
from admitsim.compiled.threads import ThreadPool
from admitsim.control.policies.own import OwnPolicy, as_assignment
from admitsim.control.policies.policy import DecidedBy
from admitsim.control.snapshot import Snapshot, detached
from admitsim.errors import DecisionError, InputError, brief, refuse_unknown
from admitsim.jpac import Problem
from admitsim.jpac.options import whole
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.log import EventRow
from admitsim.records.result import Result
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.scenario.scenario import dotted_keys
from admitsim.sim.copying import copying
from admitsim.sim.dialogue import Dialogue
from admitsim.sim.engine import Engine
from admitsim.sim.journal import Journal
from admitsim.sim.parts import Parts
from admitsim.sim.replacement import Replacement
from admitsim.sim.state import State

EVENTS = ("arrive", "admit", "block", "switch", "handover", "drop", "depart")


class Simulation:
    """One run of a scenario, on its own clock or on a host's.

    Args:
        scenario: a built-in name, the path of a TOML file, or a ``Scenario``.
        env: your own SimPy environment, at time 0. Running it then runs the simulation.
        seed: in place of the scenario's.
        overrides: keys to change, by dotted name, such as ``{"links.target_db": 5}``.
        policy: your own: a function of a ``Snapshot``, or a class with a ``decide`` method.
        solver: your own: a function of a ``Problem``.
        path_loss: your own: a function of ``Paths`` that gives their losses in dB.
        power_rule: your own: a function of ``Radios``, or a class with a ``step`` method.
        mobility: your own: a function of a ``Walker`` that gives its waypoints.
        out: a run folder to write as the run goes, which keeps memory flat.
        overwrite: replace an earlier run in that folder.
        threads: how many share the work of a large network. No result depends on this.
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
        path_loss: OwnPathLoss | None = None,
        power_rule: OwnPowerRule | None = None,
        mobility: OwnMobility | None = None,
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
        threads: int = 1,
    ) -> None:
        if env is not None and env.now != 0:
            raise InputError(f"the environment is at time {env.now}: a run starts at 0")
        checked = as_scenario(scenario, overrides, seed)
        parts = Parts(policy, solver, path_loss, power_rule, mobility)
        self._is_external = parts.policy_type(checked).decided_by is DecidedBy.HOST
        if self._is_external and env is not None:
            raise InputError(
                "admission.policy = 'external' stops the clock at each decision, which it cannot "
                "do to your environment: pass a function as policy instead"
            )
        pool = ThreadPool(whole("threads", threads, 1, 1024))
        self._given, self._journal = (checked, parts, threads), Journal()
        if env is not None:
            self._journal.give_up("it runs on your own SimPy environment, with your processes")
        self._engine = Engine(checked, env or simpy.Environment(), parts, pool)
        self._engine.start(None if out is None else Path(out), overwrite)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._engine.close(error)

    @property
    def scenario(self) -> Scenario:
        """The scenario that is running, with any defaults that its files supply."""
        return self._engine.scenario

    @property
    def now_s(self) -> float:
        """The time in the run, in seconds."""
        return self._engine.now_s

    @property
    def notes(self) -> list[str]:
        """What was skipped or assumed in the inputs."""
        return self._engine.notes

    @cached_property
    def cell_rows(self) -> list[dict[str, Any]]:
        """The rows of ``Result.cells``, as plain data.

        :meta private:
        """
        return self._engine.layout.cell_rows()

    @property
    def has_stopped(self) -> bool:
        """Whether the run has failed, was abandoned, or has saved its folder."""
        return self._engine.ending is not None

    @property
    def next_event_s(self) -> float | None:
        """No admission changes before this time unless the host acts. None if none ever will."""
        engine = self._engine
        return (
            self.now_s
            if engine.network.awaits_decision and not engine.ending
            else engine.agenda.next_s
        )

    def advance(self, until_s: float) -> None:
        """Run the events before ``until_s``, or to the end of the run if that comes first."""
        self._refuse_if_external("advance")
        if (until_s := self._time_ahead(until_s)) > self.now_s:
            with self._journal.entering("advance", until_s=until_s):
                self._engine.run_until(self._engine.agenda.marker(until_s, Turn.START))

    def next_decision(self, until_s: float | None = None) -> Snapshot | None:
        """Under the policy ``external``, run to the next decision, and give what it must go by.

        The same decision is given again until it is answered. If none comes before ``until_s``, or
        before the end of the run, the clock stops there and this gives None. If ``until_s`` is
        now, the events of this very instant are run, as ``decide`` would run them.
        """
        end_s = self.scenario.duration_s if until_s is None else self._time_ahead(until_s)
        with self._journal.entering("next_decision", until_s=end_s):
            snapshot = self._dialogue.next_decision(end_s)
        return snapshot and detached(snapshot)

    def pending_decision(self) -> Snapshot:
        """What ``next_decision`` last gave, without running on. ``InputError`` if it is answered.

        :meta private:
        """
        return detached(self._dialogue.pending)

    def answer(self, admitted: Any) -> None:
        """Make the pending decision, with what a policy returns: flags, indices or bands.

        An answer that is malformed or unsupportable raises ``InputError``, and changes nothing.
        """
        snapshot = self._dialogue.pending
        if admitted is None:
            raise InputError("the answer is None: to admit nobody, give an empty list")
        try:
            band = as_assignment(f"at {self.now_s:g} s, policy 'external'", snapshot, admitted)
        except DecisionError as error:
            raise InputError(str(error)) from None
        with self._journal.entering("answer", admitted=band):
            self._dialogue.answer(band)

    def decide(self) -> State:
        """Run the events of this very instant, with the host's changes, and give the outcome."""
        with self._journal.entering("decide"):
            self._engine.run_until(self.decided())
        return self.state()

    def decided(self) -> simpy.Event:
        """What ``decide`` is to a SimPy process: yield it, and then read ``state()``."""
        self._refuse_if_external("decide")
        return self._engine.agenda.marker(self._engine.agenda.instant_s, Turn.DECIDED)

    def state(self) -> State:
        """Who is present and admitted now, at what power and SINR."""
        engine, links = self._engine, self._engine.network.links
        engine.catch_up()
        power_w, sinr = engine.transmitters.read()
        if self._is_external and self._dialogue.is_pending:
            sinr = links.sinr  # as the snapshot has them
        admitted = links.admitted
        in_outage = admitted & ~(sinr * engine.transmitters.tolerance >= links.radio["target"])
        order = self._arrival_order()
        ids, cells = list(links.index_of), engine.recorder.serving_cells()
        return State(
            self.now_s,
            ids,
            admitted[order],
            power_w[order],
            sinr[order],
            in_outage[order],
            links.band[order],
            [cells[index] for index in order.tolist()],
        )

    def problem(self) -> Problem:
        """The snapshot of the latest decision, with its links in the order of ``state()``."""
        network = self._engine.network
        if network.awaits_decision:
            raise InputError("a decision is pending: call decide(), or yield decided(), first")
        return network.problem().among(self._arrival_order())

    def add_link(self, id: str, **keys: Any) -> None:
        """A link arrives now. It takes the keys of a ``[[link]]``; class is ``class_name``."""
        with self._journal.entering("add_link", id=id, **keys):
            self._engine.host.add(id, keys)

    def remove_link(self, id: str) -> None:
        """A link departs now."""
        with self._journal.entering("remove_link", id=id):
            self._engine.host.remove(id)

    def move(
        self, id: str, *, tx_m: ArrayLike | None = None, rx_m: ArrayLike | None = None
    ) -> None:
        """Put one end of a link, or both, at a point. It stays there until it is moved again."""
        with self._journal.entering("move", id=id, tx_m=tx_m, rx_m=rx_m):
            self._engine.host.move(id, tx_m, rx_m)

    def set_gains(self, links: Sequence[str], gain: ArrayLike) -> None:
        """Linear gains among all the ``links``: ``gain[k, j]`` is from sender ``j`` to ``k``.

        One matrix holds on every band. A matrix for each has the shape (bands, links, links).
        """
        with self._journal.entering("set_gains", links=links, gain=gain):
            self._engine.host.set_gains(links, gain)

    def subscribe(self, callback: Callable[[EventRow], None]) -> None:
        """After each decision, call back with each new row of the ``events`` table."""
        self._engine.recorder.listen(callback)

    def wait_for(self, *events: str, link: str | None = None) -> simpy.Event:
        """A SimPy event for the next such change, such as ``"admit"``. Its value is the row."""
        refuse_unknown("event", events, EVENTS)
        happened = simpy.Event(self._engine.env)

        def check(change: EventRow) -> None:
            if change.event in (events or EVENTS) and link in (None, change.link):
                self._engine.recorder.listeners.remove(check)
                happened.succeed(change)

        self._engine.recorder.listen(check)
        return happened

    def fork(
        self,
        *,
        decision: OwnPolicy | None = None,
        policy: OwnPolicy | None = None,
        solver: OwnSolver | None = None,
        overrides: Mapping[str, Any] | None = None,
    ) -> "Simulation":
        """An independent copy as of now, which meets the same traffic and channel from here on.

        It is made by running the past again, so it costs what the run has cost so far. It has
        the records from time 0, but no subscribers and no ``out`` folder.

        Args:
            decision: makes the copy's next decision, as a policy of your own would.
            policy: your own, from now on.
            solver: your own, from now on.
            overrides: keys of ``[admission]`` from now on, as in ``{"admission.policy": "keep"}``.
        """
        if not isinstance(overrides or {}, Mapping):
            raise InputError(f"overrides = {brief(overrides)}: give a dictionary of dotted keys")
        replacement = Replacement(decision, policy, solver, dict(dotted_keys(overrides or {})))
        entries, (scenario, parts, threads) = self._journal.entries, self._given
        with copying(self._engine) as copier:
            twin = Simulation(scenario, threads=threads, **copier.own_copy(parts).given())
            for entry in entries:
                if isinstance(entry, Replacement):
                    twin._replace(copier.own_copy(entry))
                else:
                    entry.make_on(twin)
            copier.check(twin._engine)
        if replacement:
            twin._replace(replacement)
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> "Simulation":
        return self.fork()

    def forget_calls(self) -> None:
        """Keep no journal, in a run that will never be forked.

        :meta private:
        """
        self._journal.give_up("its host's calls were not kept")

    def result(self) -> Result:
        """The records so far. The run can go on, unless it has an ``out`` folder."""
        return self._engine.result()

    def abandon(self, error: BaseException | None = None) -> None:
        """End the run where it is: as ``interrupted``, or as ``failed`` with an ``error``."""
        if error is None:
            self._engine.end("interrupted", "it was abandoned")
        else:
            self._engine.fail(error)

    @cached_property
    def _dialogue(self) -> Dialogue:
        return Dialogue(self._engine)

    def _replace(self, replacement: Replacement) -> None:
        replacement.apply_to(self._engine)
        self._journal.add(replacement)

    def _refuse_if_external(self, method: str) -> None:
        if self._is_external:
            cause = "it would pass decisions by, so use next_decision and answer"
            raise InputError(f"{method} cannot be used with admission.policy = 'external': {cause}")

    def _time_ahead(self, until_s: float) -> float:
        earliest_s = min(self.now_s, self._engine.env.now)  # they differ by rounding at most
        if not isinstance(until_s, Real) or isinstance(until_s, bool) or not until_s >= earliest_s:
            raise InputError(
                f"until_s = {brief(until_s)}: it must be a time from {self.now_s!r} s on"
            )
        return float(min(until_s, self.scenario.duration_s))

    def _arrival_order(self) -> Ints:
        return np.array(list(self._engine.network.links.index_of.values()), np.int64)
