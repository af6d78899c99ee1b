"""Keeping to an outage probability, under fades that the controller does not see."""

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError, listing
from admitsim.jpac.bands.assignment import alike_bands, all_off
from admitsim.jpac.chance.outage import OutageTest
from admitsim.jpac.chance.sampled import PASSES
from admitsim.jpac.chance.swaps import heaviest
from admitsim.propagation.samples import FadeSamples


class OutagePlan:
    """An assignment, ``band``, built rank by rank with the search of the solver ``sampled``."""

    def __init__(self, tests: list[OutageTest], worth: Floats) -> None:
        self._tests, self._worth, self.band = tests, worth, all_off(len(worth))

    def add(self, wanted: Mask, home: Ints) -> None:
        """Add as many ``wanted`` links as pass: each on its ``home`` band, or else any."""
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


class OutageLimit:
    """A policy builds its answer with ``plan``, and the controller holds it to ``check``."""

    def __init__(self, fades: FadeSamples, probability: float) -> None:
        self._fades, self._probability = fades, probability
        self._has_seen_a_link = self._has_passed_one = False

    @property
    def notes(self) -> list[str]:
        if self._has_passed_one or not self._has_seen_a_link:
            return []
        return ["no link could keep to admission.outage_probability even alone: raise the budgets"]

    def plan(self, snapshot: Snapshot, worth: Floats) -> OutagePlan:
        """A plan that starts with the protected incumbents. ``worth`` has the weights, (K,)."""
        plan = OutagePlan(self._tests(snapshot), worth)
        plan.add(snapshot.protected & snapshot.admitted, snapshot.band)
        return plan

    def check(self, policy: str, snapshot: Snapshot, band: Ints) -> None:
        for number, test in enumerate(self._tests(snapshot)):
            self._has_seen_a_link |= len(band) > 0
            self._has_passed_one |= not test.clashes.diagonal().all()
            if not test.passes(band == number):
                links = [repr(snapshot.links[k]) for k in np.flatnonzero(band == number).tolist()]
                raise DecisionError(
                    f"at {snapshot.time_s:g} s, policy {policy!r} chose links that do not keep to "
                    f"admission.outage_probability together: {listing(links)}"
                )

    def _tests(self, snapshot: Snapshot) -> list[OutageTest]:
        """A test for each band. Bands that have the same gains and links share theirs."""
        if snapshot.cache.outage_tests is None:
            problem, fades = snapshot.problem, self._fades.among_those_present()
            tests: dict[int, OutageTest] = {}
            for alike in alike_bands(problem):
                one = problem.on_band(alike[0])
                test = OutageTest(one, one.gain[..., None] * fades, self._probability)
                tests |= dict.fromkeys(alike, test)
            snapshot.cache.outage_tests = [tests[number] for number in range(problem.bands)]
        return snapshot.cache.outage_tests
