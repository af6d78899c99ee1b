"""The bound in hindsight as one more arm of a comparison, and which of the others it covers."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import simpy

from admitsim.errors import InputError
from admitsim.offline.hindsight import check_hindsight, hindsight
from admitsim.offline.playing import can_be_scheduled, decided_in_hindsight
from admitsim.records.study import RunRecord, describe
from admitsim.scenario import Scenario, as_scenario
from admitsim.scenario.inputs import input_hashes
from admitsim.sim.engine import Engine
from admitsim.sim.parts import Parts
from admitsim.studies.point import StudyPoint
from admitsim.studies.trial import Trial, TrialOutcome, record_of

_LEAVE_THE_WORLD_ALONE = ("admission", "power", "record", "limits", "description")


@dataclass(frozen=True)
class HindsightTrial(Trial):
    """Its record is that of the best schedule, if there is one, with the bound beside it."""

    drop_price_s: float

    def perform(self, scenario: Scenario, out: Path | None) -> TrialOutcome:
        best = hindsight(scenario, drop_price_s=self.drop_price_s, **self.parts.given())
        record: RunRecord = {"summary": {}, "series": {}, "notes": best.notes}
        if best.result:
            record = record_of(best.result)
        return TrialOutcome(record | {"hindsight": best.summary}, input_hashes(scenario))


def with_hindsight(
    arms: list[StudyPoint], base: Scenario, shared: Parts, drop_price_s: float
) -> list[StudyPoint]:
    """Each of the ``arms`` is marked with whether the bound is for the run that it has."""
    check_hindsight(base, shared)
    bounded = Engine(decided_in_hindsight(base), simpy.Environment(), shared)
    for arm in arms:
        try:
            engine = Engine(as_scenario(base, arm.overrides), simpy.Environment(), arm.parts)
        except InputError as error:
            raise InputError(f"at {describe(arm.values)}: {error}") from None
        _mark(arm, engine, bounded, shared)
    about = {
        "role": "hindsight",
        "drop_price_s": drop_price_s,
        "is_bounded": True,
        "has_runs": can_be_scheduled(base),
    }
    trial = partial(HindsightTrial, drop_price_s=drop_price_s)
    name = f"hindsight, price {drop_price_s:.15g}"
    return [*arms, StudyPoint({"arm": name}, {}, shared, about, trial=trial)]


def _mark(arm: StudyPoint, engine: Engine, bounded: Engine, shared: Parts) -> None:
    ours, theirs = engine.network.margins, bounded.network.margins
    policy = engine.controller.policy
    has_same_world = _world(engine.scenario) == _world(bounded.scenario) and (
        arm.parts.path_loss is shared.path_loss and arm.parts.mobility is shared.mobility
    )
    has_less_margin = ours.margin < theirs.margin or ours.worst_case < theirs.worst_case
    arm.about["is_bounded"] = has_same_world and not has_less_margin
    if not has_same_world:
        arm.notes.append("an arm that changes the links or the channel has no share of the bound")
    elif has_less_margin:
        arm.notes.append("an arm with less margin than the scenario has no share of the bound")
    elif not policy.must_fit:
        arm.notes.append(
            "the bound does not cover an arm whose links need not be supportable: its share counts "
            "the links in outage as admitted"
        )


def _world(scenario: Scenario) -> dict[str, Any]:
    keys = scenario.in_effect()
    return {name: value for name, value in keys.items() if name not in _LEAVE_THE_WORLD_ALONE}
