"""Workbooks and Parquet to CSV, a line for each row. Both converters run in a child process."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import count, islice
from typing import Any

from admitsim.formats.isolation import TooLarge
from admitsim.formats.text import MOST_BYTES

MOST_CELLS = 50_000_000


def workbook_as_json(data: bytes) -> bytes:
    """The name, visibility and CSV of each sheet. A formula gives the value that was saved."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, sheets, room = CalamineWorkbook.from_filelike(io.BytesIO(data)), [], MOST_BYTES
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            try:
                sheet = workbook.get_sheet_by_name(about.name)
            except CalamineError as error:
                raise (_too_many_cells() if "limit" in str(error) else error) from None
            if sheet.start is not None and sheet.end is not None:
                _check_cells(sheet.end[0] + 1, sheet.end[1] + 1)
                margin = [""] * sheet.start[1]  # so that columns count from A
                rows = ([*margin, *map(_as_text, row)] for row in sheet.to_python())
                text = "\n" * sheet.start[0] + _as_csv(rows, room)
                room -= len(text)
                sheets.append([about.name, about.visible == SheetVisibleEnum.Visible, text])
    return json.dumps(sheets).encode()


def parquet_as_csv(data: bytes) -> bytes:
    """The index of a pandas frame comes first, as in its CSV."""
    import pyarrow.parquet

    parquet = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
    schema = parquet.schema_arrow
    _check_cells(parquet.metadata.num_rows, len(schema))
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(schema)), key=lambda place: schema.names[place] not in index)
    names = [schema.names[place] for place in order]
    ranges = [each for each in index if isinstance(each, dict) and each.get("name")]
    counters = [map(str, count(each["start"], each["step"])) for each in ranges]  # never stored
    names = [str(each["name"]) for each in ranges] + names

    def rows() -> Iterator[Iterable[str]]:
        yield ["" if name.startswith("__index_level_") else _as_text(name) for name in names]
        for batch in parquet.iter_batches(batch_size=4096, use_threads=False):
            columns = [_column_as_text(batch.column(place)) for place in order]
            counted = [islice(counter, len(batch)) for counter in counters]
            yield from zip(*counted, *columns, strict=True)

    return _as_csv(rows(), MOST_BYTES).encode()


def _column_as_text(column: Any) -> list[str]:
    """A column of lists, structs or raw bytes is left empty."""
    import pyarrow

    if pyarrow.types.is_duration(column.type):
        return [_as_text(each) for each in column.cast("duration[us]", safe=False).to_pylist()]
    if pyarrow.types.is_timestamp(column.type) and column.type.tz:
        column = column.cast(pyarrow.timestamp(column.type.unit))  # which leaves it in UTC
        return [f"{each}Z" if each else "" for each in column.cast("string").to_pylist()]
    try:
        return [_as_text(each) for each in column.cast("large_string").to_pylist()]
    except (pyarrow.ArrowNotImplementedError, pyarrow.ArrowInvalid):
        return [""] * len(column)


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell if cell.isprintable() else " ".join(cell.replace("\0", " ").split())
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        if cell < timedelta(0):
            return f"-{_as_text(-cell)}"
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if cell is None else str(cell)


def _check_cells(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise _too_many_cells()


def _too_many_cells() -> TooLarge:
    return TooLarge(f"it spans more than the limit of {MOST_CELLS:,} cells")


def _as_csv(rows: Iterable[Iterable[str]], most_bytes: int) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        most_bytes -= writer.writerow(row)
        if most_bytes < 0:
            raise TooLarge(f"as CSV, it is larger than the limit of {MOST_BYTES // 2**20} MB")
    return text.getvalue()
