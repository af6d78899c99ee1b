"""The wanted columns of a table, as text, and what a reader says that it wants."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, first_true
from admitsim.errors import InputError, brief, listing
from admitsim.formats import plausible
from admitsim.formats.cells import PLAIN, Notation, number
from admitsim.formats.file import File, RowFaults, TableKeys

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}


@dataclass
class Column:
    """``index`` counts from 0. ``name`` and ``unit`` are empty where no header gives them."""

    index: int
    name: str
    unit: str = ""
    cells: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"column {brief(self.name) if self.name else self.index + 1}"

    def is_missing(self) -> Mask:
        return np.array([cell.lower() in _EMPTY for cell in self.cells], dtype=bool)


@dataclass(frozen=True)
class Role:
    """A column that a reader wants, and how to tell it among several that could serve.

    Attributes:
        names: its usual names, spaced. Those before a ``|`` are preferred to those after it.
            ``*_at`` stands for any name whose last word is "at".
        objections: what rules a column out, given the columns chosen so far, the gravest first.
        meaning: what a column says. Columns that say the same count as one.
        is_small: its values never reach 1,000, so ``1.050`` in it has a decimal point.
        word: what a message calls it, where the role's own name is short for that.
    """

    names: str
    objections: Sequence[Callable[[InputTable, Column], str | None]] = ()
    meaning: Callable[[InputTable, Column], Hashable] = lambda table, column: tuple(column.cells)
    is_small: bool = False
    word: str = ""


@dataclass(frozen=True)
class TableSchema:
    """A kind of table. A file must have all the roles of one of the sets in ``needs``."""

    roles: Mapping[str, Role]
    needs: Sequence[Sequence[str]]


@dataclass
class InputTable:
    """A column for each role that the file has, and the line of each row.

    ``preamble`` is the text above the rows. The ``unused`` columns have only their names.
    """

    file: File[TableKeys]
    header_line: int | None
    columns: dict[str, Column] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    notation: Notation = PLAIN
    preamble: str = ""
    unused: list[Column] = field(default_factory=list)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> Column:
        return self.columns[role]

    def fault(self, row: int, cause: str) -> InputError:
        return self.file.fault(self.lines[row], cause)

    def refuse_rows(self, flags: Mask, cause: Callable[[int], str]) -> None:
        """Refuse the first of these rows, if there are any, and give their number."""
        if (row := first_true(flags)) is not None:
            raise self.file.fault(self.lines[row], cause(row), int(flags.sum()))

    def header_fault(self, cause: str) -> InputError:
        return self.file.fault(self.header_line, cause)

    def select(self, rows: Sequence[int] | Ints) -> None:
        for column in self.columns.values():
            column.cells = [column.cells[row] for row in rows]
        self.lines = [self.lines[row] for row in rows]

    def skip(self, flags: Mask, what: str) -> None:
        """Leave out these rows, and say so. They must not be most of the table."""
        if flags.all():
            raise self.fault(0, f"nothing is left to read, since it has only {what}")
        if flags.any():
            lines = np.compress(flags, self.lines).tolist()
            plausible.check_kept(self.file, lines, len(self.lines), what)
            self.file.note_skipped(lines, what)
            self.select(np.flatnonzero(~flags))

    def skip_rows_without(self, labels: Sequence[str], values: Sequence[str]) -> None:
        """Leave out the rows in which one of these labels or values is missing."""
        gaps = {role: np.array([not cell for cell in self[role].cells]) for role in labels}
        gaps |= {role: self[role].is_missing() for role in values}
        lacking = " or ".join(self[role].name or role for role, gap in gaps.items() if gap.any())
        self.skip(np.any(list(gaps.values()), axis=0), f"rows with no {lacking}")

    def numbers(self, role: str, units: Mapping[str, float], unit: str) -> Floats:
        """A column in the base of ``units``, which is ``unit`` unless its heading gives another."""
        column = self[role]
        self.understand(role, f"in {column.unit or unit}")
        return self.parse(column, number) * self.scale(column, units)

    def share_unit(self, roles: Sequence[str]) -> None:
        """Where only some of these columns have a unit, the others take it, with a note."""
        columns = [self[role] for role in roles]
        if marked := next((column for column in columns if column.unit), None):
            for column in columns:
                if not column.unit:
                    column.unit = marked.unit
                    self.file.note(f"{column} is taken to be in {marked.unit}, as {marked} is")

    def add_row(self, line: int, cells: Sequence[str]) -> None:
        for column, cell in zip(self.columns.values(), cells, strict=True):
            column.cells.append(cell)
        self.lines.append(line)

    def parse(self, column: Column, read: Callable[[str, Notation], float]) -> Floats:
        """Each cell as ``read`` has it, and NaN where it is empty."""
        values, faults = np.empty(len(self.lines)), RowFaults(self.file)
        for row, cell in enumerate(column.cells):
            try:
                values[row] = math.nan if cell.lower() in _EMPTY else read(cell, self.notation)
            except ValueError as error:
                faults.add(self.lines[row], f"{column}: {error}")
        faults.refuse_any()
        return values

    def scale(self, column: Column, units: Mapping[str, float]) -> float:
        if column.unit and column.unit not in units:
            raise self.header_fault(
                f"{column} is in {column.unit!r}, which is not read. Give it in {listing(units)}"
            )
        return units.get(column.unit, 1.0)

    def understand(self, role: str, how: str = "") -> None:
        """Tell the preview which column a role was read from, and how."""
        self.file.understood[role] = f"{self[role]}{how and ', '}{how}"


def groups_in_order(*keys: Floats | Ints) -> tuple[Ints, Ints]:
    """The rows sorted by these keys, the first foremost; and where each run of equals starts."""
    order = np.lexsort(keys[::-1])
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return order, np.flatnonzero(np.append(True, changes))
