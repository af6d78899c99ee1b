"""The stale paths, a rectangle at a time, as arrays that broadcast."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints, Records
from admitsim.propagation.stage import Ends, stale_blocks
from admitsim.space import Wrap

_MOST_PATHS = 2**18  # at once, which keeps the arrays of a large network small


class Side(NamedTuple):
    """The transmitters, of shape (1, T), or the receivers, of shape (R, 1)."""

    position_m: Floats  # with a last axis of x and y
    node: Ints
    mount: Records


class Spans(NamedTuple):
    """The paths at ``gain[block]``. ``x_m`` and ``y_m`` are (R, T), toward the receivers."""

    block: tuple[slice, slice]
    tx: Side
    rx: Side
    x_m: Floats
    y_m: Floats

    def ground_m(self) -> Floats:
        return np.sqrt(self.x_m**2 + self.y_m**2)


def stale_spans(ends: Ends, start: int, wrap: Wrap) -> Iterator[Spans]:
    def side(index: Any) -> Side:
        return Side(ends.position_m[index], ends.node[index], ends.mount[index])

    for receivers, transmitters in stale_blocks(start, len(ends.link)):
        tx = side((None, transmitters, TX))
        rows = max(_MOST_PATHS // tx.node.size, 1)
        for first in range(receivers.start, receivers.stop, rows):
            some = slice(first, min(first + rows, receivers.stop))
            rx = side((some, None, RX))
            yield Spans((some, transmitters), tx, rx, *wrap.offsets(tx.position_m, rx.position_m))
