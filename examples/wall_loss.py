"""Your own path loss: a macro cell's law, and 15 dB more for a path through a wall at x = 1000 m.

admitsim run paper-dynamic --path-loss examples/wall_loss.py:through_wall
"""

import numpy as np

WALL_X_M, WALL_DB = 1000.0, 15.0


def through_wall(paths):
    loss_db = 128.1 + 37.6 * np.log10(paths.distance_m / 1000)
    crosses = (paths.tx_m[..., 0] < WALL_X_M) != (paths.rx_m[..., 0] < WALL_X_M)
    return loss_db + np.where(crosses, WALL_DB, 0.0)
