"""How a child process hands back the variables that it found: as a plain ``.npz``."""

import io
import math
import zipfile
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from admitsim.formats.isolation import TooLarge
from admitsim.formats.text import MOST_BYTES

NOT_NUMBERS = "not numbers:"
"""Starts the name of an entry that only says what a variable is."""
MOST_VARIABLES = 10_000


class Unloaded(NamedTuple):
    """An array whose size is known before it is read."""

    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]


NamedVariable = tuple[str, Unloaded | str]
"""A variable's dotted name, with its numbers or with what it is instead."""


def too_large() -> TooLarge:
    return TooLarge(f"it is larger than the limit of {MOST_BYTES // 2**20} MB, uncompressed")


def as_npz(variables: Iterable[NamedVariable]) -> bytes:
    """The limits are checked before any array is loaded."""
    found: dict[str, Unloaded | str] = {}
    for name, variable in variables:
        found[name] = variable
        if len(found) > MOST_VARIABLES:
            raise TooLarge(f"it has more than the limit of {MOST_VARIABLES:,} variables")
    if 8 * sum(math.prod(v.shape) for v in found.values() if isinstance(v, Unloaded)) > MOST_BYTES:
        raise too_large()
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as npz:
        for name, variable in found.items():
            is_numbers = isinstance(variable, Unloaded)
            values = variable.load() if isinstance(variable, Unloaded) else np.array(variable)
            with npz.open(f"{'' if is_numbers else NOT_NUMBERS}{name}.npy", "w") as member:
                np.lib.format.write_array(member, values, allow_pickle=False)
    return archive.getvalue()
