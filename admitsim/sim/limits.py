"""Refuse a run that would be too large, before it starts."""

import numpy as np

from admitsim.control.policies import calls_solver
from admitsim.errors import InputError
from admitsim.jpac.exact import MOST_LINKS
from admitsim.scenario import Scenario
from admitsim.scenario.settling import mean_holding_s
from admitsim.world.placement import Request

_SLOW_FROM = 300  # links present


def check_size(
    scenario: Scenario, planned: list[Request], has_movement: bool, notes: list[str]
) -> None:
    traffic, duration_s = scenario.traffic, scenario.duration_s
    multiples = [multiple for _, multiple in traffic.rate_profile or [[0, 1]]]
    rate_per_s = traffic.arrival_rate_per_s * max(multiples)
    holding_s = mean_holding_s(scenario)
    changes = sorted(
        change
        for each in planned
        for change in ((each.arrive_s, 1), (each.depart_s or each.arrive_s + holding_s, -1))
    )
    filling_s = holding_s if traffic.start == "steady" else min(holding_s, duration_s)
    present = rate_per_s * filling_s + scenario.population
    present += float(np.cumsum([step for _, step in changes]).max(initial=0))

    rate_per_s += traffic.population / holding_s
    for each in scenario.classes:
        rate_per_s += each.population / (each.mean_holding_s or traffic.mean_holding_s)
    events = 2 * (rate_per_s * duration_s + len(planned))
    if has_movement:
        events += duration_s / scenario.mobility.update_s
    if scenario.fading.model != "none" and scenario.fading.doppler_hz != "speed":
        events += duration_s / (scenario.fading.update_s or scenario.mobility.update_s)
    rows = 4 * events
    if scenario.record.sample_s:
        rows += max(present, 1) * duration_s / scenario.record.sample_s
    bands = scenario.spectrum.bands
    on_bands = f", counting {bands} bands (spectrum.bands)" if bands > 1 else ""
    for key, expected, what in (
        (
            "links_present",
            present * bands**0.5,
            f"links present at once{on_bands}",
        ),  # for the pairs
        ("events", events * bands, f"events{on_bands}"),
        ("rows", rows, "recorded rows (raise record.sample_s to record fewer)"),
    ):
        if expected > (limit := getattr(scenario.limits, key)):
            raise InputError(
                f"this scenario expects about {expected:.3g} {what}, past the limit of {limit:g}. "
                f"To run it all the same, raise limits.{key}"
            )
    admission = scenario.admission
    solves_afresh = calls_solver(admission.policy)
    if present > MOST_LINKS and (
        scenario.record.optimum_every or (solves_afresh and admission.solver == "exact")
    ):
        raise InputError(
            f"the exact optimum takes up to {MOST_LINKS} links, not the {present:.0f} expected here"
        )
    if present > _SLOW_FROM and solves_afresh and traffic.rejected == "wait":
        notes.append(f"with {present:.0f} links present, only admission.policy = 'steady' is quick")
    if scenario.population and (traffic.rejected == "leave" or traffic.patience_s):
        notes.append(
            "a link that leaves early is replaced only when its holding time is over, so fewer "
            f"than the population of {scenario.population} are present"
        )
