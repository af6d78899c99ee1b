"""Gains as a square matrix, or a series of them."""

import math
from collections.abc import Callable

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import InputError, brief, counted, listing, unknown
from admitsim.formats.gains.arrays import Variables
from admitsim.formats.gains.grid import read_grid
from admitsim.formats.gains.series import (
    NO_PATH,
    GainFile,
    GainSeries,
    amplitude_advice,
    to_linear,
    unit_of,
)
from admitsim.formats.interpretations import Interpretation, choose
from admitsim.formats.tables.source import Text


def from_variables(file: GainFile, variables: Variables) -> GainSeries:
    """The series in a file of arrays. Its times may be in a variable ``time_s`` beside it."""
    name = file.keys.variable or _likely_variable(file, variables)
    _refuse_unless_numbers(file, name, variables)
    if name not in variables.arrays:
        raise file.fault(None, f"channel.variable: {unknown('variable', name, variables.arrays)}")
    values = variables.arrays[name]
    file.understood["variable"] = f"{name}, of shape {values.shape}"
    if values.dtype.kind == "c" and file.keys.unit != "amplitude":
        raise file.fault(None, f"{name!r} holds complex numbers. {amplitude_advice(file)}")
    with np.errstate(invalid="ignore", over="ignore"):
        real = np.abs(values.astype(np.complex128)) if values.dtype.kind == "c" else values
        real = real.astype(np.float64)
    if name in variables.missing and (missing := int(variables.missing[name].sum())):
        real[variables.missing[name]] = NO_PATH[unit_of(file)]
        file.note(f"there is no path for the {counted(missing, 'values')} marked as missing")
    real = _without_spare_axes(file, name, real)
    stack, bands = _as_stack(file, name, real), file.keys.bands if real.ndim == 4 else 1

    def at(index: int, cause: str) -> InputError:
        matrix, row, column = map(int, np.unravel_index(index, stack.shape))
        return file.fault(None, f"{name!r}, matrix {matrix}, row {row}, column {column}: {cause}")

    with np.errstate(invalid="ignore"):
        time_s = _times_beside(file, name, variables, len(stack) // bands)
        return _series(file, stack, None, time_s, bands, at)


def read_matrix_text(file: GainFile, text: Text) -> GainSeries:
    grid = read_grid(file, text)
    if grid.rows_are not in (None, file.keys.rows):
        setting = file.setting("rows", grid.rows_are)
        raise file.fault(None, f"by its labels, its rows are {grid.rows_are}: set {setting}")

    def at(index: int, cause: str) -> InputError:
        return file.fault(int(grid.lines.flat[index // grid.values.shape[1]]), cause)

    return _series(file, grid.values, grid.names, None, 1, at)


def _refuse_unless_numbers(file: GainFile, name: str, variables: Variables) -> None:
    if kind := "an array of flags" if name in variables.flags else variables.others.get(name):
        other = file.setting("variable", "...")
        cause = f"{name!r} is {kind}. It must be an array of numbers; to take another, set {other}"
        raise file.fault(None, cause)


def _likely_variable(file: GainFile, variables: Variables) -> str:
    """The one called ``gain``, or else the only one of the right shape."""
    shapes = {name: values.shape for name, values in variables.arrays.items()}
    if "gain" in shapes or "gain" in variables.others:
        return "gain"
    unread = listing(f"{name} ({kind})" for name, kind in variables.others.items())
    readings = [
        Interpretation(
            name,
            brief(name),
            file.setting("variable", name),
            None if _is_square(shape) or _is_square(_squeezed(shape)) else f"has shape {shape}",
        )
        for name, shape in sorted(shapes.items())
        if sum(length > 1 for length in shape) > 1
    ]
    if all(each.objection for each in readings):
        largest = sorted(shapes.items(), key=lambda named: -math.prod(named[1]))
        found = listing(f"{name} {shape}" for name, shape in largest) or "no array of numbers"
        raise file.fault(
            None,
            f"no variable is a square matrix, or a stack of squares. It has {found}"
            + (unread and f". These cannot be read: {unread}")
            + ". Save the gains as a square array of numbers",
        )
    name = choose(file, "the variable of gains", readings)
    if unread:
        file.note(f"the gains are taken from {brief(name)}, and these cannot be read: {unread}")
    return name


def _is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) in (2, 3, 4) and (shape[0] == shape[1] or shape[-2] == shape[-1])


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length != 1) or (1, 1)


def _time_axes(shape: tuple[int, ...], bands: int) -> list[str]:
    """The ends of a shape of three or four axes that could be time, and band."""
    ends = []
    if len(shape) in (3, 4):
        if shape[-2] == shape[-1] and shape[1:-2] in ((), (bands,)):
            ends.append("first")
        if shape[0] == shape[1] and shape[2:-1] in ((), (bands,)) and math.prod(shape) > 1:
            ends.append("last")
    return ends


def _without_spare_axes(file: GainFile, name: str, values: Floats) -> Floats:
    """Axes of length 1 are dropped where the shape means nothing with them, as in Sionna's."""
    shape, squeezed = values.shape, _squeezed(values.shape)
    if len(shape) < 3 or _time_axes(shape, file.keys.bands) or not _is_square(squeezed):
        return values
    if squeezed != shape:
        file.note(f"{name!r} has shape {shape}, which is read as {squeezed}")
    return values.reshape(squeezed)


def _as_stack(file: GainFile, name: str, values: Floats) -> Floats:
    """The shape (matrices, size, size). Time and band are the first axes, or the last."""
    shape, bands = values.shape, file.keys.bands
    if len(shape) == 2 and shape[0] == shape[1] and values.size:
        return values[None]
    if (ends := _time_axes(shape, bands)) and values.size:
        axes = [Interpretation(end, f"the {end}", file.setting("time_axis", end)) for end in ends]
        stated: str = file.keys.time_axis or ""
        axis = stated or choose(file, f"the axis of time in {name!r}", axes)
        if axis in ends:
            ordered = values if axis == "first" else values.T.swapaxes(-1, -2)
            return ordered.reshape(-1, *ordered.shape[-2:])
    cause = f"{name!r} has shape {shape}: it must be square, or a stack of squares"
    if len(shape) == 4:
        cause += f", or (times, {bands}, links, links) as spectrum.bands has it"
    if len(shape) > 3:
        cause += ". Combine any antennas, paths or subcarriers into one gain for each pair"
    raise file.fault(None, cause)


def _times_beside(file: GainFile, name: str, variables: Variables, count: int) -> Floats | None:
    """``time_s`` in the same struct or group as the gains, or else at the top."""
    beside = ".".join([*name.split(".")[:-1], "time_s"])
    time_name = beside if beside in variables.arrays else "time_s"
    if beside in variables.others and file.keys.step_s is None and count > 1:
        raise file.fault(None, f"{beside!r}, which has the times, is {variables.others[beside]}")
    if time_name not in variables.arrays:
        return None
    time_s = variables.arrays[time_name].ravel()
    is_usable = time_s.dtype.kind != "c" and len(time_s) == count and np.isfinite(time_s).all()
    if not is_usable or (time_s[1:] <= time_s[:-1]).any():
        raise file.fault(None, f"{time_name!r} must hold {count} rising times, one for each matrix")
    file.refuse_keys(["step_s"], f"the times are in {time_name!r}")
    return time_s.astype(np.float64)


def _series(
    file: GainFile,
    stack: Floats,
    names: list[str] | None,
    time_s: Floats | None,
    bands: int,
    at: Callable[[int, str], InputError],
) -> GainSeries:
    """``stack`` has the matrices of one time together, where there is one for each of ``bands``."""
    keys, unit, size = file.keys, unit_of(file), stack.shape[1]
    if time_s is None and keys.step_s is None and len(stack) == keys.bands > bands:
        bands = keys.bands
        file.note(f"with no times, its {bands} matrices are taken to be those of the {bands} bands")
    count = len(stack) // bands
    if time_s is None:
        if count > 1 and keys.step_s is None:
            cause = f"it holds {count} matrices of {size} × {size}: give the time between them"
            as_bands = f"; or, for bands, spectrum.bands = {count}" if bands == 1 else ""
            raise file.fault(None, f"{cause}, as in {file.setting('step_s', 1)}{as_bands}")
        time_s = np.round(np.arange(count) * (keys.step_s or 0.0), 9)
    indexed_by = keys.indexed_by or "links"
    if indexed_by != "links" and not names:
        file.note("the matrix has no labels, so its nodes are numbered from 0")
    if indexed_by == "nodes":  # a node's path to itself is a placeholder
        stack[:, range(size), range(size)] = NO_PATH[unit]
    cell = np.tile(np.arange(bands * size**2), count)
    receiver = cell % size if keys.rows == "transmitters" else cell // size % size
    gain = to_linear(file, unit, stack.ravel(), receiver, at).reshape(stack.shape)
    if keys.rows == "transmitters":
        gain = gain.transpose(0, 2, 1)
    file.understood["rows"] = keys.rows
    names = names or [str(index) for index in range(size)]
    starts = np.arange(count + 1) * bands * size**2
    return GainSeries(file, names, indexed_by, time_s, starts, cell, gain.ravel(), bands=bands)
