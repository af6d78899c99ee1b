"""HDF5, and MAT-files of v7.3, which are HDF5, through h5py. This runs in a child process."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.formats.gains.npz import NamedVariable, Unloaded, as_npz

_MATLAB_NUMBERS = ("double", "single", "int", "uint")
_COMPLEX_PARTS = (("real", "imag"), ("re", "im"), ("Re", "Im"))


def hdf5_as_npz(data: bytes) -> bytes:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as top:
        return as_npz(_inside("", top, {top.id}))


def _inside(prefix: str, group: Any, seen: set[object]) -> Iterator[NamedVariable]:
    """Links to other files, and data that is stored in them, are never followed."""
    import h5py

    for key in group:
        name = prefix + key
        if key in ("#refs#", "#subsystem#"):  # where MATLAB keeps the parts of cells and objects
            continue
        if not isinstance(group.get(key, getlink=True), h5py.HardLink):
            yield name, "a link"
        elif isinstance(item := group[key], h5py.Dataset):
            yield from _dataset(name, item)
        elif "MATLAB_sparse" in item.attrs:
            yield from _sparse(name, item)
        elif isinstance(item, h5py.Group) and item.id not in seen:
            seen.add(item.id)
            yield from _inside(f"{name}.", item, seen)


def _dataset(name: str, dataset: Any) -> Iterator[NamedVariable]:
    """Text and empty arrays are passed over, since they cannot be mistaken for gains."""
    kind = _matlab_class(dataset)
    if _is_elsewhere(dataset):
        yield name, "stored in another file"
    elif kind == "char" or "MATLAB_empty" in dataset.attrs or not dataset.size:
        return
    elif kind == "logical" or dataset.dtype.kind == "b":
        yield name, Unloaded(dataset.shape, lambda: _load(dataset) != 0)
    elif kind and not kind.startswith(_MATLAB_NUMBERS):
        yield name, "a cell array" if kind == "cell" else "an object"
    elif dataset.dtype.kind in "fiuc" or dataset.dtype.names in _COMPLEX_PARTS:
        yield name, Unloaded(dataset.shape, partial(_load, dataset))
    elif dataset.dtype.kind in "OV" and dataset.dtype.metadata != {"vlen": str}:
        yield name, "an array of structs"


def _load(dataset: Any) -> NDArray[Any]:
    """MATLAB stores its arrays by column, so HDF5 has their axes in reverse."""
    values = _numbers(dataset)
    return values.T if _matlab_class(dataset) else values


def _numbers(dataset: Any) -> NDArray[Any]:
    values: NDArray[Any] = np.asarray(dataset[()])
    if values.dtype.names:
        real, imaginary = values.dtype.names
        values = values[real] + 1j * values[imaginary]
    return values


def _sparse(name: str, group: Any) -> Iterator[NamedVariable]:
    """MATLAB's compressed columns. A matrix of zeros has neither ``data`` nor ``ir``."""
    import h5py
    from scipy.sparse import csc_array

    parts = ("data", "ir", "jc")
    if not all(isinstance(group.get(part, getlink=True), h5py.HardLink) for part in parts):
        return
    if any(_is_elsewhere(group[part]) for part in parts):
        yield name, "stored in another file"
        return
    shape = (int(group.attrs["MATLAB_sparse"]), len(group["jc"]) - 1)

    def load() -> NDArray[Any]:
        matrix = csc_array(tuple(_numbers(group[part]) for part in parts), shape=shape)
        matrix.check_format()
        return np.asarray(matrix.toarray())

    yield name, Unloaded(shape, load)


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.external or dataset.is_virtual)


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
