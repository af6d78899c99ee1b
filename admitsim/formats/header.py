"""Find a table's header among titles and comments: its delimiter, its columns and their units."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from admitsim.errors import InputError, brief, listing
from admitsim.formats.text import fault

DELIMITERS = (";", "\t", ",", "|", " ")
SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}
SECONDS |= {"ns": 1e-9, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
SECONDS |= {"d": 86400.0, "days": 86400.0}
METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}
DEGREES = {"deg": 1.0, "degrees": 1.0, "°": 1.0}
_UNITS = {*SECONDS, *METRES, *DEGREES, "db", "dbm", "linear", "w", "mw"}
_HEADER_WITHIN = 50  # lines

Roles = Mapping[str, str]
"""For each column that a reader wants, its usual names: spaced, and the likeliest first."""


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


def find_header(
    path: Path,
    text: str,
    roles: Roles,
    needs: Sequence[Sequence[str]],
    columns: Mapping[str, str],
) -> tuple[int, str, list[str], dict[str, int]]:
    """The first line that names the needed columns, split the way that finds the most."""
    nearest: tuple[tuple[int, int], int, list[str], Sequence[str]] | None = None
    named = [role for role, name in columns.items() if name]  # "" leaves a role unread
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
            missing = min(([r for r in (*n, *named) if r not in matches] for n in needs), key=len)
            if not missing and _fits_next_row(path, text, line, delimiter, len(header)):
                found.append((delimiter, header, matches))
            elif nearest is None or (len(missing), -len(matches)) < nearest[0]:
                nearest = ((len(missing), -len(matches)), line, header, missing)
        if found:
            delimiter, header, matches = max(found, key=lambda each: len(each[2]))
            return line, delimiter, header, _pick(path, line, header, matches)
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
        return all(len(cells) == width or is_row_of_units(cells) for cells in islice(rows, 1))
    except InputError:
        return False


def _match(header: list[str], roles: Roles, columns: Mapping[str, str]) -> dict[str, list[int]]:
    """For each role that is there, the columns that could be it, the likeliest first."""
    names = [name_and_unit(cell)[0] for cell in header]
    given = {role: name.strip().casefold() for role, name in columns.items()}
    taken = [cell.casefold() in given.values() for cell in header]
    matches = {
        role: [i for i, cell in enumerate(header) if cell and cell.casefold() == given[role]]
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
    path: Path, line: int, header: list[str], matches: dict[str, list[int]]
) -> dict[str, int]:
    for first, *others in matches.values():
        if others and name_and_unit(header[others[0]]) == name_and_unit(header[first]):
            raise fault(path, line, f"two columns are named {header[first]!r}")
    return {role: places[0] for role, places in matches.items()}


def names_any(path: Path, text: str, roles: Roles, needs: Sequence[Sequence[str]]) -> bool:
    """Whether the text has a header with one of these sets of roles."""
    try:
        find_header(path, text[:100_000], roles, needs, {})
    except InputError as error:
        return "two columns" in str(error)
    return True


def name_and_unit(cell: str) -> tuple[str, str]:
    """``Pos X (km)`` and ``pos_x_km`` are both ``posx`` in ``km``."""
    name, unit = cell.casefold(), ""
    if match := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", name):
        name, unit = match[1], match[2].strip()
    elif (match := re.fullmatch(r"(.+)[_ /-](\w+)", name)) and match[2] in _UNITS:
        name, unit = match[1], match[2]
    return re.sub(r"[\W_]", "", name), unit


def is_row_of_units(cells: list[str]) -> bool:
    is_unit = [
        cell.strip("()[] ").casefold() in _UNITS or cell[:1] in tuple("([") for cell in cells
    ]
    return (any(is_unit) or set(cells) <= {"", "-"}) and not any(
        re.match(r"[-+−]?[.,]?\d", cell) for cell in cells
    )
