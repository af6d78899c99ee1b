"""From a scenario and the user's own parts to the walk, the rule and the policy of a run."""

from collections.abc import Callable

from admitsim.agenda import Agenda
from admitsim.compiled.threads import ThreadPool
from admitsim.control.controller import Controller
from admitsim.control.distributed import DistributedController
from admitsim.control.external import ExternalController
from admitsim.control.outage import OutageLimit
from admitsim.control.policies import POLICIES
from admitsim.control.policies.context import Context
from admitsim.control.policies.own import Own
from admitsim.control.policies.policy import DecidedBy, Policy
from admitsim.control.refusals import KeepWaiting, LeaveAtOnce, Refusals, WaitWithPatience
from admitsim.control.solver import RunSolver
from admitsim.control.taken_cells import TakenCells
from admitsim.errors import InputError, listing
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.solvers import BoundSolver
from admitsim.mobility.own import OwnWalk
from admitsim.mobility.walk import Walk
from admitsim.network.gains import Conflicts
from admitsim.network.margins import NO_MARGINS, Margins
from admitsim.network.network import Network
from admitsim.own import Clock, name_of
from admitsim.power.rules import RULES
from admitsim.power.rules.own import OwnRule
from admitsim.power.rules.rule import Rule
from admitsim.propagation.samples import FadeSamples
from admitsim.propagation.stage import Ends
from admitsim.randomness import Randomness
from admitsim.scenario import Scenario
from admitsim.sim.parts import Parts
from admitsim.units import from_db

CONTROLLERS: dict[DecidedBy, type[Controller]] = {
    DecidedBy.CONTROLLER: Controller,
    DecidedBy.LINKS: DistributedController,
    DecidedBy.HOST: ExternalController,
}


def check_parts(scenario: Scenario, parts: Parts) -> None:
    """Refuse a part that the run would never use."""
    names, channel, policy = parts.names(), scenario.channel, scenario.admission.policy
    if "solver" in names and not parts.policy_type(scenario).uses_solver:
        raise InputError(f"policy {names.get('policy', policy)!r} would never call your solver")
    if scenario.admission.outage_probability and (own := names.keys() & {"policy", "solver"}):
        cause = "the built-in search is what keeps to it"
        raise InputError(f"admission.outage_probability cannot take your {listing(own)}: {cause}")
    for kind in ("path_loss", "mobility"):
        if kind in names and not channel.has_geometry:
            cause = f"channel.model = {channel.model!r} uses no positions"
            raise InputError(f"{kind} {names[kind]!r} would have no effect: {cause}")
    if "path_loss" in names and any(radio.indoor_share for radio in scenario.radios):
        cause = "the walls are part of a standard's model, so set it to 0 and add your own"
        raise InputError(
            f"indoor_share cannot be used with path_loss {names['path_loss']!r}: {cause}"
        )
    if "mobility" in names and scenario.mobility.file:
        cause = f"mobility.model = {scenario.mobility.model!r} already moves the receivers"
        raise InputError(f"mobility {names['mobility']!r} cannot be used: {cause}")


def note_replaced_keys(scenario: Scenario, parts: Parts, notes: list[str]) -> None:
    for kind, table in (
        ("path_loss", "channel"),
        ("power_rule", "power"),
        ("mobility", "mobility"),
    ):
        stated = [f"{table}.{key}" for key in sorted(getattr(scenario, table).model_fields_set)]
        if replaced := [key for key in stated if parts.replacing(key)]:
            notes.append(f"{kind} {parts.names()[kind]!r} takes the place of {listing(replaced)}")


def make_walk(scenario: Scenario, parts: Parts, clock: Clock, notes: list[str]) -> Walk | None:
    return (
        scenario.mobility.walk if parts.mobility is None else OwnWalk(parts.mobility, clock, notes)
    )


def make_rule(scenario: Scenario, parts: Parts) -> Rule:
    return scenario.power.build(RULES) if parts.power_rule is None else OwnRule(parts.power_rule)


def make_margins(scenario: Scenario, rule: Rule, policy: Policy) -> Margins:
    if not policy.uses_margins:
        return NO_MARGINS
    keys = scenario.admission
    margin = from_db(keys.margin_db) * rule.margin
    return Margins(margin, from_db(keys.entry_margin_db), from_db(keys.worst_case_db))


def make_policy(
    scenario: Scenario,
    parts: Parts,
    randomness: Randomness,
    ends: Callable[[], Ends],
    pool: ThreadPool,
) -> Policy:
    """``ends`` gives the ends of the links that are present."""
    keys, outage = scenario.admission, None
    if keys.outage_probability:
        k_factor, key = scenario.fading.k_factor, randomness.keys["samples"]
        fades = FadeSamples(keys.sample_count, k_factor, key, ends)
        outage = OutageLimit(fades, keys.outage_probability)
    context = Context(
        name=name_of(keys.policy if parts.policy is None else parts.policy),
        stated=keys.model_fields_set,
        solver=_make_solver(scenario, parts),
        outage=outage,
        bands=scenario.spectrum.bands,
        slot_s=scenario.power.slot_s,
        tolerance=from_db(scenario.power.tolerance_db),
        warmup_s=scenario.warmup_s,
        has_weights=any(each.weight != 1 for each in scenario.classes),
        has_protected=any(each.protected for each in scenario.classes),
        is_loss_system=scenario.traffic.rejected == "leave",
        pool=pool,
        randomness=randomness,
    )
    return keys.build(POLICIES, context) if parts.policy is None else Own(context, parts.policy)


def _make_solver(scenario: Scenario, parts: Parts) -> RunSolver:
    """An entry margin changes a link's target as it is admitted, so nothing can then be cached."""
    keys, bands = scenario.admission, scenario.spectrum.bands
    caches = [] if keys.entry_margin_db else [DeflationCache() for _ in range(bands)]
    solver, options = (keys.solver, keys.options) if parts.solver is None else (parts.solver, {})
    bound = BoundSolver(solver, options, bands, caches, "admission.options.")
    return RunSolver(bound, caches, bands, scenario.warmup_s)


def notes_on_unused_keys(scenario: Scenario, parts: Parts, policy: Policy) -> list[str]:
    keys, knowledge, notes = scenario.admission, scenario.knowledge, []
    has_chosen_a_solver = keys.has_chosen_a_solver
    if has_chosen_a_solver and not policy.uses_solver and parts.policy is None:
        notes.append(f"policy {policy.name!r} uses no solver, so admission.solver has no effect")
    for key in ("margin_db", "entry_margin_db"):
        if getattr(keys, key) and not policy.uses_margins:
            notes.append(
                f"policy {policy.name!r} takes no margin, so admission.{key} has no effect"
            )
    if policy.decided_by is DecidedBy.LINKS and (knowledge.has_errors or knowledge.delay_s):
        notes.append(f"policy {policy.name!r} has no controller, so [knowledge] has no effect")
    return notes


def make_taken_cells(scenario: Scenario, network: Network) -> TakenCells | None:
    """A scenario that says which access it has needs no note on that."""
    sites, is_exclusive = scenario.sites, network.channel.conflicts is Conflicts.EXCLUSIVE_CELLS
    if sites.are_given and is_exclusive and "access" not in sites.model_fields_set:
        return TakenCells(network.links)
    return None


def make_refusals(scenario: Scenario, network: Network, agenda: Agenda) -> Refusals:
    traffic = scenario.traffic
    if traffic.rejected == "leave":
        return LeaveAtOnce(network)
    return (
        WaitWithPatience(network, agenda, traffic.patience_s)
        if traffic.patience_s
        else KeepWaiting()
    )
