"""A table whose columns are declared as fields, and whose rows come and go cheaply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from admitsim.arrays import Ints
from admitsim.compiled import in_place_kernel

_FIRST_CAPACITY = 64

Row = NDArray[np.uint8]
"""The bytes of a new row: its entry in each column of numbers, one after another."""


def column(kind: DTypeLike, first_value: Callable[[Any], Any] | None = None) -> Any:
    """A column, by the type of one entry and its value for a new row, which is 0 unless given."""
    return field(init=False, metadata={"kind": np.dtype(kind), "first_value": first_value})


@dataclass(eq=False)
class Table:
    """Each column is a contiguous array with an entry per row, to be changed in place.

    When a row is removed, the last takes its index. The arrays are replaced whenever the
    number of rows changes, so read them from the table each time.

    Attributes:
        ids: by index. The list is replaced and never changed, so it can be kept.
        index_of: by id, in the order in which the rows were added.
    """

    def __post_init__(self) -> None:
        self.index_of: dict[str, int] = {}
        self.ids: list[str] = []
        self._buffers = {each.name: np.zeros(0, each.metadata["kind"]) for each in fields(self)}
        numeric = [each for each in fields(self) if not each.metadata["kind"].hasobject]
        self._row_type = np.dtype([(each.name, each.metadata["kind"]) for each in numeric])
        self._first_values = {
            each.name: each.metadata["first_value"]
            for each in numeric
            if each.metadata["first_value"]
        }
        self._reserve(_FIRST_CAPACITY)

    def __len__(self) -> int:
        return len(self.ids)

    def rows_for(self, sources: Sequence[Any]) -> list[Row]:
        """What ``add`` takes for each source. Many are made far more quickly than one at a time."""
        rows = np.zeros(len(sources), self._row_type)
        for name, first_value in self._first_values.items():
            rows[name] = list(map(first_value, sources))
        return list(rows.view(np.uint8).reshape(len(sources), -1))

    def add(self, id: str, source: Any, row: Row | None = None) -> None:
        """``source`` is what the columns take their first values from."""
        index = len(self.ids)
        if index == self._capacity:
            self._reserve(index + index // 2)
        for buffer, first_value in self._objects:
            buffer[index] = first_value(source) if first_value else 0
        if row is None:
            (row,) = self.rows_for([source])
        _put_row(self._block, self._spans, row, index)
        self.index_of[id] = index
        self.ids = [*self.ids, id]
        self._trim()

    def remove(self, id: str) -> None:
        ids, index, last = self.ids.copy(), self.index_of[id], len(self.ids) - 1
        self.index_of[ids[last]] = index
        del self.index_of[id]
        ids[index] = ids[last]
        ids.pop()
        self.ids = ids
        for buffer, _ in self._objects:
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
        self._objects = [
            (self._buffers[each.name], each.metadata["first_value"])
            for each in fields(self)
            if each.name not in numeric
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
def _put_row(block: NDArray[np.uint8], spans: Ints, row: Row, target: int) -> None:
    """``spans`` has each column's offset and entry size, in bytes."""
    done = 0
    for column in range(len(spans)):
        offset, size = spans[column, 0], spans[column, 1]
        for byte in range(size):
            block[offset + target * size + byte] = row[done + byte]
        done += size


@in_place_kernel
def _move_row(block: NDArray[np.uint8], spans: Ints, source: int, target: int) -> None:
    for column in range(len(spans)):
        offset, size = spans[column, 0], spans[column, 1]
        for byte in range(size):
            block[offset + target * size + byte] = block[offset + source * size + byte]
