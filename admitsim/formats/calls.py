"""Arrivals from a table: a call log."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from admitsim.arrays import Floats, first_true
from admitsim.formats.cells import Clock
from admitsim.formats.header import METRES
from admitsim.formats.positions import like_degrees
from admitsim.formats.table import Table, read_table
from admitsim.formats.text import fault, note_skipped, read_text
from admitsim.formats.trace import natural_order
from admitsim.formats.waypoints import TIME_NAMES

ROLES = {
    "time": f"arrive arrival arrivaltime start starttime begin callstart {TIME_NAMES}",
    "holding": "holding holdingtime hold duration callduration length",
    "depart": "depart departure departuretime end endtime stop stoptime callend",
    "id": "id link linkid callid call name",
    "class": "class linkclass",
    "target": "target sinrtarget targetsinr sinr",
    "budget": "budget maxpower powerbudget",
    "tx": "tx txnode transmitter src",
    "rx": "rx rxnode receiver dst",
    **{f"{end}_{axis}": f"{end}{axis}" for end in ("tx", "rx") for axis in "xy"},
}


@dataclass(frozen=True)
class Calls:
    """Calls in order of time. ``holding_s`` is NaN where the file does not say.

    ``details`` holds each call's other cells, under the keys of a listed link.
    """

    path: Path
    lines: list[int]
    time_s: Floats
    clock: Clock
    holding_s: Floats
    details: list[dict[str, Any]]


def read_calls(
    path: Path, columns: Mapping[str, str], notes: list[str], encoding: str | None = None
) -> Calls:
    table = read_table(path, read_text(path, notes, encoding), ROLES, [("time",)], columns, notes)
    table.skip_rows_without([], ["time"])
    time_s, clock = table.times("time")
    holding_s = _holding(table, time_s, clock)
    note_skipped(
        path, np.compress(holding_s == 0, table.lines).tolist(), "calls of no length", notes
    )
    if drawn := int(np.isnan(holding_s).sum()):
        notes.append(f"{path.name}: {drawn:,} calls have no end, so their holding times are drawn")

    details: list[dict[str, Any]] = [{} for _ in table.lines]
    for role, key in (("id", "id"), ("class", "class"), ("tx", "tx_node"), ("rx", "rx_node")):
        for detail, cell in zip(details, table.cells.get(role, []), strict=False):
            if cell:
                detail[key] = cell
    for role, unit in (("target", "db"), ("budget", "dbm")):
        if role in table:
            if not table.units[role] and role not in columns:
                cause = f"column {table.names[role]!r} has no unit: name it {role}_{unit}"
                raise fault(path, table.header_line, cause)
            for detail, value in zip(details, table.numbers(role, {unit: 1}), strict=True):
                if not np.isnan(value):
                    detail[f"{role}_{unit}"] = float(value)
    for end in ("tx", "rx"):
        axes = [table.numbers(f"{end}_{axis}", METRES) for axis in "xy" if f"{end}_{axis}" in table]
        if len(axes) == 2 and not table.units[f"{end}_x"] and like_degrees(np.column_stack(axes)):
            cause = f"positions look like degrees: a call log takes metres, as in {end}_x_m"
            raise fault(path, table.header_line, cause)
        for detail, point in zip(details, zip(*axes, strict=True), strict=False):
            if not np.isnan(point).all():
                detail[f"{end}_m"] = [float(value) for value in point]

    def in_order(row: int) -> tuple[object, ...]:
        name = natural_order(details[row].get("id", ""))
        return time_s[row], name, np.nan_to_num(holding_s[row]), repr(details[row])

    rows = sorted(np.flatnonzero(holding_s != 0).tolist(), key=in_order)
    if not rows:
        raise fault(path, None, "no call has any length")
    lines = [table.lines[row] for row in rows]
    return Calls(path, lines, time_s[rows], clock, holding_s[rows], [details[row] for row in rows])


def _holding(table: Table, time_s: Floats, clock: Clock) -> Floats:
    holding_s = np.full(len(time_s), np.nan)
    if "holding" in table:
        holding_s, kind = table.times("holding")
        for place, cell in enumerate(table.cells["holding"]):
            if cell.count(":") == 1 or kind.startswith("date"):
                raise table.fault(place, f"write the duration {cell!r} in seconds, or as h:mm:ss")
    if "depart" in table:
        depart_s, kind = table.times("depart")
        if kind != clock and not np.isnan(depart_s).all():
            raise fault(
                table.path, table.header_line, f"starts read as {clock}, but ends as {kind}"
            )
        spans_s = np.round(depart_s - time_s, 6)
        if (
            row := first_true(np.abs(spans_s - holding_s) > 1)
        ) is not None:  # logs round to seconds
            raise table.fault(row, f"it lasts {holding_s[row]:g} s, but ends {spans_s[row]:g} s on")
        holding_s = np.where(np.isnan(spans_s), holding_s, spans_s)
    if (row := first_true(holding_s < 0)) is not None:
        raise table.fault(row, f"the call ends {-holding_s[row]:g} s before it starts")
    return holding_s
