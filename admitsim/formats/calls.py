"""Arrivals from a table: a call log."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import counted
from admitsim.formats import plausible
from admitsim.formats.file import File, TimedKeys
from admitsim.formats.instants import SECONDS, TIME_WORDS, ClockKind, duration_s, is_zero_date
from admitsim.formats.names import natural_order
from admitsim.formats.positions import like_degrees
from admitsim.formats.tables.header import METRES, name_and_unit
from admitsim.formats.tables.reader import open_table
from admitsim.formats.tables.table import InputTable, Role, TableSchema
from admitsim.formats.tables.times import read_durations, read_times, skip_zero_dates, time_roles

_SCHEMA = TableSchema(
    {
        **time_roles("arrive arrival arrivaltime start starttime begin callstart"),
        "holding": Role("holding holdingtime hold duration callduration | length"),
        "depart": Role(
            "depart departure departuretime end endtime stop stoptime callend | endtimestamp"
        ),
        "depart_date": Role("enddate departdate stopdate"),
        "id": Role("id | link linkid | callid call | name"),
        "class": Role("class linkclass"),
        "target": Role("target sinrtarget targetsinr | sinr", is_small=True),
        "budget": Role("budget maxpower powerbudget", is_small=True),
        "tx": Role("tx txnode transmitter | src"),
        "rx": Role("rx rxnode receiver | dst"),
        **{f"{end}_{axis}": Role(f"{end}{axis}") for end in ("tx", "rx") for axis in "xy"},
    },
    needs=[("time",)],
)


@dataclass(frozen=True)
class CallKeys(TimedKeys):
    section: ClassVar[str] = "traffic"


@dataclass(frozen=True)
class Calls:
    """Calls in order of time. ``holding_s`` is NaN where the file does not say.

    ``details`` holds each call's other cells, under the keys of a listed link.
    """

    file: File[CallKeys]
    lines: list[int]
    time_s: Floats
    clock: ClockKind
    holding_s: Floats
    details: list[dict[str, Any]]


def read_calls(file: File[CallKeys]) -> Calls:
    table = open_table(file, _SCHEMA)
    skip_zero_dates(table)
    table.skip_rows_without([], ["time"])
    _put_aside_a_bare_length(table)
    time_s, clock = read_times(table, "time")
    holding_s, details = _holding(table, time_s, clock), _details(table)

    def in_order(row: int) -> tuple[object, ...]:
        name = natural_order(details[row].get("id", ""))
        return time_s[row], name, np.nan_to_num(holding_s[row]), repr(details[row])

    rows = sorted(np.flatnonzero(holding_s != 0).tolist(), key=in_order)
    if not rows:
        raise file.fault(None, "every call lasts 0 s. Give the calls their durations or ends")
    of_no_length = np.compress(holding_s == 0, table.lines).tolist()
    plausible.check_kept(file, of_no_length, len(holding_s), "calls of no length")
    file.note_skipped(of_no_length, "calls of no length")
    if drawn := int(np.isnan(holding_s).sum()):
        file.note(f"the holding time is drawn for {counted(drawn, 'calls')} with no end")
    lines = [table.lines[row] for row in rows]
    return Calls(file, lines, time_s[rows], clock, holding_s[rows], [details[row] for row in rows])


def _put_aside_a_bare_length(table: InputTable) -> None:
    """A ``length`` is as often in bytes or metres, so it takes more to make it a duration."""
    file = table.file
    if "holding" not in table or "holding" in file.keys.columns:
        return
    column = table["holding"]
    has_times = any(":" in cell or duration_s(cell) is not None for cell in column.cells)
    is_a_time = has_times or column.unit in SECONDS
    if name_and_unit(column.name)[0] == "length" and not is_a_time:
        setting = file.setting("columns.holding", column.name)
        file.note(f"{column} is not used, since it need not be a duration. If it is, set {setting}")
        del table.columns["holding"], file.understood["holding"]


def _holding(table: InputTable, time_s: Floats, clock: ClockKind) -> Floats:
    holding_s = np.full(len(time_s), np.nan)
    if "holding" in table:
        holding_s = read_durations(table, "holding")
    if "depart" in table:
        if table["time"].unit and clock == "seconds":
            table.share_unit(["time", "depart"])
        ends = table["depart"]  # a database gives a call that has not ended a date of zeros
        ends.cells = ["" if is_zero_date(cell) else cell for cell in ends.cells]
        depart_s, kind = read_times(table, "depart")
        if kind != clock and not np.isnan(depart_s).all():
            cause = f"each start is {TIME_WORDS[clock]}, but each end is {TIME_WORDS[kind]}"
            raise table.header_fault(f"{cause}. Write both in the same way")
        spans_s, stated_s = np.round(depart_s - time_s, 6), holding_s
        table.refuse_rows(
            np.abs(spans_s - stated_s) > 1,  # logs round to seconds
            lambda row: (
                f"it lasts {stated_s[row]:g} s, but ends {spans_s[row]:g} s after it starts. "
                f"To go by the ends alone, set {table.file.setting('columns.holding', '')}"
            ),
        )
        holding_s = np.where(np.isnan(spans_s), stated_s, spans_s)
    table.refuse_rows(
        holding_s < 0,
        lambda row: (
            f"the call ends {-holding_s[row]:g} s before it starts. Correct it, or add the dates "
            "if it passes midnight"
        ),
    )
    return holding_s


def _details(table: InputTable) -> list[dict[str, Any]]:
    details: list[dict[str, Any]] = [{} for _ in table.lines]
    for role, key in (("id", "id"), ("class", "class"), ("tx", "tx_node"), ("rx", "rx_node")):
        if role in table:
            for detail, cell in zip(details, table[role].cells, strict=True):
                if cell:
                    detail[key] = cell
    for role, unit in (("target", "db"), ("budget", "dbm")):
        if role in table:
            if not table[role].unit and role not in table.file.keys.columns:
                raise table.header_fault(f"{table[role]} has no unit: name it {role}_{unit}")
            values = table.numbers(role, {unit: 1}, unit)
            if empty := int(np.isnan(values).sum()):
                table.file.note(f"the scenario gives the {role} of {counted(empty, 'calls')}")
            for detail, value in zip(details, values, strict=True):
                if not np.isnan(value):
                    detail[f"{role}_{unit}"] = float(value)
    for end in ("tx", "rx"):
        roles = [role for role in (f"{end}_x", f"{end}_y") if role in table]
        table.share_unit(roles)
        axes = [table.numbers(role, METRES, "m") for role in roles]
        if len(axes) == 2 and not table[roles[0]].unit and like_degrees(np.column_stack(axes)):
            cause = f"positions look like degrees: a call log takes metres, as in {end}_x_m"
            raise table.header_fault(cause)
        for detail, point in zip(details, zip(*axes, strict=True), strict=False):
            if not np.isnan(point).all():
                detail[f"{end}_m"] = [float(value) for value in point]
    return details
