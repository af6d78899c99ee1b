"""``fill_cheapest_first`` beside a large admitted set: the same links, for less work.

Most of that work is the elimination of the admitted links, which grows with every candidate. So the
candidates are screened more closely, and the elimination is made of BLAS's matrix products.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.scratch import padded
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.algebra.normalised import Normalised, coupling, is_crowded_out, suffered_by
from admitsim.jpac.algebra.support import is_servable, solve_columns
from admitsim.jpac.algebra.tableau import Pick, fill_from_tableau, tableau_of_system

_SWEEPS = 2  # of Gauss-Seidel, toward the admitted links' shares
_SMALLEST_BLOCK = 64


def fill_beside_many(form: Normalised, admitted: Mask) -> None:
    """While some link fits beside the ``admitted``, add the one that adds the least power."""
    fixed, waiting = np.flatnonzero(admitted), np.flatnonzero(is_servable(form) & ~admitted)
    free = waiting[_have_a_chance(*form, fixed, waiting)]
    if not len(free):
        return
    links, held = np.concatenate([fixed, free]), len(fixed)
    system = coupling(*form, links)
    system[:, len(links)] = form.radio["alone"][links]
    with one_blas_thread():
        if not _solve_in_blocks(system[:held]):
            return
        system[held:, held:] += system[held:, :held] @ system[:held, held:]
    tableau = tableau_of_system(system, held, held, links, form.radio)
    fill_from_tableau(tableau, admitted, Pick.CHEAPEST)


@kernel
def _have_a_chance(
    gain: Floats, radio: Records, conflicts: Mask, fixed: Ints, waiting: Ints
) -> Mask:
    """``is_crowded_out``, with a higher lower bound on what the ``fixed`` links send."""
    at_least, power_w = radio.copy(), padded(1, len(radio))
    for k in fixed:
        power_w[0, k] = radio[k]["alone"] * radio[k]["budget_w"]
    for _ in range(_SWEEPS):
        for k in fixed:
            share = radio[k]["alone"] + suffered_by(gain, radio, conflicts, k, power_w, 0)
            at_least[k]["alone"], power_w[0, k] = share, share * radio[k]["budget_w"]
    has_a_chance = np.empty(len(waiting), np.bool_)
    for i, k in enumerate(waiting):
        has_a_chance[i] = not is_crowded_out(gain, at_least, fixed, k)
    return has_a_chance


def _solve_in_blocks(rows: Floats) -> bool:
    """Express the ``rows``' own unknowns by the later columns alone, half of them at a time.

    As in ``eliminate``, there is no pivoting, and False means that the spectral radius reaches 1.
    """
    size, half = len(rows), len(rows) // 2
    if size <= _SMALLEST_BLOCK:
        inverse, is_stable = solve_columns(rows[:, :size].copy(), np.eye(size))
        if is_stable:
            rows[:, size:] = inverse[:, :size] @ rows[:, size:]
        return is_stable
    upper, lower = rows[:half], rows[half:]
    if not _solve_in_blocks(upper):
        return False
    lower[:, half:] += lower[:, :half] @ upper[:, half:]
    if not _solve_in_blocks(lower[:, half:]):
        return False
    upper[:, size:] += upper[:, half:size] @ lower[:, size:]
    return True
