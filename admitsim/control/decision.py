"""What a policy's answer amounts to, once it has been checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from admitsim.arrays import OFF, Ints, Mask
from admitsim.compiled import in_place_kernel
from admitsim.control import causes
from admitsim.control.causes import Refusal, Switch
from admitsim.control.policies.incumbents import fewest_drops
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot
from admitsim.control.taken_cells import TakenCells
from admitsim.jpac import Problem, solve
from admitsim.jpac.algebra.inverse import Inverse
from admitsim.jpac.algebra.support import least_total_w
from admitsim.jpac.answers import unsupportable
from admitsim.jpac.bands.assignment import total_w
from admitsim.network.margins import NO_MARGINS
from admitsim.network.network import Network
from admitsim.thresholds import KEEP_INVERSE_FROM


class Entry(NamedTuple):
    link: str
    band: int


class Optimum(NamedTuple):
    """A row of the ``regret`` table, after its time."""

    links: int
    power_w: float
    proved: bool
    upper_bound: float
    regret_links: int
    regret_power_w: float | None

    @property
    def proved_count(self) -> bool:
        """``proved`` says that the power is proved too."""
        return self.upper_bound <= self.links


@dataclass(slots=True)
class Decision:
    """A band for each link, and what that changes.

    Attributes:
        admitted: how many links are now admitted.
        released: how many links have departed while admitted since the last decision.
        least_power_w: the least total that meets the true targets, if any does.
        starts: how many links begin to send on a band.
        joined: the admitted links that were not before.
        switched: those that were, on another band.
        forced_drops: the fewest drops that the channel left possible.
        optimum: the best that could have been done, at the decisions where it is sought.
    """

    time_s: float
    band: Ints
    admitted: int
    released: int
    least_power_w: float | None = None
    starts: int = 0
    joined: Sequence[Entry] = ()
    switched: Sequence[Switch] = ()
    dropped: Sequence[Refusal] = ()
    blocked: Sequence[Refusal] = ()
    forced_drops: int = 0
    optimum: Optimum | None = None


class AnswerCheck:
    """Checks every answer of a policy, and finds the optimum beside one in ``optimum_every``.

    Attributes:
        watcher: is shown each decision, with the snapshot on which it was made.
    """

    def __init__(
        self,
        network: Network,
        policy: Policy,
        optimum_every: int,
        optimum_nodes: int,
        taken_cells: TakenCells | None,
    ) -> None:
        self._taken_cells = taken_cells
        self._network, self.policy = network, policy
        self._optimum_every, self._optimum_nodes = optimum_every, optimum_nodes
        self._reviewed, self._without_margin = 0, Inverse()
        self._least_w: float | None = 0.0
        self.watcher: Callable[[Snapshot, Decision], None] | None = None

    @property
    def notes(self) -> list[str]:
        return self._taken_cells.notes if self._taken_cells else []

    def review(self, snapshot: Snapshot, band: Ints) -> Decision:
        admitted, changed = np.empty(len(band), np.bool_), np.empty(len(band), np.int64)
        count, changes = _compare(band, snapshot.band, snapshot.arrived, admitted, changed)
        decision = Decision(snapshot.time_s, band, count, len(snapshot.released))
        blocked = self._add_changes(decision, snapshot, changed[:changes]) if changes else None
        self._without_margin.begin(snapshot.number, snapshot.channel_changed)
        if decision.starts or decision.dropped or snapshot.released or snapshot.channel_changed:
            self._least_w = self._checked_power_w(snapshot, band, admitted, count)
        decision.least_power_w = self._least_w
        if blocked and self._taken_cells:
            self._taken_cells.count(snapshot, band, blocked)
        if self._optimum_every and self._reviewed % self._optimum_every == 0:
            decision.optimum = optimum_beside(snapshot.problem, band, self._optimum_nodes)
        self._reviewed += 1
        if self.watcher:
            self.watcher(snapshot, decision)
        return decision

    def _add_changes(self, decision: Decision, snapshot: Snapshot, changed: Ints) -> list[int]:
        """Say what becomes of the ``changed`` links, and why. Returns the blocked among them."""
        band, joined, switched, dropped, blocked = decision.band, [], [], [], []
        for k in changed.tolist():
            new_band, was_admitted = band.item(k), snapshot.admitted.item(k)
            if new_band != OFF and not was_admitted:
                joined.append(Entry(snapshot.links[k], new_band))
            elif new_band != OFF:
                switched.append(k)
            elif was_admitted:
                dropped.append(k)
            else:
                blocked.append(k)
        decision.joined, decision.starts = joined, len(joined) + len(switched)
        if switched:
            decision.switched = causes.switches(snapshot, band, switched)
        if dropped:
            decision.forced_drops = forced = fewest_drops(snapshot, len(dropped))
            decision.dropped = causes.drops(snapshot, self._network, dropped, forced)
        if blocked:
            decision.blocked = [causes.block(snapshot, k) for k in blocked]
        return blocked

    def _checked_power_w(
        self, snapshot: Snapshot, band: Ints, admitted: Mask, count: int
    ) -> float | None:
        """At the true targets, once the set has passed the check at those that admission asks."""
        network, problem = self._network, snapshot.problem
        inverse = self.policy.inverse if count >= KEEP_INVERSE_FROM else None
        if inverse:
            power_w = inverse.least_total_w(problem.normalised, admitted)
        elif problem.bands == 1:
            power_w = least_total_w(problem.normalised, admitted)
        else:
            power_w = total_w(problem, band)
        if power_w is None and self.policy.must_fit:
            who = f"at {snapshot.time_s:g} s, policy {self.policy.name!r}"
            raise unsupportable(who, problem, band, snapshot.links)
        if network.margins == NO_MARGINS:
            return power_w
        true = network.problem_without_margin()
        if inverse:
            return self._without_margin.least_total_w(true.normalised, admitted)
        return total_w(true, band)


@in_place_kernel
def _compare(
    band: Ints, before: Ints, arrived: Mask, admitted: Mask, changed: Ints
) -> tuple[int, int]:
    """Flag the ``admitted``, list the links that are new or have ``changed``, and count both."""
    count = changes = 0
    for k in range(len(band)):
        admitted[k] = band[k] != OFF
        if admitted[k]:
            count += 1
        if band[k] != before[k] or arrived[k]:
            changed[changes] = k
            changes += 1
    return count, changes


def optimum_beside(problem: Problem, band: Ints, node_limit: int) -> Optimum:
    """Both sets are priced at the targets that admission asks, which the search minimised."""
    best = solve(problem, "exact", node_limit=node_limit)
    links, power_w = int(best.admitted.sum()), best.total_power_w
    our_links, our_w = int((band != OFF).sum()), total_w(problem, band)
    assert our_w is not None
    if (our_links, -our_w) > (links, -power_w):  # a search that was stopped can fall short of ours
        links, power_w = our_links, our_w
    extra_w = our_w - power_w if links == our_links else None
    bound = best.upper_bound or 0.0
    return Optimum(links, power_w, best.proved_optimal, bound, links - our_links, extra_w)
