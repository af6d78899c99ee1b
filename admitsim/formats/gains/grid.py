"""Square blocks of numbers in text, one under another, with or without names around them."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.errors import InputError, brief
from admitsim.formats.cells import is_number
from admitsim.formats.gains import labels
from admitsim.formats.gains.series import GainFile, cell_reader
from admitsim.formats.tables.header import counts_up, is_row_of_units, without_empty_end
from admitsim.formats.tables.notation import notation_of
from admitsim.formats.tables.source import Row, Text

_SPACED_IMAGINARY = re.compile(r"(?<=\d) +([-+]) +(?=[\d.,]+(?:[eE][-+]?\d+)?[ij]m?\b)")


@dataclass(frozen=True)
class Grid:
    """``values`` has the shape (matrices, size, size), and ``lines`` (matrices, size).

    ``rows_are`` is what the labels call the rows, where they say.
    """

    values: Floats
    lines: Ints
    names: list[str] | None
    rows_are: str | None


def cells_of(text: Text) -> tuple[str, list[Row]]:
    """The delimiter, and the rows that it gives."""
    if "i" in text.content or "j" in text.content:  # MATLAB shows 1+2i as 1 + 2i
        text = replace(text, content=_SPACED_IMAGINARY.sub(r"\1", text.content))
    delimiter = _delimiter(text)
    return delimiter, [(line, without_empty_end(cells)) for line, cells in text.rows(delimiter)]


def has_numbers(text: Text) -> bool:
    with suppress(InputError):
        return any(len(cells) > 1 and _is_data(cells) for _, cells in cells_of(text)[1][:50])
    return False


def read_grid(file: GainFile, text: Text) -> Grid:
    delimiter, rows = cells_of(text)
    header, body = _header_and_body(file, rows)
    kept = {line for line, _ in body}
    skipped = [line for line, cells in rows if line not in kept and cells != header]
    file.note_skipped(skipped, "lines of text")
    while not any(cells[0] for _, cells in body):  # an empty first column
        header, body = header[1:], [(line, cells[1:]) for line, cells in body]
    width, lines = len(body[0][1]), [line for line, _ in body]
    is_labelled = (
        not any(_is_value(cells[0]) for _, cells in body)
        or _names_first_column(header, body)
        or (header[:1] == [""] and len(header) == width)
    )
    beside = [cells[0] for _, cells in body] if is_labelled else None
    values = _values(
        file, [(line, cells[1:]) for line, cells in body] if beside else body, delimiter
    )
    size = values.shape[1]
    above = header[-size:] if len(header) in (size, width) and size > 1 else None
    corner = header[0] if beside and len(header) == width else ""
    rows_are = labels.role_of_rows(corner, beside, above)
    grid = Grid(values.reshape(-1, size, size), np.reshape(lines, (-1, size)), None, rows_are)
    return _by_label(file, grid, above, beside)


def _values(file: GainFile, body: list[Row], delimiter: str) -> Floats:
    size, read = len(body[0][1]), cell_reader(file)
    notation = notation_of(file, chain.from_iterable(cells for _, cells in body), delimiter)
    values = []
    for line, cells in body:
        if len(cells) != size or not size:
            raise file.fault(line, f"{len(cells)} values, where the first row has {size}")
        try:
            values.append(np.array([read(cell, notation) for cell in cells]))
        except ValueError as error:
            raise file.fault(line, str(error)) from None
    if len(body) % size:
        cause = f"shape ({len(body)}, {size}): it must be square, or squares one under another"
        raise file.fault(body[-1][0], f"from {file.place(body[0][0])}, the matrix has {cause}")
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
        labels.check_lone_labels(file, first_line, names)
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
        place = {name: row for row, name in enumerate(beside[matrix * size : (matrix + 1) * size])}
        if lacking := [name for name in names if name not in place]:
            raise file.fault(
                lines[0], f"this matrix has no row {brief(lacking[0])}, as the first has"
            )
        order = [place[name] for name in names]
        grid.values[matrix], grid.lines[matrix] = grid.values[matrix, order], lines[order]


def _header_and_body(file: GainFile, rows: list[Row]) -> tuple[list[str], list[Row]]:
    rows = [row for row in rows if not row[1][0].startswith("#")]
    first = next((place for place, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise file.fault(None, "no row of numbers, and no header that names tx, rx and gain")
    if _is_numbered_header(rows[first][1], rows[first + 1 :]):
        first += 1
    above = [cells for _, cells in rows[:first] if not is_row_of_units(cells)]
    header = above[-1] if above else []
    return header, [row for row in rows[first:] if row[1] != header or _is_value(header[0])]


def _is_numbered_header(cells: list[str], below: list[Row]) -> bool:
    """Names that are numbers: ``,101,102`` over rows so labelled, or columns that count up."""
    while len(cells) > 2 and not any(cells[:2]):  # a sheet whose first columns are empty
        cells, below = cells[1:], [(line, each[1:] or each) for line, each in below]
    if len(cells) < 2 or not below:
        return False
    if _names_first_column(cells, below):
        from_0 = len(cells) > 2 and cells[0] == "0" and counts_up(cells[1:])
        return not _is_value(cells[0]) or from_0
    return counts_up(cells) and len(below) % len(cells) == 0


def _names_first_column(header: list[str], body: list[Row]) -> bool:
    """Whether the header, after its corner, has the first cells of the rows in some order."""
    names = header[1:]
    first_cells = [cells[0] for _, cells in body[: len(names)]]
    return len(names) > 1 and sorted(names) == sorted(first_cells)


def _delimiter(text: Text) -> str:
    """The first delimiter that splits some early row into numbers."""
    head = text.head()
    for delimiter in (each for each in (";", "\t", "|", " ") if each in text.delimiters):
        with suppress(InputError):
            for _, cells in islice(head.rows(delimiter), 50):
                is_comment = cells[0].startswith("#")
                is_split = len(cells) > 1 and not cells[0].endswith(",") and not is_comment
                if is_split and all(map(_is_value, without_empty_end(cells)[1:])):
                    return delimiter
    return ","


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in ("inf", "+inf", "-inf", "nan")


def _is_data(cells: list[str]) -> bool:
    """Mostly numbers, so that a row with one bad cell is reported and not taken for a title."""
    values = sum(map(_is_value, cells))
    return values == len(cells) or (2 * values >= len(cells) and len(cells) != 2)
