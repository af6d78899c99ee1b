"""Measured gains: a matrix or a series of them, a long table, or k7, told apart by content."""

from pathlib import Path

from admitsim.errors import InputError
from admitsim.formats.gains.binary import is_binary, read_variables
from admitsim.formats.gains.long import looks_like_k7, looks_like_long, read_k7, read_long
from admitsim.formats.gains.matrix import from_variables, read_matrix_text
from admitsim.formats.gains.series import GainOptions, GainSeries
from admitsim.formats.text import decode, read_bytes

__all__ = ["GainOptions", "GainSeries", "read_gains"]

_OPTIONS_OF = {
    "rows": ("matrix",),
    "variable": ("matrix",),
    "step_s": ("matrix",),
    "time_axis": ("matrix",),
    "columns": ("table", "k7"),
    "radio_channel": ("table", "k7"),
}


def read_gains(
    path: Path, options: GainOptions, notes: list[str], encoding: str | None = None
) -> GainSeries:
    """``notes`` receives whatever was skipped or assumed."""
    data = read_bytes(path)
    if is_binary(data):
        kind, series = "matrix", from_variables(path, read_variables(path, data), options, notes)
    elif looks_like_k7(text := decode(path, data, notes, encoding)):
        kind, series = "k7", read_k7(path, text, options, notes)
    elif options.columns or looks_like_long(path, text):
        kind, series = "table", read_long(path, text, options, notes)
    else:
        kind, series = "matrix", read_matrix_text(path, text, options, notes)
    for name, kinds in _OPTIONS_OF.items():
        if kind not in kinds and getattr(options, name) != getattr(GainOptions(), name):
            raise InputError(f"channel.{name} does not apply to {path}, which is a {kind} file")
    return series
