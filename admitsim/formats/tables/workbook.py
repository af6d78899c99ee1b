"""The sheets of a workbook as CSV, through calamine. This runs in a child process."""

import io
import json
import zipfile
from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

from admitsim.formats.tables.conversion import as_csv, cell_text, check_cells, too_many_cells
from admitsim.formats.text import MOST_BYTES

MergedRange = tuple[tuple[int, int], tuple[int, int]]
"""The (row, column) of its first and of its last cell. A1 is (0, 0)."""

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def workbook_as_json(data: bytes) -> bytes:
    """The name, visibility and CSV of each sheet. A formula gives the value that was saved."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, sheets, room = CalamineWorkbook.from_filelike(io.BytesIO(data)), [], MOST_BYTES
    merged_in_ods = _merged_in_ods(data)
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            try:
                sheet = workbook.get_sheet_by_name(about.name)
            except CalamineError as error:
                raise (too_many_cells() if "limit" in str(error) else error) from None
            if sheet.end is not None:
                check_cells(sheet.end[0] + 1, sheet.end[1] + 1)
                rows = sheet.to_python(skip_empty_area=False)  # so that cells count from A1
                _fill_merged(rows, sheet.merged_cell_ranges or merged_in_ods.get(about.name, []))
                text = as_csv((map(cell_text, row) for row in rows), room)
                room -= len(text)
                sheets.append([about.name, about.visible == SheetVisibleEnum.Visible, text])
    return json.dumps(sheets).encode()


def _fill_merged(rows: list[list[Any]], ranges: Iterable[MergedRange]) -> None:
    """Give each cell of a merged range the value of the first, which alone is saved.

    A title that is merged across its row stays one cell. A row with no value of its own stays
    empty, since it only makes the row above it taller.
    """
    own_values = [len(row) - row.count("") for row in rows]
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        value, width = rows[top][left], len(rows[top][left : right + 1])
        if width > 1 and isinstance(value, str) and own_values[top] == 1:
            continue
        for row in range(top, min(bottom + 1, len(rows))):
            if own_values[row]:
                rows[row][left : left + width] = [value] * width


def _merged_in_ods(data: bytes) -> dict[str, list[MergedRange]]:
    """OpenDocument's merged ranges by sheet. calamine gives those of xlsx and xls only."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"-spanned" not in content:
        return {}
    sheets = ElementTree.fromstring(content).iter(f"{_ODS}table")
    return {sheet.get(f"{_ODS}name", ""): _merged_in_ods_sheet(sheet) for sheet in sheets}


def _merged_in_ods_sheet(sheet: ElementTree.Element) -> list[MergedRange]:
    """pandas writes spans that are too long, and does not mark the cells that they cover.

    So a range widens only over cells marked as covered, and ends above the next value shown.
    """

    def count(element: ElementTree.Element, what: str) -> int:
        return max(int(element.get(f"{_ODS}number-{what}", 1)), 1)

    last_cell: dict[tuple[int, int], tuple[int, int]] = {}  # of each range, by its first
    latest_top: dict[int, int] = {}  # the row on which each column's latest range starts
    row = 0
    for cells in sheet.iter(f"{_ODS}table-row"):
        column = 0
        for index, cell in enumerate(cells):
            if cell.tag == f"{_ODS}table-cell" and len(cell):
                for shown in range(column, column + count(cell, "columns-repeated")):
                    if (top := latest_top.pop(shown, None)) is not None:
                        bottom, right = last_cell[top, shown]
                        last_cell[top, shown] = min(bottom, row - 1), right
                height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if index + 1 == len(cells) or cells[index + 1].tag != f"{_ODS}covered-table-cell":
                    width = 1
                if height * width > 1:
                    last_cell[row, column] = row + height - 1, column + width - 1
                    latest_top[column] = row
            column += count(cell, "columns-repeated")
        row += count(cells, "rows-repeated")
    return list(last_cell.items())
