"""Rounds by neighbourhoods: this project's variant of steps 3 and 4, for large networks.

Each of the paper's rounds scores all the links in order to remove one. But the trouble is local.
Here the capped iteration finds the link that falls furthest short, and only its closest links are
scored, with the others as fixed noise. The iteration is only a guide: the rounds end when the whole
set passes the exact test.

Each score is also multiplied by the square root of the watts that the link needs against noise
alone. Of two links that clash, the costlier then tends to go, which makes up for the narrower view.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from admitsim.arrays import NO_CELL, Floats, Ints, Mask, Records
from admitsim.jpac.algebra.cells import fullest_cell
from admitsim.jpac.algebra.normalised import Normalised
from admitsim.jpac.algebra.support import FULL, least_shares
from admitsim.jpac.deflation.capped import CappedIteration
from admitsim.jpac.deflation.cell_load import load_on_cell
from admitsim.jpac.deflation.loop import worst_of

_TOLERANCE = 1e-3  # of the iteration
_DOUBTFUL = 1 + 10 * _TOLERANCE  # a share that could be over 1 only by the iteration's error


class _Overload(NamedTuple):
    """A budget that is passed, and the ``share`` of it that is needed.

    It is that of the link at the place ``centre``, or else that of a ``cell``, and ``centre`` is
    then the link that takes the most of it.
    """

    centre: int
    cell: int
    share: float


def rounds_by_neighbourhoods(
    removal_scores: Callable[[Normalised, Ints], Floats],
    neighbourhood: int,
    form: Normalised,
    required: Mask,
    links: Ints,
    removed_in: Ints,
) -> None:
    """Mark the round of each removal from ``links``, until the rest fit.

    ``removal_scores`` is given a form whose ``b`` includes the interference of the other links.
    """
    iteration, radio = CappedIteration(form, links), form.radio[links]
    is_optional, weight = ~required[links], np.sqrt(radio["alone"] * radio["budget_w"])
    local, last_centre = form._replace(radio=form.radio.copy()), None
    for number in range(1, np.count_nonzero(is_optional) + 1):
        overload = _overload_at(radio, iteration.settle(_TOLERANCE))
        if not overload or (overload.centre == last_centre and overload.share < _DOUBTFUL):
            overload = _exact_overload(form, links, iteration)
        if not overload:
            return
        places = _around(overload, neighbourhood, iteration, radio, is_optional)
        near = links[places]
        iteration.hold_the_others(places, local.radio)
        if overload.cell == NO_CELL:
            scores = removal_scores(local, near) * weight[places]
        else:
            scores = load_on_cell(*local, near)
        worst = worst_of(near, scores, required)
        iteration.remove(places[worst])
        removed_in[near[worst]], last_centre = number, overload.centre


def _overload_at(radio: Records, need: Floats) -> _Overload | None:
    """The link whose ``need`` is furthest past its budget, or failing that the cell."""
    centre = int(need.argmax())
    if need[centre] > FULL:
        return _Overload(centre, NO_CELL, need[centre])
    cell, used = fullest_cell(radio, np.arange(len(need)), need[:, None], 0)
    if used > FULL:
        sent_w = need * radio["budget_w"] * (radio["cell"] == cell)
        return _Overload(int(sent_w.argmax()), cell, used)
    return None


def _exact_overload(form: Normalised, links: Ints, iteration: CappedIteration) -> _Overload | None:
    """By the exact test, from whose shares the iteration then goes on."""
    left, need = links[iteration.is_on], np.zeros(len(links))
    system, of_a_link, _ = least_shares(*form, left)
    if of_a_link == np.inf:  # some shares are still rising, slowly and without end
        over_noise = iteration.share / form.radio["alone"][links]
        return _Overload(int(over_noise.argmax()), NO_CELL, np.inf)
    need[iteration.is_on] = system[:, len(left)]
    if overload := _overload_at(form.radio[links], need):
        iteration.restart(need)
    return overload


def _around(
    overload: _Overload, count: int, iteration: CappedIteration, radio: Records, is_optional: Mask
) -> Ints:
    """The places of the links to score. They include a cell's own, and one that can be removed."""
    places = iteration.closest(overload.centre, count, iteration.is_on)
    if overload.cell != NO_CELL:
        is_member = iteration.is_on & (radio["cell"] == overload.cell)
        places = np.union1d(places, np.flatnonzero(is_member))
    if not np.count_nonzero(is_optional[places]):
        nearest = iteration.closest(overload.centre, 1, iteration.is_on & is_optional)
        places = np.append(places, nearest)
    return places
