"""The parts of one run, put together from a scenario and set going on an environment."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import simpy

from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver, name_of
from admitsim.models.channel.measured import Measured
from admitsim.models.randomness import Randomness
from admitsim.models.sumo import Sumo
from admitsim.records.folder import RunFolder, versions
from admitsim.records.ledger import Change, Ledger
from admitsim.records.result import Result, load
from admitsim.records.tables import SCHEMAS
from admitsim.scenario import Scenario
from admitsim.scenario.inputs import input_hashes, read_inputs
from admitsim.sim import processes
from admitsim.sim.agenda import DEPART, START, Agenda
from admitsim.sim.channel import Channel
from admitsim.sim.controller import Controller, admission_margin
from admitsim.sim.demand import Demand, with_default_rate
from admitsim.sim.limits import check_size
from admitsim.sim.network import Network
from admitsim.sim.placement import Placement
from admitsim.sim.policies import OwnPolicy, make_policy

_DECISIONS_PER_FLUSH = 256


class Engine:
    """Building one reads and checks everything. Nothing is written or run until ``start``."""

    def __init__(
        self,
        scenario: Scenario,
        env: simpy.Environment,
        policy: OwnPolicy | None,
        solver: OwnSolver | None,
    ) -> None:
        inputs = read_inputs(scenario)
        self.scenario = scenario = with_default_rate(scenario, inputs)
        self.env, self.notes, randomness = env, inputs.notes, Randomness(scenario.seed)
        self.placement = Placement(scenario, inputs, randomness)
        self.demand = Demand(scenario, inputs, self.placement, randomness)
        check_size(scenario, self.demand.planned, self.notes)
        self.agenda = Agenda(env, scenario.duration_s)
        self.network = Network(Channel(scenario, inputs, randomness), admission_margin(scenario))
        classes = [each.name for each in scenario.classes]
        self.ledger = Ledger(scenario.warmup_s, scenario.record.ping_pong_s, classes)
        rule = make_policy(scenario, policy, solver, self.notes)
        self.controller = Controller(
            scenario, self.agenda, self.network, self.ledger, rule, self._after_decision
        )
        if scenario.record.optimum_every and not rule.must_fit:
            self.notes.append("admit-all has no regret to measure, so no optimum is recorded")
        self.listeners: list[Callable[[Change], None]] = []
        self.manifest: dict[str, Any] = {
            "versions": versions(),
            "scenario": scenario.in_effect(),
            "own": {k: name_of(v) for k, v in (("policy", policy), ("solver", solver)) if v},
            "coupled": False,
        }
        self.stopped: BaseException | None = None
        self._batches = {name: [schema.empty_table()] for name, schema in SCHEMAS.items()}
        self._folder: RunFolder | None = None
        self._sumo: Sumo | None = None
        self._unflushed = 0

    @property
    def now_s(self) -> float:
        return min(float(self.env.now), self.scenario.duration_s)

    def start(self, out: Path | None, overwrite: bool) -> None:
        scenario, controller, channel = self.scenario, self.controller, self.network.channel
        mobility = scenario.mobility
        self.manifest["inputs"] = input_hashes(scenario)
        running = [
            controller.control(),
            processes.arrivals(controller, self.placement, self.demand.requests()),
        ]
        if mobility.model == "sumo" and mobility.file:
            self._sumo = Sumo(Path(mobility.file))
            running.append(processes.vehicles(controller, self.placement, self.demand, self._sumo))
        if mobility.moves:
            running.append(processes.movement(controller, self.placement, mobility.update_s))
        if channel.fading and channel.fading.doppler_hz:
            running.append(
                processes.fading(controller, scenario.fading.update_s or mobility.update_s)
            )
        if isinstance(channel.loss, Measured):
            running.append(processes.measurements(controller, channel.loss))
        if scenario.record.sample_s:
            running.append(processes.sampling(controller, scenario.record.sample_s, self._keep))
        try:
            self._folder = RunFolder(out, overwrite, self.manifest) if out else None
        except BaseException:
            self.close()
            raise
        self.agenda.at(0.0, DEPART)  # what is due is not known until the processes have begun
        for process in running:
            self.env.process(process)
        self.agenda.marker(scenario.duration_s, START).callbacks.append(lambda _: self.close())

    def run_until(self, marker: simpy.Event) -> None:
        if self.stopped:
            raise InputError(f"this simulation has stopped: {self.stopped or 'it was interrupted'}")
        step = self.env.step
        with self._patient_interrupt() as pressed:
            try:
                while marker.callbacks is not None and not pressed:
                    step()
            except BaseException as error:
                self.stopped = error
                self.close()
                raise
        if pressed:
            raise KeyboardInterrupt

    def result(self, status: str | None = None) -> Result:
        end_s = self.now_s
        if status is None and self.stopped:
            status = "interrupted" if isinstance(self.stopped, KeyboardInterrupt) else "failed"
        elif status is None and self.controller.deciding:  # it raised into a host's own run()
            status = "failed"
        status = status or ("complete" if end_s == self.scenario.duration_s else "partial")
        books = self.controller.books_at(end_s)
        notes = self.notes.copy()
        if status == "failed" and self.stopped:
            notes.append(f"stopped by: {self.stopped}")
        manifest = {
            "status": status,
            "end_s": end_s,
            "summary": books.summary(end_s),
            "notes": notes,
        }
        manifest |= self.manifest
        if self._folder:
            self.close()
            books.rows.flush(self._folder.write, everything=True)
            self._folder.finish(manifest)
            self.stopped, self.agenda.end_s = InputError("its folder has been saved"), end_s
            return load(self._folder.path)
        batches = {name: kept.copy() for name, kept in self._batches.items()}
        books.rows.flush(lambda name, batch: batches[name].append(batch), everything=True)
        return Result(manifest, {name: pa.concat_tables(kept) for name, kept in batches.items()})

    def close(self) -> None:
        if self._sumo:
            self._sumo.close()

    def listen(self, listener: Callable[[Change], None]) -> None:
        self.listeners.append(listener)
        if self.ledger.changes is None:
            self.ledger.changes = []

    def _keep(self, name: str, batch: pa.Table) -> None:
        if self._folder:
            if not self.stopped:  # a host's environment can run on after the folder is saved
                self._folder.write(name, batch)
        else:
            self._batches[name].append(batch)

    def _after_decision(self) -> None:
        self._unflushed += 1
        if self._unflushed == _DECISIONS_PER_FLUSH:
            self._unflushed = 0
            self.ledger.rows.flush(self._keep)
        if changes := self.ledger.changes:
            self.ledger.changes = []
            for change in changes:
                for listener in self.listeners.copy():
                    listener(change)

    @contextmanager
    def _patient_interrupt(self) -> Iterator[list[bool]]:
        """Hold Ctrl-C until the books are whole, unless a search is running or it comes twice."""
        pressed: list[bool] = []

        def handle(number: int, frame: object) -> None:
            if pressed or self.controller.deciding:
                raise KeyboardInterrupt
            pressed.append(True)

        is_ours = threading.current_thread() is threading.main_thread()
        if is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, handle)
            try:
                yield pressed
            finally:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        else:
            yield pressed
