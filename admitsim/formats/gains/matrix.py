"""Gains as a square matrix, or a series of them."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Floats
from admitsim.errors import InputError, listing, unknown
from admitsim.formats.gains.grid import read_grid
from admitsim.formats.gains.series import GainOptions, GainSeries, to_linear
from admitsim.formats.text import fault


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
        return _series(path, stack.astype(np.float64), None, time_s, options, at, notes)


def read_matrix_text(path: Path, text: str, options: GainOptions, notes: list[str]) -> GainSeries:
    grid = read_grid(path, text, notes)
    if grid.rows_are not in (None, options.rows):
        raise fault(
            path,
            None,
            f'its rows are headed as {grid.rows_are}: set channel.rows = "{grid.rows_are}"',
        )
    size = grid.values.shape[1]

    def at(index: int, cause: str) -> InputError:
        return fault(path, grid.lines[index // size], cause)

    return _series(path, grid.values.reshape(-1, size, size), grid.names, None, options, at, notes)


def _series(
    path: Path,
    stack: Floats,
    names: list[str] | None,
    time_s: Floats | None,
    options: GainOptions,
    at: Callable[[int, str], InputError],
    notes: list[str],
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
    gain = to_linear(path, stack.ravel(), options, at, notes).reshape(stack.shape)
    if options.rows == "transmitters":
        gain = gain.transpose(0, 2, 1)
    names = names or [str(index) for index in range(size)]
    starts, cell = np.arange(count + 1) * size**2, np.tile(np.arange(size**2), count)
    return GainSeries(path, names, by_link, time_s.astype(np.float64), starts, cell, gain.ravel())


def _only_matrix(path: Path, variables: Mapping[str, NDArray[Any]]) -> str:
    matrices = [name for name, values in variables.items() if sum(n > 1 for n in values.shape) > 1]
    choices = ["gain"] if "gain" in variables else matrices
    if len(choices) != 1:
        raise fault(path, None, f"set channel.variable to one of: {listing(choices or variables)}")
    return choices[0]
