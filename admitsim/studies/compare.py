"""Policies, solvers or any other arms side by side, on the same arrivals, paths and fades."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from admitsim.control.policies import POLICIES
from admitsim.control.policies.own import OwnPolicy
from admitsim.defaults import DROP_PRICE_S
from admitsim.errors import InputError
from admitsim.jpac.options import non_negative
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.own import name_of
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.study import Study, warn_of
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.sim.notes import how_to_keep_refused_links
from admitsim.sim.parts import Parts
from admitsim.studies.arms import Arms, points_of, refuse_repeated_names
from admitsim.studies.hindsight import with_hindsight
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
    arms: Arms | None = None,
    drop_costs: Sequence[float] | None = None,
    optimum: bool | None = None,
    hindsight: bool = False,
    drop_price_s: float = DROP_PRICE_S,
    seeds: int = 10,
    metrics: Sequence[str] | None = None,
    against: str | None = None,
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
        arms: any keys and parts by name, as ``sweep`` takes them. With these, no arm is added
            unless you ask for it.
        drop_costs: more arms of ``steady``, which trace the trade-off. A few by default.
        optimum: add an arm that takes the exact optimum afresh at every event, as is done by
            default. There is none under ``admission.outage_probability``, which that optimum would
            not keep to.
        hindsight: add each arm's ``score`` and ``share_of_bound``, and the best schedule's arm.
        drop_price_s: what a drop costs in those, in link-seconds.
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
    usual = [] if arms is not None else _usual_policies(base)
    chosen = list(policies or (["resolve"] if solvers else usual))
    if policy is not None:
        chosen.append(policy)
    points = [] if arms is None else points_of(arms, shared)
    points += [arm for each in chosen for arm in _arms(base, shared, each, solvers)]
    if drop_costs is None:
        drop_costs = DROP_COSTS if TRADE_OFF_POLICY in chosen and arms is None else ()
    points += [
        _trade_off_arm(cost, shared)
        for cost in drop_costs
        if cost != _drop_cost(base) or TRADE_OFF_POLICY not in chosen
    ]
    if (arms is None if optimum is None else optimum) and not base.admission.outage_probability:
        points.append(_optimum_arm(base, shared))
    drop_price_s = non_negative("drop_price_s", drop_price_s)
    if hindsight:
        points = with_hindsight(points, base, shared, drop_price_s)
    elif drop_price_s != DROP_PRICE_S:
        raise InputError("drop_price_s has no effect without hindsight")
    refuse_repeated_names(point.values["arm"] for point in points)
    runner = StudyRunner("compare", base, points, seeds, metrics=metrics, against=against)
    return warn_of(runner.run(out, jobs, scheduler, progress))


def _usual_policies(base: Scenario) -> list[str]:
    possible = [each for each in USUAL_POLICIES if not base.admission.cannot_take(each)]
    return possible + [each for each in WHERE_CHOSEN if each == base.admission.policy]


def _trade_off_arm(cost: float, shared: Parts) -> StudyPoint:
    keys = {"admission.policy": TRADE_OFF_POLICY, "admission.drop_cost": cost}
    about = {"role": "trade-off", "drop_cost": cost}
    return StudyPoint({"arm": f"{TRADE_OFF_POLICY}, cost {cost:g}"}, keys, shared, about)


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
    if not (remedy := how_to_keep_refused_links(base)):
        return []
    return [
        "the optimum is taken only over the links that have not left its own run, so it is not a "
        f"bound on the other arms: {remedy} to make it one"
    ]


def _drop_cost(scenario: Scenario) -> float:
    """The cost that ``steady`` has in this scenario, whatever policy the scenario chooses."""
    return float(dict(scenario.admission)["drop_cost"])
