"""The tableau of a neighbourhood, from the inverse ``M = (I − F)⁻¹`` of a large admitted set.

With R the free links that are in the set, and X the rest of it, the fixed links' shares rise with
those of R as ``(I − F_XX)⁻¹ F_XR = M_XR M_RR⁻¹``. Any other column ``y = M f`` sheds the part that
goes through R as ``y − M_XR M_RR⁻¹ y_R``.

``members`` has the link of each row of ``M``, and ``VACANT`` for a row that has none.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.scratch import indices, padded
from admitsim.jpac.algebra.low_rank import LowRankSum, add_weighted_rows
from admitsim.jpac.algebra.normalised import Normalised, coupling_between, is_crowded_out
from admitsim.jpac.algebra.support import FULL, solve_columns
from admitsim.jpac.algebra.tableau import Tableau, tableau_of_system

VACANT = -1


def tableau_from(
    inverse: LowRankSum, share: Floats, members: Ints, form: Normalised, free: Ints
) -> Tableau:
    """Beside the ``members`` that are not ``free``. ``share`` is ``M b``."""
    free, is_member, rows, on_members = _sort_out(*form, members, free)
    columns, answers = inverse.columns(rows), inverse.times(on_members)
    return _tableau(*form, members, free, is_member, rows, columns, answers, share)


@kernel
def _sort_out(
    gain: Floats, radio: Records, conflicts: Mask, members: Ints, free: Ints
) -> tuple[Ints, Mask, Ints, Floats]:
    """The free links that have a chance, which of them are R, R's rows, and ``f`` for the rest."""
    row_at, is_fixed = np.full(len(radio), VACANT), np.zeros(len(radio), np.bool_)
    for row in range(len(members)):
        if members[row] != VACANT:
            row_at[members[row]], is_fixed[members[row]] = row, True
    for k in free:
        is_fixed[k] = False
    fixed, has_a_chance = indices(is_fixed), np.ones(len(free), np.bool_)
    for i, k in enumerate(free):
        if row_at[k] == VACANT:
            has_a_chance[i] = radio[k]["alone"] <= FULL and not is_crowded_out(
                gain, radio, fixed, k
            )
    free = free[has_a_chance]
    is_member = row_at[free] != VACANT
    rows = row_at[free[is_member]]
    on_members = coupling_between(gain, radio, conflicts, members, free[~is_member])
    for row in rows:
        on_members[row] = 0
    return free, is_member, rows, on_members


@kernel
def _tableau(
    gain: Floats,
    radio: Records,
    conflicts: Mask,
    members: Ints,
    free: Ints,
    is_member: Mask,
    rows: Ints,
    columns: Floats,
    answers: Floats,
    share: Floats,
) -> Tableau:
    """``columns`` is ``M_·R``, and ``answers`` has ``y`` for each of the other free links."""
    held, last, others = len(members), len(free), indices(~is_member)
    system = padded(held + last, last + 1)
    rise, own = system[:held], system[held:]
    for row in range(held):
        for i in range(len(others)):
            rise[row, others[i]] = answers[row, i]
        rise[row, last] = share[row]
    add_weighted_rows(rise, columns, _through_the_free(rise, columns, rows, indices(is_member)))
    for row in rows:
        rise[row] = 0
    among_the_free = coupling_between(gain, radio, conflicts, free, free)
    for i in range(last):
        for j in range(last):
            own[i, j] = among_the_free[i, j]
        own[i, last] = radio[free[i]]["alone"]
    add_weighted_rows(own, coupling_between(gain, radio, conflicts, free, members), rise)
    first = int(np.int64(0))  # a literal 0 would have Numba compile the callee a second time
    return tableau_of_system(system, held, first, np.concatenate((members, free)), radio)


@kernel
def _through_the_free(rise: Floats, columns: Floats, rows: Ints, among_free: Ints) -> Floats:
    """``M_RR⁻¹`` in the columns of R, which are ``among_free``, and ``−M_RR⁻¹ y_R`` in the rest."""
    size, width = len(rows), rise.shape[1]
    matrix, given = np.empty((size, size)), np.empty((size, width))
    for i in range(size):
        for j in range(size):
            matrix[i, j] = (i == j) - columns[rows[i], j]
        for j in range(width):
            given[i, j] = -rise[rows[i], j]
        given[i, among_free[i]] = 1
    return solve_columns(matrix, given)[0]
