"""What the converters of workbooks and Parquet share: cells to text, and rows to CSV."""

import csv
import io
from collections.abc import Iterable
from datetime import timedelta

from admitsim.formats.isolation import ConversionError
from admitsim.formats.text import MOST_BYTES

MOST_CELLS = 50_000_000


def cell_text(cell: object) -> str:
    """A duration is written as in ISO 8601, so that it is not taken for a time of day."""
    if isinstance(cell, str):
        return cell if cell.isprintable() else " ".join(cell.replace("\0", " ").split())
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        sign = "-" if cell < timedelta(0) else ""
        return f"{sign}PT{abs(cell).total_seconds():.6f}S"
    return "" if cell is None else str(cell)


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise too_many_cells()


def too_many_cells() -> ConversionError:
    return ConversionError(
        f"it spans more than the limit of {MOST_CELLS:,} cells. Save a part of it"
    )


def as_csv(rows: Iterable[Iterable[str]], most_bytes: int) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        most_bytes -= writer.writerow(row)
        if most_bytes < 0:
            limit = f"the limit of {MOST_BYTES // 2**20} MB"
            raise ConversionError(f"as CSV, it is larger than {limit}. Save a part of it")
    return text.getvalue()
