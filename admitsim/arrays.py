"""The kinds of array that are passed around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bits = NDArray[np.uint64]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]
Records = NDArray[np.void]
"""A structured array: a record of named fields for each link."""

TX, RX = 0, 1
"""A link's two ends, as the second index of an array that has both."""

OFF = -1
"""The band of a link that is not admitted. Bands count from 0."""

NO_CELL = -1
"""The cell of an end that is on no site, or of a link that shares no budget. Cells count from 0."""


def first_true(flags: Mask) -> int | None:
    """The index of the first flag that is set, counted through the flattened array."""
    return int(flags.argmax()) if flags.any() else None
