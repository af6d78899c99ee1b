"""How long a scenario's random traffic takes to forget that it started empty."""

import math

from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.links import NO_CLASS, LinkClass
from admitsim.scenario.scenario import Scenario

SETTLED = 0.05  # the share of its steady size by which a network may still be short


def holding_beyond(scenario: Scenario, time_s: float, class_name: str | None = None) -> float:
    """The share of the random links' holding time that lies over ``time_s`` after their arrival.

    It is that of one class, or else of all. Each counts by how many of its links are present.
    """
    traffic, usual_s = scenario.traffic, mean_holding_s(scenario)
    by_share = traffic.arrival_rate_per_s + traffic.population / usual_s  # arrivals a second
    everyone = beyond = 0.0
    for each, share in _shares(scenario):
        if class_name in (None, each.name):
            mean_s = scenario.mean_holding_s_of(each)
            present = by_share * share * mean_s + each.population
            everyone += present
            beyond += present * traffic.build(HOLDINGS).beyond(time_s / mean_s)
    return beyond / everyone if everyone else 0.0


def _shares(scenario: Scenario) -> list[tuple[LinkClass, float]]:
    """Each class, and its share of the random links that name none."""
    if any(each.share for each in scenario.classes):
        return [(each, each.share) for each in scenario.classes]
    classes = {NO_CLASS.name: NO_CLASS} | {each.name: each for each in scenario.classes}
    return [(each, float(name == NO_CLASS.name)) for name, each in classes.items()]


def mean_holdings(scenario: Scenario) -> list[tuple[float, float]]:
    """The share of the Poisson arrivals in each class, and their mean holding time in seconds."""
    return [(share, scenario.mean_holding_s_of(each)) for each, share in _shares(scenario) if share]


def mean_holding_s(scenario: Scenario) -> float:
    return sum(share * mean_s for share, mean_s in mean_holdings(scenario))


def has_steady_state(scenario: Scenario) -> bool:
    return bool(scenario.traffic.arrival_rate_per_s) and not scenario.traffic.rate_profile


def warmup_warning(scenario: Scenario, end_s: float) -> str | None:
    """Why the warm-up is too short, if it is, for a run that gets as far as ``end_s``."""
    if not has_steady_state(scenario) or scenario.traffic.start == "steady":
        return None
    if _shortfall(scenario, scenario.warmup_s) <= SETTLED:
        return None
    start_s, span_s = scenario.warmup_s, max(end_s - scenario.warmup_s, 0)
    times_s = [start_s + span_s * (step + 0.5) / 200 for step in range(200)]
    short = sum(_shortfall(scenario, time_s) for time_s in times_s) / len(times_s)
    return (
        f"the load is about {short:.0%} too low on average, since the warm-up of {start_s:g} s has "
        f"not reached steady state: set traffic.start = 'steady', or raise warmup_s to "
        f"{_settling_s(scenario):g} or more"
    )


def _shortfall(scenario: Scenario, time_s: float) -> float:
    """The share of their steady number by which the Poisson arrivals are still short."""
    holding, means = scenario.traffic.build(HOLDINGS), mean_holdings(scenario)
    beyond_s = sum(share * mean_s * holding.beyond(time_s / mean_s) for share, mean_s in means)
    return beyond_s / mean_holding_s(scenario)


def _settling_s(scenario: Scenario) -> float:
    """The first time with two significant digits at which the network has settled."""
    shortest_s = min(mean_s for _, mean_s in mean_holdings(scenario))
    exponent = math.floor(math.log10(shortest_s)) - 2
    while True:
        for digits in range(10, 100):
            time_s = float(f"{digits}e{exponent}")
            if _shortfall(scenario, time_s) <= SETTLED:
                return time_s
        exponent += 1
