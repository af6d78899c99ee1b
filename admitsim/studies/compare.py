"""Policies and solvers side by side, on the same arrivals, paths and fades."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver, name_of
from admitsim.records.study import Study
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.sim.policies import WITHOUT_SOLVER, OwnPolicy
from admitsim.studies.conduct import Conductor, Point, Progress

POLICIES = ("resolve", "keep", "hysteresis", "steady")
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
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run each *arm* over the same seeds. ``differences`` are taken against the first arm.

    Args:
        policies: names, or your own. By default the built-in ones, or ``resolve`` with ``solvers``.
        solvers: names, or your own, each tried under every policy that calls one.
        drop_costs: more arms of ``steady``, which trace the trade-off. A few by default.
        optimum: add an arm that takes the exact optimum afresh at every event.

    The other arguments are those of ``sweep``.
    """
    for name, given in (("policies", policies), ("solvers", solvers)):
        if isinstance(given, str):
            raise InputError(f"{name} = {given!r}: give a list")
    base = as_scenario(scenario, overrides)
    chosen = list(policies or (("resolve",) if solvers else POLICIES))
    arms = [arm for policy in chosen for arm in _arms(base, policy, solvers)]
    for cost in DROP_COSTS * ("steady" in chosen) if drop_costs is None else drop_costs:
        if cost != base.admission.drop_cost or "steady" not in chosen:
            keys = {"admission.policy": "steady", "admission.drop_cost": cost}
            about = {"role": "trade-off", "drop_cost": cost}
            arms.append(Point({"arm": f"steady, cost {cost:g}"}, keys, about=about))
    if optimum:
        keys = {"admission.policy": "resolve", "admission.solver": "exact", "admission.options": {}}
        arms.append(Point({"arm": "optimum"}, keys, about={"role": "optimum"}))
    for name, count in Counter(arm.values["arm"] for arm in arms).most_common(1):
        if count > 1:
            raise InputError(f"{count} arms are named {name!r}")
    return Conductor("compare", base, arms, seeds).conduct(out, jobs, scheduler, progress)


def _arms(
    base: Scenario, policy: str | OwnPolicy, solvers: Sequence[str | OwnSolver] | None
) -> list[Point]:
    name = name_of(policy)
    if not isinstance(policy, str):
        return [Point({"arm": name}, {}, policy)]
    keys = {"admission.policy": policy}
    if policy in WITHOUT_SOLVER or not solvers:
        about = {"drop_cost": base.admission.drop_cost} if policy == "steady" else {}
        return [Point({"arm": name}, keys, about=about)]
    return [
        Point({"arm": f"{name}/{solver}"}, keys | {"admission.solver": solver})
        if isinstance(solver, str)
        else Point({"arm": f"{name}/{name_of(solver)}"}, keys, solver=solver)
        for solver in solvers
    ]
