"""The inverse ``M = (I − F)⁻¹`` of a large admitted set, kept from one question to the next.

Eliminating A links costs A³. With ``M`` in hand, a link joins or leaves by a change of rank one,
and the least shares are ``x = M b``, so each question costs A² at most. Nothing is left out, so
the answers are those of elimination but for rounding. That is held in check: ``x`` is tested
against the gains themselves from time to time, and ``M`` is made afresh if it has drifted.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.scratch import indices
from admitsim.compiled.threads import ONE_THREAD, ThreadPool, one_blas_thread
from admitsim.jpac.algebra.cells import fullest_cell
from admitsim.jpac.algebra.inverse_tableau import VACANT, tableau_from
from admitsim.jpac.algebra.low_rank import LowRankSum
from admitsim.jpac.algebra.normalised import Normalised, coupling_between
from admitsim.jpac.algebra.support import CHECKED, solve_columns
from admitsim.jpac.algebra.tableau import Tableau

# A row's link: its index, its number, and the entries of ``RADIO`` that it joined with.
_MEMBER = np.dtype([("link", np.int64), ("number", np.int64), ("alone", float), ("scale", float)])
_LINKS_AT_ONCE = 128
_MOST_RANK = 96
_ROWS_PER_RANK = 64  # a small matrix is rewritten more quickly than its changes are carried
_MOST_DRIFT = 1e-11  # of a share, against what the gains ask of it
_MOST_SHRINKAGE = 100  # in a removal, which loses as many digits


class Inverse:
    """Each link of the set has a row and a column of ``M``. Those that are vacant are 0."""

    _members: Records
    _share: Floats  # by row

    def __init__(self, pool: ThreadPool = ONE_THREAD) -> None:
        self._pool = pool
        self._number_at: Ints = np.zeros(0, np.int64)
        self._forget()

    def begin(self, number: Ints, has_new_gains: bool) -> None:
        """Call this at each decision. ``number`` is (K,), and names each link for good."""
        self._number_at = number
        if has_new_gains and len(self._members):
            self._forget()

    def least_total_w(self, form: Normalised, chosen: Mask) -> float | None:
        """As the function of that name."""
        with one_blas_thread():
            if not self._follow(form, chosen):
                return None
            if fullest_cell(form.radio, self._links, self._share[:, None], 0)[1] > CHECKED:
                return None
            return float(np.minimum(self._share, 1) @ form.radio["budget_w"][self._links])

    def tableau(self, form: Normalised, admitted: Mask, free: Ints) -> Tableau:
        """As ``build_tableau``, beside the ``admitted`` links that are not ``free``."""
        with one_blas_thread():
            is_supportable = self._follow(form, admitted)
            assert is_supportable
            return tableau_from(self._matrix, self._share, self._links, form, free)

    def _follow(self, form: Normalised, chosen: Mask) -> bool:
        """Become the inverse of the ``chosen``. If they do not fit, it stays that of a part."""
        leavers, joiners = _differences(self._members, self._number_at, form.radio, chosen)
        if len(leavers) > max(len(self._members) // 2, _LINKS_AT_ONCE):
            return self._start_afresh(form, chosen)
        if len(leavers):
            self._remove(leavers)
        for first in range(0, len(joiners), _LINKS_AT_ONCE):
            if not self._add(form, joiners[first : first + _LINKS_AT_ONCE]):
                return False
        if self._changes > _MOST_RANK and self._has_drifted(form):
            return self._start_afresh(form, chosen)
        return True

    def _start_afresh(self, form: Normalised, chosen: Mask) -> bool:
        self._forget()
        return self._follow(form, chosen)

    def _remove(self, rows: Ints) -> None:
        """``M ← M − M_·R M_RR⁻¹ M_R·``. It needs nothing of the links, which may have gone."""
        columns, before = self._matrix.columns(rows), self._share
        left = columns @ _inverse_of_identity_less(np.eye(len(rows)) - columns[rows])[0]
        self._matrix.add(-left, self._matrix.rows(rows))
        self._matrix.clear(rows)
        self._share = before - left @ before[rows]
        self._share[rows], self._members["link"][rows] = 0, VACANT
        has_shrunk = (self._share * _MOST_SHRINKAGE < before) & (self._links != VACANT)
        is_doubtful = has_shrunk.any() or columns[rows].diagonal().max() > _MOST_SHRINKAGE
        self._changes += _MOST_RANK + 1 if is_doubtful else len(rows)
        self._fold_if_due()

    def _add(self, form: Normalised, links: Ints) -> bool:
        """``M ← M + (U + I) (I − F_NN − F_N· U)⁻¹ (F_N· M + I)``, with ``U = M F_·N``."""
        alone = form.radio["alone"][links]
        if not (alone <= CHECKED).all():
            return False
        rows = self._vacant_rows(len(links))
        from_members = coupling_between(*form, links, self._links)
        on_members = coupling_between(*form, self._links, links)
        right, left = self._matrix.on_both_sides(from_members, on_members)
        pivots, is_stable = _inverse_of_identity_less(
            coupling_between(*form, links, links) + from_members @ left
        )
        if not is_stable:
            return False
        left[rows] = np.eye(len(links))
        share = self._share + left @ (pivots @ (alone + from_members @ self._share))
        if not share.max() <= CHECKED:
            return False
        right[:, rows] = np.eye(len(links))
        self._matrix.add(left, pivots @ right)
        self._share = share
        self._members["link"][rows] = links
        self._members["number"][rows] = self._number_at[links]
        self._members["alone"][rows] = alone
        self._members["scale"][rows] = form.radio["scale"][links]
        self._fold_if_due()
        return True

    def _vacant_rows(self, count: int) -> Ints:
        if (lacking := count - np.count_nonzero(self._links == VACANT)) > 0:
            self._members = np.append(self._members, np.full(lacking, VACANT, _MEMBER))
            self._share = np.append(self._share, np.zeros(lacking))
            self._matrix.grow_to(len(self._members))
        return np.flatnonzero(self._links == VACANT)[:count]

    def _fold_if_due(self) -> None:
        if self._matrix.rank > min(len(self._members) // _ROWS_PER_RANK, _MOST_RANK):
            self._matrix.fold()

    def _has_drifted(self, form: Normalised) -> bool:
        """Whether the shares that have been carried along, or ``M b``, fail ``x = b + F x``."""
        self._changes, links = 0, self._links
        alone = np.where(links == VACANT, 0, self._members["alone"])
        shares = np.column_stack([self._share, self._matrix.times(alone[:, None])])
        for first in range(0, len(links), _LINKS_AT_ONCE):
            some = slice(first, first + _LINKS_AT_ONCE)
            needs = alone[some, None] + coupling_between(*form, links[some], links) @ shares
            if not (np.abs(needs - shares[some]) <= _MOST_DRIFT * needs).all():
                return True
        return False

    @property
    def _links(self) -> Ints:
        """The index of each row's link, and −1 for none."""
        return self._members["link"].copy()

    def _forget(self) -> None:
        self._matrix = LowRankSum(self._pool)
        self._changes = 0  # removals since the last test for drift
        self._members, self._share = np.zeros(0, _MEMBER), np.zeros(0)


@kernel
def _differences(members: Records, number: Ints, radio: Records, chosen: Mask) -> tuple[Ints, Ints]:
    """The rows to be given up, and the indices of the links that are to join.

    A link that has moved to another index is followed. One whose target has changed leaves, and
    joins again.
    """
    leaves, joins = np.zeros(len(members), np.bool_), chosen.copy()
    for i in range(len(members)):
        member = members[i]
        k = member["link"]
        if k == VACANT:
            continue
        if k >= len(number) or number[k] != member["number"]:
            k = 0
            while k < len(number) and number[k] != member["number"]:
                k += 1
        leaves[i] = k == len(number) or not chosen[k]
        if not leaves[i]:
            leaves[i] = radio[k]["alone"] != member["alone"] or radio[k]["scale"] != member["scale"]
            member["link"], joins[k] = k, leaves[i]
    return indices(leaves), indices(joins)


def _inverse_of_identity_less(matrix: Floats) -> tuple[Floats, bool]:
    """``(I − matrix)⁻¹``, and whether every pivot was positive."""
    solved, is_stable = solve_columns(matrix, np.eye(len(matrix)))
    return solved[:, : len(matrix)].copy(), is_stable
