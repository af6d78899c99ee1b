"""MAT-files of v5 to v7, through SciPy. This runs in a child process."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from admitsim.formats.gains.npz import NamedVariable, Unloaded, as_npz, too_large
from admitsim.formats.text import MOST_BYTES

_HEADER_BYTES, _TAG_BYTES, _COMPRESSED = 128, 8, 15


def mat_as_npz(data: bytes) -> bytes:
    from scipy.io import loadmat

    if _uncompressed_bytes(data) > MOST_BYTES:
        raise too_large()
    top = {n: value for n, value in loadmat(io.BytesIO(data)).items() if not n.startswith("__")}
    return as_npz(found for name, value in top.items() for found in _inside(name, value))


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


def _inside(name: str, value: Any) -> Iterator[NamedVariable]:
    """Text is passed over, since it cannot be mistaken for gains."""
    from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque
    from scipy.sparse import issparse

    if issparse(value):
        yield name, Unloaded(value.shape, value.toarray)
    elif isinstance(value, MatlabFunction | MatlabObject | MatlabOpaque):
        yield name, "an object"
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _inside(f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "OV":
        yield name, "an array of structs" if value.dtype.names else "a cell array"
    elif value.dtype.kind in "fiuc":
        yield name, Unloaded(value.shape, value.view)
