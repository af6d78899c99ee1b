"""Gains as a long table of time, transmitter, receiver and gain; and k7, which is one."""

import json
import re
from dataclasses import replace

import numpy as np

from admitsim.arrays import Floats, Ints, first_true
from admitsim.errors import InputError, brief, counted, listing
from admitsim.formats.cells import is_number, number
from admitsim.formats.gains.series import (
    MOST_NAMES,
    NO_PATH,
    GainFile,
    GainKeys,
    GainSeries,
    IndexedBy,
    Unit,
    cell_reader,
    to_linear,
    unit_of,
)
from admitsim.formats.instants import ClockKind
from admitsim.formats.names import alike_but_for_case, numbered
from admitsim.formats.tables.header import find_header, has_header, name_and_unit
from admitsim.formats.tables.reader import read_table
from admitsim.formats.tables.source import Text
from admitsim.formats.tables.table import Column, InputTable, Role, TableSchema, groups_in_order
from admitsim.formats.tables.times import read_times, skip_zero_dates, time_roles

_GAINS = "gain pathgain channelgain"
_PLAINLY_GAINS = f"{_GAINS} meanrssi rssi rsrp rxpower pathloss loss"
_NAMES_IN: dict[Unit, str] = {
    "db": _GAINS,
    "linear": _GAINS,
    "dbm": "meanrssi rssi rsrp rxpower",
    "loss-db": "pathloss loss",
    "amplitude": "h amplitude",
}


def _is_in_another_unit(table: InputTable, column: Column) -> str | None:
    assert isinstance(table.file.keys, GainKeys)
    unit = table.file.keys.unit or "dbm"  # as k7 is, which needs no key
    is_named_otherwise = name_and_unit(column.name)[0] not in (*_NAMES_IN[unit].split(), "value")
    if is_named_otherwise or column.unit not in ("", unit.removeprefix("loss-")):
        return f"does not suit the unit {unit!r}"
    return None


NEEDED = ("tx", "rx", "gain")
_SCHEMA = TableSchema(
    {
        **time_roles(),
        "tx": Role("tx transmitter txid txnode | src source sender from", word="transmitter"),
        "rx": Role("rx receiver rxid rxnode | dst dest destination to", word="receiver"),
        "gain": Role(
            f"{_GAINS} | meanrssi | rssi rsrp rxpower | pathloss | loss | h amplitude | value",
            [_is_in_another_unit],
            is_small=True,
        ),
        "channel": Role("channel | band"),
        "pdr": Role("pdr", is_small=True),
    },
    needs=[NEEDED],
)


def is_k7(text: Text) -> bool:
    return text.content.lstrip().startswith("{")


def is_long(text: Text) -> bool:
    """Two of the three names are enough, so that the lack of the third is what gets reported."""
    two_of_three = replace(_SCHEMA, needs=[("tx", "rx"), ("tx", "gain"), ("rx", "gain")])
    return bool(text.file.keys.columns) or has_header(text, two_of_three) or _heads_gains(text)


def _heads_gains(text: Text) -> bool:
    """Whether a column other than the first is headed as gains, as no link of a matrix is.

    Words between spaces are not counted, since they may be a title such as "Measured path loss".
    """
    text = replace(text, delimiters=tuple(each for each in text.delimiters if each != " "))
    try:
        header = find_header(text, TableSchema({"gain": Role(_PLAINLY_GAINS)}, [("gain",)]))
    except InputError:
        return False
    names = header.names
    _, first_row = next(text.head().rows(header.delimiter, header.line), (0, []))
    if not len(NEEDED) <= len(set(names)) == len(names) == len(first_row):
        return False
    return min(header.candidates["gain"]) > 0 and any(map(is_number, first_row))


def read_k7(file: GainFile, text: Text) -> GainSeries:
    opening = text.content.lstrip().partition("\n")[0]
    try:
        json.loads(opening)
    except (ValueError, RecursionError) as error:
        raise file.fault(
            1, f"a k7 file opens with a line of JSON, and this is not: {error}"
        ) from None
    table = read_table(replace(text, content=text.content.replace(opening, "", 1)), _SCHEMA)
    return series_of(file, table, unit_of(file, "dbm"))


def read_long(file: GainFile, text: Text) -> GainSeries:
    table = read_table(text, _SCHEMA)
    if file.keys.unit is None:  # a complex value is then reported, with the unit that it needs
        table.parse(table["gain"], cell_reader(file))
    series = series_of(file, table, unit_of(file))
    if file.keys.indexed_by is None:
        return replace(series, indexed_by=_what_the_names_are(file, series))
    return series


def _what_the_names_are(file: GainFile, series: GainSeries) -> IndexedBy:
    """A node has no path to itself, so a gain from 1 to 1 shows that the two are not one node.

    A gain of exactly 0 or 1 there shows nothing, since it may be a placeholder.
    """
    names, (rx, tx) = series.names, np.divmod(series.pair, len(series.names))
    if len(np.unique(tx[tx == rx])) == len(names):
        file.note("every name has a gain to itself, so the names are links")
        return "links"
    to_itself = [names[i] for i in np.unique(tx[(tx == rx) & ~np.isin(series.gain, (0, 1))])]
    if numbers := [name for name in to_itself if name.isdecimal()]:
        file.note(
            f"there is a gain from {numbers[0]} to {numbers[0]}, so transmitters and receivers are "
            f"taken to be numbered apart. If not, set {file.setting('indexed_by', 'nodes')}"
        )
        return "tx-and-rx"
    on_both_sides = [names[i] for i in np.intersect1d(tx, rx)]
    in_doubt = to_itself or [name for name in on_both_sides if name.isdecimal()]
    if in_doubt and len(on_both_sides) < len(names):
        file.note(
            f"transmitter {brief(in_doubt[0])} and receiver {brief(in_doubt[0])} are taken to be "
            "one node. If the two columns are numbered apart, as cells and users are, set "
            f"{file.setting('indexed_by', 'tx-and-rx')}"
        )
    return "nodes"


def series_of(file: GainFile, table: InputTable, unit: Unit) -> GainSeries:
    """Each value holds until the next for its pair. A pair that is never listed has no path."""
    channels = _keep_wanted_channels(file, table)
    _end_dead_links(table, unit)
    skip_zero_dates(table)
    table.skip_rows_without(["tx", "rx"], ["gain", "time"] if "time" in table else ["gain"])
    if table["gain"].unit not in ("", unit.removeprefix("loss-")):
        setting = file.setting("unit", unit)
        cause = f"{table['gain']} is in {table['gain'].unit}, but {setting}"
        raise table.header_fault(f"{cause}. Change the key or the heading")
    names, ends = numbered(_whole_numbers(table["tx"].cells + table["rx"].cells))
    _check_names(file, names)
    tx, rx = np.split(ends, 2)
    gain = to_linear(file, unit, table.parse(table["gain"], cell_reader(file)), rx, table.fault)
    time_s, clock = _times(table)

    rows, band = _on_each_band(table, channels)
    table.select(rows)
    tx, rx, gain, time_s = tx[rows], rx[rows], gain[rows], time_s[rows]
    cell = (band * len(names) + rx) * len(names) + tx
    rows, gain = _one_gain_at_a_time(table, time_s, cell, gain)
    instants, starts = np.unique(time_s[rows], return_index=True)
    changes = instants, np.append(starts, len(rows)), cell[rows], gain
    indexed_by = file.keys.indexed_by or "nodes"
    return GainSeries(file, names, indexed_by, *changes, clock, max(len(channels), 1))


def _one_gain_at_a_time(
    table: InputTable, time_s: Floats, cell: Ints, gain: Floats
) -> tuple[Ints, Floats]:
    """A row for each time and ``cell``, in order of time, and the mean linear gain of such rows.

    A logger that stamps whole seconds now and then gives a pair two gains at one time. Where it
    has several at most of its times, a column that is not read must tell them apart.
    """
    order, starts = groups_in_order(time_s, cell)
    rows, sizes, gain = order[starts], np.diff(starts, append=len(order)), gain[order]
    least, most = np.minimum.reduceat(gain, starts), np.maximum.reduceat(gain, starts)
    if not (differ := least < most).any():
        return rows, least
    pair = np.unique(cell[rows], return_inverse=True)[1]
    is_usual = 2 * np.bincount(pair, differ) > np.bincount(pair)
    file, lines = table.file, np.array(table.lines)[order]
    if (group := first_true(is_refused := differ & is_usual[pair])) is not None:
        first = starts[group]
        second = first + int(np.argmax(gain[first:] != gain[first]))
        tx, rx = (brief(table[role].cells[order[first]]) for role in ("tx", "rx"))
        raise file.fault(
            lines[second],
            f"{tx} to {rx} has two gains at one time, here and on {file.place(lines[first])}. "
            "Keep one, or name the column of times or of channels that tells them apart, as in "
            f"{file.setting('columns.channel', '...')}",
            int((sizes[is_refused] - 1).sum()),
        )
    file.note(
        f"a pair has several gains at one time in {counted(int(differ.sum()), 'cases')} (the "
        f"first is {file.place(lines[starts[differ]].min())}), so their linear mean is taken"
    )
    return rows, np.where(differ, np.add.reduceat(gain, starts) / sizes, least)


def _times(table: InputTable) -> tuple[Floats, ClockKind]:
    if "time" in table:
        return read_times(table, "time")
    table.file.refuse_keys(["time_unit", "frame_rate_hz", "date_order"], "there are no times")
    return np.zeros(len(table.lines)), "seconds"


def _whole_numbers(cells: list[str]) -> list[str]:
    """pandas saves a column of numbered nodes as 2.0 if it had a gap."""
    are_numbers = all(re.fullmatch(r"\d+(\.0)?", name) for name in set(cells))
    return [name.removesuffix(".0") for name in cells] if are_numbers else cells


def _check_names(file: GainFile, names: list[str]) -> None:
    if len(names) > MOST_NAMES:
        cause = f"{len(names):,} nodes are more than the limit of {MOST_NAMES:,}"
        raise file.fault(None, f"{cause}. Keep the rows of the nodes that you need")
    for spellings in alike_but_for_case(names):
        file.note(
            f"{listing(map(brief, spellings))} differ only in case, so they are separate nodes"
        )


def _end_dead_links(table: InputTable, unit: Unit) -> None:
    """A delivery ratio of 0, with no strength or a strength of 0, means that nothing came."""
    if "pdr" not in table:
        return
    is_zero = np.array([not cell.strip("-0.,") for cell in table["gain"].cells])
    has_no_strength = table["gain"].is_missing() | is_zero
    dead = np.flatnonzero(has_no_strength & (table.parse(table["pdr"], number) == 0))
    for row in dead:
        table["gain"].cells[row] = f"{NO_PATH[unit]:g}"
    if len(dead):
        first = table.file.place(table.lines[dead[0]])
        table.file.note(
            f"a path ends on {counted(len(dead), 'rows')} with nothing received, from {first}"
        )


def _channel_of_each_row(table: InputTable) -> Floats:
    """NaN for a row with no channel, which holds on all of them."""
    if "channel" in table:
        return table.parse(table["channel"], number)
    return np.full(len(table.lines), np.nan)


def _keep_wanted_channels(file: GainFile, table: InputTable) -> list[float]:
    """Returns each band's channel; or one, or none, for all the bands."""
    stated, bands, channel = file.keys.radio_channel, file.keys.bands, _channel_of_each_row(table)
    present = np.unique(channel[~np.isnan(channel)]).tolist()
    has = listing((f"{each:g}" for each in present), 20) or "none"
    if stated is None and len(present) in (0, 1, bands):
        if len(present) > 1:
            file.note(f"its channels {has} are taken to be the {bands} bands, in that order")
        return list(present)
    wanted = [stated] if isinstance(stated, int) else stated or []
    if not wanted or not set(wanted) <= set(present):
        or_a_list = f", or to a list of {bands}" if bands > 1 else ""
        raise file.fault(
            None, f"set channel.radio_channel to one of its channels{or_a_list}: {has}"
        )
    if len(wanted) not in (1, bands):
        setting = file.setting("radio_channel", wanted)
        cause = f"{setting} names {len(wanted)} bands, but spectrum.bands = {bands}"
        raise file.fault(None, f"{cause}. Name one channel, or one for each band")
    rows = np.flatnonzero(np.isin(channel, wanted) | np.isnan(channel))
    if others := len(channel) - len(rows):
        file.note(f"skipped {others:,} rows on other channels")
    table.select(rows)
    return [float(each) for each in wanted]


def _on_each_band(table: InputTable, channels: list[float]) -> tuple[Ints, Ints]:
    """Rows, each once for every band that it holds on, and those bands."""
    channel = _channel_of_each_row(table)[:, None]
    rows, band = np.nonzero((channel == (channels or [np.nan])) | np.isnan(channel))
    return rows, band
