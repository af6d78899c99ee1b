"""A table's times in seconds, whatever their unit or their way of writing dates."""

import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import InputError, brief
from admitsim.formats import plausible
from admitsim.formats.cells import Notation
from admitsim.formats.file import TimedKeys
from admitsim.formats.instants import (
    SECONDS,
    TIME_WORDS,
    ClockKind,
    DateOrder,
    duration_s,
    instant,
    is_zero_date,
    spelt_out,
    unit_since_1970,
    year_last,
)
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.tables.header import name_and_unit
from admitsim.formats.tables.table import Column, InputTable, Role

_DAY_OF_1970 = {"spreadsheet-days": 25_569, "matlab-days": 719_529}
_YEARS_2000_TO_2100 = (10_957, 47_482)  # in days from 1970
_FRAMES = "frame frameid framenumber frameno"
_FRAME_RATE = re.compile(r"(?:frame[ _]?rate|fps)\W+(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T]00:00:00(\.0*)?$")
_HHMMSS = re.compile(r"([01]\d|2[0-3])[0-5]\d[0-5]\d")
_TIMED_ROLES = ("date", "time", "depart_date", "depart")


def time_roles(preferred: str = "") -> dict[str, Role]:
    """A time, whose ``preferred`` names go before the usual ones, and a date in a column apart."""
    usual = f"time | t timestamp datetime timesteptime simtime seconds | timestep {_FRAMES} | date"
    names = f"{preferred} | {usual} | measuredat recordedat starttimestamp | *_timestamp"
    time = Role(names, [_holds_no_times], _times_from_the_first)
    return {"date": Role("date | startdate begindate calldate arrivaldate"), "time": time}


def skip_zero_dates(table: InputTable) -> None:
    """Leave out the rows dated 2024-00-00 or the like, which stands for no time."""
    for role in ("date", "time"):
        if role in table and (zeros := set(filter(is_zero_date, set(table[role].cells)))):
            flags = np.array([cell in zeros for cell in table[role].cells])
            table.skip(flags, "rows with an impossible date")


def read_times(table: InputTable, role: str) -> tuple[Floats, ClockKind]:
    """Seconds, with NaN where a cell is empty, and what they count from."""
    column, keys = table[role], _keys(table)
    dates = table.columns.get(f"{role}_date") or table.columns.get("date")
    values, clock = _parse(table, _with_its_date(table, column, dates))
    if np.isnan(values).all():
        return values, clock
    if clock == "seconds":
        values, clock, how = _in_seconds(table, column, values)
        if dates and clock == "seconds":
            _check_dates_can_be_left_out(table, column, dates, values)
    else:
        table.file.refuse_keys(["time_unit", "frame_rate_hz"], f"{column} holds a {clock}")
        how = f"as a {clock}"
    is_elapsed = clock == "time of day" and _is_elapsed(column, values)
    table.understand(role, "as elapsed time" if is_elapsed else how)
    if clock == "time of day":
        if any(cell.count(":") == 1 for cell in column.cells):
            table.file.note("times such as 08:30 are read as hours and minutes")
        if not is_elapsed:
            goes_back = np.diff(values, prepend=values[0]) < -20 * 3600
            table.refuse_rows(goes_back, lambda row: "the clock passes midnight: add the dates")
    advice = "If it stands for a missing time, leave its cell empty"
    if clock == "seconds" and not keys.time_unit and not column.unit:
        advice += f". If not, they may need a unit, as in {table.file.setting('time_unit', 'ns')}"
    plausible.check_span(table.file, values, table.lines, advice)
    return values, clock


def read_durations(table: InputTable, role: str) -> Floats:
    """Seconds, from numbers, h:mm:ss or durations. Only a heading gives them another unit."""
    column = table[role]
    values, clock = _parse(table, column)
    is_unclear = [c.count(":") == 1 or (c and clock.startswith("date")) for c in column.cells]
    table.refuse_rows(
        np.array(is_unclear, dtype=bool),
        lambda row: f"write the duration {brief(column.cells[row])} in seconds, or as h:mm:ss",
    )
    if clock != "seconds":
        table.understand(role, "as elapsed time")
        return values
    if not column.unit and _like_shares_of_a_day(values[~np.isnan(values)]):
        cause = f"{column} looks like shares of a day, as spreadsheets keep durations"
        raise table.header_fault(f"{cause}: end its name with (days), or with (s)")
    table.understand(role, f"in {column.unit or 's'}")
    return values * table.scale(column, SECONDS)


def _is_elapsed(column: Column, values: Floats) -> bool:
    """Whether these are durations, by their form or by lasting longer than a day."""
    has_durations = any(duration_s(cell) is not None for cell in column.cells)
    return has_durations or bool(np.nanmax(values) > SECONDS["days"])


def _keys(table: InputTable) -> TimedKeys:
    assert isinstance(table.file.keys, TimedKeys)
    return table.file.keys


def _with_its_date(table: InputTable, column: Column, dates: Column | None) -> Column:
    column = _with_dates_spelt_out(table, column)
    if dates is None:
        return column
    cells = []
    for date, cell in zip(_with_dates_spelt_out(table, dates).cells, column.cells, strict=True):
        if (since_midnight_s := duration_s(cell)) is not None:
            minutes, seconds = divmod(since_midnight_s, 60)
            cell = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        cells.append(f"{_MIDNIGHT.sub('', date)} {cell}" if re.match(r"-?\d+:", cell) else cell)
    return replace(column, cells=cells)


def _with_dates_spelt_out(table: InputTable, column: Column) -> Column:
    """Where every cell is like 20240531, that is no coincidence."""
    filled = (cell for cell in column.cells if cell)
    if column.unit or _keys(table).time_unit or not all(map(spelt_out, filled)):
        return column
    if any(column.cells):
        seconds = table.file.setting("time_unit", "s")
        table.file.note(f"{column} is read as dates, such as 20240531. If it is not, set {seconds}")
    return replace(column, cells=[spelt_out(cell) or "" for cell in column.cells])


def _check_dates_can_be_left_out(
    table: InputTable, column: Column, dates: Column, time_s: Floats
) -> None:
    """Numbers beside dates may be times of day, which would start again with each date."""
    are_within_a_day = np.nanmax(time_s) <= SECONDS["days"] and len(set(dates.cells)) > 1
    are_like_clocks = all(_HHMMSS.fullmatch(cell) for cell in column.cells if cell)
    if are_within_a_day or are_like_clocks:
        raise table.header_fault(
            f"{column} has plain numbers beside the dates of {dates}. If they are times of day, "
            f"write them as 08:15:00. If not, set {table.file.setting('columns.date', '')}"
        )
    table.file.note(f"{dates} is not used, since {column} has plain numbers")


def _parse(table: InputTable, column: Column) -> tuple[Floats, ClockKind]:
    """Plain numbers come back as they are, on the clock of seconds."""
    order = _date_order(table, column)
    clocks: list[ClockKind] = []

    def read(cell: str, notation: Notation) -> float:
        value, clock = instant(cell, notation, order)
        if not clocks:
            clocks.append(clock)
        elif clock != clocks[0]:
            cause = (
                f"{brief(cell)} is {TIME_WORDS[clock]}, but the first is {TIME_WORDS[clocks[0]]}"
            )
            raise ValueError(f"{cause}. Write every time in the same way")
        return value

    return table.parse(column, read), clocks[0] if clocks else "seconds"


def _date_order(table: InputTable, column: Column) -> DateOrder | None:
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
        Interpretation(order, order, file.setting("date_order", order), objection)
        for order, objection in objections.items()
    ]
    return choose(file, "the order of the dates", readings, table.lines[first])


def _in_seconds(table: InputTable, column: Column, values: Floats) -> tuple[Floats, ClockKind, str]:
    """Numbers as seconds, their clock, and how a preview describes them."""
    file, stated = table.file, _keys(table).time_unit
    headed = column.unit.removesuffix("s") + "s" if "frame" in column.unit else column.unit
    if stated and headed:
        as_headed = "days" if stated in _DAY_OF_1970 else stated
        if SECONDS.get(headed, headed) != SECONDS.get(as_headed, as_headed):
            cause = f"{column} is in {headed}, but {file.setting('time_unit', stated)}"
            raise table.header_fault(f"{cause}. Leave the key out, or change the heading")
    is_named_frames = name_and_unit(column.name)[0] in _FRAMES.split()
    unit = stated or headed
    if not unit:
        is_frames = (is_named_frames and np.nanmin(values) < np.nanmax(values)) or _keys(
            table
        ).frame_rate_hz
        unit = "frames" if is_frames else _unit_shown(table, column, values)
    if unit == "frames":
        rate_hz = _frame_rate_hz(table, column)
        return values / rate_hz, "seconds", f"in frames, {rate_hz:g} a second"
    file.refuse_keys(["frame_rate_hz"], f"{column} is in {unit}")
    if unit in _DAY_OF_1970:
        time_s = np.round((values - _DAY_OF_1970[unit]) * SECONDS["days"], 3)
        cause = f"is centuries from now in {unit}. Check {file.keys.section}.time_unit"
        table.refuse_rows(np.abs(time_s) > 1e10, lambda row: f"{values[row]:.12g} {cause}")
        return time_s, "date", f"in {unit}"
    time_s = values * table.scale(replace(column, unit=unit), SECONDS)
    from_1970 = unit_since_1970(np.nanmin(time_s), np.nanmax(time_s)) == "s"
    return time_s, "seconds", f"in {unit}" + (" since 1970" if from_1970 else "")


def _unit_shown(table: InputTable, column: Column, values: Floats) -> str:
    """The unit that the size of the numbers shows. Days are too like seconds to be assumed."""
    file, known = table.file, np.unique(values[~np.isnan(values)])

    def reading(unit: str, name: str, objection: str | None = None) -> Interpretation[str]:
        return Interpretation(unit, name, file.setting("time_unit", unit), objection)

    what = f"the unit of {column}"
    if _like_shares_of_a_day(known):
        readings = [reading("days", "days"), reading("s", "seconds")]
        return choose(file, what, readings, table.lines[0])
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


def _like_shares_of_a_day(values: Floats) -> bool:
    """Whether these are long fractions that would all be whole seconds if they were days."""
    as_s = values * SECONDS["days"]
    are_long = (values != values.round(9)).any() and values.max() < 0.5
    are_simple = np.allclose(values * 360, np.round(values * 360))  # such as steps of 1/30 s
    return bool(are_long and not are_simple and np.allclose(as_s, as_s.round(), rtol=0, atol=1e-4))


def _frame_rate_hz(table: InputTable, column: Column) -> float:
    file = table.file
    if stated_hz := _keys(table).frame_rate_hz:
        return stated_hz
    comment = _FRAME_RATE.search(table.preamble)
    if not comment or not (rate_hz := float(comment[1].replace(",", "."))):
        example = file.setting("frame_rate_hz", 25)
        raise table.header_fault(f"{column} counts frames: give their rate, as in {example}")
    file.note(f"{column} counts frames, at the {rate_hz:g} a second that a comment gives")
    return rate_hz


def _holds_no_times(table: InputTable, column: Column) -> str | None:
    cell = next(
        cell for cell, gap in zip(column.cells, column.is_missing(), strict=True) if not gap
    )
    try:
        instant(cell, table.notation, "day-first")
    except ValueError:
        return None if year_last(cell) else f"holds {brief(cell)}, which is not a time"
    return None


def _times_from_the_first(table: InputTable, column: Column) -> Hashable:
    """A date beside its own count of seconds, or of ms, since 1970 says nothing else."""
    try:
        values, clock = _parse(table, _with_its_date(table, column, table.columns.get("date")))
    except InputError:
        return column.index
    known = values[~np.isnan(values)]
    if clock == "seconds" and len(known):
        unit = column.unit or unit_since_1970(known.min(), known.max()) or "s"
        values = values * SECONDS.get(unit, 1.0)
    return tuple(np.nan_to_num(np.round(values - values[0], 3), nan=np.inf).tolist())
