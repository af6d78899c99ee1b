"""HDF5, and MAT-files of v7.3, which are HDF5, through h5py. This runs in a child process."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from admitsim.errors import listing
from admitsim.formats.gains.npz import NamedVariable, Unloaded, as_npz

_MATLAB_NUMBERS = ("double", "single", "int", "uint")
_MASKING = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
_NETCDF_ATTRIBUTES = {"scale_factor", "add_offset", "_Unsigned", *_MASKING}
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
    elif filters := _missing_filters(dataset):
        missing = f"a filter that is not installed ({listing(filters)})"
        yield name, f"compressed by {missing}: save it with gzip, or with no compression"
    elif kind == "logical" or dataset.dtype.kind == "b":
        yield name, Unloaded(dataset.shape, lambda: np.asarray(_load(dataset)) != 0)
    elif kind and not kind.startswith(_MATLAB_NUMBERS):
        yield name, "a cell array" if kind == "cell" else "an object"
    elif dataset.dtype.kind in "fiuc" or dataset.dtype.names in _COMPLEX_PARTS:
        yield name, Unloaded(dataset.shape, partial(_load, dataset))
    elif dataset.dtype.kind in "OV" and dataset.dtype.metadata != {"vlen": str}:
        yield name, "an array of structs"


def _missing_filters(dataset: Any) -> list[str]:
    """The filters that keep a dataset from being read. An optional one may never have run."""
    from h5py import h5z

    settings = dataset.id.get_create_plist()
    filters = map(settings.get_filter, range(settings.get_nfilters()))
    missing = [
        name.decode(errors="replace").partition(";")[0] or f"HDF5 filter {code}"
        for code, _, _, name in filters
        if not h5z.filter_avail(code)
    ]
    try:
        if missing:
            dataset[(0,) * dataset.ndim]
    except OSError:
        return missing
    return []


def _load(dataset: Any) -> NDArray[Any]:
    """MATLAB stores its arrays by column, so HDF5 has their axes in reverse."""
    values = _numbers(dataset)
    attributes = {name: dataset.attrs[name] for name in dataset.attrs.keys() & _NETCDF_ATTRIBUTES}
    if attributes and not dataset.dtype.names:
        values = _unpacked(values, attributes)
    return values.T if _matlab_class(dataset) else values


def _unpacked(stored: NDArray[Any], attributes: dict[str, Any]) -> NDArray[Any]:
    """By netCDF's attribute conventions: value = stored × scale_factor + add_offset.

    What is missing or out of the valid range is judged on the stored values, and is masked.
    """
    flag = np.ravel(attributes.pop("_Unsigned", ""))[0]
    given = {name: np.ravel(value) for name, value in attributes.items()}
    if stored.dtype.kind == "i" and flag in ("true", b"true"):
        signed, unsigned = stored.dtype, stored.dtype.str.replace("i", "u")
        stored = stored.view(unsigned)
        given |= {n: given[n].astype(signed).view(unsigned) for n in given.keys() & _MASKING}
    least, most = given.get("valid_range", (-np.inf, np.inf))
    least, most = given.get("valid_min", [least])[0], given.get("valid_max", [most])[0]
    is_missing = (stored < least) | (stored > most)
    for marker in (*given.get("_FillValue", ()), *given.get("missing_value", ())):
        if stored.dtype.kind == "f":  # the marker may be a double, where the values are not
            marker = stored.dtype.type(marker)
        is_missing |= np.isnan(stored) if np.isnan(marker) else stored == marker
    scale, offset = given.get("scale_factor", [1])[0], given.get("add_offset", [0])[0]
    return np.ma.masked_array(stored * np.float64(scale) + np.float64(offset), is_missing)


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
        return np.asarray(matrix.toarray(), bool if _matlab_class(group) == "logical" else None)

    yield name, Unloaded(shape, load)


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.external or dataset.is_virtual)


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
