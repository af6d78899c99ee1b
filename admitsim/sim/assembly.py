"""From a scenario and the user's own parts to the walk, the rule and the policy of a run."""

from admitsim.agenda import Agenda
from admitsim.control.policies import POLICIES, calls_solver
from admitsim.control.policies.own import Own
from admitsim.control.policies.policy import Policy
from admitsim.control.policies.solving import Solver
from admitsim.control.refusals import Leave, Refusals, Wait, WaitAWhile
from admitsim.errors import InputError, listing
from admitsim.mobility.own import OwnWalk
from admitsim.mobility.walk import Walk
from admitsim.network.network import Network
from admitsim.own import Clock, name_of
from admitsim.power.rules import RULES
from admitsim.power.rules.own import OwnRule
from admitsim.power.rules.rule import Rule
from admitsim.scenario import Scenario
from admitsim.sim.parts import Parts


def check_parts(scenario: Scenario, parts: Parts) -> None:
    """Refuse a part that the run would never use."""
    names, channel, policy = parts.names(), scenario.channel, scenario.admission.policy
    if "solver" in names and ("policy" in names or not calls_solver(policy)):
        raise InputError(f"policy {names.get('policy', policy)!r} would never call your solver")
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


def make_policy(scenario: Scenario, parts: Parts, notes: list[str]) -> Policy:
    keys = scenario.admission
    if parts.policy is not None:
        return Own(parts.policy)
    if not calls_solver(keys.policy):
        if keys.solver != "lqmd" or keys.options:
            notes.append(
                f"policy {keys.policy!r} uses no solver, so admission.solver has no effect"
            )
        return keys.build(POLICIES, keys.policy)
    solver = Solver(
        parts.solver or keys.solver, {} if parts.solver else keys.options, scenario.spectrum.bands
    )
    if any(each.weight != 1 for each in scenario.classes) and not solver.takes_weights:
        name = name_of(parts.solver or keys.solver)
        notes.append(f"solver {name!r} takes no account of class weights")
    return keys.build(POLICIES, keys.policy, solver)


def make_refusals(scenario: Scenario, network: Network, agenda: Agenda) -> Refusals:
    traffic = scenario.traffic
    if traffic.rejected == "leave":
        return Leave(network)
    return WaitAWhile(network, agenda, traffic.patience_s) if traffic.patience_s else Wait()
