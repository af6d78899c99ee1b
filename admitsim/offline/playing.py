"""Run a scenario twice: once to record its snapshots, and once to play a schedule."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np
import simpy

from admitsim.arrays import Ints
from admitsim.control.policies.incumbents import most_incumbents
from admitsim.control.snapshot import Snapshot
from admitsim.jpac.bands.assignment import all_off, filled, on_one_band
from admitsim.offline.limits import check_recorded
from admitsim.offline.schedule import Schedule
from admitsim.offline.timeline import Moment, Timeline
from admitsim.records.result import Result
from admitsim.scenario import Scenario
from admitsim.scenario.scenario import UNRECORDED
from admitsim.sim.dialogue import Dialogue
from admitsim.sim.engine import Engine
from admitsim.sim.parts import Parts
from admitsim.sim.replay import with_only_margins

_EVERY_LINK_STAYS = {"traffic.rejected": "wait", "traffic.patience_s": None}


def decided_in_hindsight(scenario: Scenario) -> Scenario:
    """An entry margin is left out, since it makes a link's target depend on earlier decisions."""
    keys = {"admission.policy": "external", "admission.entry_margin_db": 0}
    return with_only_margins(scenario).updated(keys)


def can_be_scheduled(scenario: Scenario) -> bool:
    """The relaxation gives no link a band, and takes no account of its patience."""
    return scenario.spectrum.bands == 1 and not scenario.traffic.patience_s


def record_timeline(scenario: Scenario, parts: Parts) -> tuple[Timeline, list[str]]:
    """The snapshots of all the links that are offered, and the notes on the inputs.

    Where links wait, only the last snapshot of the warm-up can matter to the score.
    """
    is_loss_system = scenario.traffic.rejected == "leave"
    engine = Engine(scenario.updated(_EVERY_LINK_STAYS | UNRECORDED), simpy.Environment(), parts)
    moments: list[Moment] = []
    gains = 0

    def admit_nobody(snapshot: Snapshot) -> Ints:
        nonlocal gains
        if engine.network.since_decision.looks_different:
            if snapshot.time_s < scenario.warmup_s and not is_loss_system:
                moments.clear()
                gains = 0
            problem = snapshot.problem
            gains += len(problem) ** 2 * (1 if problem.has_one_matrix else problem.bands)
            check_recorded(snapshot.time_s, len(problem), gains)
            moments.append(Moment(snapshot.time_s, list(snapshot.links), problem.copy()))
        return all_off(len(snapshot.links))

    _decide_throughout(engine, admit_nobody)
    warmup_s, end_s = scenario.warmup_s, scenario.duration_s
    return Timeline(moments, warmup_s, end_s, is_loss_system=is_loss_system), engine.notes


def play(
    scenario: Scenario, parts: Parts, timeline: Timeline, schedule: Schedule, notes: Sequence[str]
) -> Result:
    """Before the timeline begins, incumbents stay where they can, and other links fill the room.

    In a loss system, a link that has left brings no decision. A drop that was planned for then is
    made at the next one, which can only add to the score.
    """
    times_s = [moment.time_s for moment in timeline.moments]

    def as_scheduled(snapshot: Snapshot) -> Ints:
        if (index := bisect_right(times_s, snapshot.time_s) - 1) < 0:
            everyone = np.ones(len(snapshot.links), np.bool_)
            return filled(snapshot.problem, most_incumbents(snapshot), everyone)
        is_on = dict(zip(timeline.moments[index].links, schedule.sets[index].tolist(), strict=True))
        return on_one_band(np.array([is_on[link] for link in snapshot.links], np.bool_))

    engine = Engine(scenario, simpy.Environment(), parts)
    _decide_throughout(engine, as_scheduled)
    return engine.result(notes)


def _decide_throughout(engine: Engine, decide: Callable[[Snapshot], Ints]) -> None:
    dialogue = Dialogue(engine)
    engine.start(None, overwrite=False)
    with engine.running():
        while snapshot := dialogue.next_decision(engine.scenario.duration_s):
            dialogue.answer(decide(snapshot))
