"""Watches a run, and enters what happens in its log."""

from collections import deque
from collections.abc import Callable, Container, Iterator
from functools import partial

import simpy

from admitsim.agenda import Agenda, Alarm, Turn, ticks
from admitsim.arrays import Floats
from admitsim.control.decision import Decision
from admitsim.control.transmitters import Transmitters
from admitsim.network.link import Link
from admitsim.network.network import Network
from admitsim.network.observer import Observer
from admitsim.power.iteration import Outcome
from admitsim.records.log import EventRow, RunLog, Stay
from admitsim.records.output import Output
from admitsim.records.probes import Probes
from admitsim.records.tables import Sample
from admitsim.records.transient import Transient
from admitsim.scenario import Scenario

_LONGEST_BACKLOG = 100  # entries


class Recorder(Observer):
    """An event only adds to a backlog, whose entries are made in the log many at a time.

    That is quicker than making each between two decisions, when the processor's caches hold none
    of the log's code. An entry must therefore refer to nothing that will change.

    Attributes:
        listeners: called after each decision, with each new row of ``events``.
    """

    def __init__(
        self,
        scenario: Scenario,
        agenda: Agenda,
        network: Network,
        transmitters: Transmitters,
        log: RunLog,
    ) -> None:
        self._log, self.output = log, Output(log.rows.schemas)
        self.probes = Probes()
        self.listeners: list[Callable[[EventRow], None]] = []
        self._agenda, self._links, self._transmitters = agenda, network.links, transmitters
        self._transient = Transient(scenario)
        # The latest decision, how many links it left present, and the total power that it needs.
        self._in_effect: tuple[Decision, int, float] | None = None
        self._backlog = deque[Callable[[], None]]()

    def serving_cells(self) -> list[str]:
        """The name of each present link's cell, or "", in the order of the network's rows."""
        return self._log.cells_of(self._links.mount) or [""] * len(self._links.ids)

    def listen(self, listener: Callable[[EventRow], None]) -> None:
        self._work_off_backlog()
        self.listeners.append(listener)
        if self._log.changes is None:
            self._log.changes = []

    def after_arrival(self, link: Link) -> None:
        self._backlog.append(partial(self._log.arrive, link))

    def before_departure(self, id: str, cause: str) -> None:
        meter = self._links.meter.item(self._links.index_of[id])
        self._backlog.append(partial(self._log.depart, self._agenda.env.now, id, cause, meter))

    def after_handover(self, id: str, from_cell: int, to_cell: int) -> None:
        now_s = self._agenda.env.now
        self._backlog.append(partial(self._log.hand_over, now_s, id, from_cell, to_cell))

    def enter(self, decision: Decision) -> None:
        if decision.joined or decision.dropped or decision.blocked or decision.switched:
            self._backlog.append(partial(self._log.enter, decision))
        self._transient.consider(decision)

    def conclude(self, decision: Decision) -> None:
        iteration = self._transmitters.iteration
        assert iteration is not None
        power_w = decision.least_power_w
        if power_w is None:
            power_w = iteration.resting_power_w()
        self._in_effect = decision, len(self._links.ids), power_w
        self._transient.follow(iteration)
        if self._log.changes is not None or len(self._backlog) >= _LONGEST_BACKLOG:
            self._work_off_backlog()
            if self._log.rows.is_due:
                self._log.rows.flush(self.output.write)
            if self._log.changes:
                self._tell_listeners()

    def close_decision(self, time_s: float, outcome: Outcome) -> None:
        if in_effect := self._in_effect:
            self._backlog.append(partial(self._log.decisions.close, *in_effect, time_s, outcome))
        self._in_effect = None

    def sampling(
        self, sample_s: float, inside: Callable[[Floats], Floats]
    ) -> Iterator[simpy.Event]:
        """``inside`` gives a copy of the positions, brought back across any wrapped edge."""
        links, rows, alarm = self._links, self._log.rows, Alarm(self._agenda.env)
        for time_s in ticks(sample_s, self._agenda.end_s):
            yield alarm.set(time_s, Turn.SAMPLE)
            if links.ids:
                self._transmitters.run(time_s)
                power_w, sinr = self._transmitters.read()
                ids, position_m = links.ids, inside(links.position_m)
                band, cell = links.band.copy(), self._log.cells_of(links.mount)
                rows.sample(Sample(time_s, ids, position_m, band, power_w, sinr, cell))
                if rows.is_due:
                    rows.flush(self.output.write)

    def probing(self, times_s: Iterator[float]) -> Iterator[simpy.Event]:
        for time_s in times_s:
            yield self._agenda.marker(time_s, Turn.SAMPLE)
            if iteration := self._transmitters.iteration:
                iteration.run(time_s)
                self.probes.add(iteration)

    def log_at(self, end_s: float, permanent: Container[str] = ()) -> RunLog:
        """The log as it would stand if the run ended now. The run itself is not disturbed."""
        self._work_off_backlog()
        log, meters = self._log.fork(), self._links.meter.copy()
        if self._in_effect and (iteration := self._transmitters.iteration):
            log.decisions.close(*self._in_effect, end_s, iteration.outcome_at(end_s, meters))
        for id, meter in zip(self._links.ids, meters, strict=True):
            stay = Stay.PERMANENT if id in permanent else Stay.UNFINISHED
            log.cut_short(end_s, id, meter.item(), stay)
        log.rows.of["slots"] = self._transient.rows()
        return log

    def _work_off_backlog(self) -> None:
        while self._backlog:
            self._backlog.popleft()()

    def _tell_listeners(self) -> None:
        changes, self._log.changes = self._log.changes or [], []
        for change in changes:
            for listener in self.listeners.copy():
                listener(change)
