"""Run a scenario from start to end."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver
from admitsim.records.result import Result, manifest_of
from admitsim.scenario import Source
from admitsim.scenario.inputs import input_hashes
from admitsim.sim.policies import OwnPolicy
from admitsim.sim.simulation import Simulation, conclude

_PROGRESS_STEPS = 500


def run(
    scenario: Source,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    policy: OwnPolicy | None = None,
    solver: OwnSolver | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run a scenario. The arguments are those of ``Simulation``; ``progress`` gets the share done.

    If Ctrl-C or an error stops the run, what has run is saved to ``out``, and is also the
    ``result`` attribute of the exception.
    """
    simulation = Simulation(
        scenario, seed=seed, overrides=overrides, policy=policy, solver=solver, out=out,
        overwrite=overwrite,
    )  # fmt: skip
    duration_s, steps = simulation.scenario.duration_s, _PROGRESS_STEPS if progress else 1
    with simulation:
        try:
            for step in range(1, steps + 1):
                simulation.advance(duration_s * (step / steps))
                if progress:
                    progress(step / steps)
        except OSError:  # rows may have been lost on their way to disk
            raise
        except (Exception, KeyboardInterrupt) as error:
            status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            error.result = conclude(simulation, status)  # type: ignore[union-attr]
            raise
        return simulation.result()


def replay_decision(result: Result, time_s: float) -> Result:
    """Run again as far as the first decision from ``time_s``, this time recording its slots."""
    manifest, keys = manifest_of(result), ["time_s", "admitted", "total_power_w"]
    decisions = result.read("timeseries", keys, [("time_s", ">=", time_s)]).head(2)
    if decisions.empty:
        raise InputError(f"the run has no decision from {time_s:g} s on")
    decision_s = decisions["time_s"].iloc[0]
    if (result.slots["decision_s"] == decision_s).any():
        return result
    again = f"run it again with record.transient_s = {time_s:g}"
    if manifest["own"] or manifest["coupled"]:
        raise InputError(
            f"this run had its own policy, solver or host, so it cannot be replayed: {again}"
        )
    if input_hashes(result.scenario) != manifest["inputs"]:
        raise InputError(f"an input file has changed since this run: {again}")
    recording = {"record.transient_s": time_s, "record.sample_s": 0, "record.optimum_every": 0}
    with Simulation(result.scenario, overrides=recording) as simulation:
        simulation.advance(decisions["time_s"].iloc[1] if len(decisions) > 1 else result.end_s)
        replayed = simulation.result()
    old, new = decisions.iloc[0], replayed.read("timeseries", keys).tail(1).squeeze()
    if not len(new) or (abs(new - old) > 1e-9 * abs(old)).any():
        raise InputError(f"this version does not reproduce that decision: {again}")
    return replayed
