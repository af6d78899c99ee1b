"""The text of a cell to a number, as people write them; and text that a spreadsheet leaves be."""

import cmath
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, get_args

from admitsim.errors import brief

Mark = Literal["point", "comma"]

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_COMMA_DECIMAL = re.compile(r"[-+−]?(\d*|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?")
_POINT_DECIMAL = re.compile(r"[-+−]?\d*\.\d+([eE][-+]?\d+)?")
_POINT_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?")
_COMMA_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_COMPLEX = re.compile(r"\(?[-+−.,\deE ]*\d\.?\*?[ij]m?\)?")
_STARTS_WITH_A_DIGIT = re.compile(r"[-+−]?[.,]?\d")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_INFINITE = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


@dataclass(frozen=True)
class Notation:
    """A file's decimal mark. The other mark groups thousands only where that is beyond doubt.

    ``key`` is the name of the key that states the mark, for advice.
    """

    mark: Mark = "point"
    is_stated: bool = False
    key: str | None = None

    def advice(self) -> str:
        if self.key is None:
            return "Write it with a decimal point, and no other mark"
        return f'Set {self.key} = "comma", or {self.key} = "point"'


PLAIN = Notation()


class ComplexNumber(ValueError):
    """A cell holds a complex number where a real one is wanted."""


def could_be_thousands(cell: str) -> bool:
    """Whether a cell is like 1.050 or 1,050, which is one number or a thousand times it."""
    return _COULD_BE_THOUSANDS.fullmatch(cell) is not None


def mark_in(cell: str) -> Mark | None:
    """The decimal mark that a cell is written with, on the face of it."""
    if "," in cell:
        return "comma" if _COMMA_DECIMAL.fullmatch(cell) else None
    if cell.count(".") > 1:
        return "comma" if _POINT_GROUPED.fullmatch(cell) and cell.count(".") < 3 else None
    return "point" if _POINT_DECIMAL.fullmatch(cell) else None


def number(cell: str, notation: Notation = PLAIN) -> float:
    """A finite number, or a ``ValueError`` that says why the cell is none."""
    text = cell
    if notation.mark == "comma" or not text.replace(".", "", 1).lstrip("-").isdecimal():
        text = _with_a_point(cell, notation)
    try:
        value = math.nan if "_" in text else float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e100:
        if _COMPLEX.fullmatch(cell):
            raise ComplexNumber(f"{brief(cell)} is a complex number")
        raise ValueError(f"{brief(cell)} is not a finite number. Write it as in -12.5")
    return value


def _with_a_point(cell: str, notation: Notation) -> str:
    text = _SPACED_THOUSANDS.sub("", cell.replace("−", "-"))
    if notation.mark == "point":
        if "," in text and could_be_thousands(text) and not notation.is_stated:
            cause = f"{brief(cell)} could have a decimal or a thousands comma"
            raise ValueError(f"{cause}. {notation.advice()}")
        return text.replace(",", "") if _COMMA_GROUPED.fullmatch(text) else text
    if "." in text and not _POINT_GROUPED.fullmatch(text):
        cause = f"{brief(cell)} has a point, but other numbers have decimal commas"
        raise ValueError(f"{cause}. Write them all in one way")
    if "." in text and could_be_thousands(text) and not notation.is_stated:
        raise ValueError(
            f"{brief(cell)} has a point, but other numbers have decimal commas. "
            f'If it marks thousands, set {notation.key} = "comma"'
        )
    return text.replace(".", "").replace(",", ".")


def level(cell: str, notation: Notation = PLAIN) -> float:
    """A number that may be infinite, as the loss in dB is where there is no path."""
    return _INFINITE.get(cell.lower()) or number(cell, notation)


def magnitude(cell: str, notation: Notation = PLAIN) -> float:
    """The size of a real or complex number, as MATLAB, NumPy, Julia or Excel writes it."""
    if not _COMPLEX.fullmatch(cell):
        return abs(number(cell, notation))
    text = re.sub(r"\*?[ij]m?", "j", cell).replace(" ", "").replace("−", "-").replace("+-", "-")
    try:
        value = complex(text.replace(",", "."))
    except ValueError:
        value = cmath.nan
    if not abs(value) < 1e100:
        raise ValueError(f"{brief(cell)} is not a finite number. Write it as in -12.5")
    return abs(value)


def is_number(cell: str) -> bool:
    """Whether a cell is a real or complex number, in any convention."""
    for mark in get_args(Mark):
        with suppress(ValueError):
            magnitude(cell, Notation(mark, is_stated=True))
            return True
    return False


def starts_with_a_digit(cell: str) -> bool:
    """Whether a cell begins as numbers, times and most dates do, and as headings seldom do."""
    return _STARTS_WITH_A_DIGIT.match(cell) is not None


def as_text(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula, with the apostrophe that stops it."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
