"""The text of a cell to a number or a time, as people write them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, Literal

from admitsim.errors import brief

Clock = Literal["seconds", "time of day", "date", "date with a zone"]

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_COMMA_DECIMAL = re.compile(r"[-+−]?(\d*|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?")
_POINT_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?")
_COMMA_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_CLOCK_TIME = re.compile(
    r"(?:(\d+):(?=.*:.*:))?(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))? ?([ap]m)?"
)
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_DAY_FIRST = re.compile(r"(\d\d?)\.(\d\d?)\.(\d{4})")
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)")


def uses_decimal_comma(cells: Iterable[str], delimiter: str) -> bool:
    """Whether a file's numbers are written like 1,5. A lone 1,234 shows it only by semicolons."""
    return any(
        _COMMA_DECIMAL.fullmatch(cell)
        and (delimiter == ";" or not _COULD_BE_THOUSANDS.fullmatch(cell))
        for cell in cells
        if "," in cell
    )


def number(cell: str, decimal_comma: bool = False) -> float:
    """A finite number, or a ``ValueError`` that says why the cell is none."""
    text = cell
    if decimal_comma or not text.replace(".", "", 1).lstrip("-").isdecimal():
        text = _SPACED_THOUSANDS.sub("", text.replace("−", "-"))
        if decimal_comma:
            if "." in text and not ("," in text and _POINT_GROUPED.fullmatch(text)):
                raise ValueError(
                    f"{brief(cell)} has a point, but other numbers have decimal commas"
                )
            text = text.replace(".", "").replace(",", ".")
        elif _COULD_BE_THOUSANDS.fullmatch(text):
            raise ValueError(
                f"{brief(cell)} could have a decimal or a thousands comma: use a point"
            )
        elif _COMMA_GROUPED.fullmatch(text):
            text = text.replace(",", "")
    try:
        value = math.nan if "_" in text else float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e100:
        raise ValueError(f"{brief(cell)} is not a finite number")
    return value


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any convention."""
    try:
        number(cell.replace(",", "").replace(".", ""))
    except ValueError:
        return False
    return True


def instant(cell: str, decimal_comma: bool = False) -> tuple[float, Clock]:
    """Seconds, and what they count from: 0, midnight, or the start of 1970."""
    if match := ":" in cell and _CLOCK_TIME.fullmatch(cell.lower()):
        days, hours, minutes, seconds = (
            number((part or "0").replace(",", ".")) for part in match.groups()[:4]
        )
        if match[5]:
            hours = hours % 12 + (12 if match[5] == "pm" else 0)
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds, "time of day"
    if match := _YEAR_FIRST.match(cell) or _DAY_FIRST.match(cell):
        year, month, day = match.groups()
        if len(year) != 4:
            year, day = day, year
        rest = re.sub(r"^ (?=\d:)", " 0", cell[match.end() :]).replace(" UTC", "Z")
        try:
            date = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}{rest}")
            zoned = date.tzinfo is not None
            stamp = date.replace(tzinfo=date.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            raise ValueError(f"{brief(cell)} is no date: write 2024-02-01T13:00:00") from None
        return stamp, "date with a zone" if zoned else "date"
    if re.match(r"\d\d?[/-]\d\d?[/-]\d", cell):
        raise ValueError(f"{brief(cell)} has the day or month first: write dates as 2024-02-01")
    return number(cell, decimal_comma), "seconds"


def as_text(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula, with the apostrophe that stops it."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def show_instant(seconds: float, clock: Clock) -> str:
    if clock.startswith("date"):
        zone = "Z" if clock == "date with a zone" else ""
        return datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None).isoformat() + zone
    return f"{seconds:.12g} s"
