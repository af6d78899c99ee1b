"""Tell the numbers of a matrix in text from what stands above and beside them."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

from admitsim.errors import InputError
from admitsim.formats.cells import is_number
from admitsim.formats.gains import labels
from admitsim.formats.gains.series import GainFile
from admitsim.formats.tables.header import (
    counts_up,
    is_row_of_units,
    name_and_unit,
    without_empty_end,
)
from admitsim.formats.tables.source import Row, Text

_SPACED_IMAGINARY = re.compile(r"(?<=\d) +([-+]) +(?=[\d.,]+(?:[eE][-+]?\d+)?[ij]m?\b)")
_SCALE_FACTOR = re.compile(r"^[ \t]*1\.0e[-+]\d+ \*", re.MULTILINE)
_OVER_LABELS = {"link", "id", "node", "name", "index", "row", "rx", "tx", "receiver", "transmitter"}
_OVER_TIMES = {"t", "time", "timestamp", "step", "frame"}


class Bordered(NamedTuple):
    """The rows of numbers, the label ``beside`` each, the labels ``above``, and their corner."""

    body: list[Row]
    beside: list[str] | None
    above: list[str] | None
    corner: str


def cells_of(text: Text) -> tuple[str, list[Row]]:
    """The delimiter, and the rows that it gives, without any empty columns on their left."""
    if factor := _SCALE_FACTOR.search(text.content):
        cause = "MATLAB shows matrices so, scaled and rounded: save this one with writematrix"
        raise text.file.fault(text.content.count("\n", 0, factor.start()) + 1, cause)
    if "i" in text.content or "j" in text.content:  # MATLAB shows 1+2i as 1 + 2i
        text = replace(text, content=_SPACED_IMAGINARY.sub(r"\1", text.content))
    delimiter = _delimiter(text)
    rows = [(line, without_empty_end(cells)) for line, cells in text.rows(delimiter)]
    indents = [len(list(takewhile("".__eq__, cells))) for _, cells in rows if len(cells) > 1]
    margin = min(indents, default=0)
    return delimiter, [(line, cells[margin:] or cells) for line, cells in rows]


def has_numbers(text: Text) -> bool:
    with suppress(InputError):
        return any(len(cells) > 1 and _is_data(cells) for _, cells in cells_of(text)[1][:50])
    return False


def split_off_border(file: GainFile, rows: list[Row]) -> Bordered:
    lone_words = {line: cells[0] for line, cells in rows if _is_a_lone_word(cells)}
    others = [row for row in rows if row[0] not in lone_words and not row[1][0].startswith("#")]
    heads, body = _heads_and_body(file, others)
    has_labels = _has_labels(file, heads[-1][1] if heads else [], body)
    beside = [cells[0] for _, cells in body] if has_labels else None
    width = len(body[0][1])
    header_line, header = _header(heads, beside, width)
    size = width - 1 if beside else width
    above = header[-size:] if header and size > 1 else None
    corner = header[0] if beside and len(header) == width else ""
    if corner and header_line + 1 in lone_words:  # where pandas names the rows of a pivot table
        corner = lone_words[header_line + 1]

    used = {header_line, *(line for line, _ in body)}
    skipped = [line for line, cells in rows if line not in used and cells != header]
    file.note_skipped(skipped, "lines of text")
    if beside:
        body = [(line, cells[1:]) for line, cells in body]
    return Bordered(body, beside, above, corner)


def _heads_and_body(file: GainFile, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The lines above the numbers, and the numbers. A header may be repeated among them."""
    first = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        cause = "there is no row of numbers, and no header that names tx, rx and gain"
        example = file.setting("columns", dict.fromkeys(("tx", "rx", "gain"), "..."))
        raise file.fault(None, f"{cause}. Name the columns, as in {example}")
    if _is_numbered_header(rows[first][1], rows[first + 1 :]):
        first += 1
    while first > 1 and _is_a_spoilt_row(rows[first - 1][1], rows[first - 2][1]):
        first -= 1
    heads = [row for row in rows[:first] if not is_row_of_units(row[1])]
    repeatable = [cells for _, cells in heads if not _is_value(cells[0])]
    return heads, [row for row in rows[first:] if row[1] not in repeatable]


def _is_a_spoilt_row(cells: list[str], above: list[str]) -> bool:
    """A row of the matrix that has words among its numbers, which must then be reported."""
    is_labelled = bool(cells[0]) and cells[0] in above[1:]
    return is_labelled and len(cells) == len(above) and any(map(_is_value, cells[1:]))


def _has_labels(file: GainFile, header: list[str], body: list[Row]) -> bool:
    """Whether the first column names the rows. Numbers do only where the header shows it."""
    first_cells, width = [cells[0] for _, cells in body], len(body[0][1])
    if not any(map(_is_value, first_cells)) or _names_first_column(header, body):
        return True
    heading = name_and_unit(header[0])[0] if len(header) == width else None
    if heading in _OVER_TIMES and len(body) > width:
        raise file.fault(
            body[0][0],
            "a column of times beside matrices is not read. Take it out and set "
            f"{file.setting('step_s', 1)} or the like, or write rows of time, tx, rx and gain",
        )
    if heading == "" or (heading in _OVER_LABELS and all(map(str.isdecimal, first_cells))):
        return True
    has_no_corner = len(header) == width - 1 > 1  # as R writes it
    return has_no_corner and len(body) % width != 0 and counts_up(first_cells[: width - 1])


def _header(heads: list[Row], beside: list[str] | None, width: int) -> Row:
    """The nearest line whose labels match those of the rows; or else the last, if it fits."""
    size = width - 1 if beside else width
    if beside:
        for line, cells in reversed(heads):
            if len(cells) >= size and labels.match(beside[:size], cells[:width][-size:]):
                return line, cells[:width]
    return heads[-1] if heads and len(heads[-1][1]) in (size, width) else (0, [])


def _is_numbered_header(cells: list[str], below: list[Row]) -> bool:
    """Names that are numbers: ``,101,102`` over rows so labelled, or columns that count up.

    A corner of 0, as in MATLAB's ``[0 ids; ids' G]``, must not be just the first of a diagonal.
    """
    if len(cells) < 2 or not below:
        return False
    if not _names_first_column(cells, below):
        return counts_up(cells) and len(below) % len(cells) == 0
    if not _is_value(cells[0]):
        return True
    diagonal = ["".join(row[index : index + 1]) for index, (_, row) in enumerate(below, 1)]
    are_ids = len(set(cells[1:])) == len(cells) - 1 and all(map(str.isdecimal, cells[1:]))
    is_a_corner = counts_up(cells[1:]) or set(diagonal[: len(cells) - 1]) != {cells[0]}
    return cells[0].lower() in ("0", "nan") and are_ids and is_a_corner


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


def _is_a_lone_word(cells: list[str]) -> bool:
    return len(cells) == 1 and not _is_value(cells[0])


def _is_data(cells: list[str]) -> bool:
    """Mostly numbers, so that a row with one bad cell is reported and not taken for a title."""
    values = sum(map(_is_value, cells))
    return values == len(cells) or (2 * values >= len(cells) and len(cells) != 2)
