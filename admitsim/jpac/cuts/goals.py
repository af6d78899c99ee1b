"""The two things that a tree can prove: first the most weight, and then the least power.

At a node, each goal is a linear objective over the candidates, which is to be maximised.
"""

from abc import ABC, abstractmethod

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.jpac.algebra.support import least_total_w
from admitsim.jpac.algebra.tableau import FIRST, NEED, PRICE, Tableau, build_tableau
from admitsim.jpac.cuts.best_set import BestSet
from admitsim.jpac.cuts.candidates import Candidates, added_watts, within_watts
from admitsim.jpac.cuts.separation import Reach
from admitsim.jpac.cuts.weights import rounded_down
from admitsim.jpac.search.objective import TIE


class Goal(ABC):
    """A goal at the node where the links ``admitted`` are on, and the ``free`` are undecided.

    Attributes:
        reach: how hard to look for cuts.
        root_rounds, rounds: the most rounds of cuts at the root, and at any other node.
        refines: whether a rounded relaxation is now and then worth refining.
        weight, watts: of the admitted links.
        tableau: of the free links that could be in a better set.
    """

    reach: Reach
    root_rounds: int
    rounds: int
    refines: bool

    def __init__(self, best: BestSet, admitted: Mask, free: Mask) -> None:
        form = best.problem.normalised
        watts = least_total_w(form, admitted)
        assert watts is not None
        self.best, self.weight, self.watts = best, best.weight_of(admitted), watts
        self.tableau: Tableau = build_tableau(*form, admitted.nonzero()[0], free.nonzero()[0])

    @property
    def worth(self) -> Floats:
        """(n,): the candidates' weights."""
        return self.best.worth[self.tableau[1]]

    @staticmethod
    @abstractmethod
    def could_beat(merit: float, best: BestSet) -> bool:
        """Whether a node whose sets have at most this ``merit`` could hold a better one."""

    @abstractmethod
    def to_beat(self) -> tuple[float, float]:
        """The weight and watts that the candidates must beat, for ``search``."""

    @abstractmethod
    def program(self) -> tuple[Floats, Floats]:
        """The objective, (n,), and the relaxation's first row, (n + 1,)."""

    @abstractmethod
    def cutoff(self) -> float:
        """The least objective that a better set can have."""

    @abstractmethod
    def merit(self, objective: float) -> float:
        """A bound on the objective, as one on the whole set's weight or on its negated watts."""

    @abstractmethod
    def branching_scores(self, candidates: Candidates, z: Floats) -> Floats:
        """(n,): how much the bound stands to gain from deciding each candidate."""


class MostWeight(Goal):
    """The objective is the weight, in units of the heaviest candidate's."""

    reach = Reach(cover=20, rank=24, lifted=30, slack=1.0)
    root_rounds, rounds, refines = 40, 3, True

    @staticmethod
    def could_beat(merit: float, best: BestSet) -> bool:
        return merit > best.weight * (1 + TIE)

    def to_beat(self) -> tuple[float, float]:
        return max(self.best.weight - self.weight, 0.0), 0.0

    def program(self) -> tuple[Floats, Floats]:
        return self.worth / self.worth.max(), np.zeros(len(self.worth) + 1)

    def cutoff(self) -> float:
        better = max(self.best.weight * (1 + TIE), self.best.weight * (1 - TIE) + self.best.step)
        return float((better - self.weight) / self.worth.max())

    def merit(self, objective: float) -> float:
        return rounded_down(self.weight + objective * float(self.worth.max()), self.best.step)

    def branching_scores(self, candidates: Candidates, z: Floats) -> Floats:
        scores: Floats = z * (1.001 - z) * self.worth * (candidates.strain @ z)
        return scores


class LeastPower(Goal):
    """Among the sets of the best set's weight, which must be the most.

    The objective is minus the sum of what each candidate alone would add, in units of the watts
    that a better set has left to add. Those are also a guard, so the cuts allow for interference.
    """

    reach = Reach(cover=12, rank=0, lifted=12, slack=0.3)
    root_rounds, rounds, refines = 10, 2, False

    def __init__(self, best: BestSet, admitted: Mask, free: Mask) -> None:
        super().__init__(best, admitted, free)
        self._unit_w = best.watts * (1 - TIE) - self.watts
        self.tableau = within_watts(self.tableau, self._unit_w)

    @staticmethod
    def could_beat(merit: float, best: BestSet) -> bool:
        return -merit < best.watts * (1 - TIE)

    def to_beat(self) -> tuple[float, float]:
        return max(self.best.weight - self.weight, 0.0), self.best.watts - self.watts

    def program(self) -> tuple[Floats, Floats]:
        lacking = self.best.weight * (1 - TIE) - self.weight
        as_heavy = -np.append(self.worth, lacking) / self.worth.max()
        return -added_watts(self.tableau) / self._unit_w, as_heavy

    def cutoff(self) -> float:
        return (self.watts - self.best.watts * (1 - TIE)) / self._unit_w

    def merit(self, objective: float) -> float:
        return objective * self._unit_w - self.watts

    def branching_scores(self, candidates: Candidates, z: Floats) -> Floats:
        """The watts that the objective misses: what each link and the others add to each other."""
        table, count = self.tableau[0], len(z)
        need, coupling = table[NEED, :count], table[FIRST : FIRST + count, :count]
        rise = coupling * (need + coupling.T * need[:, None])
        rise /= np.maximum(1 - coupling * coupling.T, 1e-3)
        extra_w = table[PRICE, :count, None] * rise * ~candidates.conflicts
        scores: Floats = z * (extra_w @ z + z @ extra_w)
        return scores
