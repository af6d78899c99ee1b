"""The linear relaxation of a node, on HiGHS, and a bound that does not rest on HiGHS's tolerances.

HiGHS lets a row or a reduced cost be off by 10⁻⁷, and takes a coefficient under 10⁻⁹ for 0. So its
optimal value can be too low, and is never used. For *any* multipliers ``y ≥ 0``, each ``z`` in the
unit box with ``A z ≤ r`` has

    c · z ≤ y · r + Σ_j max(d_j, 0)        where d = c − Aᵀ y

That is worked out here from HiGHS's duals. Poor duals can only make it larger.
"""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats
from admitsim.jpac.cuts import charges

_NEARLY_WHOLE = 1e-4
_SHORT_OF_ONE = 1e-6
_PENALTY = 1e3  # per unit by which the first row is broken; the objective is scaled to about 1
_MOST_ITERATIONS = 20_000


class Relaxed(NamedTuple):
    """The relaxation's answer.

    Attributes:
        z: (n,), from 0 to 1: how much of each candidate it takes.
        bound: no point that keeps to the rows has a larger objective.
        reduced: (n,), ``d``. The bound changes by ``−d_j`` without ``j``, or by ``d_j`` with it,
            whichever is negative.
        work: what it cost, in nodes of a search.
    """

    z: Floats
    bound: float
    reduced: Floats
    work: int


class LinearRelaxation:
    """The most ``objective @ z`` in the unit box, under rows that each end with their limit.

    Only the first row may have a negative limit. HiGHS may break that one at a penalty, so that
    it always has an answer, and duals.

    HiGHS is also told to keep each ``z`` just short of 1. Of the many duals that give the same
    bound, it then finds those with the largest reduced costs, which decide the most links at once.
    """

    def __init__(self) -> None:
        import highspy

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", _MOST_ITERATIONS)
        self._objective, self._rows = np.empty(0), np.empty((0, 1))

    def start(self, objective: Floats, rows: Floats) -> None:
        """Begin anew, with an ``objective`` of shape (n,) and ``rows`` of shape (m, n + 1)."""
        count, highs = len(objective), self._highs
        self._objective, self._rows = objective, rows[:0]
        highs.clearModel()
        highs.addVars(
            count + 1, np.zeros(count + 1), np.append(np.full(count, 1 - _SHORT_OF_ONE), np.inf)
        )
        highs.changeColsCost(count + 1, np.arange(count + 1), np.append(-objective, _PENALTY))
        self.add(rows)
        highs.changeCoeff(0, count, -1.0)

    def add(self, rows: Floats) -> None:
        row, column = np.nonzero(rows[:, :-1])
        starts, no_floor = np.searchsorted(row, np.arange(len(rows))), np.full(len(rows), -np.inf)
        self._highs.addRows(
            len(rows), no_floor, rows[:, -1].copy(), len(row), starts, column, rows[row, column]
        )
        self._rows = np.concatenate([self._rows, rows])

    def solve(self) -> Relaxed:
        """After rows are added, HiGHS goes on from its last basis."""
        self._highs.run()
        solution, (rows, width) = self._highs.getSolution(), self._rows.shape
        z, multipliers = np.zeros(width - 1), np.zeros(rows)
        if solution.value_valid and solution.dual_valid:
            z, multipliers = np.array(solution.col_value[:-1]), -np.array(solution.row_dual)
        z = np.where(z > _NEARLY_WHOLE, np.where(z < 1 - _NEARLY_WHOLE, z, 1.0), 0.0)
        iterations = max(self._highs.getInfo().simplex_iteration_count, 0)
        work = charges.for_a_relaxation(rows, width, iterations)
        return Relaxed(z, *dual_bound(self._objective, self._rows, multipliers), work)


def dual_bound(objective: Floats, rows: Floats, multipliers: Floats) -> tuple[float, Floats]:
    """The bound, raised by the most that rounding can have lowered it, and the reduced costs."""
    used = np.flatnonzero((multipliers > 0) & (multipliers < np.inf))
    terms = multipliers[used, None] * rows[used]
    combined = terms.sum(axis=0)
    reduced = objective - combined[:-1]
    magnitude = np.abs(terms).sum() + np.abs(objective).sum()
    rounding = sum(terms.shape) * np.finfo(np.float64).eps * magnitude
    return float(combined[-1] + np.maximum(reduced, 0).sum() + rounding), reduced
