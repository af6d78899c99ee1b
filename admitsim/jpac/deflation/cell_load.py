"""The removal score of links that would all fit, but for the budget of a cell."""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import kernel
from admitsim.compiled.scratch import padded
from admitsim.jpac.algebra.cells import fullest_cell, weight_in_cell
from admitsim.jpac.algebra.normalised import coupling
from admitsim.jpac.algebra.support import least_shares, solve_in_place


@kernel
def load_on_cell(gain: Floats, radio: Records, conflicts: Mask, links: Ints) -> Floats:
    """What each link costs the fullest cell: ``z_k x_k``, where ``z = w + Fᵀ z``.

    That is the share of the cell's budget that it sends to the link, and to answer the link's
    interference. So a link of another cell has a score too.
    """
    size, matrix = len(links), coupling(gain, radio, conflicts, links)
    shares = least_shares(gain, radio, conflicts, links)[0]
    cell, _ = fullest_cell(radio, links, shares, size)
    system, scores = padded(size, size + 1), np.empty(size)
    for i in range(size):
        for j in range(size):
            system[i, j] = matrix[j, i]
        if radio[links[i]]["cell"] == cell:
            system[i, size] = weight_in_cell(radio, links[i])
    solve_in_place(system)
    for i in range(size):
        scores[i] = system[i, size] * shares[i, size]
    return scores
