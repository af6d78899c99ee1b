"""The one reader of tables: from lines of text to a column for each role."""

import math
import re
from collections.abc import Hashable, Iterator
from itertools import chain

from admitsim.errors import brief, counted, listing
from admitsim.formats.cells import Notation, could_be_thousands, mark_in
from admitsim.formats.containers import read_input
from admitsim.formats.file import File, RowFaults, TableKeys
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.tables.header import (
    Header,
    find_header,
    has_header,
    is_row_of_units,
    name_and_unit,
)
from admitsim.formats.tables.notation import notation_of, weigh_points
from admitsim.formats.tables.source import Objection, Text, as_lines
from admitsim.formats.tables.table import Column, InputTable, Role, TableSchema
from admitsim.formats.tables.totals import names_a_summary, skip_totals


def open_table(file: File[TableKeys], schema: TableSchema) -> InputTable:
    """Read a file that can only be a table."""
    file.understood["format"] = "table"
    return read_table(as_lines(file, read_input(file.path), lacks_columns(schema)), schema)


def lacks_columns(schema: TableSchema) -> Objection:
    needed = listing(schema.needs[0])
    return lambda sheet: None if has_header(sheet, schema) else f"has no columns for {needed}"


def read_table(text: Text, schema: TableSchema) -> InputTable:
    """The roles that the file has. Where several columns could fill one, they are weighed."""
    file, header = text.file, find_header(text, schema)
    candidates = _with_dates_apart(header)
    columns = {
        index: Column(index, header.names[index], name_and_unit(header.names[index])[1])
        for index in chain(*candidates.values())
    }
    _refuse_unreadable(text, header, candidates)
    table = InputTable(file, header.line if any(header.names) else None)
    table.preamble = "\n".join(text.head().content.split("\n")[: header.line])
    summaries = _read_rows(table, text, header, list(columns.values()))

    small = [indices for role, indices in candidates.items() if schema.roles[role].is_small]
    table.notation = _notation(table, text, header, columns, set(chain(*small)))
    for role, ranks in candidates.items():
        ranked = [(rank, columns[index]) for index, rank in ranks.items()]
        table.columns[role] = _choose_column(table, role, schema.roles[role], ranked)
        table.understand(role)
    skip_totals(table, summaries)

    used = {column.index for column in table.columns.values()}
    unused = [Column(i, name) for i, name in enumerate(header.names) if i not in used]
    table.unused = [column for column in unused if column.name or not any(header.names)]
    if table.unused:
        names = (str(column).removeprefix("column ") for column in table.unused)
        file.note(f"these columns are not used: {listing(names)}")
    return table


def _with_dates_apart(header: Header) -> dict[str, dict[int, int]]:
    """A column of dates beside one of times is no rival to it, but its other half.

    That does not hold for a name less usual than ``date``, such as ``upload_timestamp``.
    """
    candidates = dict(header.candidates)
    dates, ranks = candidates.get("date", {}), candidates.get("time", {})
    rank_of_dates = min((ranks[i] for i in dates if i in ranks), default=math.inf)
    if times := {i: rank for i, rank in ranks.items() if i not in dates and rank < rank_of_dates}:
        candidates["time"] = times
    else:
        candidates.pop("date", None)
    return candidates


def _refuse_unreadable(text: Text, header: Header, candidates: dict[str, dict[int, int]]) -> None:
    """A column of a type that is not read does no harm, unless it is the likeliest for a role."""
    for role, ranks in candidates.items():
        name = header.names[min(ranks, key=ranks.__getitem__)]
        if name in text.unreadable:
            raise text.file.fault(
                header.line,
                f"column {brief(name)} has the type {brief(text.unreadable[name])}, which is not "
                "read. Save it as numbers, text or dates, or choose another column, as in "
                f"{text.file.setting(f'columns.{role}', '...')}",
            )


def _read_rows(
    table: InputTable, text: Text, header: Header, columns: list[Column]
) -> dict[int, str]:
    """Fill the columns. Returns the label of each line that starts as a row of totals does."""
    file, width, faults = table.file, len(header.names), RowFaults(table.file)
    comments: list[int] = []
    summaries: dict[int, str] = {}
    for line, cells in text.rows(header.delimiter, header.line):
        if cells == header.names:
            continue
        if cells[0].startswith("#") and (len(cells) != width or cells[0][1:2] in "# "):
            comments.append(line)
        elif not table.lines and is_row_of_units(cells):
            for column in columns:
                unit = "".join(cells[column.index : column.index + 1])
                if unit != column.name:  # as it is where a heading is merged over both rows
                    column.unit = unit.strip("()[] ").casefold().strip("-") or column.unit
        else:
            label = cells[0] or next(filter(None, cells))
            if label[0].isalpha() and names_a_summary(label):
                summaries[line] = label
                cells += [""] * (width - len(cells))
            if any(cells[width:]) or len(cells) < width:
                faults.add(line, _wrong_width(len(cells), header))
                continue
            for column in columns:
                column.cells.append(cells[column.index])
            table.lines.append(line)
    faults.refuse_any()
    file.note_skipped(comments, "comment lines")
    if not table.lines:
        raise table.header_fault("no rows follow this header")
    return summaries


def _wrong_width(count: int, header: Header) -> str:
    width = len(header.names)
    above = f"under {width} names" if any(header.names) else f"after rows of {width}"
    if count < width:
        fields = counted(count, "fields")
        return f"{fields} {above}: it is cut short. Complete the row, or remove it"
    return f"{count} fields {above}: a value holds a separator. Put that value in double quotes"


def _notation(
    table: InputTable, text: Text, header: Header, columns: dict[int, Column], small: set[int]
) -> Notation:
    """``small`` has the indices of the columns whose values never reach 1,000."""

    def wanted() -> Iterator[str]:
        return chain(*(column.cells for column in columns.values()))

    def everything() -> Iterator[str]:
        return chain.from_iterable(cells for _, cells in text.rows(header.delimiter, header.line))

    notation = notation_of(table.file, wanted(), header.delimiter)
    if header.delimiter != ";" or notation.is_stated or notation.mark == "comma":
        return notation
    first_doubt = None
    for index, column in columns.items():
        for row, cell in enumerate(column.cells):
            if mark_in(cell) == "point":
                if index in small or not could_be_thousands(cell):
                    return notation
                first_doubt = first_doubt or (table.lines[row], cell)
    return weigh_points(table.file, *first_doubt, everything) if first_doubt else notation


def _choose_column(
    table: InputTable, name: str, role: Role, ranked: list[tuple[int, Column]]
) -> Column:
    """What a column holds weighs most, and then how usual its name is."""
    if len(ranked) == 1:
        return ranked[0][1]
    distinct: dict[Hashable, tuple[int, Column]] = {}
    for rank, column in ranked:
        distinct.setdefault(role.meaning(table, column), (rank, column))
    objections: dict[int, str | None] = {column.index: None for _, column in distinct.values()}
    for objection in (_is_empty, *role.objections):
        standing = [column for _, column in distinct.values() if not objections[column.index]]
        raised = {column.index: objection(table, column) for column in standing}
        if all(raised.values()):  # then the file is at fault, which reading it will show
            break
        objections |= raised
    best = min(rank for rank, column in distinct.values() if not objections[column.index])
    spelt_alike = len({re.sub(r"\s", "", c.name.casefold()) for _, c in ranked}) < len(ranked)
    readings = [
        Interpretation(
            column,
            str(column),
            table.file.setting(f"columns.{name}", column.index + 1 if spelt_alike else column.name),
            objections[column.index] or ("has a less usual name" if rank > best else None),
        )
        for rank, column in distinct.values()
    ]
    return choose(table.file, f"the {name}", readings, table.header_line)


def _is_empty(table: InputTable, column: Column) -> str | None:
    return "is empty" if column.is_missing().all() else None
