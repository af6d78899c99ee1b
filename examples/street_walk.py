"""Your own mobility model: walk a block north, south, east or west, and choose again.

admitsim run paper-dynamic --mobility examples/street_walk.py:along_streets
"""

import numpy as np

BLOCK_M, SPEED_M_S = 50.0, 1.4
HEADINGS = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


def along_streets(walker):
    time_s, point_m = walker.arrive_s, walker.start_m
    while True:
        yield time_s, *point_m
        time_s += BLOCK_M / SPEED_M_S
        point_m = point_m + BLOCK_M * walker.rng.choice(HEADINGS)
