"""The books of a run: what happens to each link and at each decision, as rows and tallies."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from admitsim.models.link import Link
from admitsim.power import slots
from admitsim.records.statistics import Summary, Tally, summarise
from admitsim.records.tables import Rows


class Change(NamedTuple):
    """A row of the ``events`` table."""

    time_s: float
    link: str
    event: str
    cause: str


class Decision(NamedTuple):
    """The part of a ``timeseries`` row that is known when the decision is made."""

    time_s: float
    present: int
    admitted: int
    admissions: int
    drops: int
    blocks: int
    total_power_w: float
    jaccard: float


class Optimum(NamedTuple):
    """A row of the ``regret`` table, after its time."""

    links: int
    power_w: float
    proved: bool
    upper_bound: float
    regret_links: int
    regret_power_w: float | None


@dataclass(slots=True)
class Account:
    """One link's history so far."""

    link: str
    class_name: str
    arrive_s: float
    nodes: tuple[str, str]
    admitted_s: float | None = None  # when its present service began
    dropped_s: float = -math.inf
    served_s: float = 0.0
    measured_served_s: float = 0.0
    admissions: int = 0
    drops: int = 0


class Ledger:
    def __init__(self, warmup_s: float, ping_pong_s: float, classes: Sequence[str]) -> None:
        self.rows = Rows()
        self.changes: list[Change] | None = None  # gathered only while someone listens
        self._warmup_s, self._ping_pong_s, self._by_class = warmup_s, ping_pong_s, bool(classes)
        self._decisions = Tally()
        self._classes = defaultdict(Tally, {name: Tally() for name in classes})

    def fork(self) -> Ledger:
        """A copy that can be closed while this one goes on."""
        twin = copy.copy(self)
        twin.rows, twin.changes = self.rows.copy(), None
        twin._decisions, twin._classes = copy.deepcopy((self._decisions, self._classes))
        return twin

    def expect_regret(self) -> None:
        self._decisions.sums["unproved"] = 0

    def summary(self, end_s: float) -> Summary:
        measured_s = self._measured(0.0, end_s)
        return summarise(self._decisions, self._classes, measured_s, self._by_class)

    def arrive(self, link: Link) -> Account:
        self._note(link.arrive_s, link.id, "arrive", "")
        return Account(
            link.id, link.profile.class_name, link.arrive_s, (link.tx.node, link.rx.node)
        )

    def admit(self, time_s: float, account: Account) -> None:
        first = account.admissions == 0
        cause = (
            "again" if not first else "at-arrival" if time_s == account.arrive_s else "after-wait"
        )
        self._note(time_s, account.link, "admit", cause)
        account.admitted_s = time_s
        account.admissions += 1
        if time_s >= self._warmup_s:
            tally = self._classes[account.class_name]
            tally.sums["admissions"] += 1
            if first and account.arrive_s >= self._warmup_s:
                tally.waits_s.append(time_s - account.arrive_s)
            is_soon = not first and round(time_s - account.dropped_s, 9) <= self._ping_pong_s
            if is_soon and account.dropped_s >= self._warmup_s:
                tally.sums["ping_pongs"] += 1

    def block(self, time_s: float, account: Account, cause: str) -> None:
        self._note(time_s, account.link, "block", cause)
        self._classes[account.class_name].sums["blocks"] += time_s >= self._warmup_s

    def drop(self, time_s: float, account: Account, cause: str) -> None:
        self._note(time_s, account.link, "drop", cause)
        self._end_service(time_s, account, whole=True)
        account.dropped_s = time_s
        account.drops += 1
        self._classes[account.class_name].sums[f"{cause}_drops"] += time_s >= self._warmup_s

    def depart(
        self, time_s: float, account: Account, cause: str | None, meters: list[float]
    ) -> None:
        """Close a link's account. With no ``cause``, the end of the run has cut it short."""
        if cause is None:
            account = copy.copy(account)
        else:
            self._note(time_s, account.link, "depart", cause)
        self._end_service(time_s, account, whole=cause is not None)
        self.rows.of["links"].append((
            account.link, account.class_name, account.arrive_s, time_s, cause is None,
            account.served_s, meters[slots.OUTAGE_S], meters[slots.ENERGY_J],
            account.admissions, account.drops, *account.nodes,
        ))  # fmt: skip
        sums = self._classes[account.class_name].sums
        if account.arrive_s >= self._warmup_s:
            sums["arrivals"] += 1
            sums["cut_short"] += cause is None
            sums["ever_dropped"] += account.drops > 0
            sums["never_served"] += account.admissions == 0
        if present_s := self._measured(account.arrive_s, time_s):
            share = account.measured_served_s / present_s
            as_new_s = meters[slots.MEASURED_NEW_OUTAGE_S]
            sums["present_s"] += present_s
            sums["served_s"] += account.measured_served_s
            sums["sharers"] += 1
            sums["share"] += share
            sums["share_squared"] += share * share
            sums["outage_s"] += meters[slots.MEASURED_OUTAGE_S]
            sums["newcomer_outage_s"] += as_new_s
            sums["incumbent_outage_s"] += meters[slots.MEASURED_OUTAGE_S] - as_new_s
            sums["energy_j"] += meters[slots.MEASURED_ENERGY_J]

    def close_decision(
        self,
        decision: Decision,
        optimum: Optimum | None,
        until_s: float,
        outcome: tuple[float, float, int, bool],
    ) -> None:
        """Record a decision, now that the power iteration which followed it has its ``outcome``."""
        self.rows.of["timeseries"].append((*decision, until_s - decision.time_s, *outcome))
        measured_s, sums = self._measured(decision.time_s, until_s), self._decisions.sums
        sums["least_energy_j"] += decision.total_power_w * measured_s
        if decision.time_s >= self._warmup_s:
            sums["decisions"] += 1
            sums["jaccard"] += decision.jaccard
            if decision.admitted:
                _, _, slots_taken, converged = outcome
                sums["iterations"] += 1
                sums["converged"] += converged
                sums["slots"] += slots_taken * converged
        if optimum:
            short, extra_w = optimum.regret_links, optimum.regret_power_w
            self.rows.of["regret"].append((decision.time_s, *optimum))
            sums["compared_s"] += measured_s
            sums["optimum_s"] += optimum.links * measured_s
            sums["regret_s"] += short * measured_s
            sums["unproved"] += not optimum.proved and until_s > self._warmup_s
            if extra_w is not None:
                sums["tied_s"] += measured_s
                sums["regret_j"] += extra_w * measured_s

    def _note(self, time_s: float, link: str, event: str, cause: str) -> None:
        self.rows.of["events"].append((time_s, link, event, cause))
        if self.changes is not None:
            self.changes.append(Change(time_s, link, event, cause))

    def _end_service(self, time_s: float, account: Account, *, whole: bool) -> None:
        if (since_s := account.admitted_s) is not None:
            account.admitted_s = None
            account.served_s += time_s - since_s
            account.measured_served_s += self._measured(since_s, time_s)
            if whole and since_s >= self._warmup_s:
                self._classes[account.class_name].services_s.append(time_s - since_s)

    def _measured(self, from_s: float, to_s: float) -> float:
        """How much of an interval lies after the warm-up."""
        return max(to_s - max(from_s, self._warmup_s), 0.0)
