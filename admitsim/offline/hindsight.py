"""An upper bound on every policy's score, and the best schedule that was found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import simpy

from admitsim.control.policies import POLICIES
from admitsim.defaults import DROP_PRICE_S, HINDSIGHT_GAP, HINDSIGHT_NODES, HINDSIGHT_PASSES
from admitsim.errors import counted
from admitsim.jpac.options import between, non_negative, whole
from admitsim.mobility.own import OwnMobility
from admitsim.offline.limits import check_expected
from admitsim.offline.playing import can_be_scheduled, decided_in_hindsight, play, record_timeline
from admitsim.offline.relaxation import Bounds, LagrangianRelaxation
from admitsim.offline.timeline import Timeline
from admitsim.power.rules.own import OwnPowerRule
from admitsim.propagation.own import OwnPathLoss
from admitsim.records.result import Result
from admitsim.records.score import score_of
from admitsim.scenario import Scenario, Source, as_scenario
from admitsim.sim.engine import Engine
from admitsim.sim.interrupt import held_interrupt
from admitsim.sim.parts import Parts
from admitsim.sim.run import refuse_external_gains


@dataclass(frozen=True)
class Hindsight:
    """A run's *score* is ``mean_admitted − drop_price_s × drops_per_s``, over the measured time.

    Attributes:
        upper_bound: no policy whose admitted sets are supportable scores more on this seed.
        most_admitted: nor has any a higher ``mean_admitted``, however many links it drops.
        value: the score of the best schedule found, or None where no schedule can be given.
        result: that schedule as an ordinary run, or None.
        drop_price_s: what a drop costs, in link-seconds.
        passes: how many were made over the snapshots.
        notes: what the bound assumes, and why it may be loose.
    """

    upper_bound: float
    most_admitted: float
    value: float | None
    result: Result | None
    drop_price_s: float
    passes: int
    notes: list[str] = field(repr=False)

    @property
    def gap(self) -> float | None:
        """The share of the bound by which the schedule falls short of it."""
        if self.value is None:
            return None
        return 1 - self.value / self.upper_bound if self.upper_bound else 0.0

    @property
    def summary(self) -> dict[str, Any]:
        """The numbers above, by name."""
        names = "upper_bound", "most_admitted", "value", "gap", "drop_price_s", "passes"
        return {name: getattr(self, name) for name in names}


def hindsight(
    scenario: Source,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    drop_price_s: float = DROP_PRICE_S,
    gap: float = HINDSIGHT_GAP,
    passes: int = HINDSIGHT_PASSES,
    node_limit: int = HINDSIGHT_NODES,
    path_loss: OwnPathLoss | None = None,
    power_rule: OwnPowerRule | None = None,
    mobility: OwnMobility | None = None,
    progress: Callable[[float], None] | None = None,
) -> Hindsight:
    """Bound what any policy could score on one run, even one that knew the future.

    The scenario, its overrides and your own parts are given as to ``run``. After Ctrl-C, what has
    been reached so far is the ``result`` attribute of the exception.

    Args:
        drop_price_s: what a drop costs, in link-seconds.
        gap: stop once the schedule is within this share of the bound.
        passes: or after this many passes over the snapshots.
        node_limit: the most nodes in the search of one snapshot, in one pass.
        progress: told the share of those passes that is done.
    """
    drop_price_s = non_negative("drop_price_s", drop_price_s)
    gap = between("gap", gap, 0, 1) if gap != 0 else 0.0
    passes, node_limit = whole("passes", passes, 1), whole("node_limit", node_limit, 1)
    parts = Parts(path_loss=path_loss, power_rule=power_rule, mobility=mobility)
    given = as_scenario(scenario, overrides, seed)
    check_hindsight(given, parts)
    timeline, notes = record_timeline(decided_in_hindsight(given), parts)
    relaxation = LagrangianRelaxation(timeline, drop_price_s, node_limit)
    report = _Report(given, parts, timeline, drop_price_s, gap, notes)

    def tell(share_of_pass: float) -> None:
        if progress:
            progress((relaxation.bounds.passes + share_of_pass) / passes)

    try:
        with held_interrupt(is_harmless=lambda: True):
            for _ in range(passes):
                relaxation.make_a_pass(tell)
                if relaxation.bounds.is_within(gap):
                    break
        return report.of(relaxation.bounds)
    except KeyboardInterrupt as error:
        error.result = report.of(relaxation.bounds)  # type: ignore[attr-defined]
        raise


def check_hindsight(scenario: Scenario, parts: Parts) -> None:
    """Refuse a run that has no host to give its gains, or is too large."""
    refuse_external_gains(scenario)
    unlimited = decided_in_hindsight(scenario).updated({"limits.links_present": 1e9})
    engine = Engine(unlimited, simpy.Environment(), parts)
    check_expected(engine.scenario, engine.size)


@dataclass(frozen=True)
class _Report:
    """Puts the bounds in the user's terms."""

    scenario: Scenario
    parts: Parts
    timeline: Timeline
    drop_price_s: float
    gap: float
    notes_on_inputs: list[str]

    def of(self, bounds: Bounds) -> Hindsight:
        scenario, measured_s = self.scenario, self.timeline.measured_s
        notes = _assumptions(scenario) + self._looseness(bounds)
        result = value = None
        if bounds.schedule and can_be_scheduled(scenario):
            played = decided_in_hindsight(scenario)
            result = play(played, self.parts, self.timeline, bounds.schedule, notes)
            value = score_of(result.summary, self.drop_price_s)
        best = Hindsight(
            upper_bound=bounds.bound_s / measured_s,
            most_admitted=bounds.free_bound_s / measured_s,
            value=value,
            result=result,
            drop_price_s=self.drop_price_s,
            passes=bounds.passes,
            notes=list(result.notes) if result else self.notes_on_inputs + notes,
        )
        if result:
            result.manifest["hindsight"] = best.summary
        return best

    def _looseness(self, bounds: Bounds) -> list[str]:
        notes = []
        if bounds.unproved:
            notes.append(
                f"the search of {counted(bounds.unproved, 'snapshots')} was stopped, which "
                "leaves the bound valid but loose: raise node_limit"
            )
        if not bounds.passes:
            notes.append("no pass was finished, so the bound is only the mean of the links present")
        elif bounds.schedule and not bounds.is_within(self.gap):
            notes.append(
                f"the schedule is not within {100 * self.gap:g}% of the bound after "
                f"{bounds.passes} of the passes, and the best possible score lies between the "
                "two: more passes may narrow the gap"
            )
        return notes


def _assumptions(scenario: Scenario) -> list[str]:
    """Where the bound allows more than the scenario's own policy is allowed, or less."""
    keys, traffic, notes = scenario.admission, scenario.traffic, []
    if not POLICIES[keys.policy].must_fit:
        notes.append(
            f"the bound does not cover the scenario's own policy, {keys.policy!r}, whose links "
            "need not be supportable: its score counts the links in outage as admitted"
        )
    if scenario.spectrum.bands > 1:
        notes.append(
            "with spectrum.bands above 1, hindsight gives no schedule, and its bound may be loose: "
            "it lets a link divide its time among the bands"
        )
    if traffic.patience_s:
        notes.append(
            "with traffic.patience_s, hindsight gives no schedule, and its bound may be loose: it "
            "lets every link wait for as long as it would have stayed"
        )
    if traffic.rejected == "leave":
        notes.append("the bound is over all the links offered, even those that a policy blocks")
    for key in ("entry_margin_db", "outage_probability"):
        if getattr(keys, key):
            notes.append(f"hindsight does not keep to admission.{key}, so its bound may be loose")
    if any(each.protected or each.weight != 1 for each in scenario.classes):
        notes.append("hindsight counts every link alike, whatever its class's weight or protection")
    return notes
