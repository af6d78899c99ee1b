"""A user's file while it is read: the keys that say how, and what is said about it."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

from admitsim.errors import InputError, counted
from admitsim.formats.instants import DateOrder, TimeUnit
from admitsim.formats.text import fault
from admitsim.keys import scenario_key


@dataclass(frozen=True)
class TableKeys:
    """The keys that stand beside every ``file``. ``section`` is their table in a scenario."""

    section: ClassVar[str]

    columns: dict[str, str | int] = scenario_key(
        {},
        'Columns by name or by number from 1, as in `{time = "t_sim", id = 2}`; `""` for none.',
    )
    sheet: str | None = scenario_key(None, "The sheet to take from a workbook.")
    decimal_mark: Literal["point", "comma"] | None = scenario_key(
        None, "Needed only where the numbers are ambiguous."
    )
    allow_implausible: bool = scenario_key(
        False, "Accept what [seems absurd](formats.md#what-is-refused), with a note."
    )


@dataclass(frozen=True)
class TimedKeys(TableKeys):
    """The further keys of a file that can have a column of times."""

    time_unit: TimeUnit | None = scenario_key(None, "The unit of numeric [times](formats.md#time).")
    frame_rate_hz: float | None = scenario_key(None, "The rate of times that are frames.", gt=0)
    date_order: DateOrder | None = scenario_key(None, "How to read a date such as 01/02/2024.")


TABLE_KEYS = ("columns", "sheet", "decimal_mark", "time_unit", "frame_rate_hz", "date_order")
AnyKeys = TypeVar("AnyKeys", bound=TableKeys, covariant=True)


@dataclass
class File(Generic[AnyKeys]):
    """``notes`` gathers what was skipped or assumed, and ``understood`` what a preview shows.

    ``encoding`` is the code page of text that is not Unicode. ``place`` names a line as the user
    knows it, which in a workbook is a row of a sheet.
    """

    path: Path
    keys: AnyKeys
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    understood: dict[str, str] = field(default_factory=dict)
    place: Callable[[int], str] = "line {}".format

    def fault(self, line: int | None, cause: str, count: int = 1) -> InputError:
        """``count`` is the number of rows at fault, of which ``line`` is the first."""
        return fault(self.path, line, cause + first_of(count, "rows"), self.place)

    def note(self, text: str) -> None:
        if (note := f"{self.path.name}: {text}") not in self.notes:
            self.notes.append(note)

    def note_skipped(self, lines: Sequence[int], what: str) -> None:
        if len(lines):
            self.note(f"skipped {counted(len(lines), what)} (the first is {self.place(lines[0])})")

    def setting(self, key: str, value: Any) -> str:
        """A key with its value, as a scenario file and ``--set`` both take it."""
        return f"{self.keys.section}.{key} = {_as_toml(value)}"

    def refuse_keys(self, names: Collection[str], reason: str) -> None:
        """Refuse any of these keys that is set, since it would have no effect."""
        unset = type(self.keys)()
        for name in (each.name for each in fields(unset) if each.name in names):
            if getattr(self.keys, name) != getattr(unset, name):
                cause = f"{self.keys.section}.{name} does not apply: {reason}. Leave the key out"
                raise self.fault(None, cause)


class RowFaults:
    """Gathers the faults of a loop over rows, to refuse the first and give their number."""

    def __init__(self, file: File[TableKeys]) -> None:
        self._file, self._count = file, 0
        self._first: tuple[int, str] | None = None

    def add(self, line: int, cause: str) -> None:
        self._first = self._first or (line, cause)
        self._count += 1

    def refuse_any(self) -> None:
        if self._first:
            raise self._file.fault(*self._first, self._count)


def first_of(count: int, things: str) -> str:
    """The end of a message about the first of several things at fault."""
    return f". This is the first of {count:,} {things} at fault" if count > 1 else ""


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)
