"""How receivers move. A model gives each one a path of straight legs between waypoints."""

from admitsim.mobility.constant_velocity import ConstantVelocity
from admitsim.mobility.gauss_markov import GaussMarkov
from admitsim.mobility.random_waypoint import RandomWaypoint
from admitsim.mobility.walk import RandomWalk

WALKS: dict[str, type[RandomWalk]] = {
    "random-waypoint": RandomWaypoint,
    "gauss-markov": GaussMarkov,
    "constant-velocity": ConstantVelocity,
}
"""The choices of ``mobility.model`` that draw a path."""
