"""A large square matrix that takes changes of low rank without being rewritten for each."""

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import kernel
from admitsim.compiled.lanes import LANES, load, spread, store, total
from admitsim.compiled.scratch import zeros_in_lanes
from admitsim.compiled.threads import ThreadPool

_ROWS_AT_ONCE, _STREAMS = 256, 16


class LowRankSum:
    """``base + left @ right``, of which the leading ``size`` rows and columns are in use.

    A change adds columns to ``left`` and rows to ``right``, and ``fold`` moves them all into
    ``base`` in one pass. ``rank`` counts those that are waiting. The rest of the room is 0.
    """

    def __init__(self, pool: ThreadPool) -> None:
        self.size, self._pool = 0, pool
        self._base = np.zeros((0, 0))
        self._lefts: Floats = np.zeros((0, 0))  # transposed, so that both grow by rows
        self._rights: Floats = np.zeros((0, 0))
        self.rank = 0

    def grow_to(self, size: int) -> None:
        if size > len(self._base):
            room = size + min(size // 2, 512) + LANES
            old, self._base = self._base[: self.size, : self.size], zeros_in_lanes(room, room)
            self._base[: self.size, : self.size] = old
            self._make_room(len(self._lefts))
        self.size = size

    def add(self, left: Floats, right: Floats) -> None:
        """``left`` is (size, r), and ``right`` is (r, size)."""
        first, self.rank = self.rank, self.rank + len(right)
        if self.rank > len(self._lefts):
            self._make_room(2 * self.rank)
        self._lefts[first : self.rank, : self.size] = left.T
        self._rights[first : self.rank, : self.size] = right

    def clear(self, indices: Ints) -> None:
        """Make these rows and columns exactly 0."""
        self._base[indices] = self._base[: self.size, indices] = 0
        self._lefts[: self.rank, indices] = self._rights[: self.rank, indices] = 0

    def rows(self, indices: Ints) -> Floats:
        base, lefts, rights = self._parts
        return base[indices] + lefts[:, indices].T @ rights

    def columns(self, indices: Ints) -> Floats:
        columns = _columns(self._base, self.size, indices)
        if self.rank:
            _, lefts, rights = self._parts
            columns += lefts.T @ rights[:, indices]
        return columns

    def times(self, columns: Floats) -> Floats:
        """``matrix @ columns``."""
        vectors, product = self._begin_product(columns)
        self._pool.map(
            lambda some: _add_dot_products(self._base[some], vectors, product[some]), self._blocks
        )
        return product

    def on_both_sides(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """``rows @ matrix`` and ``matrix @ columns``, for one reading of the matrix from memory."""
        _, lefts, rights = self._parts
        vectors, product = self._begin_product(columns)

        def work(some: slice) -> Floats:
            _add_dot_products(self._base[some], vectors, product[some])
            sums = zeros_in_lanes(len(rows), self.size)
            add_weighted_rows(sums, rows[:, some].copy(), self._base[some])
            return sums[:, : self.size]

        return sum(self._pool.map(work, self._blocks), (rows @ lefts.T) @ rights), product

    def fold(self) -> None:
        base, lefts, rights = self._parts

        def fold_in(some: slice) -> None:
            base[some] += lefts[:, some].T @ rights

        self._pool.map(fold_in, self._blocks)
        lefts[:] = rights[:] = self.rank = 0

    def _begin_product(self, columns: Floats) -> tuple[Floats, Floats]:
        """The columns as padded rows, and ``left @ right @ columns``."""
        vectors = zeros_in_lanes(columns.shape[1], self.size)
        vectors[:, : self.size] = columns.T
        if not self.rank:
            return vectors, np.zeros(columns.shape)
        _, lefts, rights = self._parts
        return vectors, lefts.T @ (rights @ columns)

    @property
    def _parts(self) -> tuple[Floats, Floats, Floats]:
        size, rank = self.size, self.rank
        return self._base[:size, :size], self._lefts[:rank, :size], self._rights[:rank, :size]

    @property
    def _blocks(self) -> list[slice]:
        return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, self.size, _ROWS_AT_ONCE)]

    def _make_room(self, rank: int) -> None:
        self._lefts = _enlarged(self._lefts, rank, len(self._base))
        self._rights = _enlarged(self._rights, rank, len(self._base))


def _enlarged(matrix: Floats, rows: int, columns: int) -> Floats:
    larger = np.zeros((rows, columns))
    larger[: len(matrix), : matrix.shape[1]] = matrix
    return larger


@kernel
def _add_dot_products(matrix: Floats, vectors: Floats, sums: Floats) -> None:
    """``sums += matrix @ vectors.T``. The matrix may have more rows, and more columns of 0.

    BLAS would first copy the matrix, which takes longer than all the work for so few vectors. Four
    rows meet two vectors at a time, in eight sums that stay in registers.
    """
    last, width = len(sums), vectors.shape[1]
    for top in range(0, last, 4):
        rows = top, min(top + 1, last - 1), min(top + 2, last - 1), min(top + 3, last - 1)
        for one in range(0, len(vectors), 2):
            other = min(one + 1, len(vectors) - 1)
            a = b = c = d = e = f = g = h = spread(0.0)
            for j in range(0, width, LANES):
                x, y = load(vectors, one, j), load(vectors, other, j)
                a, e = a + load(matrix, rows[0], j) * x, e + load(matrix, rows[0], j) * y
                b, f = b + load(matrix, rows[1], j) * x, f + load(matrix, rows[1], j) * y
                c, g = c + load(matrix, rows[2], j) * x, g + load(matrix, rows[2], j) * y
                d, h = d + load(matrix, rows[3], j) * x, h + load(matrix, rows[3], j) * y
            with_one = total(a), total(b), total(c), total(d)
            with_other = total(e), total(f), total(g), total(h)
            for n in range(min(4, last - top)):
                sums[top + n, one] += with_one[n]
                if other > one:
                    sums[top + n, other] += with_other[n]


@kernel
def add_weighted_rows(sums: Floats, weights: Floats, matrix: Floats) -> None:
    """``sums += weights @ matrix``. Both are padded, and the matrix may have more rows.

    It takes few enough rows at a time for a processor to read ahead in each.
    """
    count, length = weights.shape
    for first in range(0, length, _STREAMS):
        for top in range(0, count, 4):
            rows = top, min(top + 1, count - 1), min(top + 2, count - 1), min(top + 3, count - 1)
            for j in range(0, sums.shape[1], LANES):
                a, b = load(sums, rows[0], j), load(sums, rows[1], j)
                c, d = load(sums, rows[2], j), load(sums, rows[3], j)
                for k in range(first, min(first + _STREAMS, length)):
                    row = load(matrix, k, j)
                    a, b = a + weights[rows[0], k] * row, b + weights[rows[1], k] * row
                    c, d = c + weights[rows[2], k] * row, d + weights[rows[3], k] * row
                store(sums, rows[0], j, a)
                store(sums, rows[1], j, b)
                store(sums, rows[2], j, c)
                store(sums, rows[3], j, d)


@kernel
def _columns(matrix: Floats, size: int, indices: Ints) -> Floats:
    """Row by row, which NumPy's indexing is not."""
    columns = np.empty((size, len(indices)))
    for i in range(size):
        for j in range(len(indices)):
            columns[i, j] = matrix[i, indices[j]]
    return columns
