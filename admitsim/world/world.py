"""A scenario's sources, played into a network."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import simpy

from admitsim.agenda import Agenda, Alarm, Turn
from admitsim.network.changes import Departure
from admitsim.network.gains import Channel, Stale
from admitsim.network.imperfect import ImperfectGains
from admitsim.network.link import Link
from admitsim.network.network import Network
from admitsim.network.observer import Observer
from admitsim.scenario import Scenario
from admitsim.world import sources
from admitsim.world.demand import Demand
from admitsim.world.odometer import Odometer
from admitsim.world.placement import Placement
from admitsim.world.reports import Reports
from admitsim.world.sources import ChangeSource, Wait
from admitsim.world.sumo import Sumo


class World(Observer):
    def __init__(
        self,
        scenario: Scenario,
        agenda: Agenda,
        network: Network,
        channel: Channel,
        placement: Placement,
        demand: Demand,
    ) -> None:
        self.scenario, self.agenda, self.network = scenario, agenda, network
        self.channel, self.placement, self.demand = channel, placement, demand
        self.sumo: Sumo | None = None
        self.odometer = Odometer(updates=scenario.duration_s / scenario.mobility.update_s)

    def connect(self) -> None:
        """Start the simulator that the scenario is coupled to, if there is one."""
        mobility = self.scenario.mobility
        if mobility.model == "sumo" and mobility.file:
            self.sumo = Sumo(Path(mobility.file), self.scenario.duration_s)

    def start(self) -> None:
        self.network.observers.append(self)
        gains, delay_s = self.network.gains, self.channel.knowledge.delay_s
        if delay_s and isinstance(gains, ImperfectGains):
            self.network.observers.append(Reports(self.agenda, self.network, gains, delay_s))
        for source in self._sources():
            self.agenda.start(self._play(source))

    def close(self) -> None:
        if self.sumo:
            self.sumo.close()

    def _sources(self) -> Iterator[ChangeSource]:
        scenario, placement, links = self.scenario, self.placement, self.network.links
        update_s, end_s = scenario.mobility.update_s, scenario.duration_s
        yield sources.arrivals(placement, links, self.demand.requests())
        if self.sumo:
            yield sources.vehicles(placement, self.demand, links, self.sumo)
        if placement.has_movement:
            yield sources.movement(placement, links, self.odometer, update_s, end_s)
        channel = self.channel
        for stages, stale in (
            (channel.fast, Stale.FADES),
            (channel.slow, Stale.EVERYTHING),
            (channel.knowledge.errors, Stale.VIEW),
        ):
            for stage in stages:
                yield sources.stage_changes(stage, stale, links, end_s)

    def _play(self, source: ChangeSource) -> Iterator[simpy.Event]:
        alarm = Alarm(self.agenda.env)
        for step in source:
            if isinstance(step, Wait):
                yield self.agenda.at(step.until_s, step.turn, alarm)
            else:
                self.network.apply(step)

    def after_arrival(self, link: Link) -> None:
        """Schedule its departure."""
        depart = partial(self.network.apply, Departure(link.id, "finished"))
        self.agenda.when(self.agenda.at(link.depart_s, Turn.DEPART), depart)
