"""Replay a run, and find what stood in links' way at chosen decisions."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from admitsim.arrays import OFF
from admitsim.control.decision import Decision
from admitsim.control.policies import POLICIES
from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError
from admitsim.explanation.rivals import obstacle_to
from admitsim.jpac.algebra.support import least_power
from admitsim.records.result import Result
from admitsim.sim.engine import Engine
from admitsim.sim.parts import Parts
from admitsim.sim.replay import Replay, ReplayOfDecisions

if TYPE_CHECKING:
    from pandas import DataFrame


class LinkStatus(NamedTuple):
    """One link just after a decision. ``Obstacle`` explains the last four."""

    is_admitted: bool
    channel_changed: bool
    is_servable: bool
    rivals: list[str]
    shortfall_db: float
    band: int


class Findings(NamedTuple):
    """``statuses`` are by time and link. ``scene`` has rows like those of ``samples``."""

    statuses: dict[tuple[float, str], LinkStatus]
    scene: DataFrame | None


def has_supportable_decisions(result: Result) -> bool:
    """Whether ``ReplayOfDecisions`` can stand in for the run's policy."""
    policy = POLICIES[result.scenario.admission.policy]
    return "policy" in result.manifest["own"] or (policy.must_fit and policy.uses_margins)


def find(
    replay: Replay, wanted: Mapping[float, Collection[str]], scene_s: float | None = None
) -> Findings:
    """The status of the ``wanted`` links at each of those decisions, and the scene at one."""
    statuses, scene = {}, None

    def watch(snapshot: Snapshot, decision: Decision) -> None:
        nonlocal scene
        for link in wanted.get(snapshot.time_s, ()):
            if link in snapshot.links:
                statuses[snapshot.time_s, link] = _status(link, replay.engine, snapshot, decision)
                if snapshot.time_s == scene_s:
                    scene = _scene(replay.engine, snapshot, decision)

    replay.run(max(wanted), watch)
    return Findings(statuses, scene)


def replay_with(result: Result, parts: Parts) -> Replay:
    """``parts`` must be those that the run had. A host's decisions are read from its tables."""
    had, given = result.manifest["own"], parts.names()
    for kind in sorted(had.keys() - given.keys()):
        flag = f"--{kind.replace('_', '-')} FILE.py:NAME"
        raise InputError(
            f"this run had your own {kind}, {had[kind]!r}: give it again, as {kind}= or {flag}"
        )
    for kind in sorted(given.keys() - had.keys()):
        raise InputError(f"this run had no {kind} of your own, so give none")
    if result.manifest["coupled"] and has_supportable_decisions(result):
        return ReplayOfDecisions(result, parts)
    return Replay(result, parts)


def _status(link: str, engine: Engine, snapshot: Snapshot, decision: Decision) -> LinkStatus:
    index = snapshot.links.index(link)
    obstacle = obstacle_to(index, snapshot.problem, decision.band)
    is_admitted = decision.band.item(index) != OFF
    return LinkStatus(
        is_admitted=is_admitted,
        channel_changed=engine.network.since_decision.channel_changed,
        is_servable=obstacle.is_servable,
        rivals=[snapshot.links[k] for k in obstacle.rivals.tolist()],
        shortfall_db=obstacle.shortfall_db,
        band=decision.band.item(index) if is_admitted else obstacle.band,
    )


def _scene(engine: Engine, snapshot: Snapshot, decision: Decision) -> DataFrame:
    """The powers are the least that serve each band's links, or else their budgets."""
    import pandas as pd

    power_w = np.zeros(len(decision.band))
    for number, form in enumerate(snapshot.problem.by_band):
        least_w = least_power(form, on_air := decision.band == number)
        power_w += form.radio["budget_w"] * on_air if least_w is None else least_w
    position_m = engine.layout.inside(engine.network.links.position_m).reshape(-1, 4)
    return pd.DataFrame(position_m, columns=["tx_x_m", "tx_y_m", "rx_x_m", "rx_y_m"]).assign(
        time_s=snapshot.time_s,
        link=snapshot.links,
        admitted=decision.band != OFF,
        power_w=power_w,
        band=decision.band,
        cell=engine.recorder.serving_cells(),
    )
