"""The matrix from which the senders' needs follow, and how it is kept up among many senders.

From ``FIRST`` on, row ``j`` of a ``pull`` says how each sender's need rises with the power of
sender ``j``. The rows before those have each sender's need against noise alone, its whole need, the
power at which the others last *heard* it, and its highest need since that was worked out anew.
"""

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel
from admitsim.compiled.lanes import LANES, load, spread, store
from admitsim.compiled.scratch import zeros_in_lanes

FLOOR, NEED, HEARD, PEAK, FIRST = range(5)
NO_SEAT = -1

_LEAST_GAIN = 1e-150  # stands in for a direct gain of 0, which no power overcomes
_ROWS_AT_ONCE = 32  # few enough for a processor to read ahead in each
_MOST_FALL = 1e4  # of a need that is kept up by differences, which loses as many digits


def room_for(senders: int) -> Floats:
    """A ``pull`` that serves up to this many senders."""
    return zeros_in_lanes(FIRST + senders, senders)


@helper
def fill_in(
    pull: Floats, kept: int, gain: Floats, rows: Ints, places: Ints, radio: Records
) -> None:
    """For the senders after the first ``kept``, of whom nobody has yet heard anything."""
    for i in range(len(places)):
        link = radio[places[i]]
        scale = link["target"] / max(gain[rows[i], rows[i]], _LEAST_GAIN)
        for j in range(kept if i < kept else 0, len(places)):
            pull[FIRST + j, i] = scale * gain[rows[i], np.uint64(rows[j])]
        if i >= kept:
            pull[FIRST + i, i] = pull[HEARD, i] = 0
            need_w = pull[FLOOR, i] = scale * link["noise_w"]
            for j in range(kept):
                need_w += pull[FIRST + j, i] * pull[HEARD, j]
            pull[NEED, i] = pull[PEAK, i] = need_w


@in_place_kernel
def reseat(pull: Floats, seated: int, seat: Ints, sending: Ints, is_new: Mask, places: Ints) -> int:
    """Put in ``places`` the ``sending`` links, with those that have seats first, and count those.

    ``seat`` is each link's row among the ``seated`` of the last iteration. A seat that has fallen
    empty goes to the last of them.
    """
    for i in range(seated):
        places[i] = NO_SEAT
    for k in sending:
        if not is_new[k]:
            places[seat[k]] = k
    for i in range(seated - 1, -1, -1):
        if places[i] == NO_SEAT:
            _hear(pull, seated, i, 0.0)
            seated -= 1
            for j in range(seated + 1):
                pull[FIRST + i, j] = pull[FIRST + seated, j]
            for row in range(FIRST + seated):
                pull[row, i] = pull[row, seated]
            places[i] = places[seated]
    count = seated
    for k in sending:
        if is_new[k]:
            places[count] = k
            count += 1
    return seated


@helper
def update_needs(senders: Records, pull: Floats, resolution: float) -> None:
    """With a ``resolution``, a sender is heard anew only once its power is off by that share."""
    size = len(senders)
    if not (resolution and _add_the_changes(senders, pull, resolution)):
        _work_out_anew(senders, pull)
    for i in range(size):
        senders[i]["need_w"] = pull[NEED, i]


@helper
def _work_out_anew(senders: Records, pull: Floats) -> None:
    size = len(senders)
    for i in range(size):
        pull[HEARD, i] = senders[i]["power_w"]
    for first in range(0, size, _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, size)
        for i in range(0, size, LANES):
            even, odd = load(pull, NEED if first else FLOOR, i), spread(0.0)
            for j in range(first, last - 1, 2):
                even += load(pull, FIRST + j, i) * pull[HEARD, j]
                odd += load(pull, FIRST + j + 1, i) * pull[HEARD, j + 1]
            if last % 2:
                even += load(pull, FIRST + last - 1, i) * pull[HEARD, last - 1]
            store(pull, NEED, i, even + odd)
            store(pull, PEAK, i, even + odd)


@helper
def _add_the_changes(senders: Records, pull: Floats, resolution: float) -> bool:
    """False if some need has fallen so far that rounding could matter."""
    size, is_sound = len(senders), True
    for j in range(size):
        power_w = senders[j]["power_w"]
        if abs(power_w - pull[HEARD, j]) > resolution * min(power_w, pull[HEARD, j]):
            _hear(pull, size, j, power_w)
    for i in range(size):
        pull[PEAK, i] = max(pull[PEAK, i], pull[NEED, i])
        is_sound &= pull[NEED, i] * _MOST_FALL > pull[PEAK, i]
    return is_sound


@helper
def _hear(pull: Floats, size: int, sender: int, power_w: float) -> None:
    change_w, pull[HEARD, sender] = power_w - pull[HEARD, sender], power_w
    for i in range(0, size, LANES):
        store(pull, NEED, i, load(pull, NEED, i) + load(pull, FIRST + sender, i) * change_w)


@helper
def rise_in_need(pull: Floats, link: int, other: int) -> float:
    """The watts that ``link`` must add for each watt that the ``other`` sends."""
    return float(pull[FIRST + other, link])
