"""The columns of each table, and rows gathered into batches as a run goes."""

import copy
from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from admitsim.arrays import OFF, Floats, Ints
from admitsim.units import to_db

_REAL, _COUNT, _FLAG, _TEXT = pa.float64(), pa.int64(), pa.bool_(), pa.string()

COLUMNS = {
    "timeseries": {
        "time_s": _REAL,
        "present": _COUNT,
        "admitted": _COUNT,
        "admissions": _COUNT,
        "drops": _COUNT,
        "blocks": _COUNT,
        "total_power_w": _REAL,
        "jaccard": _REAL,
        "duration_s": _REAL,
        "outage_s": _REAL,
        "energy_j": _REAL,
        "slots_to_converge": _COUNT,
        "converged": _FLAG,
        "switches": _COUNT,
    },
    "events": {"time_s": _REAL, "link": _TEXT, "event": _TEXT, "cause": _TEXT},
    "links": {
        "link": _TEXT,
        "link_class": _TEXT,
        "arrive_s": _REAL,
        "depart_s": _REAL,
        "cut_short": _FLAG,
        "served_s": _REAL,
        "outage_s": _REAL,
        "energy_j": _REAL,
        "admissions": _COUNT,
        "drops": _COUNT,
        "tx_node": _TEXT,
        "rx_node": _TEXT,
        "length_m": _REAL,
        "switches": _COUNT,
    },
    "samples": {
        "time_s": _REAL,
        "link": _TEXT,
        "tx_x_m": _REAL,
        "tx_y_m": _REAL,
        "rx_x_m": _REAL,
        "rx_y_m": _REAL,
        "admitted": _FLAG,
        "power_w": _REAL,
        "sinr_db": _REAL,
        "band": _COUNT,
    },
    "slots": {
        "decision_s": _REAL,
        "slot": _COUNT,
        "time_s": _REAL,
        "link": _TEXT,
        "power_w": _REAL,
        "sinr_db": _REAL,
        "target_db": _REAL,
        "band": _COUNT,
    },
    "regret": {
        "time_s": _REAL,
        "optimum": _COUNT,
        "optimum_power_w": _REAL,
        "proved": _FLAG,
        "upper_bound": _REAL,
        "regret_links": _COUNT,
        "regret_power_w": _REAL,
    },
}
TABLES = list(COLUMNS)

BATCH_ROWS = 8192
_SAMPLE_BATCHES = 4  # samples are many and small, so their batches are this much longer

Sink = Callable[[str, pa.Table], None]
Schemas = dict[str, pa.Schema]


def schemas_for(bands: int, *, has_cells: bool, has_handover: bool) -> Schemas:
    """An event names its band only where there are several, and so on for cells and handovers."""
    extra: dict[str, dict[str, pa.DataType]] = {name: {} for name in COLUMNS}
    if bands > 1:
        extra["events"]["band"] = _COUNT
    if has_cells:
        extra["links"]["cell"] = extra["samples"]["cell"] = _TEXT
    if has_handover:
        extra["events"] |= {"from_cell": _TEXT, "to_cell": _TEXT}
        extra["timeseries"]["handovers"] = extra["links"]["handovers"] = _COUNT
    return {name: pa.schema(columns | extra[name]) for name, columns in COLUMNS.items()}


_ROW_TYPES = {
    name: pa.struct(schema)
    for name, schema in schemas_for(2, has_cells=True, has_handover=True).items()
}
"""A row has every column that its table can have."""


def schemas_of(manifest: dict[str, Any]) -> Schemas:
    bands = manifest["scenario"].get("spectrum", {}).get("bands", 1)
    has_cells = "cells" in manifest  # which a folder from before there were cells lacks
    has_handover = has_cells and manifest["scenario"]["sites"]["handover"]
    return schemas_for(bands, has_cells=has_cells, has_handover=has_handover)


class Sample(NamedTuple):
    """The K links present at one time. ``position_m`` is (K, 2, 2), and ``sinr`` is linear.

    ``cell`` has the name of each link's serving cell, or "". It is None in a run with no sites.
    """

    time_s: float
    links: list[str]
    position_m: Floats
    band: Ints
    power_w: Floats
    sinr: Floats
    cell: list[str] | None


class Rows:
    """Rows that are not yet in a batch. Appending to a list is all that an event pays."""

    def __init__(self, schemas: Schemas) -> None:
        self.schemas = schemas
        self.of: dict[str, list[tuple[Any, ...]]] = {
            name: [] for name in COLUMNS if name != "samples"
        }
        self._samples: list[Sample] = []
        self._sampled = 0

    def sample(self, sample: Sample) -> None:
        self._samples.append(sample)
        self._sampled += len(sample.links)

    @property
    def is_due(self) -> bool:
        """Whether one of the tables that grow fastest has filled a batch."""
        return (
            len(self.of["events"]) >= BATCH_ROWS
            or len(self.of["timeseries"]) >= BATCH_ROWS
            or self._sampled >= _SAMPLE_BATCHES * BATCH_ROWS
        )

    def copy(self) -> "Rows":
        twin = copy.copy(self)
        twin.of = {name: rows.copy() for name, rows in self.of.items()}
        twin._samples = self._samples.copy()
        return twin

    def flush(self, sink: Sink, *, everything: bool = False) -> None:
        """Hand over the tables that have filled a batch, or else ``everything``."""
        for name, rows in self.of.items():
            if rows and (everything or len(rows) >= BATCH_ROWS):
                table = pa.Table.from_struct_array(pa.array(rows, _ROW_TYPES[name]))
                sink(name, table.select(self.schemas[name].names))
                rows.clear()
        if self._samples and (everything or self._sampled >= _SAMPLE_BATCHES * BATCH_ROWS):
            sink("samples", _table_of(self._samples, self.schemas["samples"]))
            self._samples, self._sampled = [], 0


def _table_of(samples: list[Sample], schema: pa.Schema) -> pa.Table:
    times_s, ids, *arrays, cells = zip(*samples, strict=True)
    links = list(chain.from_iterable(ids))
    position_m, band, power_w, sinr = map(np.concatenate, arrays)
    time_s = np.repeat(times_s, [len(each) for each in ids])
    columns = [time_s, links, *position_m.reshape(-1, 4).T, band != OFF, power_w, to_db(sinr), band]
    if "cell" in schema.names:
        columns.append(list(chain.from_iterable(cells)))
    return pa.table(columns, schema=schema)
