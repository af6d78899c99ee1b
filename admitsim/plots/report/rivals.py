"""What stood in the way of each block and drop that a report lists."""

from typing import Any, NamedTuple

from pandas import DataFrame

from admitsim.errors import InputError, PeerError
from admitsim.explanation import story
from admitsim.explanation.explain import REFUSALS
from admitsim.explanation.replaying import find, has_supportable_decisions
from admitsim.records.result import Result
from admitsim.sim.parts import Parts
from admitsim.sim.replay import Replay, ReplayOfDecisions

MOST_REFUSALS = 5000
MOST_DECISIONS = 50_000  # that are replayed
MOST_PRESENT = 300
_MOST_MARKED = 20


class Rivals(NamedTuple):
    """``of`` each refusal, by time and link, a sentence and the rivals' ids.

    ``note`` says why any are missing.
    """

    of: dict[tuple[float, str], list[Any]]
    note: str = ""


def rivals_of(result: Result) -> Rivals:
    """Those of the first refusals after the warm-up, and of all before if they are few enough."""
    events = result.read("events", ["time_s", "link"], [("event", "in", REFUSALS)])
    series = result.read("timeseries", ["time_s", "present"]).head(MOST_DECISIONS)
    last_s = series.loc[series["present"].cummax() <= MOST_PRESENT, "time_s"].max()
    chosen = events[events["time_s"] <= last_s]
    is_warm_up = chosen["time_s"] < result.scenario.warmup_s
    chosen = chosen.loc[is_warm_up.sort_values(kind="stable").index[:MOST_REFUSALS]]
    try:
        found = _found(result, chosen) if len(chosen) else {}
    except (InputError, PeerError, OSError) as error:
        return Rivals({}, f"Rivals are not shown, since {error}.")
    if len(found) < len(events):
        note = f"Rivals are shown for {len(found):,} of the {len(events):,} blocks and drops."
        return Rivals(found, f"{note} The command admitsim explain finds those of any link.")
    return Rivals(found)


def _found(result: Result, refusals: DataFrame) -> dict[tuple[float, str], list[Any]]:
    own = result.manifest["own"]
    reads_decisions = has_supportable_decisions(result)
    if own.keys() - ({"policy", "solver", "power_rule"} if reads_decisions else set()):
        raise InputError("this run had parts of your own: give them again to admitsim explain")
    if result.scenario.mobility.model == "sumo":
        raise InputError("they would need SUMO to run again, as admitsim explain has it do")
    replay = (ReplayOfDecisions if reads_decisions else Replay)(result, Parts())
    wanted = refusals.groupby("time_s")["link"].agg(list).to_dict()
    return {
        key: [story.obstacle(status, result.scenario), status.rivals[:_MOST_MARKED]]
        for key, status in find(replay, wanted).statuses.items()
    }
