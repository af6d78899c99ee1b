"""The run folder.

``run.json`` is written first, as ``running``, and last, with the real status. So a run that is
killed never looks complete. It lists every file that admitsim put there, and no other is ever
replaced or deleted. The folder is locked while anything is written to it.
"""

import mmap
import platform
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from admitsim.errors import InputError, listing
from admitsim.formats.text import fault
from admitsim.records.files import commit, read_manifest, write_json
from admitsim.records.lock import lock, locked
from admitsim.records.tables import TABLES, schemas_of
from admitsim.version import __version__, source_digest

FORMAT = 1
MANIFEST = "run.json"
SWEEP_MANIFEST = "sweep.json"
_MOST_IN_MEMORY = 2**20  # bytes of a table; a larger one is copied to a temporary file
_TABLE_FILES = [f"{name}.parquet{suffix}" for name in TABLES for suffix in ("", ".part")]


Saved = tuple[dict[str, Any], dict[str, pa.Buffer]]
"""A manifest, and the bytes of each table's Parquet file."""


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
        self._rows = dict.fromkeys(TABLES, 0)
        self._schemas = schemas_of(manifest)
        opening = {"format": FORMAT, **manifest, "status": "running", "files": _TABLE_FILES}
        check_free(path, overwrite)  # before even the lock's file is put there
        path.mkdir(parents=True, exist_ok=True)
        self._lock = lock(path)
        with self._released_on_error():
            check_free(path, overwrite)
            _take_over(path, opening)

    @property
    def is_open(self) -> bool:
        return self._lock.is_locked

    def write(self, name: str, batch: pa.Table) -> None:
        with self._released_on_error():
            self._write(name, batch)

    def finish(self, manifest: dict[str, Any]) -> Saved:
        """Returns what was saved, read back before any other run can replace it."""
        with self._released_on_error():
            self._finish(manifest)
            saved = read_folder(self.path)
        self._lock.release()
        return saved

    @contextmanager
    def _released_on_error(self) -> Iterator[None]:
        """Rows may then have been lost, so the folder stays marked as running."""
        if not self.is_open:
            raise InputError(f"{self.path} could not be written, so this run cannot be saved")
        try:
            yield
        except BaseException:
            self._lock.release()
            raise

    def _write(self, name: str, batch: pa.Table) -> None:
        if name not in self._writers:
            schema = self._schemas[name]
            self._writers[name] = pq.ParquetWriter(
                self.path / f"{name}.parquet.part",
                schema,
                use_dictionary=[field.name for field in schema if field.type == pa.string()],
                write_statistics=["time_s"],
                write_page_checksum=True,
            )
        self._writers[name].write_table(batch)
        self._rows[name] += len(batch)

    def _finish(self, manifest: dict[str, Any]) -> None:
        for name, schema in self._schemas.items():
            if name not in self._writers:
                self._write(name, schema.empty_table())
            self._writers[name].close()
            commit(self.path / f"{name}.parquet.part", self.path / f"{name}.parquet")
        files = [name for name in _listed(self.path) if not name.endswith(".part")]
        write_json(
            self.path / MANIFEST, {"format": FORMAT, **manifest, "rows": self._rows, "files": files}
        )


@contextmanager
def claiming(path: Path) -> Iterator[None]:
    """Write ``path`` in this block. In a run or sweep folder, it must be new or admitsim's own."""
    if not _manifest_in(path.parent).is_file():
        yield
        return
    with locked(path.parent):
        claim_file(path)
        yield


@contextmanager
def still_holding(folder: Path, manifest: dict[str, Any]) -> Iterator[None]:
    """Lock a folder for a block, having checked that it is still the run or sweep that was read."""
    with locked(folder):
        _check_unchanged(folder, manifest)
        yield


def _check_unchanged(folder: Path, manifest: dict[str, Any]) -> None:
    aside = {"files": None, "format": None}
    if read_manifest(_manifest_in(folder), FORMAT, {}) | aside != manifest | aside:
        raise fault(folder, None, "another command has replaced these results")


def _manifest_in(folder: Path) -> Path:
    return folder / (SWEEP_MANIFEST if (folder / SWEEP_MANIFEST).exists() else MANIFEST)


def claim_file(path: Path) -> None:
    """List a file as its folder's own, so that it goes when that is replaced. Hold the lock."""
    listing_path = _manifest_in(path.parent)
    manifest = read_manifest(listing_path, FORMAT, {})
    files = manifest.get("files")  # a sweep of the first release has no such list
    if isinstance(files, list) and path.name not in files:
        if path.exists():
            raise InputError(f"{path} was not written by admitsim: move it, or write elsewhere")
        write_json(listing_path, manifest | {"files": [*files, path.name]})


def read_folder(path: Path) -> Saved:
    """It keeps no hold on the files, which can then be replaced or deleted."""
    if not (path / MANIFEST).is_file():
        raise fault(path, None, f"not a run folder: it has no {MANIFEST}")
    if read_manifest(path / MANIFEST, FORMAT, {"status": str})["status"] == "running":
        raise fault(path, None, "this run is still going, or was killed before it could save")
    needed = {"scenario": dict, "summary": dict, "rows": dict, "notes": list, "end_s": float}
    manifest, buffers = read_manifest(path / MANIFEST, FORMAT, needed), {}
    for name in TABLES:
        file = path / f"{name}.parquet"
        try:
            buffers[name] = _own_copy(file)
            rows = pq.read_metadata(pa.BufferReader(buffers[name])).num_rows
        except (OSError, pa.ArrowException) as error:
            raise fault(file, None, f"missing or damaged ({error})") from None
        if rows != manifest["rows"].get(name):
            raise fault(
                file, None, f"{rows} rows, where {MANIFEST} has {manifest['rows'].get(name)}"
            )
    _check_unchanged(path, manifest)
    return manifest, buffers


def _own_copy(file: Path) -> pa.Buffer:
    if file.stat().st_size <= _MOST_IN_MEMORY:
        return pa.py_buffer(file.read_bytes())
    with file.open("rb") as source, tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(source, copy)
        copy.flush()
        return pa.py_buffer(mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ))


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a folder that a run may not be written to."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, not a folder")
    if (path / SWEEP_MANIFEST).exists():
        raise InputError(f"{path} holds a sweep: choose another folder")
    if (path / MANIFEST).exists() and not overwrite:
        raise InputError(
            f"{path} already holds a run. Choose another folder, or replace it with --force "
            "(overwrite=True in Python)"
        )
    ours = _listed(path)
    if foreign := [name for name in _TABLE_FILES if (path / name).exists() and name not in ours]:
        raise InputError(f"{path} holds {listing(foreign)}, which admitsim did not write")


def _take_over(path: Path, opening: dict[str, Any]) -> None:
    if earlier := _listed(path):
        # No longer complete, and still the owner of the old files.
        write_json(path / MANIFEST, opening | {"files": [*earlier, *_TABLE_FILES]})
        for name in earlier:
            (path / name).unlink(missing_ok=True)
    write_json(path / MANIFEST, opening)


def _listed(path: Path) -> list[str]:
    if not (path / MANIFEST).exists():
        return []
    return own_files(read_manifest(path / MANIFEST, FORMAT, {"files": list, "versions": dict}))


def own_files(manifest: dict[str, Any]) -> list[str]:
    """Only bare names count, so that a manifest cannot point outside its folder."""
    names = manifest.get("files", [])
    return [n for n in names if isinstance(n, str) and n == Path(n).name and n not in ("", "..")]
