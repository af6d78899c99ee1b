"""The random links: Poisson arrivals, those that are there from the start, and a population."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter
from random import Random

import numpy as np

from admitsim.agenda import later
from admitsim.randomness import Randomness
from admitsim.scenario import Scenario
from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.links import LinkClass
from admitsim.scenario.settling import mean_holding_s
from admitsim.world.kinds import Kinds
from admitsim.world.placement import Request

RateProfile = Sequence[Sequence[float]]
"""Points of (time in seconds, multiple of the rate), joined by straight lines."""


def poisson_arrivals(
    rate_per_s: float, profile: RateProfile | None, until_s: float, rng: Random
) -> Iterator[float]:
    """Arrival times. A rate that varies is drawn at its peak and thinned."""
    times_s, multiples = np.transpose(profile or [[0.0, 1.0]])
    peak, time_s = float(multiples.max()), 0.0
    while rate_per_s * peak > 0:
        time_s -= math.log(1 - rng.random()) / (rate_per_s * peak)
        if time_s >= until_s:
            return
        if profile is None or rng.random() * peak < np.interp(time_s, times_s, multiples):
            yield time_s


def random_requests(scenario: Scenario, kinds: Kinds, randomness: Randomness) -> Iterator[Request]:
    """In order of arrival, and numbered so."""
    traffic = scenario.traffic

    def member(name: str, link_class: LinkClass | None = None) -> Iterator[Request]:
        return _one_after_another(
            scenario, kinds, link_class, randomness.stream("population", name)
        )

    streams = [member(f"any {number}") for number in range(traffic.population)]
    for each in scenario.classes:
        streams += [
            member(f"class {each.name} {number}", each) for number in range(each.population)
        ]
    if traffic.start == "steady":
        count = _number_at_the_start(scenario, randomness.stream("population"))
        streams += [islice(member(f"first {number}"), 1) for number in range(count)]
    rng = randomness.stream("arrivals")
    times_s = poisson_arrivals(
        traffic.arrival_rate_per_s, traffic.rate_profile, scenario.duration_s, rng
    )
    streams.append(Request("", time_s) for time_s in times_s)
    for number, request in enumerate(heapq.merge(*streams, key=attrgetter("arrive_s"))):
        request.id = f"link-{number}"
        yield request


def _number_at_the_start(scenario: Scenario, rng: Random) -> int:
    """It is Poisson, with the mean of the first rate times the mean holding time."""
    traffic = scenario.traffic
    rate_per_s = traffic.arrival_rate_per_s * (traffic.rate_profile or [[0, 1]])[0][1]
    return sum(1 for _ in poisson_arrivals(rate_per_s, None, mean_holding_s(scenario), rng))


def _one_after_another(
    scenario: Scenario, kinds: Kinds, link_class: LinkClass | None, rng: Random
) -> Iterator[Request]:
    """Each link arrives as the last departs. The first is met at a random moment of its stay."""
    holding, time_s, draw = scenario.traffic.build(HOLDINGS), 0.0, rng.random
    chosen = link_class or kinds.class_of_a_link_present(draw())
    holdings, was_there = holding.draw_remainder(draw(), draw()), True
    while time_s < scenario.duration_s:
        depart_s = later(time_s, holdings * kinds.of(chosen).profile.mean_holding_s)
        yield Request("", time_s, depart_s, link_class=chosen, was_there=was_there)
        chosen = link_class or kinds.class_of_an_arrival(draw())
        time_s, holdings, was_there = depart_s, holding.draw(draw()), False
