"""Every combination of some keys' values, over several seeds."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from admitsim.control.policies.own import OwnPolicy
from admitsim.errors import InputError, brief
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.study import Study, warn_of
from admitsim.scenario import Source, as_scenario
from admitsim.scenario.scenario import plain
from admitsim.sim.parts import Parts
from admitsim.studies.arms import Arms, points_of
from admitsim.studies.point import StudyPoint
from admitsim.studies.precision import parse_precision
from admitsim.studies.runner import MOST_RUNS, Progress, StudyRunner


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    arms: Arms | None = None,
    seeds: int = 10,
    metrics: Sequence[str] | None = None,
    against: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    policy: OwnPolicy | None = None,
    solver: OwnSolver | None = None,
    path_loss: OwnPathLoss | None = None,
    power_rule: OwnPowerRule | None = None,
    mobility: OwnMobility | None = None,
    until: str | None = None,
    max_seeds: int = 100,
    keep_runs: bool = False,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run a scenario at every combination of values. A run that fails does not stop the others.

    The scenario, its overrides and your own parts are given as to ``Simulation``.

    Args:
        vary: the values of each key, by its dotted name.
        arms: alternatives to run at every combination, by name. Each has any keys and parts, as
            in ``{"FM": {}, "late": {"power_rule": LateFeedback, "power.slot_s": 0.002}}``.
        seeds: how many, counting up from the scenario's.
        metrics: those that ``headline`` and the saved figures show. The tables have them all.
        against: a metric, against which a saved figure draws those.
        until: add seeds until an interval is this narrow, as in ``"mean_admitted=1%"``.
        max_seeds: but no more than this many.
        keep_runs: keep each run's tables in ``out``.
        out: a folder for the results. Given again, only the missing runs are done.
        jobs: local processes; one per core by default.
        scheduler: the address of a Dask scheduler, in place of local processes.
        progress: told the runs done and the runs planned.
    """
    axes = {key: _values(key, values) for key, values in (vary or {}).items()}
    if math.prod(map(len, axes.values())) > MOST_RUNS:
        raise InputError(f"these values make more than the limit of {MOST_RUNS:,} runs")
    if keep_runs and out is None:
        raise InputError("keep_runs needs a folder: give out")
    parts = Parts(policy, solver, path_loss, power_rule, mobility)
    alternatives = [StudyPoint({}, {}, parts)] if arms is None else points_of(arms, parts)
    for key in axes:
        _check_varied(key, alternatives)
    settings = [
        dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())
    ]
    points = [
        StudyPoint(setting | arm.values, arm.overrides | setting, arm.parts)
        for setting in settings
        for arm in alternatives
    ]
    precision = parse_precision(until, max_seeds) if until else None
    base = as_scenario(scenario, overrides)
    runner = StudyRunner(
        "sweep", base, points, seeds, precision, keep_runs, metrics=metrics, against=against
    )
    return warn_of(runner.run(out, jobs, scheduler, progress))


def _check_varied(key: str, arms: list[StudyPoint]) -> None:
    """It may have no effect on some arms, which then serve as a baseline."""
    if all(kinds := [arm.parts.replacing(key) for arm in arms]):
        raise InputError(f"{key} has no effect on your own {kinds[0]}")
    for arm in arms:
        if key in arm.overrides:
            raise InputError(f"{key} is varied, so arm {arm.values['arm']!r} cannot also set it")


def _values(key: str, given: Iterable[Any]) -> list[Any]:
    if key == "seed":
        raise InputError("seed is not varied like other keys: give the number of seeds")
    if (
        isinstance(given, str)
        or not isinstance(given, Iterable)
        or not (values := plain(list(given)))
    ):
        raise InputError(f"{key} = {brief(given)}: give a list of values")
    texts = [float(v) if type(v) is int and abs(v) < 2**53 else v for v in values]
    if len({json.dumps(value, default=repr) for value in texts}) < len(values):
        raise InputError(f"{key} = {brief(values)}: a value is repeated")
    return list(values)
