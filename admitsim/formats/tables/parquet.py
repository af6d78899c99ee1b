"""A Parquet file, or a folder of them, as CSV, through Arrow. This runs in a child process."""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice, repeat
from typing import Any
from urllib.parse import unquote
from uuid import UUID

from admitsim.errors import brief, listing
from admitsim.formats.isolation import ConversionError
from admitsim.formats.tables.conversion import as_csv, cell_text, check_cells
from admitsim.formats.text import MOST_BYTES

_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_PLAIN_EXTENSIONS = ("arrow.uuid", "arrow.json", "arrow.bool8")  # what is stored is the value
_FREQUENCIES_BEFORE_PANDAS_2_2 = {
    "A": "Y",
    "H": "h",
    "T": "min",
    "S": "s",
    "L": "ms",
    "U": "us",
    "N": "ns",
}


def parquet_as_json(data: bytes) -> bytes:
    """The CSV, the number of rows in each file, and the type of each column that is left empty.

    ``data`` is one file, or a zip of a folder's files.
    """
    import pyarrow.parquet

    contents = {"": data}
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as folder:
            contents = {name: folder.read(name) for name in folder.namelist()}
    files = {
        path: pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        for path, content in contents.items()
    }
    row_counts = {path: file.metadata.num_rows for path, file in files.items()}
    first_path = next(iter(files))
    names = _names(first_path, files[first_path])
    check_cells(sum(row_counts.values()), len(names))
    unreadable: dict[str, str] = {}

    def rows() -> Iterator[Iterable[str]]:
        yield ["" if name.startswith("__index_level_") else cell_text(name) for name in names]
        for path, file in files.items():
            if differing := sorted({*names} ^ {*_names(path, file)}):
                raise ConversionError(
                    f"only one of {first_path} and {path} has {listing(map(brief, differing))}. "
                    "Give all of its files the same columns"
                )
            unstored = _unstored_columns(path, file)
            for batch in file.iter_batches(batch_size=4096, use_threads=False):
                columns = {name: list(islice(each, len(batch))) for name, each in unstored.items()}
                for field, column in zip(batch.schema, batch.columns, strict=True):
                    try:
                        columns[field.name] = _as_text(field, column)
                    except (TypeError, pyarrow.ArrowNotImplementedError, pyarrow.ArrowInvalid):
                        unreadable[cell_text(field.name)] = _extension(field) or str(field.type)
                        columns[field.name] = [""] * len(batch)
                yield from zip(*(columns[name] for name in names), strict=True)

    return json.dumps([as_csv(rows(), MOST_BYTES), row_counts, unreadable]).encode()


def _names(path: str, file: Any) -> list[str]:
    """The index of a pandas frame comes first, as in its CSV."""
    stored = file.schema_arrow.names
    if twice := [name for index, name in enumerate(stored) if name in stored[:index]]:
        raise ConversionError(f"two columns are called {brief(twice[0])}. Rename one")
    index_columns = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    stored = sorted(stored, key=lambda name: name not in index_columns)
    return [*(name for name in _unstored_columns(path, file) if name not in stored), *stored]


def _unstored_columns(path: str, file: Any) -> dict[str, Iterator[str]]:
    """Partitions, which folders such as ``id=a`` give; and a pandas index that is a range."""
    columns: dict[str, Iterator[str]] = {}
    for folder in path.split("/")[:-1]:
        name, equals, value = map(unquote, folder.partition("="))
        if equals:
            columns[name] = repeat("" if value == _NO_PARTITION else cell_text(value))
    for index in (file.schema_arrow.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("name"):
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == file.metadata.num_rows:  # or else it is that of a larger table
                columns[str(index["name"])] = map(str, values)
    return columns


def _extension(field: Any) -> str:
    """Arrow gives an extension that it does not know as its storage, and keeps the name aside."""
    unknown = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode(errors="replace")
    return str(getattr(field.type, "extension_name", unknown))


def _as_text(field: Any, column: Any) -> list[str]:
    """Raises for lists, structs, raw bytes, and extensions whose meaning is not known."""
    import pyarrow

    if (extension := _extension(field)) == "pandas.period":
        return _starts_of_periods(field, column)
    if extension and extension not in _PLAIN_EXTENSIONS:
        raise TypeError(extension)
    column = getattr(column, "storage", column)
    if pyarrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.type == pyarrow.binary(16):  # all that older versions of Arrow make of a UUID
        return [str(UUID(bytes=each)) if each else "" for each in column.to_pylist()]
    if pyarrow.types.is_duration(column.type):
        return [cell_text(each) for each in column.cast("duration[us]", safe=False).to_pylist()]
    if pyarrow.types.is_timestamp(column.type) and column.type.tz:
        column = column.cast(pyarrow.timestamp(column.type.unit))  # which leaves it in UTC
        return [f"{each}Z" if each else "" for each in column.cast("string").to_pylist()]
    return [cell_text(each) for each in column.cast("large_string").to_pylist()]


def _starts_of_periods(field: Any, column: Any) -> list[str]:
    """pandas stores a period as the number of such periods since 1970."""
    import pandas as pd

    frequency = re.sub(
        r"^(\d*)([A-Z])\b",
        lambda found: found[1] + _FREQUENCIES_BEFORE_PANDAS_2_2.get(found[2], found[2]),
        json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"],
    )
    periods = pd.PeriodIndex.from_ordinals(column.fill_null(0).to_numpy(), freq=frequency)
    starts = zip(periods.to_timestamp(), column.is_valid().to_pylist(), strict=True)
    return [start.isoformat() if is_valid else "" for start, is_valid in starts]
