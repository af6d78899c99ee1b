"""The best set found so far, and the ways to find a better one."""

import math

import numpy as np

from admitsim.arrays import Floats, Ints, Mask
from admitsim.jpac.algebra.support import least_total_w
from admitsim.jpac.algebra.tableau import fill_in_order
from admitsim.jpac.bands.assignment import on_one_band
from admitsim.jpac.cuts import charges
from admitsim.jpac.cuts.weights import common_step, rounded_down
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.objective import TIE, beats
from admitsim.jpac.search.refine import Effort, refine
from admitsim.jpac.solution import Answer

_QUICK = Effort(neighbourhood=32, passes=2, node_limit=1000)


class BestSet:
    """The most weight, and then the least watts, of the sets offered that pass the exact test.

    ``worth`` is each link's weight, (K,). The first set, ``admitted``, must be supportable. Every
    weight is a multiple of ``step``, unless that is 0.
    """

    def __init__(self, problem: Problem, required: Mask, worth: Floats, admitted: Mask) -> None:
        self.problem, self.required, self.worth = problem, required, worth
        self.admitted, self.weight, self.watts = admitted, -math.inf, math.inf
        self.step = common_step(worth)
        self.offer(admitted)

    def weight_of(self, links: Mask) -> float:
        return float(self.worth[links].sum())

    def reaches(self, bound: float) -> bool:
        """Whether this bound on the weight proves that no set has more."""
        return rounded_down(bound, self.step) <= self.weight * (1 + TIE)

    def answer(self, bound: float) -> Answer:
        """The set under this bound on the weight, where its power is not proved the least."""
        is_reached = self.reaches(bound)
        bound = self.weight if is_reached else rounded_down(bound, self.step)
        return Answer(on_one_band(self.admitted), upper_bound=bound, proved_count=is_reached)

    def offer(self, links: Mask) -> None:
        weight = self.weight_of(links)
        if weight < self.weight * (1 - TIE):
            return
        watts = least_total_w(self.problem.normalised, links)
        if watts is not None and beats(weight, watts, self.weight, self.watts):
            self.admitted, self.weight, self.watts = links, weight, watts

    def filled(self, admitted: Mask, order: Ints) -> Mask:
        """The ``admitted``, with each link of ``order`` that still fits when its turn comes."""
        filled = admitted.copy()
        if len(order):
            fill_in_order(*self.problem.normalised, filled, order)
        return filled

    def offer_refined(self, start: Mask) -> int:
        """Offer what a quick ``refine`` makes of a supportable set. Returns the work done."""
        refined = refine(
            self.problem, self.required, start=start, weights=self.worth, **_QUICK._asdict()
        )
        self.offer(refined.admitted)
        return charges.for_refining(int(np.count_nonzero(~self.required)))
