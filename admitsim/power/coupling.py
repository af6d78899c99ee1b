"""The matrix from which the senders' needs follow, and how it is kept up among many senders.

From ``FIRST`` on, row ``j`` of a ``coupling`` says how each sender's need rises with the power of
sender ``j``. The rows before those have each sender's need against noise alone, its whole need, the
power at which the others last *heard* it, and its highest need since that was worked out anew.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel
from admitsim.compiled.lanes import LANES, load, spread, store
from admitsim.compiled.scratch import zeros_in_lanes

FLOOR, NEED, HEARD, PEAK, FIRST = range(5)
_VACANT = -1

_LEAST_GAIN = 1e-150  # stands in for a direct gain of 0, which no power overcomes
_ROWS_AT_ONCE = 32  # few enough for a processor to read ahead in each
_MOST_FALL = 1e4  # of a need that is kept up by differences, which loses as many digits


def room_for(senders: int) -> Floats:
    """A ``coupling`` that serves up to this many senders."""
    return zeros_in_lanes(FIRST + senders, senders)


@in_place_kernel
def fill_in(
    coupling: Floats, kept: int, gain: Floats, rows: Ints, indices: Ints, radio: Records
) -> None:
    """For the senders after the first ``kept``, of whom nobody has yet heard anything.

    The senders have the ``rows`` of ``gain``, and the ``indices`` of ``radio``.
    """
    for i in range(len(indices)):
        link = radio[indices[i]]
        scale = link["target"] / max(gain[rows[i], rows[i]], _LEAST_GAIN)
        for j in range(kept if i < kept else 0, len(indices)):
            coupling[FIRST + j, i] = scale * gain[rows[i], np.uint64(rows[j])]
        if i >= kept:
            coupling[FIRST + i, i] = coupling[HEARD, i] = 0
            need_w = coupling[FLOOR, i] = scale * link["noise_w"]
            for j in range(kept):
                need_w += coupling[FIRST + j, i] * coupling[HEARD, j]
            coupling[NEED, i] = coupling[PEAK, i] = need_w


@in_place_kernel
def keep_rows(
    coupling: Floats, previous: int, sender_row: Ints, sending: Ints, is_new: Mask, indices: Ints
) -> int:
    """Put in ``indices`` the ``sending`` links, with those that keep a row first, and count those.

    ``sender_row`` is each link's row in the last iteration, which had ``previous`` senders. A row
    that has fallen vacant goes to the last of them.
    """
    for i in range(previous):
        indices[i] = _VACANT
    for k in sending:
        if not is_new[k]:
            indices[sender_row[k]] = k
    for i in range(previous - 1, -1, -1):
        if indices[i] == _VACANT:
            _hear(coupling, previous, i, 0.0)
            previous -= 1
            for j in range(previous + 1):
                coupling[FIRST + i, j] = coupling[FIRST + previous, j]
            for row in range(FIRST + previous):
                coupling[row, i] = coupling[row, previous]
            indices[i] = indices[previous]
    count = previous
    for k in sending:
        if is_new[k]:
            indices[count] = k
            count += 1
    return previous


@helper
def update_needs(senders: Records, coupling: Floats, resolution: float) -> None:
    """With a ``resolution``, a sender is heard anew only once its power is off by that share."""
    size = len(senders)
    if not (resolution and _add_the_changes(senders, coupling, resolution)):
        _work_out_anew(senders, coupling)
    for i in range(size):
        senders[i]["need_w"] = coupling[NEED, i]


@helper
def _work_out_anew(senders: Records, coupling: Floats) -> None:
    size = len(senders)
    for i in range(size):
        coupling[HEARD, i] = senders[i]["power_w"]
    for first in range(0, size, _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, size)
        for i in range(0, size, LANES):
            even, odd = load(coupling, NEED if first else FLOOR, i), spread(0.0)
            for j in range(first, last - 1, 2):
                even += load(coupling, FIRST + j, i) * coupling[HEARD, j]
                odd += load(coupling, FIRST + j + 1, i) * coupling[HEARD, j + 1]
            if last % 2:
                even += load(coupling, FIRST + last - 1, i) * coupling[HEARD, last - 1]
            store(coupling, NEED, i, even + odd)
            store(coupling, PEAK, i, even + odd)


@helper
def _add_the_changes(senders: Records, coupling: Floats, resolution: float) -> bool:
    """False if some need has fallen so far that rounding could matter."""
    size, is_sound = len(senders), True
    for j in range(size):
        power_w = senders[j]["power_w"]
        if abs(power_w - coupling[HEARD, j]) > resolution * min(power_w, coupling[HEARD, j]):
            _hear(coupling, size, j, power_w)
    for i in range(size):
        coupling[PEAK, i] = max(coupling[PEAK, i], coupling[NEED, i])
        is_sound &= coupling[NEED, i] * _MOST_FALL > coupling[PEAK, i]
    return is_sound


@helper
def _hear(coupling: Floats, size: int, sender: int, power_w: float) -> None:
    change_w, coupling[HEARD, sender] = power_w - coupling[HEARD, sender], power_w
    for i in range(0, size, LANES):
        store(
            coupling,
            NEED,
            i,
            load(coupling, NEED, i) + load(coupling, FIRST + sender, i) * change_w,
        )


@helper
def rise_in_need(coupling: Floats, link: int, other: int) -> float:
    """The watts that ``link`` must add for each watt that the ``other`` sends."""
    return float(coupling[FIRST + other, link])
