"""How a child process hands back the variables that it found: as a plain ``.npz``."""

import io
import math
import zipfile
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from admitsim.formats.isolation import ConversionError
from admitsim.formats.text import MOST_BYTES

NOT_NUMBERS = "not numbers:"
"""Starts the name of an entry that only says what a variable is."""
MISSING = "missing:"
"""Starts the name of an entry that marks the values which a variable declares to be missing."""
MOST_VARIABLES = 10_000


class Unloaded(NamedTuple):
    """An array whose size is known before it is read. It is masked where values are missing."""

    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]


NamedVariable = tuple[str, Unloaded | str]
"""A variable's dotted name, with its numbers or with what it is instead."""


def too_large() -> ConversionError:
    limit = f"the limit of {MOST_BYTES // 2**20} MB"
    return ConversionError(
        f"uncompressed, it is larger than {limit}. Save the gains alone, or a part"
    )


def as_npz(variables: Iterable[NamedVariable]) -> bytes:
    """The limits are checked before any array is loaded."""
    found: dict[str, Unloaded | str] = {}
    for name, variable in variables:
        found[name] = variable
        if len(found) > MOST_VARIABLES:
            limit = f"the limit of {MOST_VARIABLES:,} variables"
            raise ConversionError(f"it has more than {limit}. Save the gains alone")
    if 8 * sum(math.prod(v.shape) for v in found.values() if isinstance(v, Unloaded)) > MOST_BYTES:
        raise too_large()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as npz:
        for name, variable in found.items():
            for prefix, values in _entries(variable).items():
                with npz.open(f"{prefix}{name}.npy", "w") as member:
                    np.lib.format.write_array(member, values, allow_pickle=False)
    return archive.getvalue()


def _entries(variable: Unloaded | str) -> dict[str, NDArray[Any]]:
    """The arrays that stand for a variable, by the start of their names."""
    if isinstance(variable, str):
        return {NOT_NUMBERS: np.array(variable)}
    values = variable.load()
    if isinstance(values, np.ma.MaskedArray):
        return {"": values.filled(np.nan), MISSING: np.ma.getmaskarray(values)}
    return {"": values}
