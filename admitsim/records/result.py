"""A run's tables and summary, in memory or in a folder."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from admitsim.errors import InputError, unknown
from admitsim.records.folder import MANIFEST, RunFolder, read_folder
from admitsim.records.overview import overview_of
from admitsim.records.spells import spells_of
from admitsim.records.statistics import Summary, warnings_on_age
from admitsim.records.tables import TABLES, schemas_of
from admitsim.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame


class Result:
    """What a run produced. A table is read when it is first used.

    Attributes:
        summary: plain numbers by name, with the warm-up left out.
        status: ``complete``, or else ``partial``, ``interrupted`` or ``failed``.
        end_s: the time that the run reached.
        notes: what was skipped or assumed in the inputs.
    """

    def __init__(
        self, manifest: dict[str, Any], tables: Mapping[str, pa.Table | pa.Buffer]
    ) -> None:
        self.manifest, self._tables = manifest, tables
        self.summary: Summary = dict(manifest["summary"])
        self.status: str = manifest["status"]
        self.end_s: float = manifest["end_s"]
        self.notes: list[str] = [*manifest["notes"], *warnings_on_age(self.summary)]

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario as it ran, with every default filled in."""
        return Scenario(**self.manifest["scenario"])

    @cached_property
    def timeseries(self) -> DataFrame:
        """A row per decision."""
        return self.read("timeseries")

    @cached_property
    def events(self) -> DataFrame:
        """A row per change to one link."""
        return self.read("events")

    @cached_property
    def links(self) -> DataFrame:
        """A row per link, in order of arrival."""
        return self.read("links")

    @cached_property
    def samples(self) -> DataFrame:
        """A row per present link, every ``record.sample_s``."""
        return self.read("samples")

    @cached_property
    def slots(self) -> DataFrame:
        """A row per admitted link and slot, around one decision."""
        return self.read("slots")

    @cached_property
    def regret(self) -> DataFrame:
        """A row per decision at which the optimum was found; see ``record.optimum_every``."""
        return self.read("regret")

    @cached_property
    def cells(self) -> DataFrame:
        """A row per cell, with its site and its antenna. It is empty in a run with no sites.

        It has ``height_m`` where a file of sites gave the heights.
        """
        import pandas as pd

        columns = ["cell", "site", "site_index", "azimuth_deg", "downtilt_deg"]
        columns += ["height_m"] if "height_m" in self.manifest.get("cells", {}) else []
        table = pd.DataFrame(self.manifest.get("cells"), columns=columns)
        points_m = [self.manifest["sites_m"][index] for index in table.pop("site_index")]
        return table.join(pd.DataFrame(points_m, columns=["x_m", "y_m"], dtype=float))

    @cached_property
    def spells(self) -> DataFrame:
        """A row per unbroken time that a link spent waiting, served or dropped."""
        return spells_of(self.read("events"), self.end_s)

    def read(
        self, table: str, columns: Sequence[str] | None = None, where: Any | None = None
    ) -> DataFrame:
        """Part of a table that may be too large to hold: some columns, or some rows.

        ``where`` is a list of conditions, such as ``[("time_s", ">=", 100), ("link", "==", "a")]``.
        """
        if table not in self._tables:
            raise InputError(unknown("table", table, self._tables))
        frame = self._arrow(table, columns, where).to_pandas()
        if "arrive_s" in frame:  # links are written as they depart
            order = [name for name in ("arrive_s", "link") if name in frame]
            frame = frame.sort_values(order, ignore_index=True)
        return frame

    def batches(self, table: str) -> Iterator[pa.Table]:
        """A table as pieces of Arrow, so that copying or exporting it takes little memory."""
        source = self._tables[table]
        if isinstance(source, pa.Table):
            pieces = source.to_batches(65_536)
        else:
            file = pq.ParquetFile(pa.BufferReader(source), page_checksum_verification=True)
            pieces = file.iter_batches()
        for piece in pieces:
            both = [schemas_of(self.manifest)[table].empty_table(), pa.Table.from_batches([piece])]
            yield pa.concat_tables(both, promote_options="default")  # fills in any newer column

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run folder, without figures. An earlier run is replaced only on request."""
        manifest = {k: v for k, v in self.manifest.items() if k not in ("rows", "files", "format")}
        writer = RunFolder(Path(folder), overwrite, manifest)
        for name in TABLES:
            for batch in self.batches(name):
                writer.write(name, batch)
        writer.finish(manifest)

    def _arrow(self, table: str, columns: Sequence[str] | None, where: Any | None) -> pa.Table:
        """A column that was added after the run was saved reads as nulls."""
        source = self._tables[table]
        if isinstance(source, pa.Table):
            rows = source.filter(pq.filters_to_expression(where)) if where else source
            return rows.select(columns) if columns else rows
        schema = schemas_of(self.manifest)[table]
        try:
            return pq.read_table(
                pa.BufferReader(source),
                columns=columns,
                filters=_with_both_zeros(where, schema),
                schema=schema,
                page_checksum_verification=True,
            )
        except OSError as error:
            raise InputError(f"{table}.parquet is damaged ({error})") from None

    def __repr__(self) -> str:
        return f"<Result: {self.status}, {self.end_s:g} s, {self.summary['decisions']} decisions>"

    def _repr_html_(self) -> str:
        tables = overview_of(self.summary, self.manifest["scenario"]).as_html()
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f"<p>{escape(repr(self)[1:-1])}</p>{tables}<ul>{notes}</ul>"


def _with_both_zeros(where: Any, schema: pa.Schema) -> Any:
    """Parquet gives −0 as the least of a group of zeros, and Arrow's ``in`` tells that from 0."""
    if not isinstance(where, list | tuple):
        return where
    is_one_condition = bool(where) and isinstance(where[0], str)
    if not is_one_condition:
        return [_with_both_zeros(each, schema) for each in where]
    name, test, values = where
    is_real = name in schema.names and schema.field(name).type == pa.float64()
    if test == "in" and is_real and 0 in values:
        return name, test, [*values, 0.0, -0.0]
    return where


def load(folder: str | os.PathLike[str]) -> Result:
    """Open a run folder."""
    path = Path(folder)
    return Result(*read_folder(path.parent if path.name == MANIFEST else path))
