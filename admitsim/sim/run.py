"""Run a scenario from start to end."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from admitsim.control.policies.own import OwnPolicy
from admitsim.control.policies.policy import DecidedBy
from admitsim.errors import InputError
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.result import Result
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.sim.parts import Parts
from admitsim.sim.simulation import Simulation

_PROGRESS_STEPS = 500


def run(
    scenario: Source,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    policy: OwnPolicy | None = None,
    solver: OwnSolver | None = None,
    path_loss: OwnPathLoss | None = None,
    power_rule: OwnPowerRule | None = None,
    mobility: OwnMobility | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
    threads: int = 1,
) -> Result:
    """Run a scenario. The arguments are those of ``Simulation``; ``progress`` gets the share done.

    If Ctrl-C or an error stops the run, what has run is saved to ``out``, and is also the
    ``result`` attribute of the exception.
    """
    checked = as_scenario(scenario, overrides, seed)
    parts = Parts(policy, solver, path_loss, power_rule, mobility)
    refuse_without_host(checked, parts)
    simulation = Simulation(checked, out=out, overwrite=overwrite, threads=threads, **parts.given())
    steps = _PROGRESS_STEPS if progress else 1
    with simulation:
        with saving_on_error(simulation):
            for step in range(1, steps + 1):
                simulation.advance(checked.duration_s * (step / steps))
                if progress:
                    progress(step / steps)
        return simulation.result()


@contextmanager
def saving_on_error(simulation: Simulation) -> Iterator[None]:
    """If the block raises, stop the run, save what has run, and raise the exception again.

    The records are then in ``out``, and are also the ``result`` attribute of the exception.
    """
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        simulation.abandon(error)
        if not isinstance(error, OSError):  # after which rows may have been lost on their way
            error.result = simulation.result()  # type: ignore[union-attr]
        raise


def refuse_without_host(scenario: Scenario, parts: Parts) -> None:
    refuse_external_gains(scenario)
    if parts.policy_type(scenario).decided_by is DecidedBy.HOST:
        raise InputError(
            "admission.policy = 'external' leaves each decision to a host, and a plain run has "
            "none: drive it with admitsim cosim, or with Simulation.next_decision in Python"
        )


def refuse_external_gains(scenario: Scenario) -> None:
    if scenario.channel.model == "external":
        raise InputError(
            "channel.model = 'external' takes its gains from a host, and a plain run has none: "
            "drive it with admitsim cosim, or with Simulation in Python"
        )
