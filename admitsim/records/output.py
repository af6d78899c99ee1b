"""Where the rows of a run go as it proceeds: into memory, or into a folder."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from admitsim.records.folder import RunFolder
from admitsim.records.result import Result
from admitsim.records.tables import Rows, Schemas


class Output:
    """Keeps the rows in memory, so that a result can be taken at any time."""

    is_final = False
    """Whether taking a result ends the run."""

    def __init__(self, schemas: Schemas) -> None:
        self._batches = {name: [schema.empty_table()] for name, schema in schemas.items()}

    @property
    def awaits_result(self) -> bool:
        """Whether it holds a folder open until its result is taken."""
        return False

    def write(self, table: str, batch: pa.Table) -> None:
        self._batches[table].append(batch)

    def result(self, last_rows: Rows, manifest: dict[str, Any]) -> Result:
        batches = {name: kept.copy() for name, kept in self._batches.items()}
        last_rows.flush(lambda table, batch: batches[table].append(batch), everything=True)
        return Result(manifest, {name: pa.concat_tables(kept) for name, kept in batches.items()})


class FolderOutput(Output):
    """Writes the rows as they come, which keeps memory flat."""

    is_final = True

    def __init__(self, path: Path, overwrite: bool, manifest: dict[str, Any]) -> None:
        self._folder = RunFolder(path, overwrite, manifest)

    @property
    def awaits_result(self) -> bool:
        return self._folder.is_open

    def write(self, table: str, batch: pa.Table) -> None:
        self._folder.write(table, batch)

    def result(self, last_rows: Rows, manifest: dict[str, Any]) -> Result:
        last_rows.flush(self._folder.write, everything=True)
        return Result(*self._folder.finish(manifest))
