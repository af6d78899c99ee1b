"""The one reader of delimited tables: it finds the header, the delimiter, the columns and units."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.errors import InputError, brief, listing, unknown
from admitsim.formats.cells import Clock, instant, number, uses_decimal_comma
from admitsim.formats.text import fault, note_skipped

DELIMITERS = (";", "\t", ",", "|", " ")
SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}
SECONDS |= {"ns": 1e-9, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}
DEGREES = {"deg": 1.0, "degrees": 1.0, "°": 1.0}
_UNITS = {*SECONDS, *METRES, *DEGREES, "db", "dbm", "linear", "w", "mw"}
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_HEADER_WITHIN = 50  # lines

Roles = Mapping[str, str]
"""For each column that a reader wants, its usual names: spaced, and the likeliest first."""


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

        values = self._parse(role, seconds)
        clock = clocks[0] if clocks else "seconds"
        if clock == "time of day":
            for row in np.flatnonzero(np.diff(values) < -20 * 3600)[:1]:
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
    for role in columns.keys() - roles.keys():
        raise fault(path, None, f"columns: {unknown('role', role, roles)}")
    header_line, delimiter, header, places = _find_header(path, text, roles, needs, columns, notes)
    table = Table(
        path,
        header_line,
        {role: header[place] for role, place in places.items()},
        {role: _name_and_unit(header[place])[1] for role, place in places.items()},
        notes,
        {role: [] for role in places},
    )
    comments: list[int] = []
    for line, cells in rows_of(path, text, delimiter, header_line):
        if cells == header:
            continue
        if cells[0].startswith("#") and (len(cells) != len(header) or cells[0][1:2] in "# "):
            comments.append(line)
        elif not table.lines and _is_row_of_units(cells):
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


def rows_of(
    path: Path, text: str, delimiter: str, after: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not blank."""
    lines = islice(io.StringIO(text), after, None)
    trimmed = (line.replace("\t", " ").strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield after + reader.line_num, cells
    except csv.Error as error:
        raise fault(path, after + reader.line_num, f"the quoting is broken ({error})") from None


def _find_header(
    path: Path,
    text: str,
    roles: Roles,
    needs: Sequence[Sequence[str]],
    columns: Mapping[str, str],
    notes: list[str],
) -> tuple[int, str, list[str], dict[str, int]]:
    """The first line that names the needed columns, split the way that finds the most."""
    nearest: tuple[tuple[int, int], int, list[str], Sequence[str]] | None = None
    for line, content in enumerate(islice(io.StringIO(text), _HEADER_WITHIN), 1):
        found = []
        for delimiter in DELIMITERS:
            try:
                header = next(rows_of(path, content[:100_000].lstrip("#%"), delimiter))[1]
            except (InputError, StopIteration):
                continue
            while not header[-1]:
                header.pop()
            matches = _match(header, roles, columns)
            missing = min(([r for r in (*n, *columns) if r not in matches] for n in needs), key=len)
            if not missing and _fits_next_row(path, text, line, delimiter, len(header)):
                found.append((delimiter, header, matches))
            elif nearest is None or (len(missing), -len(matches)) < nearest[0]:
                nearest = ((len(missing), -len(matches)), line, header, missing)
        if found:
            delimiter, header, matches = max(found, key=lambda each: len(each[2]))
            return line, delimiter, header, _pick(path, line, header, matches, notes)
    if nearest is None:
        raise fault(path, None, "the file is empty")
    _, line, header, absent = nearest
    if not absent:
        raise fault(path, line, "the rows below this header are not split as it is")
    raise fault(
        path,
        line,
        f"no {' or '.join(dict.fromkeys(absent))} column among {listing(map(brief, header))}. "
        f'Add a header, or say which column is which, as in columns = {{{absent[0]} = "..."}}',
    )


def _fits_next_row(path: Path, text: str, line: int, delimiter: str, width: int) -> bool:
    """Keeps a title such as "time id x y of our nodes" from passing as a header."""
    if delimiter != " " and width > 1:
        return True
    try:
        rows = (cells for _, cells in rows_of(path, text, delimiter, line) if cells[0][:1] != "#")
        return all(len(cells) == width or _is_row_of_units(cells) for cells in islice(rows, 1))
    except InputError:
        return False


def _match(header: list[str], roles: Roles, columns: Mapping[str, str]) -> dict[str, list[int]]:
    """For each role that is there, the columns that could be it, the likeliest first."""
    names = [_name_and_unit(cell)[0] for cell in header]
    given = {role: name.strip().casefold() for role, name in columns.items()}
    taken = [cell.casefold() in given.values() for cell in header]
    matches = {
        role: [i for i, cell in enumerate(header) if cell.casefold() == given[role]]
        if role in given
        else [
            i
            for usual in roles[role].split()
            for i, name in enumerate(names)
            if name == usual and not taken[i]
        ]
        for role in roles
    }
    return {role: places for role, places in matches.items() if places}


def _pick(
    path: Path, line: int, header: list[str], matches: dict[str, list[int]], notes: list[str]
) -> dict[str, int]:
    for role, (first, *others) in matches.items():
        if others and _name_and_unit(header[others[0]]) == _name_and_unit(header[first]):
            raise fault(path, line, f"two columns are named {header[first]!r}")
        if others:
            notes.append(f"{path.name}: the {role} is {header[first]!r}, not {header[others[0]]!r}")
    return {role: places[0] for role, places in matches.items()}


def _name_and_unit(cell: str) -> tuple[str, str]:
    """``Pos X (km)`` and ``pos_x_km`` are both ``posx`` in ``km``."""
    name, unit = cell.casefold(), ""
    if match := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", name):
        name, unit = match[1], match[2].strip()
    elif (match := re.fullmatch(r"(.+)[_ /-](\w+)", name)) and match[2] in _UNITS:
        name, unit = match[1], match[2]
    return re.sub(r"[\W_]", "", name), unit


def _is_row_of_units(cells: list[str]) -> bool:
    is_unit = [
        cell.strip("()[] ").casefold() in _UNITS or cell[:1] in tuple("([") for cell in cells
    ]
    return any(is_unit) and not any(re.match(r"[-+−]?[.,]?\d", cell) for cell in cells)
