"""A policy's aims, held to an outage probability under fades that the controller does not see."""

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.control.policies.keep import Keep
from admitsim.control.policies.policy import Policy
from admitsim.control.policies.resolve import Resolve
from admitsim.control.policies.steady import Steady
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import alike_bands, all_off, renumbered
from admitsim.jpac.chance.outage import OutageTest
from admitsim.jpac.chance.sampled import PASSES
from admitsim.jpac.chance.swaps import heaviest
from admitsim.propagation.samples import FadeSamples

Aims = Resolve | Keep | Steady
"""The policies that can be held to an outage probability."""


class WithinOutage(Policy):
    """Links are taken rank by rank, by the search of the solver ``sampled``."""

    def __init__(self, aims: Aims, fades: FadeSamples, outage_probability: float) -> None:
        super().__init__(aims.name)
        self._aims, self._fades, self._probability = aims, fades, outage_probability
        self._has_seen_a_link = self._has_admitted_one = False

    @property
    def notes(self) -> list[str]:
        if self._has_admitted_one or not self._has_seen_a_link:
            return []
        return ["no link could keep to admission.outage_probability even alone: raise the budgets"]

    @property
    def longest_rest_s(self) -> float:
        return self._aims.longest_rest_s

    def is_asked_again(self, bands: int) -> bool:
        return False

    def decide(self, snapshot: Snapshot) -> Ints:
        band = self._decide(snapshot)
        self._has_seen_a_link |= len(band) > 0
        self._has_admitted_one |= bool(np.count_nonzero(band != OFF))
        return band

    def _decide(self, snapshot: Snapshot) -> Ints:
        aims, protected, admitted = self._aims, snapshot.protected, snapshot.admitted
        worth = aims.worth(snapshot) if isinstance(aims, Steady) else snapshot.weight.copy()
        plan, everyone = _Plan(self._tests(snapshot), worth), np.ones(len(worth), np.bool_)
        plan.add(protected & admitted, snapshot.band)
        if isinstance(aims, Keep):
            plan.add(admitted, snapshot.band)
        plan.add(protected, snapshot.band)
        if isinstance(aims, Resolve):
            held = plan.band.copy()
            plan.add(everyone, all_off(len(worth)))
            return renumbered(snapshot.problem, plan.band, snapshot.band, held)
        plan.add(admitted, snapshot.band)
        plan.add(everyone, snapshot.band)
        if isinstance(aims, Steady):
            plan.exchange(~protected)
            plan.add(admitted, snapshot.band)
        return plan.band

    def _tests(self, snapshot: Snapshot) -> list[OutageTest]:
        """One for each band. Bands that have the same gains and links share theirs."""
        problem, fades = snapshot.problem, self._fades.among_those_present()
        tests: dict[int, OutageTest] = {}
        for alike in alike_bands(problem):
            one = problem.on_band(alike[0])
            test = OutageTest(one, one.gain[..., None] * fades, self._probability)
            tests |= dict.fromkeys(alike, test)
        return [tests[number] for number in range(problem.bands)]


class _Plan:
    def __init__(self, tests: list[OutageTest], worth: Floats) -> None:
        self._tests, self._worth, self.band = tests, worth, all_off(len(worth))

    def add(self, wanted: Mask, home: Ints) -> None:
        """As many as pass: first each on its ``home`` band, and then on any."""
        for number in range(len(self._tests)):
            self._choose(number, wanted & (self.band == OFF) & (home == number))
        for number in range(len(self._tests)):
            self._choose(number, wanted & (self.band == OFF))

    def exchange(self, optional: Mask) -> None:
        """Decide each band anew, among its own links and the waiting ones."""
        for number in range(len(self._tests)):
            self._choose(number, optional & np.isin(self.band, (number, OFF)))

    def _choose(self, number: int, free: Mask) -> None:
        if free.any():
            were_here = self.band == number
            chosen = heaviest(self._tests[number], were_here, free, self._worth, PASSES)
            self.band[were_here], self.band[chosen] = OFF, number
