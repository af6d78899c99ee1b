"""How receivers move. A model is a function that yields waypoints for ever."""

from collections.abc import Callable, Iterator

from admitsim.models.mobility.constant_velocity import constant_velocity
from admitsim.models.mobility.gauss_markov import gauss_markov
from admitsim.models.mobility.path import Waypoint
from admitsim.models.mobility.random_waypoint import random_waypoint

MOBILITY: dict[str, Callable[..., Iterator[Waypoint]]] = {
    "random-waypoint": random_waypoint,
    "gauss-markov": gauss_markov,
    "constant-velocity": constant_velocity,
}
"""Each takes a start, a region, a generator, a range of speeds, and then its own scenario keys."""
