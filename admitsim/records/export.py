"""Tables for spreadsheets and MATLAB."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from admitsim.errors import InputError, refuse_unknown
from admitsim.formats.cells import as_text
from admitsim.records.files import refuse_to_replace, replacing, write_text
from admitsim.records.latex import latex_table
from admitsim.records.overview import overview_of
from admitsim.records.result import Result
from admitsim.records.tables import TABLES, schemas_of

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_MAT_ROWS = 10_000_000  # keeps a table under the format's 2 GB
_FILES = {
    "csv": [f"{name}.csv" for name in (*TABLES, "summary")],
    "mat": ["run.mat"],
    "tex": ["summary.tex"],
}


def write_csv(path: Path, frames: Iterable[DataFrame]) -> None:
    """One CSV file from the pieces of a table."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for place, frame in enumerate(frames):
            texts = {
                name: frame[name].map(as_text)
                for name in frame
                if frame[name].dtype.kind not in "fiub"
            }
            safe = frame.assign(**texts).rename(columns=as_text)
            safe.to_csv(file, index=False, header=place == 0, lineterminator="\n")


def export(result: Result, folder: Path, format: str, overwrite: bool) -> list[Path]:
    """The files are the user's from then on: replacing the run does not delete them."""
    import pandas as pd

    refuse_unknown("format", [format], _FILES)
    paths = [folder / name for name in _FILES[format]]
    has_cell_file = format == "csv" and not result.cells.empty
    if has_cell_file:
        paths.insert(-1, folder / "cells.csv")
    if not overwrite:
        refuse_to_replace(paths)
    if format == "tex":
        overview = overview_of(result.summary, result.manifest["scenario"])
        header = ["Metric", *(overview.columns if overview.has_classes else ["Value"])]
        write_text(paths[0], latex_table(header, overview.rows(), 1))
        return paths
    if format == "mat":
        _write_mat(result, paths[0])
        return paths
    for name, path in zip(TABLES, paths, strict=False):
        write_csv(path, _pieces(result, name))
    if has_cell_file:
        write_csv(paths[-2], [result.cells])
    write_csv(paths[-1], [pd.DataFrame([result.summary])])
    return paths


def _pieces(result: Result, name: str) -> Iterable[DataFrame]:
    if name == "links":  # kept in order of departure, and shown in order of arrival
        yield result.links
        return
    yield schemas_of(result.manifest)[name].empty_table().to_pandas()
    yield from (batch.to_pandas() for batch in result.batches(name))


def _as_struct(frame: DataFrame) -> dict[Any, Any]:
    return {
        column: values.to_numpy(np.float64 if values.dtype.kind == "i" else None)
        for column, values in frame.items()
    }


def _write_mat(result: Result, path: Path) -> None:
    """A struct of columns per table, which ``struct2table`` takes."""
    from scipy.io import savemat

    content: dict[str, Any] = {}
    for name in TABLES:
        if sum(map(len, result.batches(name))) > MOST_MAT_ROWS:
            raise InputError(
                f"{name} has over {MOST_MAT_ROWS:,} rows: use MATLAB's parquetread on it"
            )
        content[name] = _as_struct(result.read(name))
    if not result.cells.empty:
        content["cells"] = _as_struct(result.cells)
    content["summary"] = {
        re.sub(r"\W", "_", name, flags=re.ASCII)[:63]: np.nan if value is None else float(value)
        for name, value in result.summary.items()
    }
    if len(content["summary"]) < len(result.summary):
        raise InputError("two classes have the same name in MATLAB's alphabet: export as CSV")
    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, content, long_field_names=True, oned_as="column", do_compression=True)
