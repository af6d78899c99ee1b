"""Run a saved run again, to see what its tables do not hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import simpy

from admitsim.agenda import Turn
from admitsim.arrays import OFF, Ints
from admitsim.control.decision import Decision
from admitsim.control.snapshot import Snapshot
from admitsim.errors import DecisionError, InputError
from admitsim.network.changes import Review
from admitsim.network.margins import Margins
from admitsim.records.result import Result
from admitsim.records.spells import with_bands
from admitsim.scenario import Scenario
from admitsim.scenario.inputs import input_hashes
from admitsim.scenario.scenario import UNRECORDED
from admitsim.sim.engine import Engine
from admitsim.sim.parts import MARGINS, Parts
from admitsim.sim.run import refuse_external_gains

if TYPE_CHECKING:
    from pandas import DataFrame

_CHANGES_OF_BAND = ("admit", "switch", "drop")
_EVENT = ["time_s", "link", "event"]


class Replay:
    """One run of a ``result``'s scenario, which must come out as that did.

    Attributes:
        engine: what runs it.
    """

    def __init__(
        self, result: Result, parts: Parts, overrides: Mapping[str, Any] | None = None
    ) -> None:
        if result.manifest.get("host_changed_links", result.manifest["coupled"]):
            raise InputError("this run had a host, whose changes to its links no table holds")
        refuse_external_gains(result.scenario)
        if input_hashes(result.scenario) != result.manifest["inputs"]:
            raise InputError("an input file has changed since this run")
        self._original = result
        scenario = self._scenario().updated(UNRECORDED | dict(overrides or {}))
        self.engine = Engine(scenario, simpy.Environment(), parts)

    def run(
        self, until_s: float, watcher: Callable[[Snapshot, Decision], None] | None = None
    ) -> Result:
        """Up to and including any decision at ``until_s``. The ``watcher`` is shown each one."""
        engine = self.engine
        engine.controller.check.watcher = watcher
        self._start()
        try:
            engine.run_until(engine.agenda.marker(until_s, Turn.DECIDED))
        except DecisionError as error:
            raise InputError(f"{self._disagreement(engine.now_s)} ({error})") from error
        finally:
            engine.close(None)
        replayed = engine.result()
        if (time_s := _first_difference(self._original, replayed, until_s)) is not None:
            raise InputError(self._disagreement(time_s))
        return replayed

    def _scenario(self) -> Scenario:
        return self._original.scenario

    def _start(self) -> None:
        self.engine.start(None, overwrite=False)

    def _disagreement(self, time_s: float) -> str:
        manifest = self._original.manifest
        if manifest["own"]:
            cause = "a part of your own is not what it was, or does not repeat its answers"
        else:
            cause = "it was made by another version of admitsim, or on another processor"
        return f"the replay differs from this run at {time_s:g} s, perhaps because {cause}"


class ReplayOfDecisions(Replay):
    """Reads each decision from the ``events`` table, and so needs no policy or solver.

    Nor does it need a power rule, whose only say in a decision is the margin that the run saved.
    """

    def __init__(self, result: Result, parts: Parts) -> None:
        events = with_bands(result.read("events", where=[("event", "in", list(_CHANGES_OF_BAND))]))
        self._new_bands: dict[float, dict[str, int]] = {}
        for time_s, link, event, band in events[[*_EVENT, "band"]].itertuples(index=False):
            self._new_bands.setdefault(time_s, {})[link] = OFF if event == "drop" else band
        super().__init__(result, replace(parts, policy=self._as_recorded, solver=None))
        if margins := result.manifest.get("margins"):
            self.engine.network.margins = Margins(**margins)
        elif "power_rule" in result.manifest["own"] and parts.power_rule is None:
            raise InputError("this run did not save the margin of your own power rule")

    def _as_recorded(self, snapshot: Snapshot) -> Ints:
        new_bands = self._new_bands.get(snapshot.time_s, {})
        bands = map(new_bands.get, snapshot.links, snapshot.band.tolist())
        return np.fromiter(bands, np.int64)

    def _scenario(self) -> Scenario:
        return with_only_margins(self._original.scenario)

    def _start(self) -> None:
        super()._start()
        self.engine.agenda.start(self._prompting())

    def _prompting(self) -> Iterator[simpy.Event]:
        """A policy's own timer may have brought a decision that no event would."""
        for time_s in self._original.read("timeseries", ["time_s"])["time_s"].unique().tolist():
            yield self.engine.agenda.at(time_s, Turn.HOST_CHANNEL)
            self.engine.network.apply(Review())


def with_only_margins(scenario: Scenario) -> Scenario:
    """Of ``[admission]``, it keeps only what says which sets are supportable."""
    names = {key.removeprefix("admission.") for key in MARGINS}
    admission = scenario.admission.model_dump(include=names, exclude_defaults=True)
    keys = scenario.model_dump(exclude_unset=True, by_alias=True)
    return Scenario(**keys | {"admission": admission})


def replay_decision(result: Result, time_s: float) -> Result:
    """Run again past the first decision from ``time_s``, this time recording its slots."""
    times_s = result.read("timeseries", ["time_s"], [("time_s", ">=", time_s)])["time_s"].head(2)
    if times_s.empty:
        raise InputError(f"the run has no decision from {time_s:g} s on")
    if (result.slots["decision_s"] == times_s.iloc[0]).any():
        return result
    try:
        if result.manifest["own"] or result.manifest["coupled"]:
            raise InputError("this run had parts of your own or a host, so it cannot be replayed")
        replay = Replay(result, Parts(), {"record.transient_s": time_s})
        return replay.run(times_s.iloc[1] if len(times_s) > 1 else result.end_s)
    except InputError as error:
        raise InputError(f"{error}: run it again with record.transient_s = {time_s:g}") from None


def _first_difference(original: Result, replayed: Result, until_s: float) -> float | None:
    """In the links' events, or in the least power of a decision."""
    span = [("time_s", "<=" if until_s < original.end_s else "<", until_s)]

    def side_by_side(table: str, columns: list[str], keys: list[str]) -> DataFrame:
        ours, theirs = (
            each.read(table, columns, span).drop_duplicates(keys, keep="last")
            for each in (original, replayed)
        )
        return ours.merge(theirs, "outer", keys, suffixes=("", "_again"), indicator="found_in")

    events = side_by_side("events", _EVENT, _EVENT)
    powers = side_by_side("timeseries", ["time_s", "total_power_w"], ["time_s"])
    is_same = np.isclose(powers["total_power_w"], powers["total_power_w_again"], 1e-6, 0, True)
    times_s = [*events["time_s"][events["found_in"] != "both"], *powers["time_s"][~is_same]]
    return min(times_s, default=None)
