"""The admission controller: one decision for each instant at which something changed."""

from collections.abc import Callable

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from admitsim.arrays import Floats, Mask
from admitsim.jpac import solve
from admitsim.jpac.problem import ALONE, arrays
from admitsim.jpac.solvers import unsupportable
from admitsim.jpac.support import FULL, least_power
from admitsim.models.link import Link
from admitsim.power.iteration import Iteration, power_rule
from admitsim.power.slots import POWER
from admitsim.records.ledger import Decision, Ledger, Optimum
from admitsim.scenario import Scenario
from admitsim.sim.agenda import DECIDE, DEPART, Agenda, fire, later
from admitsim.sim.network import Member, Network
from admitsim.sim.policies import Policy, Snapshot
from admitsim.sim.transient import Transient
from admitsim.units import from_db

Members = list[Member]


def protection(scenario: Scenario) -> float:
    """The δ by which the power iteration aims above the targets."""
    return scenario.power.delta if scenario.power.algorithm == "link-protection" else 1.0


def admission_margin(scenario: Scenario) -> float:
    """The factor on the targets that an admitted set must be able to meet."""
    return from_db(scenario.admission.margin_db) * protection(scenario)


class Controller:
    """Whoever changes the network calls ``wake`` first, which also stops the power iteration."""

    def __init__(
        self,
        scenario: Scenario,
        agenda: Agenda,
        network: Network,
        ledger: Ledger,
        policy: Policy,
        after_decision: Callable[[], None],
    ) -> None:
        self.agenda, self.network, self.ledger, self.policy = agenda, network, ledger, policy
        self.deciding = False  # the policy is at work, and can be interrupted with no harm done
        self.transient = Transient(scenario)
        self._after_decision, self._env = after_decision, agenda.env
        self._traffic, self._record, power = scenario.traffic, scenario.record, scenario.power
        self.tolerance = from_db(power.tolerance_db)
        self._rule = power_rule(
            power.slot_s, power.step_size, protection(scenario), self.tolerance, scenario.warmup_s
        )
        self._has_margin = admission_margin(scenario) != 1
        self._optimum_every = scenario.record.optimum_every * policy.must_fit
        if self._optimum_every:
            ledger.expect_regret()
        self._decisions = self._admitted_before = 0
        self._least_w: float | None = 0.0
        self._open: tuple[Decision, Optimum | None, Iteration] | None = None
        self._changed, self.is_awake = simpy.Event(self._env), False

    def control(self) -> ProcessGenerator:
        while True:
            yield self._changed
            self._changed, self.is_awake = simpy.Event(self._env), False
            snapshot = self.network.snapshot(self._env.now)
            admitted, power_w, optimum = self._decide(snapshot)
            decision = self._admit(snapshot, admitted, power_w)
            self._restart_power(decision, optimum)
            self._after_decision()

    def wake(self) -> None:
        if not self.is_awake:
            self.is_awake = True
            if self._open:
                decision, optimum, iteration = self._open
                outcome = iteration.finish(self._env.now, self.network.meters)
                self.ledger.close_decision(decision, optimum, self._env.now, outcome)
                self._open = None
            fire(self._changed, self._env.now, DECIDE)

    def arrive(self, link: Link) -> Member:
        self.wake()
        account = self.ledger.arrive(link)
        member = self.network.add(link, account)
        if link.depart_s < self.agenda.end_s:
            departure = self.agenda.at(link.depart_s, DEPART)
            departure.callbacks.append(lambda _: self.depart(member, "finished"))
        return member

    def depart(self, member: Member, cause: str) -> None:
        if member.place >= 0:
            self.wake()
            self._remove(member, cause)

    def read_power(self, time_s: float, power_w: Floats, sinr: Floats) -> None:
        """Write each link's power and SINR. While a decision is pending, SINRs are not known."""
        if self._open:
            self._open[2].read(time_s, self.network.radio, power_w, sinr)
        else:
            power_w[:], sinr[:] = self.network.meters[POWER, : len(power_w)], np.nan

    def books_at(self, end_s: float) -> Ledger:
        """The ledger as it would stand if the run ended now. The run itself is not disturbed."""
        ledger, meters = self.ledger.fork(), self.network.meters.copy()
        if self._open:
            decision, optimum, iteration = self._open
            ledger.close_decision(decision, optimum, end_s, iteration.fork().finish(end_s, meters))
        for member in self.network.members:
            ledger.depart(end_s, member.account, None, meters[:, member.place].tolist())
        ledger.rows.of["slots"] = self.transient.rows(end_s)
        return ledger

    def _decide(self, snapshot: Snapshot) -> tuple[Mask, float | None, Optimum | None]:
        """The policy's set, checked; its least power, if it has one; and the optimum, when due."""
        optimum = None
        self.deciding = True
        admitted = self.policy.decide(snapshot)
        same_links = admitted.tobytes() == snapshot.admitted.tobytes()
        none_left = np.count_nonzero(admitted) == self._admitted_before
        if snapshot.channel_changed or not (same_links and none_left):
            self._least_w = self._least_power(snapshot, admitted)
        if self._optimum_every and self._decisions % self._optimum_every == 0:
            optimum = self._optimum(snapshot, admitted)
        self.deciding = False
        self._decisions += 1
        return admitted, self._least_w, optimum

    def _least_power(self, snapshot: Snapshot, admitted: Mask) -> float | None:
        """At the true targets, once the set has passed the check at those that admission asks."""
        network = self.network
        power_w = least_power(network.seen_gain, network.asked, admitted)[1]
        if power_w < 0 and self.policy.must_fit:
            who = f"at {snapshot.time_s:g} s, {self.policy.who}"
            raise unsupportable(who, snapshot.problem, admitted, network.ids)
        if self._has_margin:
            power_w = least_power(network.seen_gain, network.radio, admitted)[1]
        return power_w if power_w >= 0 else None

    def _optimum(self, snapshot: Snapshot, admitted: Mask) -> Optimum:
        """Both sets are priced at the targets that admission asks, which the search minimised."""
        best = solve(snapshot.problem, "exact", node_limit=self._record.optimum_nodes)
        ours = int(admitted.sum()), -least_power(*arrays(snapshot.problem), admitted)[1]
        links, saving_w = max(ours, (int(best.admitted.sum()), -best.total_power_w))  # if unproved
        extra_w = saving_w - ours[1] if links == ours[0] else None
        return Optimum(
            links, -saving_w, best.proved_optimal, best.upper_bound or 0.0, links - ours[0], extra_w
        )

    def _admit(self, snapshot: Snapshot, admitted: Mask, power_w: float | None) -> Decision:
        """Put the decision into effect."""
        network, now_s = self.network, snapshot.time_s
        joined, dropped, blocked = self._book_changes(snapshot, admitted)
        count = int(np.count_nonzero(admitted))
        snapshot.admitted[:] = admitted
        network.mark_decided()
        if dropped or blocked:
            self._turn_away(dropped, "dropped")
            self._turn_away(blocked, "blocked")
        either = self._admitted_before + len(joined)
        jaccard = 1 - (count - len(joined)) / either if either else 0.0
        self._admitted_before = count
        if power_w is None:
            power_w = self._iteration(now_s).resting_power_w()
        changes = len(joined), len(dropped), len(blocked)
        return Decision(now_s, network.size, count, *changes, power_w, jaccard)

    def _book_changes(self, snapshot: Snapshot, admitted: Mask) -> tuple[Members, Members, Members]:
        """Who joins, who is dropped and who is blocked."""
        network, now_s, before = self.network, snapshot.time_s, snapshot.admitted
        changes: tuple[Members, Members, Members] = ([], [], [])
        joined, dropped, blocked = changes
        for k in ((admitted ^ before) | snapshot.arrived).nonzero()[0].tolist():
            fate = joined if admitted[k] else dropped if before[k] else blocked
            fate.append(network.members[k])
        if dropped:
            forced = (
                snapshot.channel_changed and least_power(*arrays(snapshot.problem), before)[1] < 0
            )
            for member in dropped:
                self.ledger.drop(now_s, member.account, "channel" if forced else "policy")
                network.meters[POWER, member.place] = 0
        for member in joined:
            self.ledger.admit(now_s, member.account)
        for member in blocked:
            servable = network.asked[ALONE, member.place] <= FULL
            self.ledger.block(
                now_s, member.account, "interference" if servable else "never-servable"
            )
        return changes

    def _restart_power(self, decision: Decision, optimum: Optimum | None) -> None:
        iteration = self._iteration(decision.time_s)
        self._open = decision, optimum, iteration
        self.transient.consider(decision, iteration, self.network)

    def _iteration(self, now_s: float) -> Iteration:
        network = self.network
        admitted = network.admitted[: network.size]
        return Iteration(self._rule, network.gain, network.radio, admitted, network.meters, now_s)

    def _turn_away(self, members: list[Member], cause: str) -> None:
        for member in members:
            if self._traffic.rejected == "leave":
                self._remove(member, cause)
            elif self._traffic.patience_s:
                deadline = self.agenda.at(later(self._env.now, self._traffic.patience_s), DEPART)
                self._env.process(self._wait(member, deadline))

    def _wait(self, member: Member, deadline: simpy.Event) -> ProcessGenerator:
        admissions = member.account.admissions
        yield deadline
        if member.account.admissions == admissions:
            self.depart(member, "impatient")

    def _remove(self, member: Member, cause: str) -> None:
        meters = self.network.meters[:, member.place].tolist()
        self.ledger.depart(self._env.now, member.account, cause, meters)
        self.network.remove(member)
