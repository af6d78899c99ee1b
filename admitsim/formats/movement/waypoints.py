"""Movement as a table of time, id and position."""

from collections.abc import Hashable, Iterator

import numpy as np

from admitsim.errors import brief, listing
from admitsim.formats import plausible
from admitsim.formats.movement import sumo_table
from admitsim.formats.movement.fixes import one_fix_at_a_time, turns_back_often
from admitsim.formats.movement.frames import Sightings, stays_in_frames
from admitsim.formats.movement.trace import NodeStay, Trace, TraceFile
from admitsim.formats.names import alike_but_for_case, numbered
from admitsim.formats.positions import POSITION_ROLES, position_roles, read_positions
from admitsim.formats.tables.header import has_header
from admitsim.formats.tables.reader import read_table
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import Column, InputTable, Role, TableSchema
from admitsim.formats.tables.times import read_times, skip_zero_dates, time_roles


def _numbers_the_rows(table: InputTable, column: Column) -> str | None:
    return "is different on every row" if len(set(column.cells)) == len(column.cells) else None


def _mixes_nodes(table: InputTable, column: Column) -> str | None:
    sightings = list(zip(column.cells, _written_times(table), strict=True))
    places = [table[role].cells for role in POSITION_ROLES if role in table]
    if len(set(zip(sightings, *places, strict=True))) > len(set(sightings)):
        return "would put a node in two places at once"
    return None


def _grouping(table: InputTable, column: Column) -> Hashable:
    """Two columns that group the rows alike name the same nodes."""
    first_row: dict[str, int] = {}
    return tuple(first_row.setdefault(cell, row) for row, cell in enumerate(column.cells))


_ROLES = {
    **time_roles(),
    **POSITION_ROLES,
    "id": Role(
        "id | nodeid node vehicleid vehicle pedid persid personid person agentid agent userid user "
        "ueid ue deviceid device | trackid | name | uid | trajectoryid trajid",
        [_numbers_the_rows, _mixes_nodes],
        _grouping,
    ),
}
NEEDED = ("time", "id", "x", "y")
WITH_IDS = TableSchema(_ROLES, [NEEDED, ("time", "id", "lat", "lon")])
OF_ONE_NODE = TableSchema(_ROLES, [("time", "x", "y"), ("time", "lat", "lon")])


def schema_for(text: Text) -> TableSchema:
    """A table needs no ids where that is all that it lacks, or the user says that it has none."""
    lacks_only_ids = not has_header(text, WITH_IDS) and has_header(text, OF_ONE_NODE)
    return OF_ONE_NODE if lacks_only_ids or text.file.keys.columns.get("id") == "" else WITH_IDS


def read_waypoints(file: TraceFile, text: Text) -> Trace:
    if not file.keys.columns and sumo_table.has_several_kinds(text):
        return trace_of(file, sumo_table.read_kinds(text))
    table = read_table(text, schema_for(text))
    if "id" in table:
        return trace_of(file, table)
    name = file.path.name.partition(".")[0] or "node"
    table.columns["id"] = Column(0, "id", cells=[name] * len(table.lines))
    trace = trace_of(file, table)
    if "id" in file.keys.columns:
        return trace
    if turns_back_often(trace.points, trace.in_degrees):
        raise table.header_fault(
            "there is no id column, and the rows jump to and fro as those of several nodes would. "
            f"Name the column of ids, as in {file.setting('columns.id', '...')}. If every row is "
            f"of one node, set {file.setting('columns.id', '')}"
        )
    file.note(f"it has no id column and its rows make one track, so they are node {brief(name)}")
    return trace


def trace_of(file: TraceFile, table: InputTable) -> Trace:
    """From the columns ``time`` and ``id``, and ``x`` and ``y`` or ``lat`` and ``lon``."""
    skip_zero_dates(table)
    every_time_s, clock = read_times(table, "time")
    time_of = dict(zip(_written_times(table), every_time_s.tolist(), strict=True))
    axes = position_roles(table)
    is_from_sumo = table["time"].name.lower() == sumo_table.TIME
    if is_from_sumo:
        sumo_table.skip_empty_steps(table, axes)
    table.skip_rows_without(["id"], ["time", *axes])
    points, in_degrees = read_positions(table, file.keys.coordinates)
    lines = np.array(table.lines)
    time_s = np.array([time_of[written] for written in _written_times(table)])
    names, node = numbered(table["id"].cells)

    rows, points = one_fix_at_a_time(table, time_s, node, points, in_degrees)
    frame_s = np.unique(every_time_s[~np.isnan(every_time_s)])
    frame = np.searchsorted(frame_s, time_s[rows])
    seen = Sightings(names, frame_s, frame, node[rows], points, lines[rows])
    if is_from_sumo and file.keys.gap_s is None:
        stays = stays_in_frames(file, seen, "perhaps left out")
    else:
        stays = _stays_from_row_to_row(file, seen)
    if len(frame_s) > 1:  # a single instant can be looked at, though it makes no run
        _check_nodes(file, stays)
    maker: plausible.Maker = "simulator" if is_from_sumo else "anyone"
    return Trace(file, stays, float(frame_s[0]), float(frame_s[-1]), clock, in_degrees, maker)


def _written_times(table: InputTable) -> Iterator[tuple[str, ...]]:
    return zip(*(table[role].cells for role in ("date", "time") if role in table), strict=True)


def _stays_from_row_to_row(file: TraceFile, seen: Sightings) -> list[NodeStay]:
    """A node is present from its first row to its last, except across more than ``gap_s``."""
    time_s, longest_s = seen.frame_s[seen.frame], file.keys.gap_s or np.inf
    gaps_s = np.where(np.diff(seen.node) == 0, np.diff(time_s), np.inf)
    breaks = np.flatnonzero(np.isinf(gaps_s) | (gaps_s > longest_s * (1 + 1e-9)))
    bridged_s = np.delete(gaps_s, breaks)
    if file.keys.gap_s is None and len(bridged_s) and bridged_s.max() > 5 * np.median(bridged_s):
        file.note(
            f"nodes move straight across gaps of up to {bridged_s.max():g} s between their rows; "
            "set mobility.gap_s to have them leave and come back"
        )
    stays = []
    for rows in np.split(np.arange(len(time_s)), breaks + 1):
        name = seen.names[seen.node[rows[0]]]
        start_s, end_s = float(time_s[rows[0]]), float(time_s[rows[-1]])
        stays.append(
            NodeStay(name, start_s, end_s, time_s[rows], seen.points[rows], seen.lines[rows])
        )
    return stays


def _check_nodes(file: TraceFile, stays: list[NodeStay]) -> None:
    """A node that is seen only at single instants is never present."""
    line_of = {stay.node: int(stay.lines[0]) for stay in reversed(stays)}
    lost = line_of.keys() - {stay.node for stay in stays if stay.end_s > stay.start_s}
    for spellings in alike_but_for_case(sorted(line_of, key=line_of.__getitem__)):
        cause = f"{listing(map(brief, spellings))} differ only in case, so they are separate nodes"
        if lost.intersection(spellings):
            fault = file.fault(line_of[spellings[-1]], f"{cause}. Spell one node one way")
            plausible.refuse(file, fault)
        else:
            file.note(cause)
    if file.keys.gap_s:
        what = f"nodes with no two rows within {file.setting('gap_s', file.keys.gap_s)}"
    else:
        what = "nodes with a single row"
    lost_lines = sorted(line_of[node] for node in lost)
    advice = (
        f". If another column names the nodes, set {file.setting('columns.id', '...')}; "
        f"if every row is of one node, {file.setting('columns.id', '')}"
    )
    plausible.check_kept(file, lost_lines, len(line_of), what + ("" if file.keys.gap_s else advice))
    file.note_skipped(lost_lines, f"{what}, as never present")
