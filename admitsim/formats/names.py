"""The names of nodes: their order, and those that may be one name spelt twice."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from admitsim.arrays import Ints


def composed(text: str) -> str:
    """With each accent joined to its letter. macOS can store them apart, which looks the same."""
    return unicodedata.normalize("NFC", text)


def natural_order(name: str) -> tuple[bool, int, str]:
    """Sorts whole numbers by value, ahead of other names."""
    return (False, len(name), name) if name.isdecimal() else (True, 0, name)


def numbered(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct names in their natural order, and each cell's index among them."""
    names = sorted(set(cells), key=natural_order)
    index = {name: index for index, name in enumerate(names)}
    return names, np.array([index[cell] for cell in cells], dtype=np.int64)


def alike_but_for_case(names: Iterable[str]) -> list[list[str]]:
    """Groups of distinct names such as ``car`` and ``Car``."""
    groups = defaultdict[str, list[str]](list)
    for name in names:
        groups[name.casefold()].append(name)
    return [group for group in groups.values() if len(group) > 1]
