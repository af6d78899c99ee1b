"""Replace the policy of a run that is under way, or only its next decision."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from admitsim.arrays import Ints
from admitsim.control.policies.own import Own, OwnPolicy
from admitsim.control.policies.policy import DecidedBy, Policy
from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError, brief
from admitsim.jpac.answers import unsupportable
from admitsim.jpac.bands.assignment import total_w
from admitsim.jpac.solvers import OwnSolver
from admitsim.own import name_of
from admitsim.scenario import as_scenario
from admitsim.sim.engine import Engine
from admitsim.sim.parts import MARGINS


@dataclass(frozen=True)
class Replacement:
    """The arguments of ``Simulation.fork``."""

    decision: OwnPolicy | None
    policy: OwnPolicy | None
    solver: OwnSolver | None
    overrides: Mapping[str, Any]

    def __post_init__(self) -> None:
        for key in self.overrides:
            if not str(key).startswith("admission.") or key in MARGINS:
                raise InputError(
                    f"a fork cannot change {brief(key)}: it keeps the traffic, the channel and the "
                    "margins, and takes only the other keys of [admission]"
                )

    def __bool__(self) -> bool:
        return self.decision is not None or self._changes_the_policy

    @property
    def _changes_the_policy(self) -> bool:
        return bool(self.overrides) or self.policy is not None or self.solver is not None

    def apply_to(self, engine: Engine) -> None:
        _refuse_unless_replaceable(engine.controller.policy)
        if self._changes_the_policy:
            self._replace_the_policy(engine)
        if self.decision is not None:
            _replace_the_next_decision(engine, self.decision)

    def _replace_the_policy(self, engine: Engine) -> None:
        """A built-in part that is chosen by its key takes the place of the user's own."""
        scenario, parts = engine.deciding
        if self.policy is not None or "admission.policy" in self.overrides:
            parts = replace(parts, policy=self.policy)
        keeps_solver = "admission.solver" not in self.overrides and self.solver is None
        scenario = as_scenario(scenario, self.overrides)
        if not (keeps_solver and parts.policy_type(scenario).uses_solver):
            parts = replace(parts, solver=self.solver)
        _refuse_unless_replaceable(engine.replace_policy(scenario, parts))


def _replace_the_next_decision(engine: Engine, decision: OwnPolicy) -> None:
    own = Own(replace(engine.controller.policy.context, name=name_of(decision)), decision)

    def decide(snapshot: Snapshot) -> Ints:
        engine.network.measure_sinr()
        band = own.decide(snapshot)
        if total_w(snapshot.problem, band) is None:
            who = f"at {snapshot.time_s:g} s, the decision {own.name!r}"
            raise unsupportable(who, snapshot.problem, band, snapshot.links)
        engine.note_intervention(f"the decision at {snapshot.time_s:g} s was made by {own.name!r}")
        return band

    engine.track_vacancies()
    engine.controller.next_answer = decide


def _refuse_unless_replaceable(policy: Policy) -> None:
    if policy.decided_by is DecidedBy.HOST:
        raise InputError(
            "a fork cannot change to or from admission.policy = 'external'. Under that policy, "
            "fork with no arguments, and give the copy another answer"
        )
    if policy.decided_by is DecidedBy.LINKS or not policy.must_fit:
        raise InputError(
            f"a fork cannot change to or from policy {policy.name!r}, whose links need not be "
            "supportable: run each policy from the start, on one seed"
        )
