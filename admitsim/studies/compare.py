"""Policies and solvers side by side, on the same arrivals, paths and fades."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from admitsim.control.policies import POLICIES
from admitsim.control.policies.own import OwnPolicy
from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.own import name_of
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.study import Study, warn_of
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.sim.parts import Parts
from admitsim.studies.point import StudyPoint
from admitsim.studies.runner import Progress, StudyRunner
from admitsim.thresholds import PROVED_ON_BANDS_UP_TO

USUAL_POLICIES = ("resolve", "keep", "hysteresis", "steady", "fair", "distributed")
WHERE_CHOSEN = ("threshold",)  # its keys suit one scenario, so it is an arm only of its own
TRADE_OFF_POLICY = "steady"  # whose arms at these costs trace the trade-off
DROP_COSTS = (0.1, 0.4, 0.5, 1.5, 5.0)


def compare(
    scenario: Source,
    policies: Sequence[str | OwnPolicy] | None = None,
    solvers: Sequence[str | OwnSolver] | None = None,
    *,
    drop_costs: Sequence[float] | None = None,
    optimum: bool = True,
    seeds: int = 10,
    overrides: Mapping[str, Any] | None = None,
    policy: OwnPolicy | None = None,
    solver: OwnSolver | None = None,
    path_loss: OwnPathLoss | None = None,
    power_rule: OwnPowerRule | None = None,
    mobility: OwnMobility | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run each *arm* over the same seeds. ``differences`` are taken against the first arm.

    Args:
        policies: names, or your own. By default the built-in ones that the scenario can take,
            with ``threshold`` only where it is the scenario's own; or ``resolve`` alone with
            ``solvers``.
        solvers: names, or your own, each tried under every policy that calls one.
        drop_costs: more arms of ``steady``, which trace the trade-off. A few by default.
        optimum: add an arm that takes the exact optimum afresh at every event. There is none
            under ``admission.outage_probability``, which that optimum would not keep to.
        policy: one of your own, added to ``policies``.
        solver: one of your own, added to ``solvers``.

    The other arguments are those of ``sweep``, and hold for every arm.
    """
    for name, given in (("policies", policies), ("solvers", solvers)):
        if isinstance(given, str):
            raise InputError(f"{name} = {given!r}: give a list")
    base = as_scenario(scenario, overrides)
    if base.admission.outage_probability and any(each != "sampled" for each in solvers or ()):
        raise InputError("with admission.outage_probability, the solver is 'sampled' in every arm")
    shared = Parts(path_loss=path_loss, power_rule=power_rule, mobility=mobility)
    if solver is not None:
        solvers = [*(solvers or [base.admission.solver]), solver]
    possible = [each for each in USUAL_POLICIES if not base.admission.cannot_take(each)]
    possible += [each for each in WHERE_CHOSEN if each == base.admission.policy]
    chosen = list(policies or (["resolve"] if solvers else possible))
    if policy is not None:
        chosen.append(policy)
    arms = [arm for each in chosen for arm in _arms(base, shared, each, solvers)]
    if drop_costs is None:
        drop_costs = DROP_COSTS if TRADE_OFF_POLICY in chosen else ()
    for cost in drop_costs:
        if cost != _drop_cost(base) or TRADE_OFF_POLICY not in chosen:
            keys = {"admission.policy": TRADE_OFF_POLICY, "admission.drop_cost": cost}
            about = {"role": "trade-off", "drop_cost": cost}
            arms.append(
                StudyPoint({"arm": f"{TRADE_OFF_POLICY}, cost {cost:g}"}, keys, shared, about)
            )
    if optimum and not base.admission.outage_probability:
        arms.append(_optimum_arm(base, shared))
    for name, count in Counter(arm.values["arm"] for arm in arms).items():
        if count > 1:
            raise InputError(f"{count} arms are named {name!r}")
    return warn_of(StudyRunner("compare", base, arms, seeds).run(out, jobs, scheduler, progress))


def _arms(
    base: Scenario,
    shared: Parts,
    policy: str | OwnPolicy,
    solvers: Sequence[str | OwnSolver] | None,
) -> list[StudyPoint]:
    name = name_of(policy)
    if not isinstance(policy, str):
        return [StudyPoint({"arm": name}, {}, replace(shared, policy=policy))]
    keys = {"admission.policy": policy}
    if not solvers or not (policy in POLICIES and POLICIES[policy].uses_solver):
        about = {"drop_cost": _drop_cost(base)} if policy == TRADE_OFF_POLICY else {}
        return [StudyPoint({"arm": name}, keys, shared, about)]
    return [
        StudyPoint({"arm": f"{name}/{solver}"}, keys | {"admission.solver": solver}, shared)
        if isinstance(solver, str)
        else StudyPoint({"arm": f"{name}/{name_of(solver)}"}, keys, replace(shared, solver=solver))
        for solver in solvers
    ]


def _optimum_arm(base: Scenario, shared: Parts) -> StudyPoint:
    """On several bands only small cases are proved, and no time is spent on a bound for more."""
    name, options = "optimum", {}
    if base.spectrum.bands > 1:
        name, options = "best found", {"node_limit": 2**PROVED_ON_BANDS_UP_TO}
    keys: dict[str, Any] = {"admission.policy": "resolve", "admission.solver": "exact"}
    keys["admission.options"] = options
    return StudyPoint({"arm": name}, keys, shared, {"role": "optimum"}, _notes_on_the_optimum(base))


def _notes_on_the_optimum(base: Scenario) -> list[str]:
    """Where refused links leave, each arm has other links present, so none bounds the rest."""
    if base.traffic.rejected == "leave":
        remedy = "set traffic.rejected = 'wait'"
    elif base.traffic.patience_s:
        remedy = "unset traffic.patience_s"
    else:
        return []
    return [
        "the optimum is taken only over the links that have not left its own run, so it is not a "
        f"bound on the other arms: {remedy} to make it one"
    ]


def _drop_cost(scenario: Scenario) -> float:
    """The cost that ``steady`` has in this scenario, whatever policy the scenario chooses."""
    return float(dict(scenario.admission)["drop_cost"])
