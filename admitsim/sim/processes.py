"""The SimPy processes around the controller: arrivals, movement, fading and sampling."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from simpy.events import ProcessGenerator

from admitsim.models.channel.measured import Measured
from admitsim.models.mobility.path import Waypoint
from admitsim.models.sumo import Sumo
from admitsim.records.tables import SAMPLE_POWER, SAMPLE_ROWS, SAMPLE_SINR, Sink
from admitsim.sim.agenda import ARRIVE, CHANNEL, DEPART, SAMPLE
from admitsim.sim.controller import Controller
from admitsim.sim.demand import Demand
from admitsim.sim.network import Member
from admitsim.sim.placement import Placement, Request


def arrivals(
    controller: Controller, placement: Placement, requests: Iterable[Request]
) -> ProcessGenerator:
    for request in requests:
        yield controller.agenda.at(request.arrive_s, ARRIVE)
        controller.arrive(placement.link(request))


def movement(controller: Controller, placement: Placement, update_s: float) -> ProcessGenerator:
    network = controller.network
    for time_s in islice(controller.agenda.ticks(update_s), 1, None):
        yield controller.agenda.at(time_s, CHANNEL)
        if network.move_to(time_s):
            controller.wake()
            network.outdate()
            placement.hand_over(network)


def fading(controller: Controller, update_s: float) -> ProcessGenerator:
    network = controller.network
    for time_s in islice(controller.agenda.ticks(update_s), 1, None):
        yield controller.agenda.at(time_s, CHANNEL)
        network.channel.faded_s = time_s
        if network.size:
            controller.wake()
            network.outdate(only_fades=True)


def measurements(controller: Controller, measured: Measured) -> ProcessGenerator:
    """Only a change to a gain between links that are present is an event."""
    network = controller.network
    while True:
        yield controller.agenda.at(measured.next_change_s, CHANNEL)
        before = measured.among(network.ends, network.size)
        measured.play_to(measured.next_change_s)
        if (measured.among(network.ends, network.size) != before).any():
            controller.wake()
            network.outdate()


def vehicles(
    controller: Controller, placement: Placement, demand: Demand, sumo: Sumo
) -> ProcessGenerator:
    """SUMO runs one frame ahead, so that movement between frames is that of its FCD file."""
    routes: dict[str, deque[Waypoint]] = {}
    members: dict[str, Member] = {}
    (time_s, positions), is_last = sumo.step()
    while True:
        yield controller.agenda.at(time_s, DEPART)
        for name in [name for name in members if name not in positions]:
            controller.depart(members.pop(name), "finished")
            del routes[name]
        if is_last:
            return
        entering = [name for name in positions if name not in members]
        routes |= {name: deque([(time_s, *positions[name])]) for name in entering}
        (next_s, positions), is_last = sumo.step()
        for name in routes.keys() & positions.keys():
            if name in entering or members[name].place >= 0:
                routes[name].append((next_s, *positions[name]))
        yield controller.agenda.at(time_s, ARRIVE)
        for name in entering:
            request = Request(demand.unique(name), time_s, np.inf, demand.receiver(name))
            request.rx_waypoints = _drain(routes[name])
            members[name] = controller.arrive(placement.link(request))
        time_s = next_s


def _drain(route: deque[Waypoint]) -> Iterator[Waypoint]:
    while route:
        yield route.popleft()


def sampling(controller: Controller, sample_s: float, sink: Sink) -> ProcessGenerator:
    network, rows = controller.network, controller.ledger.rows
    for time_s in controller.agenda.ticks(sample_s):
        yield controller.agenda.marker(time_s, SAMPLE)
        if size := network.size:
            block = np.empty((SAMPLE_ROWS, size))
            block[:SAMPLE_POWER] = network.ends[:SAMPLE_POWER, :size]
            controller.read_power(time_s, block[SAMPLE_POWER], block[SAMPLE_SINR])
            rows.sample(time_s, network.ids.copy(), block)
            rows.flush(sink)
