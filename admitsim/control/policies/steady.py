"""Weighted admission in which drops and switches have prices, searched around what changed."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.control.outage import OutageLimit
from admitsim.control.policies.incumbents import (
    protected_first,
    required_and_incumbents,
    with_displaced_switched,
)
from admitsim.control.policies.policy import Policy
from admitsim.control.snapshot import Snapshot
from admitsim.jpac import Problem
from admitsim.jpac.algebra.inverse import Inverse
from admitsim.jpac.bands.assignment import entry_costs_w, filled, on_one_band, servable_anywhere
from admitsim.jpac.search.neighbourhood import cover, improve, nearest, promising
from admitsim.keys import scenario_key
from admitsim.thresholds import NEARBY_FIRST_ABOVE

_NODE_LIMIT = 20_000
_SURROUNDINGS = 4  # neighbourhoods
_LEAST_WORTH = 1e-7  # of staying put, so that no link switches for nothing


@dataclass
class Steady(Policy):
    """A link is worth its weight, and an incumbent ``drop_cost`` more, less any ``switch_cost``.

    Ties go to the least power. That favours short links, which also leave the most room for links
    yet to arrive.
    """

    reads_sinr = False
    keeps_an_inverse = can_limit_outage = True

    drop_cost: float = scenario_key(0.6, "The price of a drop, in links.", ge=0, le=1e4)
    switch_cost: float = scenario_key(0.2, "The price of a change of band.", ge=0, le=1e5)
    neighbourhood: int = scenario_key(45, "The links decided anew at once.", ge=1, le=200)

    def __post_init__(self) -> None:
        self._inverse: Inverse | None = None

    @property
    def inverse(self) -> Inverse | None:
        return self._inverse

    @property
    def notes(self) -> list[str]:
        return [
            f"admission.{key} has no effect with admission.outage_probability"
            for key in ("neighbourhood", "switch_cost")
            if self.context.outage and key in self.context.stated
        ]

    def decide(self, snapshot: Snapshot) -> Ints:
        if outage := self.context.outage:
            return self._within(outage, snapshot)
        required = protected_first(snapshot)
        band, optional = required_and_incumbents(snapshot, required), required == OFF
        worth = self.worth(snapshot)
        if snapshot.problem.bands > 1:
            return self._across_bands(snapshot, band, optional, worth)
        self._inverse = self._inverse or Inverse(self.context.pool)
        self._inverse.begin(snapshot.number, snapshot.channel_changed)
        admitted = band != OFF
        self._search_the_changes(snapshot, snapshot.problem, admitted, optional, worth)
        return on_one_band(admitted)

    def worth(self, snapshot: Snapshot) -> Floats:
        """(K,), in links. It is asked once at each decision."""
        return snapshot.weight + self.drop_cost * snapshot.admitted

    def _within(self, outage: OutageLimit, snapshot: Snapshot) -> Ints:
        plan = outage.plan(snapshot, self.worth(snapshot))
        plan.add(snapshot.protected, snapshot.band)
        plan.add(snapshot.admitted, snapshot.band)
        plan.add(plan.band == OFF, snapshot.band)
        plan.exchange(~snapshot.protected)
        plan.add(snapshot.admitted, snapshot.band)
        return plan.band

    def _across_bands(self, snapshot: Snapshot, band: Ints, optional: Mask, worth: Floats) -> Ints:
        """Admit what fits, and then decide each band anew among its own links and the waiting.

        A link that could as well go to another band is worth only the price of that to its own.
        """
        problem = snapshot.problem
        is_a_switch = snapshot.admitted & (snapshot.band != np.arange(problem.bands)[:, None])
        worth_on = worth - max(self.switch_cost, _LEAST_WORTH) * is_a_switch  # (bands, K)
        may_move = optional & (worth_on > 0).all(axis=0)
        band = filled(problem, with_displaced_switched(snapshot, band, may_move), may_move)
        servable, fallback = servable_anywhere(problem), None
        for number in range(problem.bands):
            if not np.count_nonzero(servable & (band == OFF)):
                break
            if fallback is None:
                fits = entry_costs_w(problem, band, may_move & (band != OFF)) < np.inf
                fallback = np.where(fits, worth_on, 0.0).max(axis=0)
            for given_up in (fallback, np.zeros(len(band))):
                trial = self._decide_band(snapshot, band, number, optional, worth_on, given_up)
                if _total(worth_on, trial) >= _total(worth_on, band) - _LEAST_WORTH / 2:
                    if np.count_nonzero(trial != band):
                        band, fallback = trial, None
                    break  # and otherwise, the links that were to move did not all fit
        return band

    def _decide_band(
        self,
        snapshot: Snapshot,
        band: Ints,
        number: int,
        optional: Mask,
        worth_on: Floats,
        fallback: Floats,
    ) -> Ints:
        """``fallback`` is what each link would be worth on another band, if put off this one."""
        were_here = band == number
        admitted, worth = were_here.copy(), np.maximum(worth_on[number] - fallback, _LEAST_WORTH)
        candidates = optional & (were_here | (band == OFF)) & (worth_on[number] > 0)
        one = snapshot.problem.on_band(number)
        self._search_the_changes(snapshot, one, admitted, candidates, worth)
        trial = np.where(admitted, number, np.where(were_here, OFF, band))
        return filled(snapshot.problem, trial, were_here & (worth_on > 0).all(axis=0))

    def _search_the_changes(
        self, snapshot: Snapshot, problem: Problem, admitted: Mask, optional: Mask, worth: Floats
    ) -> None:
        """On one band, around the one link that came or went, or else around every waiting link."""

        order = (
            self._search_in_full_first if snapshot.channel_changed else self._search_nearby_first
        )

        def search(closeness: Floats) -> Ints:
            return order(problem, admitted, closeness, optional, worth)

        newcomers = snapshot.arrived.nonzero()[0].tolist()
        is_a_review = not newcomers and not snapshot.departed
        if snapshot.channel_changed or is_a_review or len(newcomers) + len(snapshot.released) > 1:
            cover(problem, optional & ~admitted, self.neighbourhood, search)
        elif newcomers:
            search(problem.closeness(newcomers[0]))
        elif snapshot.released:
            search(snapshot.vacated)

    def _search_nearby_first(
        self, problem: Problem, admitted: Mask, closeness: Floats, optional: Mask, worth: Floats
    ) -> Ints:
        """Decide the closest links anew, and return them.

        Taking every admitted link into account is costly. Leaving out the distant ones only makes
        room, so if nothing is gained even then, the full search is spared.
        """
        free, candidates = self._promising(problem, admitted, closeness, optional, worth)
        if len(candidates):
            improve(problem, admitted, candidates, worth[candidates], _NODE_LIMIT, self._inverse)
        return free

    def _search_in_full_first(
        self, problem: Problem, admitted: Mask, closeness: Floats, optional: Mask, worth: Floats
    ) -> Ints:
        """The same decision, by the order that is quicker once all the gains have changed.

        Many links then fall only just short, so the search without the distant ones spares little.
        """
        free, trial = nearest(problem, closeness, optional, self.neighbourhood), admitted.copy()
        found = improve(problem, trial, free, worth[free], _NODE_LIMIT, self._inverse)
        if found.chosen is not None:
            _, candidates = self._promising(problem, admitted, closeness, optional, worth)
            if len(candidates):
                admitted[:] = trial
        return free

    def _promising(
        self, problem: Problem, admitted: Mask, closeness: Floats, optional: Mask, worth: Floats
    ) -> tuple[Ints, Ints]:
        """The closest links, and those of them that may be worth a full search."""
        reach = _SURROUNDINGS * self.neighbourhood
        around = nearest(problem, closeness, optional, reach)
        free = around[: self.neighbourhood]
        if len(problem) <= NEARBY_FIRST_ABOVE * self.neighbourhood:
            return free, free
        nearby = admitted & ~optional
        nearby[around] = admitted[around]
        return free, promising(problem, nearby, free, worth[free], _NODE_LIMIT)


def _total(worth_on: Floats, band: Ints) -> float:
    return float(worth_on[band, np.arange(len(band))] @ (band != OFF))
