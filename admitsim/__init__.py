"""Joint power and admission control in wireless networks, simulated over time.

The names below, and those of ``admitsim.plots`` and ``admitsim.gym``, are the public interface.
Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from admitsim.version import __version__

if TYPE_CHECKING:
    from admitsim.control.snapshot import Snapshot
    from admitsim.errors import DecisionError, InputError, PeerError, StudyWarning
    from admitsim.explanation.explain import Explanation, explain
    from admitsim.jpac import Problem, Solution, solve
    from admitsim.mobility.own import Walker
    from admitsim.offline.hindsight import Hindsight, hindsight
    from admitsim.power.rules.own import Radios
    from admitsim.propagation.own import Paths
    from admitsim.records.result import Result, load
    from admitsim.records.study import Study, load_study
    from admitsim.scenario import Scenario
    from admitsim.sim.run import run
    from admitsim.sim.simulation import Simulation
    from admitsim.sim.state import State
    from admitsim.studies.compare import compare
    from admitsim.studies.coverage import coverage
    from admitsim.studies.sweep import sweep

__all__ = [
    "DecisionError",
    "Explanation",
    "Hindsight",
    "InputError",
    "Paths",
    "PeerError",
    "Problem",
    "Radios",
    "Result",
    "Scenario",
    "Simulation",
    "Snapshot",
    "Solution",
    "State",
    "Study",
    "StudyWarning",
    "Walker",
    "__version__",
    "compare",
    "coverage",
    "explain",
    "hindsight",
    "load",
    "load_study",
    "run",
    "solve",
    "sweep",
]

_HOMES = {
    "errors": ("DecisionError", "InputError", "PeerError", "StudyWarning"),
    "jpac": ("Problem", "Solution", "solve"),
    "records.result": ("Result", "load"),
    "records.study": ("Study", "load_study"),
    "scenario": ("Scenario",),
    "control.snapshot": ("Snapshot",),
    "mobility.own": ("Walker",),
    "power.rules.own": ("Radios",),
    "propagation.own": ("Paths",),
    "sim.run": ("run",),
    "sim.simulation": ("Simulation",),
    "sim.state": ("State",),
    "explanation.explain": ("Explanation", "explain"),
    "offline.hindsight": ("Hindsight", "hindsight"),
    "studies.compare": ("compare",),
    "studies.coverage": ("coverage",),
    "studies.sweep": ("sweep",),
}

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> Any:
        if name == "plots":
            return import_module("admitsim.plots")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"admitsim.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'admitsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots"]
