"""Users' numbers, flags and indices as arrays, or else an error that names the argument."""

from typing import Any

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask
from admitsim.errors import InputError, brief


def numbers(name: str, given: Any) -> Floats:
    """``given`` as an array of floats. Text and complex numbers are refused, never converted."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} = {brief(given)}: its rows differ in length") from None
    if values.dtype.kind not in "fiu":
        raise InputError(f"{name} = {brief(given)}: it must hold real numbers")
    return values.astype(np.float64, copy=False)


def per_link(name: str, given: Any, size: int) -> Floats:
    values = numbers(name, given)
    if values.shape not in ((size,), ()):
        raise InputError(f"{name} has shape {values.shape}: give one number, or {size}")
    return values


def as_mask(name: str, links: Any, size: int) -> Mask:
    """A flag per link, from flags, from indices, or from None for no link."""
    mask = np.zeros(size, np.bool_)
    if links is None:
        return mask
    try:
        given = np.asarray(sorted(links) if isinstance(links, set | frozenset) else links)
    except ValueError:
        given = np.asarray(None)
    if given.dtype == np.bool_ and given.shape == (size,):
        return given.copy()
    if given.shape == (0,):
        return mask
    is_index = given.ndim == 1 and given.dtype.kind in "iu"
    if is_index and given.min() >= 0 and given.max() < size:
        mask[given] = True
        if mask.sum() == len(given):  # a repeat means 0s and 1s that were meant as flags
            return mask
    raise InputError(
        f"{name} = {brief(links)}: give True or False for each of the {size} links, "
        f"or distinct indices below {size}"
    )


def as_bands(name: str, given: Any, size: int, bands: int) -> Ints:
    """A band for each link, with −1 for one that is off."""
    band = numbers(name, given) if np.asarray(given, object).size else np.zeros(0)
    if band.shape != (size,) or not np.isin(band, range(OFF, bands)).all():
        raise InputError(
            f"{name} = {brief(given)}: give each of the {size} links a band from 0 to "
            f"{bands - 1}, or {OFF} for off"
        )
    return band.astype(np.int64)


def as_pairs(name: str, pairs: Any, size: int) -> Mask:
    """A symmetric (size, size) matrix of flags, from pairs of indices."""
    given = numbers(name, pairs)
    flags = np.zeros((size, size), np.bool_)
    if given.size == 0:
        return flags
    are_pairs = given.ndim == 2 and given.shape[1] == 2 and np.isin(given, range(size)).all()
    if not are_pairs or (given[:, 0] == given[:, 1]).any():
        raise InputError(f"{name} = {brief(pairs)}: give pairs of different indices below {size}")
    first, second = given.astype(np.int64).T
    flags[first, second] = flags[second, first] = True
    return flags
