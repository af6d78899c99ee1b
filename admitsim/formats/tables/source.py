"""A file as lines of text, whether it is text, a sheet of a workbook, or Parquet."""

import csv
import io
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from admitsim.errors import brief, counted, unknown
from admitsim.formats.containers import ARRAYS, container_of
from admitsim.formats.file import File, TableKeys
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.isolation import convert
from admitsim.formats.names import composed
from admitsim.formats.tables.parquet import parquet_as_json
from admitsim.formats.tables.workbook import workbook_as_json
from admitsim.formats.text import decode

DELIMITERS = (";", "\t", ",", "|", " ")
_HEAD = 200_000  # characters

Row = tuple[int, list[str]]
"""A line's number, from 1, and its trimmed cells."""


@dataclass(frozen=True)
class Text:
    """The content of a file, and the delimiters that it may have.

    ``unreadable`` has the type of each column of Parquet that could not be made into text.
    """

    file: File[TableKeys]
    content: str
    delimiters: tuple[str, ...] = DELIMITERS
    unreadable: Mapping[str, str] = field(default_factory=dict)

    def head(self) -> "Text":
        """Its first whole lines, which are enough to tell its format."""
        end = self.content.find("\n", _HEAD)
        return self if end < 0 else replace(self, content=self.content[:end])

    def rows(self, delimiter: str, after: int = 0) -> Iterator[Row]:
        """Each row that is not blank, after so many lines."""
        lines: Iterator[str] = islice(io.StringIO(self.content), after, None)
        if delimiter == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield after + reader.line_num, cells
        except csv.Error as error:
            cause = f'the quoting is broken ({error}). Close each ", and double any within a cell'
            raise self.file.fault(after + reader.line_num, cause) from None

    def words(self) -> list[list[str]]:
        """Its lines split at spaces, without blank lines and comments."""
        rows = (line.split() for line in self.content.split("\n"))
        return [row for row in rows if row and not row[0].startswith("#")]


Objection = Callable[[Text], str | None]
"""Why a sheet is not the one wanted, worded to follow its name; or None if it could be."""


def as_lines(file: File[TableKeys], data: bytes, *objections: Objection) -> Text:
    """A workbook's sheet is chosen by the first of the ``objections`` that leaves one standing."""
    container = container_of(file.path, data)
    if container in ARRAYS:
        cause = f"a table is wanted here, but this {container} holds arrays. Save it as CSV"
        raise file.fault(None, cause)
    if container == "workbook":
        return _sheet(file, data, objections)
    file.refuse_keys(["sheet"], "this is not a workbook")
    if container == "text":
        return Text(file, composed(decode(file.path, data, file.notes, file.encoding)))
    return _parquet(file, data)


def _parquet(file: File[TableKeys], data: bytes) -> Text:
    kind = "Parquet folder" if file.path.is_dir() else "Parquet file"
    content, row_counts, unreadable = json.loads(convert(file.path, kind, parquet_as_json, data))

    def place(line: int) -> str:
        row = line - 1
        for path, count in row_counts.items():
            if 0 < row <= count:
                return f"row {row} of {path}" if path else f"row {row}"
            row -= count
        return "column names"

    file.understood["saved as"], file.place = "Parquet", place
    if file.path.is_dir():
        file.understood["saved as"] += f", in {counted(len(row_counts), 'files')}"
    return Text(file, composed(content), (",",), unreadable)


def _sheet(file: File[TableKeys], data: bytes, objections: Sequence[Objection]) -> Text:
    found = json.loads(convert(file.path, "workbook", workbook_as_json, data))
    sheets = {name: Text(file, composed(content), (",",)) for name, _, content in found}
    if not sheets:
        raise file.fault(None, "every sheet of this workbook is empty")
    name = file.keys.sheet
    if name is None and len(sheets) == 1:
        (name,) = sheets
    elif name is None:
        for objection in objections:
            readings = [
                Interpretation(
                    each,
                    brief(each),
                    file.setting("sheet", each),
                    objection(sheets[each].head()) if is_visible else "is hidden",
                )
                for each, is_visible, _ in found
            ]
            if not all(each.objection for each in readings):
                break
        name = choose(file, "the sheet", readings)
    elif name not in sheets:
        raise file.fault(None, f"{file.keys.section}.sheet: {unknown('sheet', name, sheets)}")
    if b"xl/workbook.bin" in data:  # the name of a member of the zip file
        file.note("a merged cell of .xlsb fills only its first row; if it has any, save as .xlsx")
    file.understood["saved as"] = f"a workbook, sheet {brief(name)}"
    file.place = lambda line: f"sheet {brief(name)}, row {line}"
    return sheets[name]
