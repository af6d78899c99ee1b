"""MAT-files of v5 to v7, through SciPy. This runs in a child process."""

import io
import struct
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from admitsim.formats.gains.npz import Unloaded, as_npz, too_large
from admitsim.formats.text import MOST_BYTES

_HEADER_BYTES, _TAG_BYTES, _COMPRESSED = 128, 8, 15


def mat_as_npz(data: bytes) -> bytes:
    from scipy.io import loadmat, whosmat

    if _uncompressed_bytes(data) > MOST_BYTES:
        raise too_large()

    def variables(as_in_matlab: bool) -> dict[str, Any]:
        top = loadmat(io.BytesIO(data), mat_dtype=as_in_matlab)
        named = (_inside(name, value) for name, value in top.items() if not name.startswith("__"))
        return dict(chain.from_iterable(named))

    # SciPy gives a logical array as bytes. With mat_dtype it does not, but drops imaginary parts.
    found = variables(as_in_matlab=False)
    if in_bytes := [n for n, each in found.items() if getattr(each, "dtype", None) == np.uint8]:
        typed = variables(as_in_matlab=True)
        for name, _, kind in whosmat(io.BytesIO(data)):
            if kind == "logical":  # mat_dtype passes over those that are sparse
                typed[name] = typed[name].astype(bool)
        found |= {name: typed[name] for name in in_bytes}
    return as_npz((name, _unloaded(value)) for name, value in found.items())


def _unloaded(value: Any) -> Unloaded | str:
    if isinstance(value, str):
        return value
    return Unloaded(value.shape, value.view if isinstance(value, np.ndarray) else value.toarray)


def _uncompressed_bytes(data: bytes) -> int:
    """Each variable starts with a tag of its type and length, which may itself be compressed."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    offset, total = _HEADER_BYTES, 0
    while offset + _TAG_BYTES <= len(data):
        kind, length = tag.unpack_from(data, offset)
        start, offset = offset + _TAG_BYTES, offset + _TAG_BYTES + length
        if kind == _COMPRESSED:
            _, length = tag.unpack(zlib.decompressobj().decompress(data[start:offset], _TAG_BYTES))
        total += length
    return total


def _inside(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each array, or what it is instead. Text is passed over, since it cannot be gains."""
    from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque
    from scipy.sparse import issparse

    if issparse(value):
        yield name, value
    elif isinstance(value, MatlabFunction | MatlabObject | MatlabOpaque):
        yield name, "an object"
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _inside(f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "OV":
        yield name, "an array of structs" if value.dtype.names else "a cell array"
    elif value.dtype.kind in "fiucb":
        yield name, value
