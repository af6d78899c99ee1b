"""What happens to each link of a run, as rows and totals."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from admitsim.arrays import NO_CELL, OFF, Records
from admitsim.control.decision import Decision
from admitsim.network.link import Link
from admitsim.power.meter import MeterReading
from admitsim.records.decisions import DecisionLog
from admitsim.records.statistics import (
    STARVED_UNDER,
    ClassTotals,
    Summariser,
    Summary,
    after_warmup_s,
    summarise_regret,
)
from admitsim.records.survival import Ended
from admitsim.records.tables import Rows, schemas_for
from admitsim.scenario import Scenario
from admitsim.scenario.settling import holding_beyond


class _Event(NamedTuple):
    time_s: float
    link: str
    event: str
    cause: str


class EventRow(_Event):
    """A row of the ``events`` table. It unpacks as the first four; the others go only by name."""

    band: int = OFF
    from_cell: str = ""
    to_cell: str = ""


class Stay(Enum):
    """How a link's stay stands when its history is closed."""

    OVER = auto()
    UNFINISHED = auto()
    PERMANENT = auto()  # it was never to depart, so the run counts as all of it


@dataclass(slots=True)
class LinkHistory:
    """One link's history so far."""

    link: str
    class_name: str
    arrive_s: float
    nodes: tuple[str, str]
    cell: str  # at its arrival
    length_m: float
    rate_bps: float
    is_measured: bool  # it arrived after the warm-up
    admitted_s: float | None = None  # when its present service began
    dropped_s: float = -math.inf
    served_s: float = 0.0
    measured_served_s: float = 0.0
    admissions: int = 0
    drops: int = 0
    switches: int = 0
    handovers: int = 0  # while on the air
    handed_over_s: float = -math.inf
    last_cell: int = NO_CELL  # the one that it then left
    was_blocked: bool = False


class RunLog:
    def __init__(self, scenario: Scenario, cells: list[str], *, has_regret: bool) -> None:
        """``cells`` has their names."""
        self.rows = Rows(
            schemas_for(
                scenario.spectrum.bands, has_cells=bool(cells), has_handover=scenario.sites.handover
            )
        )
        self._cell_names = [*cells, ""]  # the last is for ``NO_CELL``
        self.changes: list[EventRow] | None = None  # gathered only while someone listens
        self.has_arrivals = False
        self._warmup_s, self._ping_pong_s = scenario.warmup_s, scenario.record.ping_pong_s
        self._scenario, self._has_regret = scenario, has_regret
        self._histories: dict[str, LinkHistory] = {}
        self.decisions = DecisionLog(self.rows, scenario.warmup_s)
        self._classes = defaultdict(
            ClassTotals, {each.name: ClassTotals() for each in scenario.classes}
        )

    def fork(self) -> RunLog:
        """A copy that can be closed while this one goes on."""
        twin = copy.copy(self)
        twin.rows, twin.changes = self.rows.copy(), None
        twin._histories = {id: copy.copy(history) for id, history in self._histories.items()}
        twin.decisions = self.decisions.fork(twin.rows)
        twin._classes = copy.deepcopy(self._classes)
        return twin

    def summary(self, end_s: float) -> tuple[Summary, list[str]]:
        """The summary, and those of its keys that the run is too short to estimate."""
        measured_s = after_warmup_s(0.0, end_s, self._warmup_s)
        unseen = partial(holding_beyond, self._scenario, measured_s)
        has_rates = self._scenario.spectrum.bandwidth_hz is not None
        summariser = Summariser(measured_s, unseen, has_rates=has_rates)
        summary = summariser.overall(self.decisions.totals, self._classes.values())
        if self._has_regret:
            summary |= summarise_regret(self.decisions.regret)
        if self._scenario.classes:
            for name, totals in self._classes.items():
                summary |= summariser.of_links(totals, name)
        return summary, summariser.too_short_for

    def arrive(self, link: Link) -> None:
        self.has_arrivals = True
        self._note(link.arrive_s, link.id, "arrive", "")
        self._histories[link.id] = LinkHistory(
            link=link.id,
            class_name=link.profile.class_name,
            arrive_s=link.arrive_s,
            nodes=(link.tx.node, link.rx.node),
            cell=self._cell_names[link.cell],
            length_m=link.length_m,
            rate_bps=link.profile.rate_bps,
            is_measured=link.arrive_s >= self._warmup_s and not link.was_there,
        )

    def cells_of(self, mount: Records) -> list[str] | None:
        """The serving cell of each link, from its (K, 2) antennas. None in a run with no sites."""
        if len(self._cell_names) == 1:
            return None
        return [self._cell_names[cell] for cell in mount["cell"].max(axis=1).tolist()]

    def hand_over(self, time_s: float, link: str, from_cell: int, to_cell: int) -> None:
        history, names = self._histories[link], self._cell_names
        cause = self._scenario.sites.association
        self._note(time_s, link, "handover", cause, OFF, names[from_cell], names[to_cell])
        if history.admitted_s is not None:
            history.handovers += 1
            self.decisions.handovers += 1
            if time_s >= self._warmup_s:
                totals, return_s = (
                    self._classes[history.class_name],
                    self._scenario.record.handover_return_s,
                )
                totals.handovers += 1
                is_soon = round(time_s - history.handed_over_s, 9) <= return_s
                totals.handover_ping_pongs += is_soon and to_cell == history.last_cell
        history.handed_over_s, history.last_cell = time_s, from_cell

    def enter(self, decision: Decision) -> None:
        for link, cause in decision.dropped:
            self._drop(decision.time_s, self._histories[link], cause)
        for link, band, cause in decision.switched:
            self._switch(decision.time_s, self._histories[link], band, cause)
        for link, band in decision.joined:
            self._admit(decision.time_s, self._histories[link], band)
        for link, cause in decision.blocked:
            self._block(decision.time_s, self._histories[link], cause)

    def depart(self, time_s: float, link: str, cause: str, meter: Sequence[Any]) -> None:
        """``meter`` has the fields of a ``MeterReading``."""
        self._note(time_s, link, "depart", cause)
        self._close_history(time_s, self._histories.pop(link), MeterReading(*meter), Stay.OVER)

    def cut_short(self, end_s: float, link: str, meter: Sequence[Any], stay: Stay) -> None:
        """Close the history of a link that is still present when the run ends."""
        self._close_history(end_s, self._histories.pop(link), MeterReading(*meter), stay)

    def _admit(self, time_s: float, history: LinkHistory, band: int) -> None:
        is_first = history.admissions == 0
        if not is_first:
            cause = "again"
        else:
            has_waited = history.was_blocked and time_s > history.arrive_s
            cause = "after-wait" if has_waited else "at-arrival"
        self._note(time_s, history.link, "admit", cause, band)
        history.admitted_s = time_s
        history.admissions += 1
        if self._counts(time_s, history):
            totals = self._classes[history.class_name]
            totals.admissions += 1
            if is_first and history.is_measured:
                totals.until_served.add(time_s - history.arrive_s, Ended.BY_THE_EVENT)
            is_soon = not is_first and round(time_s - history.dropped_s, 9) <= self._ping_pong_s
            if is_soon and history.dropped_s >= self._warmup_s:
                totals.ping_pongs += 1

    def _switch(self, time_s: float, history: LinkHistory, band: int, cause: str) -> None:
        self._note(time_s, history.link, "switch", cause, band)
        history.switches += 1
        if time_s >= self._warmup_s:
            self._classes[history.class_name].switches += 1

    def _block(self, time_s: float, history: LinkHistory, cause: str) -> None:
        self._note(time_s, history.link, "block", cause)
        history.was_blocked = True
        if history.is_measured:
            self._classes[history.class_name].blocks += 1

    def _drop(self, time_s: float, history: LinkHistory, cause: str) -> None:
        self._note(time_s, history.link, "drop", cause)
        self._end_service(time_s, history, Ended.BY_THE_EVENT)
        history.dropped_s = time_s
        history.drops += 1
        if time_s >= self._warmup_s:
            totals = self._classes[history.class_name]
            if cause == "policy":
                totals.policy_drops += 1
            else:
                totals.channel_drops += 1
            totals.handover_drops += cause == "handover"
            totals.handover_failures += history.handed_over_s == time_s
            if history.drops == 1 and history.is_measured:
                totals.until_dropped.add(time_s - history.arrive_s, Ended.BY_THE_EVENT)

    def _close_history(
        self, time_s: float, history: LinkHistory, meter: MeterReading, stay: Stay
    ) -> None:
        is_cut_short = stay is not Stay.OVER
        self._end_service(time_s, history, Ended.NOT_YET if is_cut_short else Ended.BY_THE_EVENT)
        self.rows.of["links"].append((
            history.link, history.class_name, history.arrive_s, time_s, is_cut_short,
            history.served_s, meter.outage_s, meter.energy_j,
            history.admissions, history.drops, *history.nodes, history.length_m,
            history.switches, history.cell, history.handovers,
        ))  # fmt: skip
        totals = self._classes[history.class_name]
        if history.is_measured:
            totals.arrivals += 1
            if is_cut_short:
                totals.cut_short += 1
            self._end_stay(time_s, history, stay)
        if present_s := after_warmup_s(history.arrive_s, time_s, self._warmup_s):
            share = history.measured_served_s / present_s
            outage_s, as_new_s = meter.measured_outage_s, meter.measured_newcomer_outage_s
            totals.present_s += present_s
            totals.served_s += history.measured_served_s
            totals.sharers += 1
            totals.share += share
            totals.share_squared += share * share
            totals.outage_s += outage_s
            totals.newcomer_outage_s += as_new_s
            totals.incumbent_outage_s += outage_s - as_new_s
            totals.bits += history.rate_bps * (history.measured_served_s - outage_s)
            totals.bits_per_hz += meter.measured_bits_per_hz
            totals.energy_j += meter.measured_energy_j

    def _end_stay(self, time_s: float, history: LinkHistory, stay: Stay) -> None:
        """Close the spells that began with a link's arrival."""
        totals, stay_s = self._classes[history.class_name], time_s - history.arrive_s
        is_whole = stay is not Stay.UNFINISHED
        ended = Ended.OTHERWISE if is_whole else Ended.NOT_YET
        if not history.admissions:
            totals.until_served.add(stay_s, ended)
        if not history.drops:
            totals.until_dropped.add(stay_s, ended)
        is_starved = not history.admissions or history.served_s < STARVED_UNDER * stay_s
        totals.starved_stay.add(stay_s, Ended.BY_THE_EVENT if is_whole and is_starved else ended)

    def _note(
        self,
        time_s: float,
        link: str,
        event: str,
        cause: str,
        band: int = OFF,
        from_cell: str = "",
        to_cell: str = "",
    ) -> None:
        self.rows.of["events"].append((time_s, link, event, cause, band, from_cell, to_cell))
        if self.changes is not None:
            self.changes.append(row := EventRow(time_s, link, event, cause))
            row.band, row.from_cell, row.to_cell = band, from_cell, to_cell

    def _counts(self, admitted_s: float, history: LinkHistory) -> bool:
        """Whether an admission is measured. That of a link which was there at the start is not."""
        return admitted_s >= self._warmup_s and (
            history.is_measured or admitted_s > history.arrive_s
        )

    def _end_service(self, time_s: float, history: LinkHistory, ended: Ended) -> None:
        if (since_s := history.admitted_s) is not None:
            history.admitted_s = None
            history.served_s += time_s - since_s
            history.measured_served_s += after_warmup_s(since_s, time_s, self._warmup_s)
            if self._counts(since_s, history):
                self._classes[history.class_name].service.add(time_s - since_s, ended)
