"""The columns of each table, and rows gathered into batches as a run goes."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from admitsim.arrays import Floats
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
    },
    "slots": {
        "decision_s": _REAL,
        "slot": _COUNT,
        "time_s": _REAL,
        "link": _TEXT,
        "power_w": _REAL,
        "sinr_db": _REAL,
        "target_db": _REAL,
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
SCHEMAS = {name: pa.schema(columns) for name, columns in COLUMNS.items()}

# Rows of a sample's block, after the four coordinates.
SAMPLE_POWER, SAMPLE_SINR, SAMPLE_ROWS = 4, 5, 6
BATCH_ROWS = 8192

Sink = Callable[[str, pa.Table], None]


class Rows:
    """Rows that are not yet in a batch. Appending to a list is all that an event pays."""

    def __init__(self) -> None:
        self.of: dict[str, list[tuple[Any, ...]]] = {name: [] for name in COLUMNS}
        self.sampled = 0

    def sample(self, time_s: float, links: Sequence[str], block: Floats) -> None:
        self.of["samples"].append((time_s, links, block))
        self.sampled += len(links)

    def copy(self) -> "Rows":
        twin = Rows()
        twin.of, twin.sampled = {name: rows.copy() for name, rows in self.of.items()}, self.sampled
        return twin

    def flush(self, sink: Sink, *, everything: bool = False) -> None:
        for name, rows in self.of.items():
            size = self.sampled // 4 if name == "samples" else len(rows)
            if rows and (everything or size >= BATCH_ROWS):
                columns = list(zip(*rows, strict=True))
                arrays = _sample_columns(*columns) if name == "samples" else columns
                sink(name, pa.table(arrays, schema=SCHEMAS[name]))
                rows.clear()
                self.sampled *= name != "samples"


def _sample_columns(times_s: Any, links: Any, blocks: Any) -> list[Any]:
    block = np.concatenate(blocks, axis=1)
    power_w = block[SAMPLE_POWER]
    return [
        np.repeat(times_s, [len(each) for each in links]),
        list(chain.from_iterable(links)),
        *block[:SAMPLE_POWER],
        power_w > 0,
        power_w,
        to_db(block[SAMPLE_SINR]),
    ]
