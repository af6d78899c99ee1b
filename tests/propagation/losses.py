"""The gains that a channel gives to links at chosen places."""

import numpy as np

from admitsim.arrays import RX, TX
from admitsim.propagation import LOSSES
from admitsim.propagation.stage import MOUNT, Ends, Setting


def ends_at(tx_m, rx_m, tx_height_m=0.0, rx_height_m=0.0):
    """A link for each row of ``rx_m``. Every end is a node of its own."""
    position_m = np.stack(np.broadcast_arrays(tx_m, rx_m), axis=1).astype(float)
    size = len(position_m)
    node, mount = np.arange(2 * size).reshape(size, 2), np.zeros((size, 2), MOUNT)
    mount["height_m"][:, TX], mount["height_m"][:, RX] = tx_height_m, rx_height_m
    return Ends(list(map(str, range(size))), position_m, node, node, mount)


def losses_db(model, ends, shadowing="the scenario's", seed=0, **keys):
    """(K, K), by default with no shadowing."""
    loss = LOSSES[model](Setting(key=np.uint64(seed), shadowing=shadowing), **keys)
    gain = np.empty((len(ends.link),) * 2)
    loss.apply(gain, ends, 0, 0)
    return -10 * np.log10(gain)


def last_row_db(model, ends, shadowing="the scenario's", seed=0, **keys):
    """The losses to the last receiver alone, which is far quicker for many transmitters."""
    loss = LOSSES[model](Setting(key=np.uint64(seed), shadowing=shadowing), **keys)
    size = len(ends.link)
    gain = np.empty((size, size))  # the rest of it is never touched
    loss.apply(gain, ends, size - 1, 0)
    return -10 * np.log10(gain[-1])


def share_in_sight(model, distance_m, tx_height_m, rx_height_m, paths=5000, **keys):
    """Among paths of one length, each from a transmitter of its own."""
    ends = ends_at([0, 0], [[distance_m, 0]] * paths, tx_height_m, rx_height_m)
    in_sight_db = last_row_db(model, ends, **keys, line_of_sight="always")
    return np.mean(last_row_db(model, ends, **keys) == in_sight_db)
