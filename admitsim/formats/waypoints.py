"""Movement as a table of time, id and position."""

from pathlib import Path

import numpy as np

from admitsim.errors import brief
from admitsim.formats.positions import POSITION_ROLES, position_roles, read_positions
from admitsim.formats.table import read_table
from admitsim.formats.trace import Stay, Trace, TraceOptions, natural_order, stays_in_frames

TIME_NAMES = "time t timestamp datetime timesteptime simtime seconds timestep date"
ROLES = {
    "time": TIME_NAMES,
    "id": "id nodeid node vehicleid vehicle pedid personid person agentid agent userid user ueid "
    "ue deviceid device trackid name",
    **POSITION_ROLES,
}


def read_waypoints(path: Path, text: str, options: TraceOptions, notes: list[str]) -> Trace:
    needs = [("time", "id", "x", "y"), ("time", "id", "lat", "lon")]
    table = read_table(path, text, ROLES, needs, options.columns, notes)
    every_time, clock = table.times("time")
    table.skip_rows_without(["id"], ["time", *position_roles(table)])
    frame_s = np.unique(every_time[~np.isnan(every_time)])
    time_s = table.times("time")[0]
    points, in_degrees = read_positions(table, options.coordinates)
    nodes = sorted(set(table.cells["id"]), key=natural_order)
    code = {name: index for index, name in enumerate(nodes)}
    node = np.array([code[name] for name in table.cells["id"]])

    order = np.lexsort((time_s, node))
    repeats = np.flatnonzero((np.diff(node[order]) == 0) & (np.diff(time_s[order]) == 0))
    for first, second in zip(order[repeats], order[repeats + 1], strict=True):
        if (points[first] != points[second]).any():
            who = brief(nodes[node[first]])
            raise table.fault(second, f"line {table.lines[first]} has {who} elsewhere at this time")
    if len(repeats):
        notes.append(f"{path.name}: skipped {len(repeats):,} repeated rows")
    order = np.delete(order, repeats + 1)
    time_s, node, points = time_s[order], node[order], points[order]

    if table.names["time"].lower() == "timestep_time" and options.gap_s is None:  # FCD as CSV
        stays = stays_in_frames(nodes, frame_s, np.searchsorted(frame_s, time_s), node, points)
    else:
        gaps_s = np.where(np.diff(node) == 0, np.diff(time_s), np.inf)
        breaks = np.flatnonzero(
            np.isinf(gaps_s) | (gaps_s > (options.gap_s or np.inf) * (1 + 1e-9))
        )
        stays = [
            Stay(
                nodes[node[rows[0]]],
                float(time_s[rows[0]]),
                float(time_s[rows[-1]]),
                time_s[rows],
                points[rows],
            )
            for rows in np.split(np.arange(len(node)), breaks + 1)
        ]
        bridged = np.delete(gaps_s, breaks)
        if options.gap_s is None and len(bridged) and bridged.max() > 5 * np.median(bridged):
            notes.append(
                f"{path.name}: nodes move straight across gaps of up to {bridged.max():g} s "
                "between their rows; set gap_s to have them leave and come back"
            )
    return Trace(path, "table", stays, float(frame_s[0]), float(frame_s[-1]), clock, in_degrees)
