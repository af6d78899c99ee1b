"""Random maps: for each node, a sum of plane waves that is nearly Gaussian, with variance 1.

A map depends on the seed and its node alone. So a path that comes back finds the same value, and
two paths from one node to one place share theirs. Points ``d`` apart have the correlation
``exp(−d / L)``, which TR 38.901 (section 7.6.3) asks of shadowing and of line of sight alike.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from admitsim.arrays import RX, TX, Floats, Ints, Records
from admitsim.compiled import helper, in_place_kernel, kernel
from admitsim.compiled.elementary import cos_turns
from admitsim.compiled.lanes import LANES, load, spread, store, total
from admitsim.propagation.stage import Ends
from admitsim.propagation.tiles import IS_BLOCKED, LEVEL, Tile, X, Y
from admitsim.randomness import mix, uniform

WAVES = 32

# A row of ``waves`` is one end's map. These begin its six runs of ``WAVES`` numbers, all in turns.
# The first three give a wave's phase at an offset from the node. The others give the phase at the
# node, from its position.
_PER_X, _PER_Y, _AT_NODE, _ALONG_X, _ALONG_Y, _AT_ORIGIN = range(0, 6 * WAVES, WAVES)
_NO_NODE = np.iinfo(np.int64).min

# A path is on the map of the end of higher *rank*, so that it is the same both ways wherever both
# can occur. A site or a two-way device adds its node's key, which is under 2⁵³, to its kind's rank.
_ONLY_RECEIVES, _TWO_WAY, _ONLY_SENDS, _SITE = -1, 0, 2**53, 2**54


class Anchor(Enum):
    """What maps are fixed to.

    Attributes:
        NODES: each takes its map with it, so only the offset to the other end matters.
        GROUND: the value changes as either end moves, even if both move alike.
    """

    NODES = auto()
    GROUND = auto()


class Family(NamedTuple):
    """Every node has one map of each family. ``length_m`` is their correlation distance ``L``."""

    key: np.uint64
    length_m: float


_FAMILY = np.dtype([("key", np.uint64), ("length_m", np.float64)])


class Maps:
    """The maps of the ends that are present. Their waves are drawn once, and kept by index."""

    def __init__(self, families: Sequence[Family], anchor: Anchor) -> None:
        self._families = np.array([tuple(each) for each in families], _FAMILY)
        self._is_on_the_ground = anchor is Anchor.GROUND
        self._make_room(0)

    def follow(self, ends: Ends) -> None:
        """Call this before ``read``, whenever an end has come, gone or moved."""
        if (size := len(ends.link)) > len(self._node):
            self._make_room(size + size // 4 + 16)
        _follow(
            self._families, self._is_on_the_ground, ends.node, ends.position_m, ends.mount,
            ends.shape[1], self._node, self._placed_m, self._rank, self._waves,
        )  # fmt: skip

    def read(self, tile: Tile, sheet: Floats, family: int) -> None:
        """Fill in ``LEVEL``. A path that ``IS_BLOCKED`` is read on the next family's map."""
        _read(*tile, sheet, self._rank, self._waves, family)

    def _make_room(self, links: int) -> None:
        self._node, self._placed_m = np.full((links, 2), _NO_NODE), np.zeros((links, 2, 2))
        self._rank = np.zeros((links, 2), np.int64)
        self._waves = np.zeros((len(self._families) * 2 * links, 6 * WAVES))


@helper
def _row_of(family: int, side: int, index: int, links: int) -> int:
    return (2 * family + side) * links + index


@helper
def _rank_of(node: Ints, mount: Records, k: int, side: int) -> int:
    if mount[k, side]["is_site"]:
        return int(_SITE + node[k, side])
    if mount[k, side]["is_two_way"]:
        return int(_TWO_WAY + node[k, side])
    return _ONLY_SENDS if side == TX else _ONLY_RECEIVES


@in_place_kernel
def _follow(
    families: Records,
    is_on_the_ground: bool,
    node: Ints,
    position_m: Floats,
    mount: Records,
    transmitters: int,
    drawn_for: Ints,
    placed_m: Floats,
    rank: Ints,
    waves: Floats,
) -> None:
    for k in range(len(node)):
        for side in range(2):
            rank[k, side] = _rank_of(node, mount, k, side)
            if rank[k, side] == _ONLY_RECEIVES or (side == TX and k >= transmitters):
                continue
            x_m, y_m = position_m[k, side, 0], position_m[k, side, 1]
            if not is_on_the_ground:
                x_m = y_m = 0.0
            is_new = drawn_for[k, side] != node[k, side]
            if is_new or placed_m[k, side, 0] != x_m or placed_m[k, side, 1] != y_m:
                for family in range(len(families)):
                    row = _row_of(family, side, k, len(rank))
                    if is_new:
                        _draw(families, family, node[k, side], waves[row])
                    for n in range(0, WAVES, LANES):
                        moved = load(waves, row, _ALONG_X + n) * x_m
                        moved += load(waves, row, _ALONG_Y + n) * y_m
                        store(waves, row, _AT_NODE + n, load(waves, row, _AT_ORIGIN + n) + moved)
                drawn_for[k, side] = node[k, side]
                placed_m[k, side, 0], placed_m[k, side, 1] = x_m, y_m


@helper
def _draw(families: Records, family: int, node: int, waves: Floats) -> None:
    """A wave's phase runs along one heading with the far end, and along another with the node."""
    own, length_m = mix(families[family]["key"], np.uint64(node)), families[family]["length_m"]
    for n in range(WAVES):  # one wave from each equal share of the spectrum
        beyond = max((n + 1 - uniform(own, 3 * n)) / WAVES, 1e-9)
        per_m = math.sqrt(1 / (beyond * beyond) - 1) / (math.tau * length_m)
        heading, other = math.tau * uniform(own, 3 * n + 1), math.tau * uniform(own, 3 * WAVES + n)
        waves[_PER_X + n], waves[_PER_Y + n] = per_m * math.cos(heading), per_m * math.sin(heading)
        waves[_ALONG_X + n] = waves[_PER_X + n] + per_m * math.cos(other)
        waves[_ALONG_Y + n] = waves[_PER_Y + n] + per_m * math.sin(other)
        waves[_AT_ORIGIN + n] = uniform(own, 3 * n + 2)


@kernel
def _read(
    top: int,
    bottom: int,
    left: int,
    right: int,
    sheet: Floats,
    rank: Ints,
    waves: Floats,
    family: int,
) -> None:
    amplitude, i = math.sqrt(2 / WAVES), np.uint64(0)
    for k in range(top, bottom):
        for j in range(left, right):
            x_m, y_m, own = sheet[X, i], sheet[Y, i], family + int(sheet[IS_BLOCKED, i])
            row = _row_of(own, TX, j, len(rank))
            if rank[k, RX] > rank[j, TX]:
                x_m, y_m, row = -x_m, -y_m, _row_of(own, RX, k, len(rank))
            sums = spread(0.0)
            for n in range(0, WAVES, LANES):
                turns = load(waves, row, _AT_NODE + n) + load(waves, row, _PER_X + n) * x_m
                sums += cos_turns(turns + load(waves, row, _PER_Y + n) * y_m)
            sheet[LEVEL, i] = amplitude * total(sums)
            i += np.uint64(1)
