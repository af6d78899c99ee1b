"""A table whose columns are declared as fields, and whose rows come and go in constant time."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from admitsim.arrays import Ints
from admitsim.compiled import in_place_kernel

_FIRST_CAPACITY = 64


def column(kind: DTypeLike, first_value: Callable[[Any], Any] | None = None) -> Any:
    """A column, by the type of one entry and its value for a new row, which is 0 unless given."""
    return field(init=False, metadata={"kind": np.dtype(kind), "first_value": first_value})


@dataclass(eq=False)
class Table:
    """Each column is a contiguous array with an entry per row, to be changed in place.

    When a row is removed, the last takes its index. The arrays are replaced whenever the
    number of rows changes, so read them from the table each time.

    Attributes:
        ids: by index.
        index_of: by id, in the order in which the rows were added.
    """

    def __post_init__(self) -> None:
        self.index_of: dict[str, int] = {}
        self.ids: list[str] = []
        self._buffers = {each.name: np.zeros(0, each.metadata["kind"]) for each in fields(self)}
        self._reserve(_FIRST_CAPACITY)

    def __len__(self) -> int:
        return len(self.ids)

    def add(self, id: str, source: Any) -> None:
        """``source`` is what the columns take their first values from."""
        index = len(self.ids)
        if index == self._capacity:
            self._reserve(index + index // 2)
        for buffer, first_value in self._first_values:
            buffer[index] = first_value(source)
        self.index_of[id] = index
        self.ids.append(id)
        self._trim()

    def remove(self, id: str) -> None:
        index, last = self.index_of[id], len(self.ids) - 1
        self.index_of[self.ids[last]] = index
        del self.index_of[id]
        self.ids[index] = self.ids[last]
        self.ids.pop()
        for buffer in self._objects:
            buffer[index] = buffer[last]
            buffer[last] = 0
        _move_row(self._block, self._spans, last, index)
        self._trim()

    def _reserve(self, capacity: int) -> None:
        """The columns of numbers lie end to end in one block, so that one call can move a row."""
        self._capacity = capacity
        numeric = {name: old for name, old in self._buffers.items() if not old.dtype.hasobject}
        layout = [(name, old.dtype, (capacity, *old.shape[1:])) for name, old in numeric.items()]
        block = np.zeros(1, np.dtype(layout, align=True))
        for name, old in self._buffers.items():
            self._buffers[name] = block[name][0] if name in numeric else np.zeros(capacity, object)
            self._buffers[name][: len(old)] = old
        self._block = block.view(np.uint8)
        self._spans = np.array(
            [
                (buffer.ctypes.data - block.ctypes.data, buffer.nbytes // capacity)
                for name, buffer in self._buffers.items()
                if name in numeric
            ]
        )
        self._objects = [each for name, each in self._buffers.items() if name not in numeric]
        self._first_values = [
            (self._buffers[each.name], each.metadata["first_value"])
            for each in fields(self)
            if each.metadata["first_value"]
        ]
        self._views_by_size: dict[int, dict[str, NDArray[Any]]] = {}
        self._trim()

    def _trim(self) -> None:
        """Make each attribute a view of just the rows in use."""
        size, views = len(self.ids), self._views_by_size
        if size not in views:
            views[size] = {name: buffer[:size] for name, buffer in self._buffers.items()}
        vars(self).update(views[size])


@in_place_kernel
def _move_row(block: NDArray[np.uint8], spans: Ints, source: int, target: int) -> None:
    """Leave zeros at ``source``. ``spans`` has each column's offset and entry size, in bytes."""
    for column in range(len(spans)):
        offset, size = spans[column, 0], spans[column, 1]
        for byte in range(size):
            block[offset + target * size + byte] = block[offset + source * size + byte]
            block[offset + source * size + byte] = 0
