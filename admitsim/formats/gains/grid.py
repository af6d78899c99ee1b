"""Square blocks of numbers in text, one under another, with or without names around them."""

import math
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.errors import brief
from admitsim.formats.file import RowFaults
from admitsim.formats.gains import labels
from admitsim.formats.gains.border import cells_of, split_off_border
from admitsim.formats.gains.series import GainFile, cell_reader
from admitsim.formats.tables.notation import notation_of
from admitsim.formats.tables.source import Row, Text


@dataclass(frozen=True)
class Grid:
    """``values`` has the shape (matrices, size, size), and ``lines`` (matrices, size).

    ``rows_are`` is what the labels call the rows, where they say.
    """

    values: Floats
    lines: Ints
    names: list[str] | None
    rows_are: str | None


def read_grid(file: GainFile, text: Text) -> Grid:
    delimiter, rows = cells_of(text)
    body, beside, above, corner = split_off_border(file, rows)
    values = _values(file, body, delimiter)
    size, lines = values.shape[1], [line for line, _ in body]
    rows_are = labels.role_of_rows(corner, beside, above)
    grid = Grid(values.reshape(-1, size, size), np.reshape(lines, (-1, size)), None, rows_are)
    return _by_label(file, grid, above, beside)


def _values(file: GainFile, body: list[Row], delimiter: str) -> Floats:
    """NaN is let through, since it may only stand for a node's path to itself."""
    size, read = len(body[0][1]), cell_reader(file)
    notation = notation_of(file, chain.from_iterable(cells for _, cells in body), delimiter)
    values, faults = [], RowFaults(file)
    for line, cells in body:
        if len(cells) != size or not size:
            cause = f"{len(cells)} values, where the first row has {size}"
            faults.add(line, f"{cause}. Give every pair a value, such as -inf dB for no path")
            continue
        try:
            values.append(
                np.array([math.nan if c.lower() == "nan" else read(c, notation) for c in cells])
            )
        except ValueError as error:
            faults.add(line, str(error))
    faults.refuse_any()
    if len(body) % size:
        named = file.setting("columns", dict.fromkeys(("tx", "rx", "gain"), "..."))
        raise file.fault(
            body[-1][0],
            f"from {file.place(body[0][0])}, the matrix has shape ({len(body)}, {size}): it must "
            "be square, or squares one under another. If each row is one pair, name the columns "
            f"of transmitters, receivers and gains, as in {named}",
        )
    return np.array(values)


def _by_label(
    file: GainFile, grid: Grid, above: list[str] | None, beside: list[str] | None
) -> Grid:
    """Every matrix with its rows in the order of the first, and its columns in that order too.

    The labels name the links, unless rows and columns are named apart, as rx1 and tx1 are.
    """
    size, first_line = grid.values.shape[1], int(grid.lines[0, 0])
    if not (names := beside[:size] if beside else above):
        return grid
    labels.check_labels(file, first_line, names)
    if beside:
        _order_the_rows(file, grid, beside)
    if not (above and beside):
        labels.check_lone_labels(file, names)
        return replace(grid, names=names)
    labels.check_labels(file, first_line, above)
    values = grid.values[:, :, labels.column_of_each_row(file, first_line, names, above)]
    return replace(
        grid, values=values, names=names if labels.are_the_same_names(names, above) else None
    )


def _order_the_rows(file: GainFile, grid: Grid, beside: list[str]) -> None:
    size = grid.values.shape[1]
    names = beside[:size]
    for matrix, lines in enumerate(grid.lines):
        index = {name: row for row, name in enumerate(beside[matrix * size : (matrix + 1) * size])}
        if lacking := [name for name in names if name not in index]:
            raise file.fault(
                lines[0], f"this matrix lacks the row {brief(lacking[0])} of the first: add it"
            )
        order = [index[name] for name in names]
        grid.values[matrix], grid.lines[matrix] = grid.values[matrix, order], lines[order]
