"""One link's story: each block and drop, and what stood in its way."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

from admitsim.control.policies.own import OwnPolicy
from admitsim.control.policies.policy import DecidedBy
from admitsim.errors import InputError, brief, unknown
from admitsim.explanation import story
from admitsim.explanation.replaying import find, replay_with
from admitsim.jpac.solvers import OwnSolver
from admitsim.mobility.own import OwnMobility
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.result import Result
from admitsim.sim.parts import Parts

if TYPE_CHECKING:
    from pandas import DataFrame

REFUSALS = ("block", "drop")
_MOST_TOLD = 8
_COLUMNS = ["time_s", "event", "cause", "changed", "rivals", "shortfall_db", "band"]


@dataclass(frozen=True, eq=False)
class Explanation:
    """Print it for the link's story. It goes by the gains and margins that the controller saw.

    Attributes:
        link: its id.
        time_s: the time that was asked about.
        rivals: the ids of links on the air then, without which it would fit. No smaller part of
            them would do. There are none if it fitted, or could not be served even alone.
        shortfall_db: how far its best SINR was then below its target, with the links on the air
            keeping theirs. It is 0 if it fitted, and infinite if it could not send at all.
        refusals: a row for each of its blocks and drops, with ``time_s``, ``event``, ``cause``,
            what had just ``changed``, ``rivals``, ``shortfall_db``, and the ``band`` of those two.
    """

    link: str
    time_s: float
    rivals: list[str]
    shortfall_db: float
    refusals: DataFrame = field(repr=False)
    sentences: list[str] = field(repr=False)
    result: Result = field(repr=False)
    scene: DataFrame = field(repr=False)

    def __str__(self) -> str:
        return "\n".join(self.sentences)


def explain(
    result: Result,
    link: str,
    time_s: float | None = None,
    *,
    policy: OwnPolicy | None = None,
    solver: OwnSolver | None = None,
    path_loss: OwnPathLoss | None = None,
    power_rule: OwnPowerRule | None = None,
    mobility: OwnMobility | None = None,
) -> Explanation:
    """Say why a link was blocked or dropped, by running its run again.

    Any parts of your own that the run had must be given again, and the replay must agree with it.

    Args:
        link: its id.
        time_s: a time in its stay. By default, that of its first drop, or else of its first block,
            or else of its arrival.
    """
    import pandas as pd

    stay = _stay_of(result, link)
    refusals = result.read("events", where=[("link", "==", link), ("event", "in", REFUSALS)])
    time_s = _usual_time_s(stay, refusals) if time_s is None else _checked(time_s, result, stay)
    decision_s = _decision_s(result, stay, time_s)
    replay = replay_with(result, Parts(policy, solver, path_loss, power_rule, mobility))
    times_s = [*refusals["time_s"], decision_s]
    statuses, scene = find(replay, {each: [link] for each in times_s}, decision_s)
    assert scene is not None

    scenario, rows, told = result.scenario, [], []
    has_controller = replay.engine.controller.policy.decided_by is not DecidedBy.LINKS
    instants = result.read("events", where=[("time_s", "in", times_s)]).groupby("time_s")
    for place, event in enumerate(refusals.itertuples()):
        status = statuses[event.time_s, link]
        changed = story.what_changed(link, instants.get_group(event.time_s), status)
        obstacle = status.rivals, status.shortfall_db, status.band
        rows.append([event.time_s, event.event, event.cause, changed, *obstacle])
        if place < _MOST_TOLD or event.time_s == time_s:
            told.append(
                story.refusal(event, changed, status, scenario, has_controller=has_controller)
            )
    if untold := len(rows) - len(told):
        told.append(f"Its other drops, {untold:,} in all, are in the table of refusals.")
    status = statuses[decision_s, link]
    if time_s not in refusals["time_s"].tolist():
        told.append(story.moment(time_s, status, scenario))
    return Explanation(
        link=link,
        time_s=time_s,
        rivals=status.rivals,
        shortfall_db=status.shortfall_db,
        refusals=pd.DataFrame(rows, columns=_COLUMNS),
        sentences=[story.opening(stay, len(rows) - stay.drops), *told],
        result=result,
        scene=scene,
    )


def _stay_of(result: Result, link: str) -> Any:
    """Its row of the ``links`` table."""
    if not isinstance(result, Result):
        raise InputError(f"{brief(result)} is not a run: open its folder with admitsim.load")
    rows = result.read("links", where=[("link", "==", link)]) if isinstance(link, str) else []
    if not len(rows):
        raise InputError(unknown("link", link, result.read("links", ["link"])["link"]))
    return next(rows.itertuples())


def _usual_time_s(stay: Any, refusals: DataFrame) -> float:
    times_s = refusals.sort_values("event", ascending=False, kind="stable")["time_s"]
    return float(times_s.iloc[0] if len(times_s) else stay.arrive_s)


def _checked(time_s: float, result: Result, stay: Any) -> float:
    """A link that leaves because it is refused is still there for that decision."""
    if not isinstance(time_s, Real) or not 0 <= time_s <= result.end_s:
        raise InputError(f"time_s = {brief(time_s)}: the run covers 0 to {result.end_s:g} s")
    leaves_in_a_decision = result.scenario.traffic.rejected == "leave" and (
        stay.drops or not stay.admissions
    )
    is_last_instant = time_s == stay.depart_s and (stay.cut_short or leaves_in_a_decision)
    if not (stay.arrive_s <= time_s < stay.depart_s or is_last_instant):
        raise InputError(
            f"{stay.link} was not present at {time_s:g} s: it stayed from {stay.arrive_s!r} s "
            f"to {stay.depart_s!r} s"
        )
    return float(time_s)


def _decision_s(result: Result, stay: Any, time_s: float) -> float:
    """The time of the decision that is in effect."""
    span = [("time_s", ">=", stay.arrive_s), ("time_s", "<=", time_s)]
    if (times_s := result.read("timeseries", ["time_s"], span)["time_s"]).empty:
        raise InputError(f"the run stopped before it made any decision on {stay.link}")
    return float(times_s.iloc[-1])
