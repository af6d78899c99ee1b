"""Gains as a square matrix, or a series of them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Floats
from admitsim.errors import InputError, listing, unknown
from admitsim.formats.cells import is_number, number, uses_decimal_comma
from admitsim.formats.gains.series import GainOptions, GainSeries, to_linear
from admitsim.formats.table import DELIMITERS, rows_of
from admitsim.formats.text import fault, note_skipped

_INFINITE = {"inf": np.inf, "+inf": np.inf, "-inf": -np.inf}  # no path, as a loss or gain in dB


def from_variables(
    path: Path, variables: Mapping[str, NDArray[Any]], options: GainOptions, notes: list[str]
) -> GainSeries:
    """The series in a ``.npy``, ``.npz`` or ``.mat``. Its times may be in a variable ``time_s``."""
    name = options.variable or _only_matrix(path, variables)
    if name not in variables:
        raise fault(path, None, f"channel.variable: {unknown('variable', name, variables)}")
    values = variables[name]
    if values.dtype.kind not in "fiu":
        hint = ": save the power gains, abs(h)**2" if values.dtype.kind == "c" else ""
        raise fault(path, None, f"{name!r} holds {values.dtype} values, not real numbers{hint}")
    shape, axis = values.shape, options.time_axis
    if len(shape) == 3 and axis is None:
        if shape[0] == shape[1] == shape[2] > 1:
            raise fault(
                path, None, f'{name!r} is a cube: set channel.time_axis = "first" or "last"'
            )
        axis = "first" if shape[1] == shape[2] else "last"
    stack = (
        values[None]
        if len(shape) != 3
        else values
        if axis == "first"
        else values.transpose(2, 0, 1)
    )
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2] or not stack.size:
        raise fault(
            path, None, f"{name!r} has shape {shape}: it must be square, or a stack of squares"
        )

    time_s = None
    if "time_s" in variables:
        time_s = variables["time_s"].ravel()
        usable = (
            time_s.dtype.kind in "fiu" and len(time_s) == len(stack) and np.isfinite(time_s).all()
        )
        if not usable or (time_s[1:] <= time_s[:-1]).any() or options.step_s:
            cause = (
                f"'time_s' must hold {len(stack)} rising times, with no channel.step_s beside it"
            )
            raise fault(path, None, cause)

    def at(index: int, cause: str) -> InputError:
        matrix, row, column = map(int, np.unravel_index(index, stack.shape))
        return fault(path, None, f"{name!r}, matrix {matrix}, row {row}, column {column}: {cause}")

    with np.errstate(invalid="ignore"):
        return _series(path, stack.astype(np.float64), None, time_s, options, at)


def read_matrix_text(path: Path, text: str, options: GainOptions, notes: list[str]) -> GainSeries:
    """Rows of numbers, one matrix under another, with or without names above and to the left."""
    delimiter = _delimiter(path, text)
    rows = [(line, _trimmed(cells)) for line, cells in rows_of(path, text, delimiter)]
    is_data = [_is_data(cells) for _, cells in rows]
    if not any(is_data):
        raise fault(path, None, "no row of numbers, and no header that names tx, rx and gain")
    first = is_data.index(True)
    header = rows[first - 1][1] if first and rows[first - 1][1][0][:1] != "#" else []
    comments = [line for line, cells in rows[first:] if cells[0].startswith("#")]
    body = [row for row in rows[first:] if not row[1][0].startswith("#") and row[1] != header]
    if not any(cells[0] for _, cells in body):  # an empty first column
        header, body = header[1:], [(line, cells[1:]) for line, cells in body]
    labelled = not _is_value(body[0][1][0]) or (
        header[:1] == [""] and len(header) == len(body[0][1])
    )
    size = len(body[0][1]) - labelled
    names = header[-size:] if len(header) in (size, size + labelled) and size > 1 else None
    titles = [line for line, _ in rows[: first - (names is not None)]]
    note_skipped(path, titles + comments, "lines of text", notes)
    if labelled:
        labels = [cells[0] for _, cells in body[:size]]
        if names and names != labels and sorted(names) == sorted(labels):
            raise fault(path, body[0][0], "the rows and the columns are named in different orders")
        names = labels if names in (None, labels) else None

    comma = uses_decimal_comma(chain.from_iterable(cells for _, cells in body), delimiter)
    values = np.empty((len(body), size))
    for row, (line, cells) in enumerate(body):
        if len(cells) != size + labelled:
            raise fault(
                path, line, f"{len(cells) - labelled} values, where the first row has {size}"
            )
        try:
            values[row] = [_INFINITE.get(c.lower()) or number(c, comma) for c in cells[labelled:]]
        except ValueError as error:
            raise fault(path, line, str(error)) from None
    if len(body) % size:
        cause = f"shape ({len(body)}, {size}): it must be square, or squares one under another"
        raise fault(path, body[-1][0], f"the matrix has {cause}")
    if names and len(set(names)) < size:
        raise fault(path, body[0][0], f"a name is used twice among {listing(names)}")

    def at(index: int, cause: str) -> InputError:
        return fault(path, body[index // size][0], cause)

    return _series(path, values.reshape(-1, size, size), names, None, options, at)


def _series(
    path: Path,
    stack: Floats,
    names: list[str] | None,
    time_s: Floats | None,
    options: GainOptions,
    at: Callable[[int, str], InputError],
) -> GainSeries:
    count, size, _ = stack.shape
    if time_s is None:
        if count > 1 and options.step_s is None:
            cause = f"it holds {count} matrices of {size} × {size}: give channel.step_s"
            raise fault(path, None, cause)
        time_s = np.round(np.arange(count) * (options.step_s or 0.0), 9)
    by_link = options.indexed_by != "nodes"
    if not by_link:  # a node's path to itself is a placeholder
        stack[:, range(size), range(size)] = {"linear": 0, "loss-db": np.inf}.get(
            options.unit or "", -np.inf
        )
    gain = to_linear(path, stack.ravel(), options, at).reshape(stack.shape)
    if options.rows == "transmitters":
        gain = gain.transpose(0, 2, 1)
    names = names or [str(index) for index in range(size)]
    starts, cell = np.arange(count + 1) * size**2, np.tile(np.arange(size**2), count)
    return GainSeries(path, names, by_link, time_s.astype(np.float64), starts, cell, gain.ravel())


def _only_matrix(path: Path, variables: Mapping[str, NDArray[Any]]) -> str:
    matrices = [name for name, values in variables.items() if sum(n > 1 for n in values.shape) > 1]
    choices = ["gain"] if "gain" in variables else matrices or list(variables)
    if len(choices) != 1:
        raise fault(path, None, f"set channel.variable to one of: {listing(choices) or 'none'}")
    return choices[0]


def _delimiter(path: Path, text: str) -> str:
    """The first delimiter that splits some early row into numbers."""
    for delimiter in (";", "\t", "|", " ", ","):
        with suppress(InputError):
            for _, cells in islice(rows_of(path, text, delimiter), 50):
                if len(cells) > 1 and _is_data(_trimmed(cells)) and not cells[0].endswith(","):
                    return delimiter
    return DELIMITERS[2]


def _trimmed(cells: list[str]) -> list[str]:
    while not cells[-1]:
        cells.pop()
    return cells


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in (*_INFINITE, "nan")


def _is_data(cells: list[str]) -> bool:
    """Numbers, perhaps after a name. A header such as ``,0,1,2`` is told by its counting."""
    values = cells[1:] or cells
    counts = any(values == [str(n + start) for n in range(len(values))] for start in (0, 1))
    return all(map(_is_value, values)) and cells[0][:1] != "#" and not (counts and not cells[0])
