"""A table's times in seconds, whatever their unit or their way of writing dates."""

import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain

import numpy as np

from admitsim.arrays import Floats, first_true
from admitsim.errors import InputError, brief
from admitsim.formats import plausible
from admitsim.formats.cells import Notation
from admitsim.formats.file import TimedKeys
from admitsim.formats.instants import (
    SECONDS,
    Clock,
    DateOrder,
    instant,
    unit_since_1970,
    year_last,
)
from admitsim.formats.readings import Reading, choose
from admitsim.formats.tables.header import name_and_unit
from admitsim.formats.tables.table import Column, Role, Table

_DAY_OF_1970 = {"spreadsheet-days": 25_569, "matlab-days": 719_529}
_YEARS_2000_TO_2100 = (10_957, 47_482)  # in days from 1970
_FRAMES = "frame frameid framenumber frameno"
_FRAME_RATE = re.compile(r"(?:frame[ _]?rate|fps)\W+(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T]00:00:00(\.0*)?$")
_TIMED_ROLES = ("date", "time", "depart")


def time_roles(preferred: str = "") -> dict[str, Role]:
    """A time, whose ``preferred`` names go before the usual ones, and a date in a column apart."""
    usual = f"time | t timestamp datetime timesteptime simtime seconds | timestep {_FRAMES} | date"
    time = Role(f"{preferred} | {usual}", _holds_no_times, _times_from_the_first)
    return {"date": Role(""), "time": time}


def read_times(table: Table, role: str) -> tuple[Floats, Clock]:
    """Seconds, with NaN where a cell is empty, and what they count from."""
    column, keys = table[role], _keys(table)
    values, clock = _parse(table, _with_its_date(table, column))
    if np.isnan(values).all():
        return values, clock
    if clock == "seconds":
        values, clock, how = _in_seconds(table, column, values)
    else:
        table.file.refuse_keys(["time_unit", "frame_rate_hz"], f"{column} holds a {clock}")
        how = f"as a {clock}"
    table.understand(role, how)
    if clock == "time of day":
        if any(cell.count(":") == 1 for cell in column.cells):
            table.file.note("times such as 08:30 are read as hours and minutes")
        if (row := first_true(np.diff(values) < -20 * 3600)) is not None:
            raise table.fault(row + 1, "the clock seems to pass midnight: add the dates")
    advice = "A missing time may be written as 0"
    if clock == "seconds" and not keys.time_unit and not column.unit:
        advice += f", or they may need a unit, such as {table.file.setting('time_unit', 'ns')}"
    plausible.check_span(table.file, values, table.lines, advice)
    return values, clock


def read_durations(table: Table, role: str) -> Floats:
    """Seconds, from numbers or from h:mm:ss. Only a heading gives them another unit."""
    column = table[role]
    values, clock = _parse(table, column)
    for row, cell in enumerate(column.cells):
        if cell.count(":") == 1 or (cell and clock.startswith("date")):
            raise table.fault(row, f"write the duration {brief(cell)} in seconds, or as h:mm:ss")
    if clock != "seconds":
        table.understand(role, "as h:mm:ss")
        return values
    table.understand(role, f"in {column.unit or 's'}")
    return values * table.scale(column, SECONDS)


def _keys(table: Table) -> TimedKeys:
    assert isinstance(table.file.keys, TimedKeys)
    return table.file.keys


def _with_its_date(table: Table, column: Column) -> Column:
    if "date" not in table:
        return column
    cells = [
        f"{_MIDNIGHT.sub('', date)} {cell}" if re.match(r"\d+:", cell) else cell
        for date, cell in zip(table["date"].cells, column.cells, strict=True)
    ]
    return replace(column, cells=cells)


def _parse(table: Table, column: Column) -> tuple[Floats, Clock]:
    """Plain numbers come back as they are, on the clock of seconds."""
    order = _date_order(table, column)
    clocks: list[Clock] = []

    def read(cell: str, notation: Notation) -> float:
        value, clock = instant(cell, notation, order)
        if not clocks:
            clocks.append(clock)
        elif clock != clocks[0]:
            raise ValueError(f"{brief(cell)} reads as {clock}, the rows above as {clocks[0]}")
        return value

    return table.parse(column, read), clocks[0] if clocks else "seconds"


def _date_order(table: Table, column: Column) -> DateOrder | None:
    """A number above 12, in any of the table's dates, can only be a day."""
    file, stated = table.file, _keys(table).date_order
    first = next((row for row, cell in enumerate(column.cells) if cell), 0)
    if stated or not (example := year_last(column.cells[first])):
        return stated
    cells = chain(column.cells, *(table[role].cells for role in _TIMED_ROLES if role in table))
    dates = {parts: cell for cell in cells if (parts := year_last(cell))}
    objections: dict[DateOrder, str | None] = {"day-first": None, "month-first": None}
    for (before, _, after, _), cell in dates.items():
        if max(before, after) > 12:
            order: DateOrder = "month-first" if before > 12 else "day-first"
            objections[order] = objections[order] or f"cannot read {brief(cell)}"
    if len(example[3]) == 2:  # the year could as well be first, so nothing settles it
        objections = dict.fromkeys(objections)
    elif not any(objections.values()):
        if all(before == after for before, _, after, _ in dates):
            return "day-first"
        if example[1] == ".":
            objections["month-first"] = "is not written with points"
    readings = [
        Reading(order, order, file.setting("date_order", order), objection)
        for order, objection in objections.items()
    ]
    return choose(file, "the order of the dates", readings, table.lines[first])


def _in_seconds(table: Table, column: Column, values: Floats) -> tuple[Floats, Clock, str]:
    """Numbers as seconds, their clock, and how a preview describes them."""
    file, stated = table.file, _keys(table).time_unit
    headed = column.unit.removesuffix("s") + "s" if "frame" in column.unit else column.unit
    if stated and headed:
        as_headed = "days" if stated in _DAY_OF_1970 else stated
        if SECONDS.get(headed, headed) != SECONDS.get(as_headed, as_headed):
            cause = f"{column} is in {headed}, but {file.setting('time_unit', stated)}"
            raise table.header_fault(cause)
    is_named_frames = name_and_unit(column.name)[0] in _FRAMES.split()
    unit = stated or headed
    if not unit:
        is_frames = is_named_frames or _keys(table).frame_rate_hz
        unit = "frames" if is_frames else _unit_shown(table, column, values)
    if unit == "frames":
        rate_hz = _frame_rate_hz(table, column)
        return values / rate_hz, "seconds", f"in frames, {rate_hz:g} a second"
    file.refuse_keys(["frame_rate_hz"], f"{column} is in {unit}")
    if unit in _DAY_OF_1970:
        time_s = np.round((values - _DAY_OF_1970[unit]) * SECONDS["days"], 3)
        if (row := first_true(np.abs(time_s) > 1e10)) is not None:
            raise table.fault(row, f"{values[row]:.12g} is no date of our time in {unit}")
        return time_s, "date", f"in {unit}"
    time_s = values * table.scale(replace(column, unit=unit), SECONDS)
    from_1970 = unit_since_1970(np.nanmin(time_s), np.nanmax(time_s)) == "s"
    return time_s, "seconds", f"in {unit}" + (" since 1970" if from_1970 else "")


def _unit_shown(table: Table, column: Column, values: Floats) -> str:
    """The unit that the size of the numbers shows. Days are too like seconds to be assumed."""
    file, known = table.file, np.unique(values[~np.isnan(values)])

    def reading(unit: str, name: str, objection: str | None = None) -> Reading[str]:
        return Reading(unit, name, file.setting("time_unit", unit), objection)

    what = f"the unit of {column}"
    if (fitting := unit_since_1970(known[0], known[-1])) and fitting != "s":
        year = 1970 + known[0] / 31_557_600
        seconds = reading("s", "s", f"would put it in the year {year:,.0f}")
        return choose(file, what, [reading(fitting, f"{fitting} since 1970"), seconds])
    if np.abs(known).min() > 10 * plausible.LONGEST_S:
        readings = [reading(unit, unit) for unit in ("s", "ms", "us", "ns")]
        return choose(file, what, readings, table.lines[0])
    for unit, day_of_1970 in _DAY_OF_1970.items():
        first_day, last_day = np.add(_YEARS_2000_TO_2100, day_of_1970)
        if first_day < known[0] and known[-1] < last_day and column.name != "timestep_time":
            days = reading(unit, unit.replace("-", " "))
            if _like_days(known):
                return choose(file, what, [days, reading("s", "seconds")], table.lines[0])
            file.note(f"{column} is read as seconds; if it holds dates, set {days.setting}")
    return "s"


def _like_days(known: Floats) -> bool:
    """Whether distinct, rising numbers are huddled as seconds, or whole seconds as days."""
    if (known == known.round()).all():
        return False
    if known[-1] - known[0] < 2 and len(known) > 1:
        return True
    if (known == known.round(3)).all():
        return False
    off_s = np.abs(known * SECONDS["days"] - np.round(known * SECONDS["days"]))
    are_close = len(known) > 1 and np.median(np.diff(known)) < 0.05
    return bool(are_close or (off_s < 0.05).all())


def _frame_rate_hz(table: Table, column: Column) -> float:
    file = table.file
    if stated_hz := _keys(table).frame_rate_hz:
        return stated_hz
    comment = _FRAME_RATE.search(table.preamble)
    if not comment or not (rate_hz := float(comment[1].replace(",", "."))):
        example = file.setting("frame_rate_hz", 25)
        raise table.header_fault(f"{column} counts frames: give their rate, as in {example}")
    file.note(f"{column} counts frames, at the {rate_hz:g} a second that a comment gives")
    return rate_hz


def _holds_no_times(table: Table, column: Column) -> str | None:
    cell = next(
        cell for cell, gap in zip(column.cells, column.is_missing(), strict=True) if not gap
    )
    try:
        instant(cell, table.notation, "day-first")
    except ValueError:
        return None if year_last(cell) else f"holds {brief(cell)}, which is no time"
    return None


def _times_from_the_first(table: Table, column: Column) -> Hashable:
    """A date beside its own count of seconds, or of ms, since 1970 says nothing else."""
    try:
        values, clock = _parse(table, _with_its_date(table, column))
    except InputError:
        return column.place
    known = values[~np.isnan(values)]
    if clock == "seconds" and len(known):
        unit = column.unit or unit_since_1970(known.min(), known.max()) or "s"
        values = values * SECONDS.get(unit, 1.0)
    return tuple(np.nan_to_num(np.round(values - values[0], 3), nan=np.inf).tolist())
