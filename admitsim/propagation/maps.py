"""Random maps: for each node, a sum of plane waves that is nearly Gaussian, with variance 1.

A map depends on the seed and its node alone. So a path that comes back finds the same value, and
two paths from one node to one place share theirs.
"""

import math
from enum import IntEnum

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.compiled import kernel
from admitsim.compiled.cosine import cos_turns, sin_turns
from admitsim.propagation.spans import Spans
from admitsim.randomness import mix, uniform

WAVES = 32


class Correlation(IntEnum):
    """Of two points ``d`` apart: ``exp(−d / L)``, which is rough, or ``exp(−d² / L²)``."""

    EXPONENTIAL = 0
    GAUSSIAN = 1


def carried_by_transmitters(spans: Spans, key: np.uint64, length_m: float) -> Floats:
    """(R, T). A transmitter takes its map with it, so only the offset to a receiver matters."""
    nodes, x_m, y_m = spans.tx.node[0], spans.x_m.T, spans.y_m.T
    return _values(
        nodes, np.zeros((len(nodes), 2)), x_m, y_m, key, length_m, Correlation.EXPONENTIAL
    ).T


def on_the_ground(spans: Spans, key: np.uint64, length_m: float, kind: Correlation) -> Floats:
    """(R, T). The value changes as either end moves, even if both move alike.

    A path between a site and a device is on the site's map, whichever of them sends. Any other
    path is on its transmitter's.
    """
    tx, rx = spans.tx, spans.rx
    values = _values(tx.node[0], tx.position_m[0], spans.x_m.T, spans.y_m.T, key, length_m, kind).T
    if len(rows := np.flatnonzero(rx.mount["is_site"])):
        nodes, sites_m = rx.node[rows, 0], rx.position_m[rows, 0]
        of_sites = _values(nodes, sites_m, -spans.x_m[rows], -spans.y_m[rows], key, length_m, kind)
        values[rows] = np.where(tx.mount["is_site"], values[rows], of_sites)
    return values


def _values(
    nodes: Ints,
    nodes_m: Floats,
    x_m: Floats,
    y_m: Floats,
    key: np.uint64,
    length_m: float,
    kind: Correlation,
) -> Floats:
    """Each of A nodes' maps, at the (A, N) offsets from it."""
    values = np.zeros(x_m.shape)
    nodes_m, x_m, y_m = map(np.ascontiguousarray, (nodes_m, x_m, y_m))
    _add_waves(
        np.ascontiguousarray(nodes), nodes_m, x_m, y_m, key, float(length_m), int(kind), values
    )
    return values


@kernel
def _add_waves(
    nodes: Ints,
    nodes_m: Floats,
    x_m: Floats,
    y_m: Floats,
    key: np.uint64,
    length_m: float,
    kind: int,
    values: Floats,
) -> None:
    """A wave's phase runs along one heading with the far end, and along another with the node."""
    per_x, per_y, phase = np.empty(WAVES), np.empty(WAVES), np.empty(WAVES)  # all in turns
    per_m, amplitude = np.empty(WAVES), math.sqrt(2 / WAVES)
    for a in range(len(nodes)):
        own = mix(key, np.uint64(nodes[a]))
        for n in range(WAVES):  # one wave from each equal share of the spectrum
            beyond = max((n + 1 - uniform(own, 3 * n)) / WAVES, 1e-9)
            if kind == Correlation.GAUSSIAN:
                per_m[n] = 2 * math.sqrt(-math.log(beyond)) / (math.tau * length_m)
            else:
                per_m[n] = math.sqrt(1 / (beyond * beyond) - 1) / (math.tau * length_m)
        for n in range(WAVES):
            heading, other = uniform(own, 3 * n + 1), uniform(own, 3 * WAVES + n)
            per_x[n], per_y[n] = per_m[n] * cos_turns(heading), per_m[n] * sin_turns(heading)
            along_x = per_x[n] + per_m[n] * cos_turns(other)
            along_y = per_y[n] + per_m[n] * sin_turns(other)
            phase[n] = uniform(own, 3 * n + 2) + along_x * nodes_m[a, 0] + along_y * nodes_m[a, 1]
        xs, ys, row = x_m[a], y_m[a], values[a]
        for n in range(WAVES):
            of_x, of_y, at_zero = per_x[n], per_y[n], phase[n]
            for i in range(len(row)):
                row[i] += amplitude * cos_turns(of_x * xs[i] + of_y * ys[i] + at_zero)
