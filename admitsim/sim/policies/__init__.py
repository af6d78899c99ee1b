"""Admission policies: who is on the air after each event."""

from collections.abc import Callable

from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver, name_of
from admitsim.scenario import Scenario
from admitsim.sim.policies.admit_all import AdmitAll
from admitsim.sim.policies.hysteresis import Hysteresis
from admitsim.sim.policies.incumbents import Solver
from admitsim.sim.policies.keep import Keep
from admitsim.sim.policies.own import Own, OwnPolicy
from admitsim.sim.policies.resolve import Resolve
from admitsim.sim.policies.snapshot import Policy, Snapshot
from admitsim.sim.policies.steady import Steady

__all__ = ["POLICIES", "WITHOUT_SOLVER", "OwnPolicy", "Policy", "Snapshot", "make_policy"]

POLICIES: dict[str, Callable[..., Policy]] = {
    "resolve": Resolve,
    "keep": Keep,
    "hysteresis": Hysteresis,
    "steady": Steady,
    "admit-all": AdmitAll,
}
"""Each takes the solver, and then its own scenario keys."""

WITHOUT_SOLVER = ("steady", "admit-all")


def make_policy(
    scenario: Scenario, own: OwnPolicy | None, own_solver: OwnSolver | None, notes: list[str]
) -> Policy:
    keys = scenario.admission
    for kind, given in (("policy", own), ("solver", own_solver)):
        if isinstance(given, str):
            raise InputError(
                f'choose a built-in {kind} with overrides={{"admission.{kind}": {given!r}}}'
            )
    if own_solver and (own or keys.policy in WITHOUT_SOLVER):
        raise InputError(f"policy {name_of(own or keys.policy)!r} would never call your solver")
    if own is not None:
        return Own(own)
    weighted = any(each.weight != 1 for each in scenario.classes)
    solver = Solver(own_solver or keys.solver, {} if own_solver else keys.options, weighted)
    if keys.policy in WITHOUT_SOLVER:
        if keys.solver != "lqmd" or keys.options:
            notes.append(
                f"policy {keys.policy!r} uses no solver, so admission.solver has no effect"
            )
    elif weighted and not solver.weighted:
        notes.append(
            f"solver {name_of(own_solver or keys.solver)!r} takes no account of class weights"
        )
    options = {k: v for k, v in keys.in_effect().items() if keys.models_of(k)}
    policy = POLICIES[keys.policy](solver, **options)
    policy.who = f"policy {keys.policy!r}"
    return policy
