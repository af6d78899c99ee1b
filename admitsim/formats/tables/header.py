"""Find a table's header among titles and comments, and the columns that could fill each role."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product

from admitsim.errors import InputError, brief, listing, unknown
from admitsim.formats.cells import starts_with_a_digit
from admitsim.formats.file import File, TableKeys
from admitsim.formats.instants import SECONDS
from admitsim.formats.names import composed
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import TableSchema

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
METRES |= {"ft": 0.3048, "feet": 0.3048}
DEGREES = {"deg": 1.0, "degrees": 1.0, "°": 1.0}
_UNITS = {*SECONDS, *METRES, *DEGREES, "db", "dbm", "linear", "w", "mw"}
_WITHIN = 50  # lines

Stated = Mapping[str, str | int]
"""The key ``columns``: a role's column by its name, or by its number from 1."""


@dataclass(frozen=True)
class Header:
    """The rows follow ``line``. Without a header line, every name in ``names`` is empty.

    ``candidates`` maps a role to the indices that could hold it, each with its rank among the
    role's usual names: 0 is the likeliest.
    """

    line: int
    delimiter: str
    names: list[str]
    candidates: dict[str, dict[int, int]]


def find_header(text: Text, schema: TableSchema) -> Header:
    """The first line that names the needed columns, split the way that finds the most."""
    text, file = text.head(), text.file
    stated = _stated_columns(text, schema)
    if _lacking(schema, stated, {r for r, name in stated.items() if isinstance(name, int)}) == []:
        return _above_the_numbers(text, schema, stated)
    nearest: tuple[tuple[int, ...], Header, list[str]] | None = None
    for line, content in enumerate(text.content.split("\n", _WITHIN)[:_WITHIN], 1):
        found = []
        for delimiter in text.delimiters:
            if not (names := _names_in(text, content, delimiter)):
                continue
            header = Header(line, delimiter, names, _candidates(names, schema, stated))
            missing = _lacking(schema, stated, set(header.candidates))
            distance = len(missing), -len(header.candidates), line, -len(names)
            if not missing and _fits_next_row(text, header):
                found.append(header)
            elif nearest is None or distance < nearest[0]:
                nearest = (distance, header, missing)
        if found:
            return max(found, key=lambda each: len(each.candidates))
    if nearest is None:
        raise file.fault(None, "the file is empty")
    raise _no_header(text, schema, *nearest[1:])


def has_header(text: Text, schema: TableSchema) -> bool:
    try:
        find_header(text, schema)
    except InputError:
        return False
    return True


def by_number(file: File[TableKeys], roles: Sequence[str]) -> str:
    """The setting that reads a table with no header, if these roles are its first columns."""
    return file.setting("columns", {role: number for number, role in enumerate(roles, 1)})


def _stated_columns(text: Text, schema: TableSchema) -> Stated:
    """Digits from a command line are numbers, unless the first line is a header that has them."""
    file, stated = text.file, dict(text.file.keys.columns)
    for role in stated:
        if role not in schema.roles:
            cause = unknown("role", role, schema.roles)
            raise file.fault(None, f"{file.keys.section}.columns: {cause}")
    digits = {r: name for r, name in stated.items() if isinstance(name, str) and name.isdecimal()}
    first_line = text.content.lstrip().partition("\n")[0]
    splits = (_names_in(text, first_line, delimiter) for delimiter in text.delimiters)
    if not any(
        {*digits.values()} <= {*names} and (counts_up(names) or _candidates(names, schema, {}))
        for names in splits
    ):
        stated |= {role: int(name[:9]) for role, name in digits.items()}
    numbers = [name for name in stated.values() if isinstance(name, int)]
    if min(numbers, default=1) < 1 or len(set(numbers)) < len(numbers):
        cause = "columns are numbered from 1, and each has one role"
        raise file.fault(None, f"{file.setting('columns', stated)}: {cause}")
    return stated


def _lacking(schema: TableSchema, stated: Stated, present: set[str]) -> list[str]:
    """The fewest roles that would have to be found besides. A stated role is always needed."""
    named = [role for role, name in stated.items() if name != ""]
    shortfalls = (
        [role for role in dict.fromkeys([*needs, *named]) if role not in present]
        for needs in schema.needs
    )
    return min(shortfalls, key=len)


def _names_in(text: Text, line: str, delimiter: str) -> list[str]:
    with suppress(InputError):
        for _, names in replace(text, content=line.lstrip("#%")).rows(delimiter):
            return without_empty_end(names)
    return []


def _candidates(names: list[str], schema: TableSchema, stated: Stated) -> dict[str, dict[int, int]]:
    found: dict[str, dict[int, int]] = {}
    for role, name in stated.items():
        if isinstance(name, int):
            found[role] = {name - 1: 0} if name <= len(names) else {}
        else:
            wanted = composed(name).strip().casefold()
            found[role] = {
                i: 0 for i, cell in enumerate(names) if cell and cell.casefold() == wanted
            }
    taken = {index for indices in found.values() for index in indices}
    free = {i: _spellings(cell) for i, cell in enumerate(names) if i not in taken}
    for role in schema.roles.keys() - stated.keys():
        found[role] = {}
        for rank, alike in enumerate(schema.roles[role].names.split("|")):
            for usual, (index, spellings) in product(alike.split(), free.items()):
                if usual in spellings:
                    found[role].setdefault(index, rank)
    return {role: found[role] for role in schema.roles if found[role]}


def _spellings(cell: str) -> tuple[str, ...]:
    """What a role's names can match: ``gps_timestamp`` is ``gpstimestamp`` and ``*_timestamp``."""
    name, unit = name_and_unit(cell)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cell).casefold())
    words = words[:-1] if words[-1:] == [unit] else words
    return (name, f"*_{words[-1]}") if len(words) > 1 else (name,)


def _fits_next_row(text: Text, header: Header) -> bool:
    """Keeps a title such as "time id x y of our nodes" from passing as a header."""
    if header.delimiter != " " and len(header.names) > 1:
        return True
    try:
        below = text.rows(header.delimiter, header.line)
        rows = islice((cells for _, cells in below if cells[0][:1] != "#"), 1)
        return all(len(cells) == len(header.names) or is_row_of_units(cells) for cells in rows)
    except InputError:
        return False


def _above_the_numbers(text: Text, schema: TableSchema, stated: Stated) -> Header:
    """Where every needed column is numbered, the rows start at the first line of values."""
    width = max(name for name in stated.values() if isinstance(name, int))
    for delimiter in _likeliest_first(text):
        above: list[tuple[int, list[str]]] = []
        with suppress(InputError):
            for line, cells in islice(text.rows(delimiter), _WITHIN):
                is_values = len(cells) >= width and any(map(starts_with_a_digit, cells))
                is_from_pandas = (
                    delimiter != " " and cells[:3] == ["0", "1", "2"] and counts_up(cells)
                )
                if is_from_pandas and not above:
                    text.file.note(f"{text.file.place(line)} counts up, so it is taken as a header")
                elif is_values and cells[0][:1] not in tuple("#%"):
                    names, header_line = [""] * len(cells), line - 1
                    for number, heading in above:
                        if len(heading) == len(cells) and not is_row_of_units(heading):
                            names, header_line = heading, number
                    return Header(header_line, delimiter, names, _candidates(names, schema, stated))
                above.append((line, cells))
    setting = text.file.setting("columns", dict(stated))
    cause = f"{setting}, but no row of values has {width} columns. Count them from 1"
    raise text.file.fault(None, cause)


def _likeliest_first(text: Text) -> list[str]:
    """First the delimiters that the last line has. The space in a date and time is none."""
    last_line = re.sub(r" (?=\d\d?:)", "", text.content.rstrip().rpartition("\n")[2])
    return sorted(text.delimiters, key=lambda mark: mark not in last_line)


def _no_header(text: Text, schema: TableSchema, nearest: Header, missing: list[str]) -> InputError:
    file = text.file
    if not missing:
        cause = "the rows have other separators than this header. Use commas throughout"
        return file.fault(nearest.line, cause)
    are_values = [starts_with_a_digit(name) for name in nearest.names if name]
    if not nearest.candidates and 2 * sum(are_values) >= len(are_values):
        example = by_number(file, schema.needs[0])
        cause = f"the table has no header: number its columns, as in {example}"
        return file.fault(nearest.line, cause)
    example = file.setting("columns", dict.fromkeys(missing, "..."))
    lacking = " or ".join(schema.roles[role].word or role for role in missing)
    cause = (
        f"no {lacking} column among {listing(map(brief, nearest.names))}. "
        f"Name the columns, as in {example}, or add what the table lacks"
    )
    return file.fault(nearest.line, cause)


def name_and_unit(cell: str) -> tuple[str, str]:
    """``Time (ms)``, ``time_ms`` and ``timeMs`` are all ``time`` in ``ms``."""
    name, unit = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]+$)", "_", cell).casefold(), ""
    if match := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", name):
        name, unit = match[1], match[2].strip()
    elif (match := re.fullmatch(r"(.+)[_ /-](\w+)", name)) and match[2] in _UNITS:
        name, unit = match[1], match[2]
    return re.sub(r"[\W_]", "", name), unit


def is_row_of_units(cells: list[str]) -> bool:
    has_unit = any(
        cell.strip("()[] ").casefold() in _UNITS or cell[:1] in tuple("([") for cell in cells
    )
    has_value = any(starts_with_a_digit(cell.lstrip("(")) for cell in cells)
    return (has_unit or set(cells) <= {"", "-"}) and not has_value


def counts_up(names: list[str]) -> bool:
    """Whether these are 0, 1, 2 and so on, or 1, 2, 3, as pandas names columns that have none."""
    return any(names == [str(n + start) for n in range(len(names))] for start in (0, 1))


def without_empty_end(cells: list[str]) -> list[str]:
    while not cells[-1]:
        cells.pop()
    return cells
