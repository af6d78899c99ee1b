"""Branch and cut: bound each node by a linear relaxation, and take the best bound first.

A node has some links admitted and some refused. Its cuts come from its own tableau, so they allow
for the interference of the admitted links, and they hold in the nodes below it. A node with few
candidates goes to the branch and bound instead. Work is counted in nodes of that search, by the
rates in ``charges.py``.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Floats, Ints, Mask
from admitsim.jpac.cuts import charges
from admitsim.jpac.cuts.best_set import BestSet
from admitsim.jpac.cuts.candidates import Candidates, added_watts
from admitsim.jpac.cuts.goals import Goal, LeastPower, MostWeight
from admitsim.jpac.cuts.relaxation import LinearRelaxation, Relaxed
from admitsim.jpac.cuts.separation import broken_guards, separate
from admitsim.jpac.search.branch_and_bound import search

_FEW_CANDIDATES, _THEIR_NODES = 40, 1000
_MOST_SLACK = 0.99  # of a cut that is handed down
_REFINE_EVERY = 8  # relaxations


class _Cuts(NamedTuple):
    """``rows``, (m, n + 1), of cuts on n ``links``."""

    rows: NDArray[np.int8]
    links: Ints

    def below(self, admitted: Mask, links: Ints) -> Floats:
        """The rows that still matter once more are ``admitted``, and only these ``links`` left."""
        limits = self.rows[:, -1] - self.rows[:, :-1][:, admitted[self.links]].sum(axis=1)
        rows = self.rows[:, np.searchsorted(self.links, links)]
        cuts: Floats = np.column_stack([rows, limits]).astype(np.float64)
        return cuts[np.flatnonzero(rows.sum(axis=1) > limits)]


class _Node(NamedTuple):
    """The sets that hold the links ``admitted`` and any of the ``free``, with a bound on them."""

    admitted: Mask
    free: Mask
    cuts: _Cuts
    merit: float = math.inf

    @property
    def is_root(self) -> bool:
        return self.merit == math.inf


class BranchAndCut:
    """Improves the best set so far until it is proved optimal, or ``work`` has been done.

    Call the three public methods in their order. A bound is on the weight of any set.
    """

    def __init__(self, best: BestSet, work: int) -> None:
        self._best, self._work_left, self._relaxation = best, work, LinearRelaxation()
        links = np.flatnonzero(~best.required)
        self._root_cuts = _Cuts(np.zeros((0, len(links) + 1), np.int8), links)
        self._open: list[tuple[float, int, _Node]] = []
        self._opened = self._relaxed = 0

    def bound_at_root(self) -> float:
        self._work_left -= self._best.offer_refined(self._best.admitted)
        self._expand(self._root(), MostWeight)
        return self._weight_bound()

    def bound_weight(self) -> float:
        self._explore(MostWeight)
        return self._weight_bound()

    def prove_power(self) -> bool:
        """Whether no set of the best set's weight, which must be the most, needs less power."""
        self._open = []
        self._push(self._root())
        self._explore(LeastPower)
        return not self._is_open(LeastPower)

    def _root(self) -> _Node:
        return _Node(self._best.required, ~self._best.required, self._root_cuts)

    def _push(self, node: _Node) -> None:
        """Among equal bounds the newest comes first, which leads down to whole sets."""
        self._opened += 1
        heapq.heappush(self._open, (-node.merit, -self._opened, node))

    def _is_open(self, goal_type: type[Goal]) -> bool:
        return bool(self._open) and goal_type.could_beat(self._open[0][-1].merit, self._best)

    def _weight_bound(self) -> float:
        return self._open[0][-1].merit if self._is_open(MostWeight) else self._best.weight

    def _explore(self, goal_type: type[Goal]) -> None:
        while self._work_left > 0 and self._is_open(goal_type):
            self._expand(heapq.heappop(self._open)[-1], goal_type)

    def _expand(self, node: _Node, goal_type: type[Goal]) -> None:
        """Close a node, or open those below it."""
        self._best.offer(node.admitted)
        goal = goal_type(self._best, node.admitted, node.free)
        links = goal.tableau[1]
        self._work_left -= charges.for_a_node(len(links))
        if len(links) <= _FEW_CANDIDATES and self._is_settled_by_search(node, goal):
            return
        cuts = node.cuts.below(node.admitted, links)
        if (cuts[:, -1] < 0).any():
            return
        candidates = Candidates.of(goal.tableau)
        relaxed, cuts = self._relax(node, goal, candidates, cuts)
        if node.is_root:
            self._root_cuts = _Cuts(cuts.astype(np.int8), links)
        if relaxed.bound >= goal.cutoff():
            is_tight = cuts[:, -1] - cuts[:, :-1] @ relaxed.z < _MOST_SLACK
            handed_down = _Cuts(cuts[is_tight].astype(np.int8), links)
            self._branch(node._replace(cuts=handed_down), goal, candidates, relaxed)

    def _is_settled_by_search(self, node: _Node, goal: Goal) -> bool:
        table, links, guards = goal.tableau
        found = search(table, guards, goal.worth, _THEIR_NODES, goal.to_beat())
        self._work_left -= charges.for_a_search(_THEIR_NODES, is_complete=found.complete)
        if found.chosen is not None:
            self._best.offer(self._best.filled(node.admitted, links[found.chosen]))
        return found.complete

    def _relax(
        self, node: _Node, goal: Goal, candidates: Candidates, cuts: Floats
    ) -> tuple[Relaxed, Floats]:
        """Add rounds of cuts until the node is closed or none is found. Returns its cuts too."""
        objective, first_row = goal.program()
        self._relaxation.start(objective, np.concatenate([first_row[None], cuts]))
        rounds_left = goal.root_rounds if node.is_root else goal.rounds
        while True:
            relaxed = self._relaxation.solve()
            self._work_left -= relaxed.work
            if relaxed.bound < goal.cutoff():
                return relaxed, cuts
            rounded = self._rounded(node, goal, relaxed.z)
            self._best.offer(rounded)
            if relaxed.bound < goal.cutoff() or not rounds_left or self._work_left <= 0:
                break
            new, work = separate(candidates, relaxed.z, goal.reach)
            self._work_left -= work
            rows = np.concatenate([new, broken_guards(goal.tableau, relaxed.z)])
            if not len(rows):
                break
            self._relaxation.add(rows)
            cuts, rounds_left = np.concatenate([cuts, new]), rounds_left - 1
        if goal.refines and self._relaxed % _REFINE_EVERY == 0 and relaxed.bound >= goal.cutoff():
            self._work_left -= self._best.offer_refined(rounded)
        self._relaxed += 1
        return relaxed, cuts

    def _rounded(self, node: _Node, goal: Goal, z: Floats) -> Mask:
        """Admit by falling ``z``. Few of the links without any still fit, so they go apart."""
        order = goal.tableau[1][np.lexsort((added_watts(goal.tableau), -z))]
        taken = np.count_nonzero(z)
        return self._best.filled(self._best.filled(node.admitted, order[:taken]), order[taken:])

    def _branch(self, node: _Node, goal: Goal, candidates: Candidates, relaxed: Relaxed) -> None:
        """Decide the links whose reduced costs leave no choice, and else try one off and on."""
        links, margin = goal.tableau[1], relaxed.bound - goal.cutoff()
        is_free, needed = np.abs(relaxed.reduced) <= margin, links[relaxed.reduced > margin]
        choices = [needed]
        if is_free.any() and not len(needed):
            column = np.where(is_free, goal.branching_scores(candidates, relaxed.z), -1).argmax()
            is_free[column] = False
            choices.append(links[[column]])
        free, merit = np.zeros_like(node.free), min(node.merit, goal.merit(relaxed.bound))
        free[links[is_free]] = True
        for joining in choices:
            admitted = self._best.filled(node.admitted, joining)
            if admitted[joining].all():
                self._push(_Node(admitted, free, node.cuts, merit))
