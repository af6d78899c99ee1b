"""Arrays from NumPy's and MATLAB's files. Nothing in them is ever unpickled."""

import io
import math
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.errors import InputError
from admitsim.formats.text import MOST_BYTES, fault, too_large

_NPY, _NPZ, _MAT = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB "
_NUMERIC = ("double", "single", "int", "uint", "sparse")


def is_binary(data: bytes) -> bool:
    return data.startswith((_NPY, _NPZ)) or (
        data.startswith(_MAT) and data[126:128] in (b"IM", b"MI")
    )


def read_variables(path: Path, data: bytes) -> dict[str, NDArray[Any]]:
    if data.startswith(_MAT):
        data = _mat_as_npz(path, data)
    try:
        if data.startswith(_NPY):
            return {"gain": _read_npy(path, data)}
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise too_large(path)
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                raise fault(
                    path,
                    None,
                    "no numeric array: save a sheet as CSV, and a struct's field by itself",
                )
            return {
                name.removesuffix(".npy"): _read_npy(path, archive.read(name)) for name in names
            }
    except InputError:
        raise
    except Exception as error:  # NumPy and zipfile have many ways to say "damaged"
        raise fault(path, None, f"cut short, damaged, or not plain numbers ({error})") from None


def _read_npy(path: Path, data: bytes) -> NDArray[Any]:
    """Checks the header's claim of size before NumPy allocates on its word."""
    stream, npy = io.BytesIO(data), np.lib.format
    first_version = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
        stream
    )
    if math.prod(shape) * kind.itemsize > len(data):
        raise fault(path, None, f"cut short: it claims an array of shape {shape}")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def _mat_as_npz(path: Path, data: bytes) -> bytes:
    """SciPy's reader can crash the interpreter on a damaged file, so a child process runs it."""
    if data.startswith(b"MATLAB 7.3"):
        raise fault(path, None, "this is a v7.3 MAT-file: save it with save(..., '-v7')")
    command = [sys.executable, "-P", "-c", f"import {__name__} as binary; binary._convert_mat()"]
    child = subprocess.run(command, input=data, capture_output=True)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise fault(path, None, f"the MAT-file cannot be read ({cause or 'it is damaged'})")
    return child.stdout


def _convert_mat() -> None:
    from scipy.io import loadmat, whosmat
    from scipy.sparse import issparse

    stream = io.BytesIO(sys.stdin.buffer.read())
    shapes = {name: shape for name, shape, kind in whosmat(stream) if kind.startswith(_NUMERIC)}
    if 8 * sum(map(math.prod, shapes.values())) > MOST_BYTES:
        sys.exit(f"larger than the limit of {MOST_BYTES // 2**20} MB, uncompressed")
    found, archive = loadmat(stream, variable_names=list(shapes)), io.BytesIO()
    dense = {
        name: found[name].toarray() if issparse(found[name]) else found[name] for name in shapes
    }
    with zipfile.ZipFile(archive, "w") as npz:
        for name, values in dense.items():
            with npz.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, values, allow_pickle=False)
    sys.stdout.buffer.write(archive.getvalue())
