"""The run folder.

``run.json`` is written first, as ``running``, and last, with the real status. So a run that is
killed never looks complete. It lists every file that admitsim put there, and no other is ever
replaced or deleted.
"""

import json
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from admitsim.errors import InputError, listing
from admitsim.formats.text import fault
from admitsim.records.files import commit, read_manifest, write_json
from admitsim.records.tables import SCHEMAS
from admitsim.version import __version__, source_digest

FORMAT = 1
MANIFEST = "run.json"
_TABLE_FILES = [f"{name}.parquet{suffix}" for name in SCHEMAS for suffix in ("", ".part")]


@cache
def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", "simpy", "pyarrow")
    ours = {"admitsim": __version__, "admitsim_source": source_digest()}
    return ours | {"python": platform.python_version()} | {name: version(name) for name in packages}


class RunFolder:
    """A folder that one run is writing."""

    def __init__(self, path: Path, overwrite: bool, manifest: dict[str, Any]) -> None:
        self.path = path
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._rows = dict.fromkeys(SCHEMAS, 0)
        opening = {"format": FORMAT, **manifest, "status": "running", "files": _TABLE_FILES}
        _claim(path, overwrite, json.dumps(opening, indent=2))

    def write(self, name: str, batch: pa.Table) -> None:
        if name not in self._writers:
            self._writers[name] = pq.ParquetWriter(
                self.path / f"{name}.parquet.part",
                SCHEMAS[name],
                use_dictionary=[field.name for field in SCHEMAS[name] if field.type == pa.string()],
                write_statistics=["time_s"],
                write_page_checksum=True,
            )
        self._writers[name].write_table(batch)
        self._rows[name] += len(batch)

    def finish(self, manifest: dict[str, Any]) -> None:
        for name, schema in SCHEMAS.items():
            if name not in self._writers:
                self.write(name, schema.empty_table())
            self._writers[name].close()
            commit(self.path / f"{name}.parquet.part", self.path / f"{name}.parquet")
        files = [name for name in _listed(self.path) if not name.endswith(".part")]
        write_json(
            self.path / MANIFEST, {"format": FORMAT, **manifest, "rows": self._rows, "files": files}
        )


def claim_file(path: Path) -> None:
    """Get ready to write ``path``. In a run folder, it must be new or admitsim's own."""
    if not (path.parent / MANIFEST).is_file():
        return
    manifest = read_manifest(path.parent / MANIFEST, FORMAT, {"files": list})
    if path.name not in manifest["files"]:
        if path.exists():
            raise InputError(f"{path} was not written by admitsim: move it, or write elsewhere")
        write_json(path.parent / MANIFEST, manifest | {"files": [*manifest["files"], path.name]})


def read_folder(path: Path) -> tuple[dict[str, Any], dict[str, pa.Buffer]]:
    """The manifest, and each table's Parquet file mapped into memory but not yet read."""
    if not (path / MANIFEST).is_file():
        raise fault(path, None, f"not a run folder: it has no {MANIFEST}")
    if read_manifest(path / MANIFEST, FORMAT, {"status": str})["status"] == "running":
        raise fault(path, None, "this run is still going, or was killed before it could save")
    needed = {"scenario": dict, "summary": dict, "rows": dict, "notes": list, "end_s": float}
    manifest, buffers = read_manifest(path / MANIFEST, FORMAT, needed), {}
    for name in SCHEMAS:
        file = path / f"{name}.parquet"
        try:
            with pa.memory_map(str(file)) as mapped:
                buffers[name] = mapped.read_buffer()
            rows = pq.read_metadata(pa.BufferReader(buffers[name])).num_rows
        except (OSError, pa.ArrowException) as error:
            raise fault(file, None, f"missing or damaged ({error})") from None
        if rows != manifest["rows"].get(name):
            raise fault(
                file, None, f"{rows} rows, where {MANIFEST} has {manifest['rows'].get(name)}"
            )
    return manifest, buffers


def _claim(path: Path, overwrite: bool, opening: str) -> None:
    taken = InputError(
        f"{path} already holds a run. Choose another folder, or replace it with --force "
        "(overwrite=True in Python)"
    )
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, not a folder")
    if (path / "sweep.json").exists():
        raise InputError(f"{path} holds a sweep: choose another folder")
    earlier = (path / MANIFEST).exists()
    if earlier and not overwrite:
        raise taken
    ours = _listed(path) if earlier else []
    if foreign := [name for name in _TABLE_FILES if (path / name).exists() and name not in ours]:
        raise InputError(f"{path} holds {listing(foreign)}, which admitsim did not write")
    path.mkdir(parents=True, exist_ok=True)
    if earlier:
        both = json.loads(opening) | {"files": [*ours, *_TABLE_FILES]}
        write_json(
            path / MANIFEST, both
        )  # no longer complete, and still the owner of the old files
        for name in ours:
            with suppress(FileNotFoundError):
                (path / name).unlink()
        write_json(path / MANIFEST, json.loads(opening))
        return
    try:
        with (path / MANIFEST).open("x", encoding="utf-8") as file:
            file.write(opening)
    except FileExistsError:
        raise taken from None


def _listed(path: Path) -> list[str]:
    """The folder's own files. Only bare names count, so that a manifest cannot point outside."""
    names = read_manifest(path / MANIFEST, FORMAT, {"files": list, "versions": dict})["files"]
    return [n for n in names if isinstance(n, str) and n == Path(n).name and n not in ("", "..")]
