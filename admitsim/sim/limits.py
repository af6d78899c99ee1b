"""Refuse a run that would be too large, before it starts."""

from typing import NamedTuple

import numpy as np

from admitsim.control.policies.policy import Policy, Timer
from admitsim.errors import InputError
from admitsim.jpac.chance.outage import MOST_VALUES
from admitsim.jpac.search.exact import MOST_LINKS
from admitsim.jpac.solvers import BoundSolver
from admitsim.scenario import Scenario
from admitsim.scenario.settling import mean_holding_s
from admitsim.thresholds import SLOW_SOLVER_FROM
from admitsim.world.layout import Layout
from admitsim.world.placement import Request


class Size(NamedTuple):
    """What a scenario's traffic and channel lead one to expect, under any policy.

    Attributes:
        present: the links present at once, at the busiest time.
        least_present: how many there will be at least, for their gains to be given room.
        events: those of the whole run.
        updates_per_s: how often the gains change.
    """

    present: float
    least_present: float
    events: float
    updates_per_s: float


def expected_size(scenario: Scenario, planned: list[Request], has_movement: bool) -> Size:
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
    at_random = rate_per_s * filling_s + scenario.population
    most_planned = float(np.cumsum([step for _, step in changes]).max(initial=0))

    rate_per_s += traffic.population / holding_s
    for each in scenario.classes:
        rate_per_s += each.population / scenario.mean_holding_s_of(each)
    events = 2 * (rate_per_s * duration_s + len(planned))
    updates_per_s = _updates_per_s(scenario, has_movement)
    events += duration_s * (updates_per_s + _reports_per_s(scenario, updates_per_s))
    return Size(at_random + most_planned, max(at_random, most_planned), events, updates_per_s)


def check_size(scenario: Scenario, policy: Policy, size: Size, notes: list[str]) -> None:
    traffic, duration_s, present = scenario.traffic, scenario.duration_s, size.present
    timers = policy.timers(present)
    events = size.events + duration_s * sum(timer.per_s for timer in timers)
    _check_timers(scenario, timers)
    rows = 4 * events
    if scenario.record.sample_s:
        rows += max(present, 1) * duration_s / scenario.record.sample_s
    bands = scenario.spectrum.bands
    on_bands = f", counting {bands} bands (spectrum.bands)" if bands > 1 else ""
    limits, load = scenario.limits, present * bands**0.5  # the links with as many gains on one band
    solver = policy.context.solver.bound
    advice = solver.advice_on_size if policy.uses_solver else None
    if advice and scenario.most_links_present < load <= limits.links_present:
        raise InputError(
            f"this scenario expects about {load:.3g} links present at once{on_bands}, past the "
            f"limit of {scenario.most_links_present:g}: {advice}. To run it as it is, raise "
            "limits.links_present"
        )
    for key, limit, expected, what in (
        ("links_present", scenario.most_links_present, load, f"links present at once{on_bands}"),
        ("events", limits.events, events * bands, f"events{on_bands}"),
        ("rows", limits.rows, rows, "recorded rows (raise record.sample_s to record fewer)"),
    ):
        if expected > limit:
            raise InputError(
                f"this scenario expects about {expected:.3g} {what}, past the limit of {limit:g}. "
                f"To run it all the same, raise limits.{key}"
            )
    _check_what_the_controller_holds(scenario, present, size.updates_per_s)
    if present > MOST_LINKS and (
        scenario.record.optimum_every or (policy.uses_solver and solver.can_prove)
    ):
        raise InputError(
            f"the exact optimum takes up to {MOST_LINKS} links, not the {present:.0f} expected here"
        )
    if present > SLOW_SOLVER_FROM and policy.uses_solver and traffic.rejected == "wait":
        _warn_of_slow_solver(scenario, present, solver, notes)
    if scenario.population and (traffic.rejected == "leave" or traffic.patience_s):
        notes.append(
            "a link that leaves early is replaced only when its holding time is over, so fewer "
            f"than the population of {scenario.population} are present"
        )


def check_cells(scenario: Scenario, layout: Layout) -> None:
    """Plain sites cost next to nothing, so they have no limit."""
    sites, limit, cells = scenario.sites, scenario.limits.cells, len(layout.cells)
    are_plain = not (layout.has_sectors or sites.hysteresis_db) and sites.association == "nearest"
    if cells > limit and not are_plain:
        remedy = "Give fewer in sites.file" if sites.file else "Lower sites.rings or sites.sectors"
        raise InputError(
            f"this scenario has {cells:,} cells, past the limit of {limit:,.0f}. {remedy} or, "
            "to run it all the same, raise limits.cells"
        )


def _warn_of_slow_solver(
    scenario: Scenario, present: float, solver: BoundSolver, notes: list[str]
) -> None:
    """Notes are read only after the wait, so the solver's advice is also given at once."""
    if solver.advice_on_size:
        solver.warn_of_size()
        notes.append(f"{solver.advice_on_size}. admission.policy = 'steady' is quicker still")
    elif not scenario.admission.solves_by_neighbourhoods:
        notes.append(f"with {present:.0f} links present, only admission.policy = 'steady' is quick")


def _updates_per_s(scenario: Scenario, has_movement: bool) -> float:
    fading, update_s = scenario.fading, scenario.mobility.update_s
    has_own_clock = fading.model != "none" and fading.doppler_hz != "speed"
    return has_movement / update_s + has_own_clock / (fading.update_s or update_s)


def _reports_per_s(scenario: Scenario, updates_per_s: float) -> float:
    """The decisions that come of what the controller learns."""
    knowledge = scenario.knowledge
    redraws_per_s = 1 / knowledge.redraw_s if knowledge.redraw_s else 0
    return redraws_per_s + (updates_per_s if knowledge.delay_s else 0)


def _check_timers(scenario: Scenario, timers: list[Timer]) -> None:
    """One that is shorter than a slot is nearly always a slip, so it has a lower limit."""
    slot_s = scenario.power.slot_s
    for key, period_s, per_s in timers:
        decisions, limit, share = per_s * scenario.duration_s, scenario.limits.events, ""
        if period_s < slot_s:
            limit, share = limit / 100, f" for a time under power.slot_s = {slot_s:g}"
        if decisions > limit:
            raise InputError(
                f"admission.{key} = {period_s:g} would bring about {decisions:.3g} events, past "
                f"the limit of {limit:g}{share}. Lengthen it, or raise limits.events"
            )


def _check_what_the_controller_holds(
    scenario: Scenario, present: float, updates_per_s: float
) -> None:
    delay_s = min(scenario.knowledge.delay_s, scenario.duration_s)
    for key, matrices in (
        ("admission.samples", scenario.admission.sample_count),
        ("knowledge.delay_s", delay_s * updates_per_s * scenario.spectrum.bands),
    ):
        if matrices * max(present, 1) ** 2 > MOST_VALUES:
            raise InputError(
                f"{key}: {matrices:,.0f} matrices of gains among {present:.0f} links would be held "
                f"at once, past the limit of {MOST_VALUES:,.0f} values"
            )
