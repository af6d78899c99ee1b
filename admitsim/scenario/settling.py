"""How long a scenario's random traffic takes to forget that it started empty."""

import math

from admitsim.scenario.holding import HOLDINGS
from admitsim.scenario.scenario import Scenario

SETTLED = 0.05  # the share of its steady size by which a network may still be short


def holding_beyond(scenario: Scenario, time_s: float) -> float:
    """The share of the random links' holding time that lies over ``time_s`` after their arrival."""
    if not scenario.traffic.arrival_rate_per_s and not scenario.population:
        return 0.0
    holding, means = scenario.traffic.build(HOLDINGS), mean_holdings(scenario)
    beyond_s = sum(share * mean_s * holding.beyond(time_s / mean_s) for share, mean_s in means)
    return beyond_s / mean_holding_s(scenario)


def mean_holdings(scenario: Scenario) -> list[tuple[float, float]]:
    """The share of the random links in each class, and their mean holding time in seconds."""
    usual_s = scenario.traffic.mean_holding_s
    classes = [each for each in scenario.classes if each.share]
    return [(each.share, each.mean_holding_s or usual_s) for each in classes] or [(1.0, usual_s)]


def mean_holding_s(scenario: Scenario) -> float:
    return sum(share * mean_s for share, mean_s in mean_holdings(scenario))


def has_steady_state(scenario: Scenario) -> bool:
    return bool(scenario.traffic.arrival_rate_per_s) and not scenario.traffic.rate_profile


def warmup_doubt(scenario: Scenario, end_s: float) -> str | None:
    """Why the warm-up is too short, if it is, for a run that gets as far as ``end_s``."""
    if not has_steady_state(scenario) or scenario.traffic.start == "steady":
        return None
    if holding_beyond(scenario, scenario.warmup_s) <= SETTLED:
        return None
    start_s, span_s = scenario.warmup_s, max(end_s - scenario.warmup_s, 0)
    times_s = [start_s + span_s * (step + 0.5) / 200 for step in range(200)]
    short = sum(holding_beyond(scenario, time_s) for time_s in times_s) / len(times_s)
    return (
        f"the load is about {short:.0%} too low on average, since the warm-up of {start_s:g} s has "
        f"not reached steady state: raise warmup_s to {_settling_s(scenario):g} or more"
    )


def _settling_s(scenario: Scenario) -> float:
    """The first time with two significant digits at which the network has settled."""
    shortest_s = min(mean_s for _, mean_s in mean_holdings(scenario))
    exponent = math.floor(math.log10(shortest_s)) - 2
    while True:
        for digits in range(10, 100):
            time_s = float(f"{digits}e{exponent}")
            if holding_beyond(scenario, time_s) <= SETTLED:
                return time_s
        exponent += 1
