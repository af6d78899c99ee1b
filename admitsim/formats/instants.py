"""The text of a cell to a time: a number, a clock time or a date."""

import re
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Literal

from admitsim.errors import brief
from admitsim.formats.cells import PLAIN, Notation, is_number, number

ClockKind = Literal["seconds", "time of day", "date", "date with a zone", "date in UTC"]
"""A ``date in UTC`` is written with no zone, in a format whose times are all UTC."""
TIME_WORDS: dict[ClockKind, str] = {
    "seconds": "a plain number",
    "time of day": "a time of day",
    "date": "a date with no time zone",
    "date with a zone": "a date with a time zone",
    "date in UTC": "a date in UTC",
}
DateOrder = Literal["day-first", "month-first"]
TimeUnit = Literal[
    "s", "ms", "us", "ns", "min", "h", "days", "spreadsheet-days", "matlab-days", "frames"
]

SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}
SECONDS |= {"ns": 1e-9, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
SECONDS |= {"d": 86400.0, "days": 86400.0, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}
SECONDS |= {"usec": 1e-6, "microseconds": 1e-6, "nsec": 1e-9, "nanoseconds": 1e-9}
"""The seconds in each unit that a heading can give."""

_YEARS_1990_TO_2100_S = (631_152_000, 4_102_444_800)
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_CLOCK_TIME = re.compile(
    r"(?:(\d+):(?=.*:.*:))?(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?\s?([ap]m)?"
)
_DURATIONS = (  # of ISO 8601, as in PT25H; and of pandas and Python, as in 1 days 01:00:00
    re.compile(
        r"(?P<minus>-)?P(?=T?\d)(?:(?P<d>\d+)D)?"
        r"(?:T(?:(?P<h>\d+)H)?(?:(?P<min>\d+)M)?(?:(?P<s>\d+(?:\.\d+)?)S)?)?"
    ),
    re.compile(r"(?P<d>-?\d+) days?(?:,? \+?(?P<h>\d\d?):(?P<min>\d\d):(?P<s>\d\d(?:\.\d+)?))?"),
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]{3,9})\.?"
_WITH_A_MONTH_NAME = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_WEEKDAY}{_DAY}[-/ ]?{_MONTH}[-/, ]*(?P<year>\d{{4}}|\d\d(?![\d:]))(?P<rest>.*)",
        rf"{_WEEKDAY}{_MONTH}[-/ ]+{_DAY}[-/, ]+(?P<year>\d{{4}})(?P<rest>.*)",
        rf"{_WEEKDAY}{_MONTH} +{_DAY}(?P<rest> \d+:.*) (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}(?P<rest>.*)",
    )
]
_RUN_TOGETHER = re.compile(
    r"(199\d|20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
    r"(?:[T_ ]?([01]\d|2[0-3])([0-5]\d)([0-5]\d)?)?"
)
_HALF_DAY = re.compile(r"(\d\d?)(:[\d:.,]+)\s?([ap]m)(.*)", re.IGNORECASE)


def instant(
    cell: str, notation: Notation = PLAIN, order: DateOrder | None = None
) -> tuple[float, ClockKind]:
    """A time, and its clock. Clock times and durations count from 0, and dates from 1970."""
    if cell.replace(".", "", 1).isdecimal():
        return number(cell, notation), "seconds"
    if match := _CLOCK_TIME.fullmatch(cell.lower()):
        days, hours, minutes, seconds = (
            number((part or "0").replace(",", ".")) for part in match.groups()[:4]
        )
        hours = _on_24_hours(hours, match[5]) if match[5] else hours
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds, "time of day"
    if parts := _date_parts(cell, order):
        return _date(cell, *parts)
    if (elapsed_s := duration_s(cell)) is not None:
        return elapsed_s, "time of day"
    if not is_number(cell):
        cause = f"{brief(cell)} is not a time"
        raise ValueError(f"{cause}. Write seconds, h:mm:ss or, for a date, 2024-02-01 08:15:00")
    return number(cell, notation), "seconds"


def duration_s(cell: str) -> float | None:
    """The length of what is written as a duration, and so cannot be a clock time that wraps."""
    for pattern in _DURATIONS:
        if match := pattern.fullmatch(cell):
            length_s = sum(number(match[u] or "0") * SECONDS[u] for u in ("d", "h", "min", "s"))
            return -length_s if match.groupdict().get("minus") else length_s
    return None


def is_zero_date(cell: str) -> bool:
    """Whether a date has the month or day 0, as loggers and databases write for none."""
    match = _YEAR_FIRST.match(cell)
    return match is not None and 0 in (int(match[3]), int(match[4]))


def spelt_out(cell: str) -> str | None:
    """A date such as 20240531, or one with a time such as 20240531081500, in ISO's usual form."""
    if match := _RUN_TOGETHER.fullmatch(cell):
        year, month, day, *time = match.groups()
        return f"{year}-{month}-{day} {':'.join(filter(None, time))}".strip()
    return None


def year_last(cell: str) -> tuple[int, str, int, str] | None:
    """The first number, the separator, the second number and the year of a date like 1/2/2024."""
    match = _YEAR_LAST.match(cell)
    return (int(match[1]), match[2], int(match[3]), match[4]) if match else None


def _date_parts(cell: str, order: DateOrder | None) -> tuple[str, int, int, str] | None:
    """The year, the month, the day, and the text that follows them."""
    if match := _YEAR_FIRST.match(cell):
        return match[1], int(match[3]), int(match[4]), cell[match.end() :]
    if match := _YEAR_LAST.match(cell):
        if order is None and (match[2] != "." or len(match[4]) == 2):
            raise ValueError(f"{brief(cell)} has the day or month first: write it as 2024-02-01")
        day, month = (match[3], match[1]) if order == "month-first" else (match[1], match[3])
        return match[4], int(month), int(day), cell[match.end() :]
    for pattern in _WITH_A_MONTH_NAME:
        if match := pattern.fullmatch(cell):
            for month_number, name in enumerate(_MONTHS, 1):
                if name.startswith(match["month"].lower()):
                    return match["year"], month_number, int(match["day"]), match["rest"]
            raise ValueError(f"{brief(cell)} has no English month: write it as 2024-02-01")
    return None


def _date(cell: str, year: str, month: int, day: int, rest: str) -> tuple[float, ClockKind]:
    if len(year) == 2:
        year = ("20" if year < "69" else "19") + year  # as POSIX has it
    time = re.sub(r"^[,:T_\s]\s*(at )?", "", rest)
    if re.match(r"\d\d?\.", time):  # 08.15 is a quarter past, where Python would see 0.15 s
        time = time.replace(".", ":", 2)
    if match := _HALF_DAY.fullmatch(time):
        time = f"{_on_24_hours(int(match[1]), match[3]):.0f}{match[2]}{match[4]}"
    time = re.sub(r" ?(UTC|GMT)$", "Z", re.sub(r"^(?=\d:)", "0", time))
    time = re.sub(r" (?:UTC|GMT)?(?=[-+]\d\d)", "", time)
    try:
        date = datetime.fromisoformat(f"{year}-{month:02}-{day:02}{time and 'T'}{time}")
        stamp = date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        cause = "write it as 2024-02-01T13:00:00, and any zone as +01:00"
        raise ValueError(f"{brief(cell)} is not a valid date: {cause}") from None
    return stamp, "date with a zone" if date.tzinfo else "date"


def _on_24_hours(hours: float, half: str) -> float:
    return hours if hours > 12 else hours % 12 + (12 if half.lower() == "pm" else 0)


def unit_since_1970(least: float, most: float) -> Literal["s", "ms", "us", "ns"] | None:
    """The unit in which these numbers, counted from 1970, fall between 1990 and 2100."""
    earliest_s, latest_s = _YEARS_1990_TO_2100_S
    for unit in ("s", "ms", "us", "ns"):
        if earliest_s <= least * SECONDS[unit] and most * SECONDS[unit] <= latest_s:
            return unit
    return None


def stated_instant(text: str) -> tuple[float, ClockKind]:
    """A time that a key or an option gives. Like a file's, it may count ms, µs or ns from 1970."""
    value, clock = instant(text.strip())
    unit = unit_since_1970(value, value) if clock == "seconds" else None
    return value * SECONDS[unit or "s"], clock


def clock_beside(clock: ClockKind, others: Collection[ClockKind]) -> ClockKind:
    """A date in UTC goes with dates that have a zone, or else with those written as it is."""
    if clock != "date in UTC":
        return clock
    return "date with a zone" if "date with a zone" in others else "date"


def show_instant(seconds: float, clock: ClockKind) -> str:
    if clock.startswith("date"):
        zone = "Z" if clock == "date with a zone" else ""
        return datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None).isoformat() + zone
    return f"{seconds:.13g} s"
