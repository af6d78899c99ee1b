"""Gains as a long table of time, transmitter, receiver and gain; and k7, which is one."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from admitsim.errors import brief, listing
from admitsim.formats.cells import Clock
from admitsim.formats.gains.series import MOST_NAMES, GainOptions, GainSeries, to_linear
from admitsim.formats.header import names_any
from admitsim.formats.table import Table, read_table
from admitsim.formats.text import fault
from admitsim.formats.trace import natural_order
from admitsim.formats.waypoints import TIME_NAMES

ROLES = {
    "time": TIME_NAMES,
    "tx": "tx transmitter txid txnode src source sender from",
    "rx": "rx receiver rxid rxnode dst dest destination to",
    "gain": "gain pathgain channelgain meanrssi rssi rsrp rxpower pathloss loss value",
    "channel": "channel",
}


def looks_like_k7(text: str) -> bool:
    return text.lstrip().startswith("{")


def looks_like_long(path: Path, text: str) -> bool:
    return names_any(path, text, ROLES, [("tx", "rx"), ("tx", "gain"), ("rx", "gain")])


def read_k7(path: Path, text: str, options: GainOptions, notes: list[str]) -> GainSeries:
    opening = text.lstrip().partition("\n")[0]
    try:
        json.loads(opening)
    except (ValueError, RecursionError) as error:
        raise fault(path, 1, f"a k7 file opens with a line of JSON, but: {error}") from None
    if options.unit not in (None, "dbm"):
        raise fault(path, None, f"k7 holds received dBm, but channel.unit = {options.unit!r}")
    options = replace(options, unit="dbm", indexed_by=options.indexed_by or "nodes")
    return read_long(path, text.replace(opening, "", 1), options, notes)


def read_long(path: Path, text: str, options: GainOptions, notes: list[str]) -> GainSeries:
    """Each value holds until the next for its pair. A pair that is never listed has no path."""
    table = read_table(path, text, ROLES, [("tx", "rx", "gain")], options.columns, notes)
    table.skip_rows_without(["tx", "rx"], ["gain", "time"] if "time" in table else ["gain"])
    _keep_one_channel(table, options.radio_channel)
    marked = table.units["gain"]
    if marked and options.unit and marked != options.unit.removeprefix("loss-"):
        cause = (
            f"column {table.names['gain']!r} is in {marked}, but channel.unit = {options.unit!r}"
        )
        raise fault(path, table.header_line, cause)
    gain = to_linear(path, table.numbers("gain"), options, table.fault, notes)
    clock: Clock = "seconds"
    time_s, clock = table.times("time") if "time" in table else (np.zeros(len(gain)), clock)

    if all(re.fullmatch(r"\d+(\.0)?", name) for name in {*table.cells["tx"], *table.cells["rx"]}):
        for role in ("tx", "rx"):  # pandas saves a column of numbered nodes as 2.0 if it had a gap
            table.cells[role] = [name.removesuffix(".0") for name in table.cells[role]]
    names = sorted({*table.cells["tx"], *table.cells["rx"]}, key=natural_order)
    if len(names) > MOST_NAMES:
        raise fault(path, None, f"{len(names):,} nodes are more than the limit of {MOST_NAMES:,}")
    code = {name: index for index, name in enumerate(names)}
    tx, rx = (np.array([code[name] for name in table.cells[role]]) for role in ("tx", "rx"))
    cell = rx * len(names) + tx
    order = np.lexsort((cell, time_s))
    repeats = np.flatnonzero((np.diff(time_s[order]) == 0) & (np.diff(cell[order]) == 0))
    for first, second in zip(order[repeats], order[repeats + 1], strict=True):
        if gain[first] != gain[second]:
            pair = f"{brief(names[tx[first]])} to {brief(names[rx[first]])}"
            raise table.fault(second, f"line {table.lines[first]} gives {pair} another gain then")
    by_link = options.indexed_by == "links"
    if options.indexed_by is None and len(set(tx[tx == rx])) == len(names):
        by_link = True
        notes.append(f"{path.name}: every name has a gain to itself, so the names are links")
    instants, starts = np.unique(time_s[order], return_index=True)
    starts = np.append(starts, len(order))
    return GainSeries(path, names, by_link, instants, starts, cell[order], gain[order], clock)


def _keep_one_channel(table: Table, wanted: int | None) -> None:
    """A row with no channel holds on all of them."""
    channel = table.numbers("channel") if "channel" in table else np.full(len(table.lines), np.nan)
    present = np.unique(channel[~np.isnan(channel)])
    if wanted is None and len(present) <= 1:
        return
    if wanted is None or wanted not in present:
        has = listing((f"{each:g}" for each in present), 20) or "none"
        raise fault(table.path, None, f"set channel.radio_channel to one of its channels: {has}")
    rows = np.flatnonzero((channel == wanted) | np.isnan(channel))
    if others := len(channel) - len(rows):
        table.notes.append(f"{table.path.name}: skipped {others:,} rows on other channels")
    table.select(rows)
