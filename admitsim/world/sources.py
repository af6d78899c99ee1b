"""Sources of change. Each yields a ``Wait`` for its next turn, and then that turn's changes.

A source may read the table of links. It never sees the controller.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from admitsim.agenda import Turn, every
from admitsim.mobility.path import Waypoint
from admitsim.network.changes import Arrival, Change, Departure, Movement, NewGains
from admitsim.network.gains import Stale
from admitsim.network.links import Links
from admitsim.propagation.stage import Stage
from admitsim.world.demand import Demand
from admitsim.world.odometer import Odometer
from admitsim.world.placement import Placement, Request
from admitsim.world.sumo import Sumo


class Wait(NamedTuple):
    until_s: float
    turn: Turn


ChangeSource = Iterator[Wait | Change]


def arrivals(placement: Placement, links: Links, requests: Iterator[Request]) -> ChangeSource:
    """Links are placed some at a time, which is far quicker than one between decisions."""
    while batch := list(islice(requests, placement.look_ahead)):
        yield Wait(batch[0].arrive_s, Turn.ARRIVE)
        placed = list(map(placement.link, batch))
        steps: list[Wait | Change] = []
        for link, row in zip(placed, links.rows_for(placed), strict=True):
            steps += Wait(link.arrive_s, Turn.ARRIVE), Arrival(link, row)
        yield from steps[1:]  # the first wait is over


def movement(
    placement: Placement, links: Links, odometer: Odometer, update_s: float, end_s: float
) -> ChangeSource:
    for number, time_s in enumerate(every(update_s, end_s)):
        yield Wait(time_s, Turn.CHANNEL)
        before_m = links.position_m.copy() if number % odometer.every == 0 else None
        yield Movement(time_s)
        if before_m is not None:
            odometer.measure(before_m, links)
        yield from placement.serving.handovers(links, time_s)


def stage_changes(stage: Stage, stale: Stale, links: Links, end_s: float) -> ChangeSource:
    """``stale`` is what a change of this stage makes out of date."""
    for time_s in stage.change_times_s(end_s):
        yield Wait(time_s, Turn.CHANNEL)
        if stage.change(time_s, links.ends):
            yield NewGains(stale)


def vehicles(placement: Placement, demand: Demand, links: Links, sumo: Sumo) -> ChangeSource:
    """SUMO runs one frame ahead, so that movement between frames is that of its FCD file."""
    routes: dict[str, deque[Waypoint]] = {}
    link_of: dict[str, str] = {}
    (time_s, positions), is_last = sumo.step()
    while True:
        yield Wait(time_s, Turn.DEPART)
        for name in [name for name in link_of if name not in positions]:
            yield Departure(link_of.pop(name), "finished")
            del routes[name]
        if is_last:
            return
        entering = [name for name in positions if name not in link_of]
        routes |= {name: deque([(time_s, *positions[name])]) for name in entering}
        (next_s, positions), is_last = sumo.step()
        for name in routes.keys() & positions.keys():
            if name in entering or link_of[name] in links.index_of:
                routes[name].append((next_s, *positions[name]))
        yield Wait(time_s, Turn.ARRIVE)
        for name in entering:
            link_of[name] = demand.unique(name)
            request = Request(link_of[name], time_s, np.inf, demand.receiver(name))
            request.rx_waypoints = _drain(routes[name])
            yield Arrival(placement.link(request))
        time_s = next_s


def _drain(route: deque[Waypoint]) -> Iterator[Waypoint]:
    while route:
        yield route.popleft()
