"""The named arrays in a file of NumPy's, of MATLAB's, or of HDF5. Nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Mask
from admitsim.errors import InputError
from admitsim.formats.containers import Container
from admitsim.formats.gains.hdf5 import hdf5_as_npz
from admitsim.formats.gains.matlab import mat_as_npz
from admitsim.formats.gains.npz import MISSING, NOT_NUMBERS
from admitsim.formats.isolation import cause_of, convert
from admitsim.formats.text import fault

_CONVERTERS = {"MAT-file": mat_as_npz, "HDF5": hdf5_as_npz}


@dataclass(frozen=True)
class Variables:
    """The ``arrays`` of numbers and of ``flags`` by name, and what each of the ``others`` is.

    ``missing`` marks the values of an array that its file declares to be missing. They are NaN.
    """

    arrays: dict[str, NDArray[Any]]
    flags: dict[str, Mask]
    others: dict[str, str]
    missing: dict[str, Mask]


def read_variables(path: Path, data: bytes, container: Container) -> Variables:
    if container in _CONVERTERS:
        kind = "MAT-file" if data.startswith(b"MATLAB") else "HDF5 file"
        data = convert(path, kind, _CONVERTERS[container], data)
    try:
        if container == "npy":
            return _sorted([("gain", _read_npy(path, data))])
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return _sorted((name[:-4], _read_npy(path, archive.read(name))) for name in names)
    except InputError:
        raise
    except Exception as error:  # NumPy and zipfile have many ways to say "damaged"
        raise fault(path, None, f"its arrays cannot be read: {cause_of(error)}") from None


def _sorted(named: Iterable[tuple[str, NDArray[Any]]]) -> Variables:
    variables = Variables({}, {}, {}, {})
    for name, values in named:
        if name.startswith(MISSING):
            variables.missing[name.removeprefix(MISSING)] = values
        elif values.dtype.kind in "fiuc":
            variables.arrays[name] = values
        elif values.dtype.kind == "b":
            variables.flags[name] = values
        elif name.startswith(NOT_NUMBERS):
            variables.others[name.removeprefix(NOT_NUMBERS)] = str(values)
        else:
            variables.others[name] = f"an array of {values.dtype}"
    return variables


def _read_npy(path: Path, data: bytes) -> NDArray[Any]:
    """Checks the header's claim of size before NumPy allocates on its word."""
    stream, npy = io.BytesIO(data), np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        cause = "it holds Python objects, not plain numbers. Save the array as floats"
        raise fault(path, None, cause)
    if math.prod(shape) * kind.itemsize > len(data):
        raise fault(path, None, f"it is cut short of its shape {shape}. Save or copy it again")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)
