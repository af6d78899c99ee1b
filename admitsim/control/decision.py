"""What a policy's answer amounts to, once it has been checked."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from admitsim.arrays import Ints, Mask
from admitsim.compiled import light_kernel
from admitsim.control.policies.incumbents import filled, most_of
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac import Problem, solve
from admitsim.jpac.solvers import unsupportable
from admitsim.jpac.support import could_be_served, fits, least_total_w
from admitsim.network.links import OFF
from admitsim.network.network import Network


class Refusal(NamedTuple):
    link: str
    cause: str


class Optimum(NamedTuple):
    """A row of the ``regret`` table, after its time."""

    links: int
    power_w: float
    proved: bool
    upper_bound: float
    regret_links: int
    regret_power_w: float | None


@dataclass(slots=True)
class Decision:
    """A band for each link, and what that changes.

    Attributes:
        admitted: how many links are now on the air.
        joined: the ids of those among them that were not before.
        forced_drops: the fewest drops that the channel left possible.
        released: how many links have departed while on the air since the last decision.
        least_power_w: the least total that meets the true targets, if any does.
        optimum: the best that could have been done, at the decisions where it is sought.
    """

    time_s: float
    band: Ints
    admitted: int
    joined: list[str]
    dropped: list[Refusal]
    blocked: list[Refusal]
    forced_drops: int
    released: int
    least_power_w: float | None
    optimum: Optimum | None


class Audit:
    """Checks every answer of a policy, and finds the optimum beside one in ``optimum_every``."""

    def __init__(
        self, network: Network, policy: Policy, optimum_every: int, optimum_nodes: int
    ) -> None:
        self._network, self._policy = network, policy
        self._optimum_every, self._optimum_nodes = optimum_every, optimum_nodes
        self._reviewed = 0
        self._least_w: float | None = 0.0

    def review(self, snapshot: Snapshot, band: Ints) -> Decision:
        admitted, changed = np.empty(len(band), np.bool_), np.empty(len(band), np.int64)
        count, changes = _compare(band, snapshot.band, snapshot.arrived, admitted, changed)
        joined, dropped, blocked = _fates(snapshot, admitted, changed[:changes].tolist())
        if joined or dropped or snapshot.released or snapshot.channel_changed:
            self._least_w = self._checked_power_w(snapshot, admitted)
        forced, optimum = _forced_drops(snapshot, len(dropped)), None
        if self._optimum_every and self._reviewed % self._optimum_every == 0:
            optimum = _optimum(snapshot.problem, admitted, self._optimum_nodes)
        self._reviewed += 1
        return Decision(
            snapshot.time_s,
            band,
            count,
            [snapshot.links[k] for k in joined],
            [Refusal(snapshot.links[k], "channel" if forced else "policy") for k in dropped],
            _blocks(snapshot, blocked),
            forced,
            len(snapshot.released),
            self._least_w,
            optimum,
        )

    def _checked_power_w(self, snapshot: Snapshot, admitted: Mask) -> float | None:
        """At the true targets, once the set has passed the check at those that admission asks."""
        power_w = least_total_w(snapshot.problem.normalised, admitted)
        if power_w is None and self._policy.must_fit:
            who = f"at {snapshot.time_s:g} s, policy {self._policy.name!r}"
            raise unsupportable(who, snapshot.problem, admitted, snapshot.links)
        if self._network.margin != 1:
            return least_total_w(self._network.problem_without_margin().normalised, admitted)
        return power_w


@light_kernel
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


def _fates(
    snapshot: Snapshot, admitted: Mask, changed: list[int]
) -> tuple[list[int], list[int], list[int]]:
    """The places of the links that join, that are dropped, and that are blocked."""
    joined, dropped, blocked = [], [], []
    for k in changed:
        if admitted[k]:
            joined.append(k)
        elif snapshot.admitted[k]:
            dropped.append(k)
        else:
            blocked.append(k)
    return joined, dropped, blocked


def _forced_drops(snapshot: Snapshot, drops: int) -> int:
    """How many incumbents had to go, which is no more than the ``drops`` that there were."""
    problem, incumbents = snapshot.problem, snapshot.admitted
    if not drops or not snapshot.channel_changed or fits(problem.normalised, incumbents):
        return 0
    if drops == 1:
        return 1
    nobody, count = np.zeros(len(incumbents), np.bool_), int(np.count_nonzero(incumbents))
    if np.count_nonzero(filled(problem, nobody, incumbents)) == count - 1:  # spares most searches
        return 1
    return min(drops, count - int(np.count_nonzero(most_of(problem, incumbents, nobody))))


def _blocks(snapshot: Snapshot, blocked: list[int]) -> list[Refusal]:
    if not blocked:
        return []
    form = snapshot.problem.normalised
    return [
        Refusal(snapshot.links[k], "interference" if could_be_served(form, k) else "never-servable")
        for k in blocked
    ]


def _optimum(problem: Problem, admitted: Mask, node_limit: int) -> Optimum:
    """Both sets are priced at the targets that admission asks, which the search minimised."""
    best = solve(problem, "exact", node_limit=node_limit)
    links, power_w = int(best.admitted.sum()), best.total_power_w
    our_links, our_w = int(admitted.sum()), least_total_w(problem.normalised, admitted)
    assert our_w is not None
    if (our_links, -our_w) > (links, -power_w):  # a search that was stopped can fall short of ours
        links, power_w = our_links, our_w
    extra_w = our_w - power_w if links == our_links else None
    bound = best.upper_bound or 0.0
    return Optimum(links, power_w, best.proved_optimal, bound, links - our_links, extra_w)
