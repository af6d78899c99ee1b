"""Every combination of some keys' values, over several seeds."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping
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
from admitsim.studies.point import StudyPoint
from admitsim.studies.precision import parse_precision
from admitsim.studies.runner import MOST_RUNS, Progress, StudyRunner


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: int = 10,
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
        seeds: how many, counting up from the scenario's.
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
    for key in axes:
        if kind := parts.replacing(key):
            raise InputError(f"{key} has no effect on your own {kind}")
    settings = [
        dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())
    ]
    points = [StudyPoint(setting, setting, parts) for setting in settings]
    precision = parse_precision(until, max_seeds) if until else None
    runner = StudyRunner(
        "sweep", as_scenario(scenario, overrides), points, seeds, precision, keep_runs
    )
    return warn_of(runner.run(out, jobs, scheduler, progress))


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
