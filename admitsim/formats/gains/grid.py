"""Square blocks of numbers in text, one under another, with or without names around them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import InputError, listing
from admitsim.formats.cells import is_number, number, uses_decimal_comma
from admitsim.formats.header import is_row_of_units, rows_of
from admitsim.formats.text import fault, note_skipped

_INFINITE = {"inf": np.inf, "+inf": np.inf, "-inf": -np.inf}  # no path, as a loss or gain in dB
_ROLES = {"transmitters": "tx|trans|src|from", "receivers": "rx|rec|dst|to(?![a-z])"}

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    """``rows_are`` is what the labels call the rows, where they say."""

    values: Floats
    lines: list[int]
    names: list[str] | None
    rows_are: str | None


def read_grid(path: Path, text: str, notes: list[str]) -> Grid:
    delimiter = _delimiter(path, text)
    rows = [(line, _trimmed(cells)) for line, cells in rows_of(path, text, delimiter)]
    header, body = _header_and_body(path, rows)
    kept = {line for line, _ in body}
    skipped = [line for line, cells in rows if line not in kept and cells != header]
    note_skipped(path, skipped, "lines of text", notes)
    if not any(cells[0] for _, cells in body):  # an empty first column
        header, body = header[1:], [(line, cells[1:]) for line, cells in body]
    width = len(body[0][1])
    labelled = not any(_is_value(cells[0]) for _, cells in body) or _repeats_first_column(
        header, body
    )
    labelled |= header[:1] == [""] and len(header) == width
    labels = 1 if labelled else 0  # columns of them
    size = width - labels

    comma = uses_decimal_comma(chain.from_iterable(cells for _, cells in body), delimiter)
    values = np.empty((len(body), size))
    for row, (line, cells) in enumerate(body):
        if len(cells) != width:
            raise fault(path, line, f"{len(cells) - labels} values, where the first row has {size}")
        try:
            values[row] = [_INFINITE.get(c.lower()) or number(c, comma) for c in cells[labels:]]
        except ValueError as error:
            raise fault(path, line, str(error)) from None
    if len(body) % size:
        cause = f"shape ({len(body)}, {size}): it must be square, or squares one under another"
        raise fault(path, body[-1][0], f"from line {body[0][0]}, the matrix has {cause}")

    above = header[-size:] if len(header) in (size, width) and size > 1 else None
    beside = [cells[0] for _, cells in body] if labelled else None
    corner = header[0] if labelled and len(header) == width else ""
    lines = [line for line, _ in body]
    return Grid(
        values, lines, _names(path, lines, above, beside, size), _role_of_rows(corner, beside)
    )


def _header_and_body(path: Path, rows: list[Row]) -> tuple[list[str], list[Row]]:
    rows = [row for row in rows if not row[1][0].startswith("#")]
    first = next((place for place, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise fault(path, None, "no row of numbers, and no header that names tx, rx and gain")
    if _is_numbered_header(rows[first][1], rows[first + 1 :]):
        first += 1
    above = [cells for _, cells in rows[:first] if not is_row_of_units(cells)]
    header = above[-1] if above else []
    return header, [row for row in rows[first:] if row[1] != header or _is_value(header[0])]


def _is_numbered_header(cells: list[str], below: list[Row]) -> bool:
    """Names that are numbers: ``,101,102`` over rows so labelled, or columns that count up."""

    def counts(names: list[str]) -> bool:
        return any(names == [str(n + start) for n in range(len(names))] for start in (0, 1))

    if len(cells) < 2 or not below:
        return False
    if _repeats_first_column(cells, below):
        return not _is_value(cells[0]) or (len(cells) > 2 and cells[0] == "0" and counts(cells[1:]))
    return counts(cells) and len(below) % len(cells) == 0


def _repeats_first_column(header: list[str], body: list[Row]) -> bool:
    names = header[1:]
    return len(names) > 1 and names == [cells[0] for _, cells in body[: len(names)]]


def _names(
    path: Path, lines: list[int], above: list[str] | None, beside: list[str] | None, size: int
) -> list[str] | None:
    """Rows and columns must be named alike, or else wholly differently, as tx1 and rx1 are."""
    for row, label in enumerate(beside or []):
        if beside and label != beside[row % size]:
            raise fault(
                path, lines[row], f"this row is {label!r}, and {beside[row % size]!r} above"
            )
    names = beside[:size] if beside else above
    if names and len(set(names)) < size:
        raise fault(path, lines[0], f"a name is used twice among {listing(names)}")
    if above and names:
        columns, rows = ([name.casefold() for name in each] for each in (above, names))
        if not set(columns) & set(rows):
            return None
        if columns != rows:
            raise fault(path, lines[0], "the rows and the columns are named in different orders")
    return names


def _role_of_rows(corner: str, beside: list[str] | None) -> str | None:
    for role, words in _ROLES.items():
        if re.match(words, corner, re.I) or (
            beside and all(re.match(words, n, re.I) for n in beside)
        ):
            return role
    return None


def _delimiter(path: Path, text: str) -> str:
    """The first delimiter that splits some early row into numbers."""
    for delimiter in (";", "\t", "|", " ", ","):
        with suppress(InputError):
            for _, cells in islice(rows_of(path, text, delimiter), 50):
                is_comment = cells[0].startswith("#")
                is_split = len(cells) > 1 and not cells[0].endswith(",") and not is_comment
                if is_split and all(map(_is_value, _trimmed(cells)[1:])):
                    return delimiter
    return ","


def _trimmed(cells: list[str]) -> list[str]:
    while not cells[-1]:
        cells.pop()
    return cells


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in (*_INFINITE, "nan")


def _is_data(cells: list[str]) -> bool:
    """Mostly numbers, so that a row with one bad cell is reported and not taken for a title."""
    return (2 * sum(map(_is_value, cells)) >= len(cells) and len(cells) != 2) or all(
        map(_is_value, cells)
    )
