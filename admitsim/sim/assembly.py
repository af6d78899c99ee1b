"""From a scenario and the user's own parts to the walk, the rule and the policy of a run."""

from admitsim.agenda import Agenda
from admitsim.compiled.threads import ThreadPool
from admitsim.control.controller import Controller
from admitsim.control.distributed import DistributedController
from admitsim.control.external import ExternalController
from admitsim.control.policies import POLICIES, calls_solver
from admitsim.control.policies.distributed import Distributed
from admitsim.control.policies.external import External
from admitsim.control.policies.own import Own
from admitsim.control.policies.policy import Policy
from admitsim.control.policies.solving import Solver
from admitsim.control.policies.steady import Steady
from admitsim.control.policies.within_outage import Aims, WithinOutage
from admitsim.control.refusals import KeepWaiting, LeaveAtOnce, Refusals, WaitWithPatience
from admitsim.errors import InputError, listing
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.mobility.own import OwnWalk
from admitsim.mobility.walk import Walk
from admitsim.network.margins import Margins
from admitsim.network.network import Network
from admitsim.own import Clock, name_of
from admitsim.power.rules import RULES
from admitsim.power.rules.own import OwnRule
from admitsim.power.rules.rule import Rule
from admitsim.propagation.samples import FadeSamples
from admitsim.randomness import Randomness
from admitsim.scenario import Scenario
from admitsim.sim.parts import Parts
from admitsim.units import from_db


def check_parts(scenario: Scenario, parts: Parts) -> None:
    """Refuse a part that the run would never use."""
    names, channel, policy = parts.names(), scenario.channel, scenario.admission.policy
    if "solver" in names and ("policy" in names or not calls_solver(policy)):
        raise InputError(f"policy {names.get('policy', policy)!r} would never call your solver")
    if scenario.admission.outage_probability and (own := names.keys() & {"policy", "solver"}):
        cause = "the built-in search is what keeps to it"
        raise InputError(f"admission.outage_probability cannot take your {listing(own)}: {cause}")
    for kind in ("path_loss", "mobility"):
        if kind in names and not channel.has_geometry:
            cause = f"channel.model = {channel.model!r} uses no positions"
            raise InputError(f"{kind} {names[kind]!r} would have no effect: {cause}")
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


def make_margins(scenario: Scenario, rule: Rule) -> Margins:
    keys = scenario.admission
    margin = from_db(keys.margin_db) * rule.margin
    return Margins(margin, from_db(keys.entry_margin_db), from_db(keys.worst_case_db))


def make_policy(
    scenario: Scenario,
    parts: Parts,
    network: Network,
    randomness: Randomness,
    notes: list[str],
    pool: ThreadPool,
) -> Policy:
    keys = scenario.admission
    if parts.policy is not None:
        return Own(parts.policy)
    if calls_solver(keys.policy):
        policy = keys.build(POLICIES, keys.policy, _make_solver(scenario, parts, notes))
    else:
        if keys.solver not in ("lqmd", "sampled") or keys.options:
            notes.append(
                f"policy {keys.policy!r} uses no solver, so admission.solver has no effect"
            )
        if keys.policy == "distributed":
            return _make_distributed(scenario, randomness, notes)
        needs = [pool] if issubclass(POLICIES[keys.policy], Steady) else []
        policy = keys.build(POLICIES, keys.policy, *needs)
    if keys.outage_probability is None:
        return policy
    assert isinstance(policy, Aims)
    for name in sorted(keys.model_fields_set & {"switch_cost", "neighbourhood"}):
        notes.append(f"admission.{name} has no effect with admission.outage_probability")
    k_factor, key = scenario.fading.k_factor, randomness.keys["samples"]
    fades = FadeSamples(keys.sample_count, k_factor, key, lambda: network.links.ends)
    return WithinOutage(policy, fades, keys.outage_probability)


def _make_solver(scenario: Scenario, parts: Parts, notes: list[str]) -> Solver:
    keys, bands = scenario.admission, scenario.spectrum.bands
    caches = [] if keys.entry_margin_db else [DeflationCache() for _ in range(bands)]
    chosen = parts.solver or keys.solver
    solver = Solver(chosen, {} if parts.solver else keys.options, bands, caches, scenario.warmup_s)
    if _has_weights(scenario) and not solver.takes_weights:
        notes.append(f"solver {name_of(chosen)!r} takes no account of class weights")
    return solver


def _make_distributed(scenario: Scenario, randomness: Randomness, notes: list[str]) -> Policy:
    if _has_weights(scenario):
        notes.append("policy 'distributed' takes no account of class weights")
    if scenario.knowledge.has_errors or scenario.knowledge.delay_s:
        notes.append("policy 'distributed' has no controller, so [knowledge] has no effect")
    if scenario.traffic.rejected == "leave":
        notes.append(
            "links that 'distributed' refuses stay for a trial, and so count in jain_fairness: "
            "those that a controller refuses do not, so the two cannot be compared"
        )
    slot_s, tolerance = scenario.power.slot_s, from_db(scenario.power.tolerance_db)
    return scenario.admission.build(POLICIES, "distributed", randomness, slot_s, tolerance)


def _has_weights(scenario: Scenario) -> bool:
    return any(each.weight != 1 for each in scenario.classes)


def kind_of_controller(policy: Policy) -> type[Controller]:
    if isinstance(policy, External):
        return ExternalController
    return DistributedController if isinstance(policy, Distributed) else Controller


def make_refusals(scenario: Scenario, network: Network, agenda: Agenda) -> Refusals:
    traffic = scenario.traffic
    if traffic.rejected == "leave":
        return LeaveAtOnce(network)
    return (
        WaitWithPatience(network, agenda, traffic.patience_s)
        if traffic.patience_s
        else KeepWaiting()
    )
