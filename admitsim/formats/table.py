"""The one reader of delimited tables: the wanted columns, as numbers and times."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats, Ints, first_true
from admitsim.errors import InputError, brief, listing, unknown
from admitsim.formats.cells import Clock, instant, number, uses_decimal_comma
from admitsim.formats.header import (
    SECONDS,
    Roles,
    find_header,
    is_row_of_units,
    name_and_unit,
    rows_of,
)
from admitsim.formats.text import fault, note_skipped

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none"}


@dataclass
class Table:
    """The wanted columns of a file, as text, with the line of each row."""

    path: Path
    header_line: int
    names: dict[str, str]
    units: dict[str, str]
    notes: list[str]
    cells: dict[str, list[str]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    decimal_comma: bool = False

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def fault(self, row: int, cause: str) -> InputError:
        return fault(self.path, self.lines[row], cause)

    def select(self, rows: Sequence[int] | Ints) -> None:
        self.cells = {role: [cells[row] for row in rows] for role, cells in self.cells.items()}
        self.lines = [self.lines[row] for row in rows]

    def skip_rows_without(self, labels: Sequence[str], values: Sequence[str]) -> None:
        """Leave out, and count, the rows in which one of these labels or values is missing."""
        empty = {row for role in labels for row, cell in enumerate(self.cells[role]) if not cell}
        for role in values:
            empty.update(row for row, cell in enumerate(self.cells[role]) if cell.lower() in _EMPTY)
        what = "rows with no " + " or ".join(self.names[role] for role in (*labels, *values))
        note_skipped(self.path, [self.lines[row] for row in sorted(empty)], what, self.notes)
        self.select([row for row in range(len(self.lines)) if row not in empty])
        if not self.lines:
            raise fault(self.path, self.header_line, "no complete row follows this header")

    def numbers(self, role: str, units: Mapping[str, float] | None = None) -> Floats:
        """A column in the base unit of ``units``, with NaN where a cell is empty."""
        return self._parse(role, number) * (1 if units is None else self._scale(role, units))

    def times(self, role: str) -> tuple[Floats, Clock]:
        """A column of seconds, clock times or dates, in seconds, with NaN where a cell is empty."""
        clocks: list[Clock] = []

        def seconds(cell: str, decimal_comma: bool) -> float:
            value, clock = instant(cell, decimal_comma)
            if not clocks:
                clocks.append(clock)
            elif clock != clocks[0]:
                raise ValueError(f"{brief(cell)} reads as {clock}, the rows above as {clocks[0]}")
            return value

        if "date" in self and role != "holding":  # a column of dates beside one of clock times
            self.cells[role] = [
                f"{date} {cell}" if re.match(r"\d+:", cell) else cell
                for date, cell in zip(self.cells["date"], self.cells[role], strict=True)
            ]
        values = self._parse(role, seconds)
        clock = clocks[0] if clocks else "seconds"
        if clock == "seconds" and not self.units[role] and _like_serial_dates(values):
            raise self.fault(
                0, "these look like a spreadsheet's dates: head the column with (days) or (s)"
            )
        if clock == "time of day" and any(cell.count(":") == 1 for cell in self.cells[role]):
            note = f"{self.path.name}: times such as 08:30 are read as hours and minutes"
            if note not in self.notes:
                self.notes.append(note)
        if clock == "time of day" and (row := first_true(np.diff(values) < -20 * 3600)) is not None:
            raise self.fault(row + 1, "the clock seems to pass midnight: add the dates")
        return values * (self._scale(role, SECONDS) if clock == "seconds" else 1), clock

    def _parse(self, role: str, parse: Callable[[str, bool], float]) -> Floats:
        values = np.empty(len(self.lines))
        for row, cell in enumerate(self.cells[role]):
            try:
                values[row] = (
                    math.nan if cell.lower() in _EMPTY else parse(cell, self.decimal_comma)
                )
            except ValueError as error:
                raise self.fault(row, f"column {self.names[role]!r}: {error}") from None
        return values

    def _scale(self, role: str, units: Mapping[str, float]) -> float:
        unit = self.units[role]
        if unit and unit not in units:
            cause = f"column {self.names[role]!r} is in {unit!r}; it can be in {listing(units)}"
            raise fault(self.path, self.header_line, cause)
        return units.get(unit, 1.0)


def _like_serial_dates(values: Floats) -> bool:
    """Spreadsheets count days from 1900, which puts this century between 36,526 and 73,051."""
    known = np.unique(values[~np.isnan(values)])
    in_range = len(known) > 1 and known[0] > 36_526 and known[-1] < 73_051
    return bool(in_range and np.median(np.diff(known)) < 0.05 and (known != known.round(4)).any())


def read_table(
    path: Path,
    text: str,
    roles: Roles,
    needs: Sequence[Sequence[str]],
    columns: Mapping[str, str],
    notes: list[str],
) -> Table:
    """Read the ``roles`` that the file has. It must have all of one of the sets in ``needs``.

    ``columns`` gives the header's name for any role that goes by an unusual one.
    """
    for role in columns:
        if role not in roles:
            raise fault(path, None, f"columns: {unknown('role', role, roles)}")
    header_line, delimiter, header, places = find_header(path, text, roles, needs, columns)
    for place, name in enumerate(header):
        if name_and_unit(name)[0] == "date" and "time" in places and place not in places.values():
            places["date"] = place
    if unused := [brief(name) for place, name in enumerate(header) if place not in places.values()]:
        notes.append(f"{path.name}: these columns are not used: {listing(unused)}")
    table = Table(
        path,
        header_line,
        {role: header[place] for role, place in places.items()},
        {role: name_and_unit(header[place])[1] for role, place in places.items()},
        notes,
        {role: [] for role in places},
    )
    comments: list[int] = []
    for line, cells in rows_of(path, text, delimiter, header_line):
        if cells == header:
            continue
        if cells[0].startswith("#") and (len(cells) != len(header) or cells[0][1:2] in "# "):
            comments.append(line)
        elif not table.lines and is_row_of_units(cells):
            for role, place in places.items():
                unit = cells[place].strip("()[] ").casefold() if place < len(cells) else ""
                table.units[role] = unit.strip("-") or table.units[role]
        else:
            if any(cells[len(header) :]) or len(cells) < len(header):
                cause = (
                    "it is cut short" if len(cells) < len(header) else "a value holds a delimiter"
                )
                raise fault(path, line, f"{len(cells)} fields under {len(header)} names: {cause}")
            for role, place in places.items():
                table.cells[role].append(cells[place])
            table.lines.append(line)
    note_skipped(path, comments, "comment lines", notes)
    if not table.lines:
        raise fault(path, header_line, "no rows follow this header")
    table.decimal_comma = uses_decimal_comma(chain(*table.cells.values()), delimiter)
    return table
