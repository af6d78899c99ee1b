"""The parts of one run, wired together and set going on an environment."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import simpy

from admitsim.agenda import Agenda, Turn
from admitsim.compiled.threads import ONE_THREAD, ThreadPool
from admitsim.control.decision import AnswerCheck
from admitsim.control.policies.policy import DecidedBy, Policy
from admitsim.control.snapshot import Snapshot, snapshot_of
from admitsim.control.transmitters import Transmitters
from admitsim.control.vacancies import Vacancies
from admitsim.errors import InputError, is_interruption
from admitsim.network.network import Network
from admitsim.randomness import Randomness
from admitsim.records.folder import versions
from admitsim.records.log import RunLog
from admitsim.records.output import FolderOutput
from admitsim.records.probes import probe_times_s
from admitsim.records.recorder import Recorder
from admitsim.records.result import Result
from admitsim.records.statistics import Summary
from admitsim.scenario import Scenario
from admitsim.scenario.defaults import with_defaults
from admitsim.scenario.inputs import input_hashes, read_inputs
from admitsim.scenario.units import notes_on_units
from admitsim.sim import assembly, steps
from admitsim.sim.channel import ChannelBuilder
from admitsim.sim.interrupt import Key, held_interrupt
from admitsim.sim.limits import check_cells, check_size, expected_size
from admitsim.sim.notes import budget_notes, cell_notes, regret_notes, warnings_on_length
from admitsim.sim.parts import Parts
from admitsim.units import from_db
from admitsim.world.demand import Demand
from admitsim.world.host import Host
from admitsim.world.layout import layout_of
from admitsim.world.placement import Placement
from admitsim.world.sumo import require_sumo
from admitsim.world.world import World


class Ending(NamedTuple):
    """When and why a run stopped for good."""

    status: str
    time_s: float
    reason: str


class Engine:
    """Building one reads and checks everything. Nothing is written or run until ``start``.

    Attributes:
        deciding: the scenario and the parts from which the present policy was made.
    """

    def __init__(
        self,
        scenario: Scenario,
        env: simpy.Environment,
        parts: Parts,
        pool: ThreadPool = ONE_THREAD,
    ) -> None:
        assembly.check_parts(scenario, parts)
        if scenario.mobility.model == "sumo":
            require_sumo()
        inputs = read_inputs(scenario)
        self.scenario = scenario = with_defaults(scenario, inputs)
        self.env, self._parts, self._notes = env, parts, inputs.notes
        self._notes += notes_on_units(scenario)
        self.ending: Ending | None = None
        self.agenda = agenda = Agenda(env, scenario.duration_s, on_error=self.fail)
        assembly.note_replaced_keys(scenario, parts, self._notes)

        randomness = Randomness(scenario.seed)
        walk = assembly.make_walk(scenario, parts, lambda: env.now, self._notes)
        self.layout = layout = layout_of(scenario, inputs.sites)
        check_cells(scenario, layout)
        self._notes += cell_notes(scenario, parts, layout)
        builder = ChannelBuilder(scenario, parts, inputs, layout, randomness, lambda: env.now, pool)
        placement = Placement(scenario, inputs, layout, randomness, walk, builder.serving())
        demand = Demand(scenario, inputs, placement, randomness)
        self._randomness, self._pool = randomness, pool
        policy = self._make_policy(scenario, parts)
        self.size = expected_size(scenario, demand.planned, placement.has_movement)
        check_size(scenario, policy, self.size, self._notes)

        channel = builder.channel()
        rule = assembly.make_rule(scenario, parts)
        margins = assembly.make_margins(scenario, rule, policy)
        network = Network(env, channel, margins, self.size.least_present)
        self.network: Network = network
        self.world = World(scenario, agenda, network, channel, placement, demand)
        self.host = Host(self.world)
        self.transmitters = Transmitters(
            network,
            rule,
            slot_s=scenario.power.slot_s,
            tolerance=from_db(scenario.power.tolerance_db),
            resolution_db=scenario.power.resolution_db,
            warmup_s=scenario.warmup_s,
            has_cell_budgets=scenario.sites.budget_dbm is not None,
        )

        record = scenario.record
        optimum_every = record.optimum_every if policy.must_fit else 0
        if record.optimum_every and not optimum_every:
            self._notes.append(f"{policy.name} has no regret to measure, so no optimum is recorded")
        log = RunLog(scenario, layout.cells.names, has_regret=optimum_every > 0)
        self.recorder = Recorder(scenario, agenda, network, self.transmitters, log)
        self.controller = assembly.CONTROLLERS[policy.decided_by](
            agenda,
            network,
            policy,
            AnswerCheck(
                network,
                policy,
                optimum_every,
                record.optimum_nodes,
                assembly.make_taken_cells(scenario, network),
            ),
            assembly.make_refusals(scenario, network, agenda),
            self.transmitters,
            self.recorder,
        )
        network.observers += [self.controller, self.recorder]
        if policy.reads_vacated:
            self.track_vacancies()

        self._origin: dict[str, Any] = {
            "versions": versions(),
            "scenario": scenario.in_effect(),
            "own": parts.names(),
            "margins": margins._asdict(),
            "sites_m": layout.sites_m.tolist(),
        }
        if len(layout.cells):
            self._origin["cells"] = layout.cells.as_columns(layout.site_names)
        self._has_intervention = False
        self._earlier_counts = Counter[str]()
        self._saved: Result | None = None
        self._key: Key | None = None

    @property
    def notes(self) -> list[str]:
        """On the inputs, and from the policy and the channel so far."""
        policy = self.controller.policy
        sources = *self.world.channel.stages, policy, policy.context.outage
        return self._notes + [note for each in sources if each for note in each.notes]

    @property
    def now_s(self) -> float:
        if self.ending:
            return self.ending.time_s
        return min(self.agenda.instant_s, self.scenario.duration_s)

    @property
    def inputs(self) -> dict[str, str]:
        """The hash that each input file had at the start."""
        return dict(self._origin["inputs"])

    def replace_policy(self, scenario: Scenario, parts: Parts) -> Policy:
        """From the next decision on. The notes and counts of the policy so far are kept."""
        assembly.check_parts(scenario, parts)
        old, new = self.controller.policy, self._make_policy(scenario, parts)
        check_size(scenario, new, self.size, [])
        self._notes += old.notes
        self._earlier_counts.update(old.counts)
        self.controller.policy = self.controller.check.policy = new
        if new.reads_vacated:
            self.track_vacancies()
        self.note_intervention(f"at {self.now_s:g} s, a fork changed the policy to {new.name!r}")
        return new

    def track_vacancies(self) -> None:
        if not any(isinstance(each, Vacancies) for each in self.network.observers):
            self.network.observers.append(Vacancies(self.network))

    def note_intervention(self, note: str) -> None:
        """The run is no longer what its scenario alone would give."""
        self._notes.append(note)
        self._has_intervention = True

    def start(self, out: Path | None, overwrite: bool) -> None:
        scenario, agenda = self.scenario, self.agenda
        self._origin["inputs"] = input_hashes(scenario)
        self.world.connect()
        try:
            if out:
                self.recorder.output = FolderOutput(out, overwrite, self._origin)
        except BaseException:
            self.world.close()
            raise
        agenda.at(0.0, Turn.DEPART)  # what is due is not known until the sources have begun
        self.controller.start()
        self.world.start()
        if scenario.record.sample_s:
            agenda.start(self.recorder.sampling(scenario.record.sample_s, self.layout.inside))
            agenda.start(self.recorder.probing(probe_times_s(scenario)))
        agenda.when(agenda.marker(scenario.duration_s, Turn.START), self._reach_the_end)

    def run_until(self, marker: simpy.Event, sooner: simpy.Event | None = None) -> None:
        """Stop once either event has happened."""
        step, other = self.env.step, sooner or marker
        with self.running() as key:
            while not (marker.callbacks is None or other.callbacks is None or key.is_pressed):
                step()

    @contextmanager
    def running(self) -> Iterator[Key]:
        """Whatever the block raises ends the run, and Ctrl-C waits for a harmless moment."""
        self.refuse_if_stopped()
        if self._key:  # inside another such block, which spares the cost of holding Ctrl-C again
            yield self._key
            return
        with held_interrupt(lambda: self.controller.is_deciding) as self._key:
            try:
                yield self._key
            except BaseException as error:  # perhaps from a process of the host's
                self.fail(error)
                raise
            finally:
                self._key = None

    def refuse_if_stopped(self) -> None:
        if self.ending:
            raise InputError(f"this simulation has stopped: {self.ending.reason}")

    def snapshot(self) -> Snapshot:
        """The network between decisions, with its powers and service as they are by now."""
        self.catch_up()
        snapshot, meters = snapshot_of(self.network, self.now_s), self.network.links.meter.copy()
        if iteration := self.transmitters.iteration:
            iteration.outcome_at(self.now_s, meters)
        power_w, sinr = self.transmitters.read()
        return replace(snapshot, power_w=power_w, sinr=sinr, served_s=meters["served_s"])

    def catch_up(self) -> None:
        """Take the power steps that are due by now."""
        if not self.ending:
            try:
                self.transmitters.run(self.now_s)
            except BaseException as error:
                self.fail(error)
                raise

    def fail(self, error: BaseException) -> None:
        if is_interruption(error):
            self.end("interrupted", "it was interrupted")
        else:
            self.end("failed", str(error) or type(error).__name__)

    def end(self, status: str, reason: str) -> None:
        """Stop for good. The first ending stands."""
        if self.ending:
            return
        now_s = self.now_s
        self.ending = Ending(status, now_s, reason)
        self.agenda.close()
        self.world.close()
        if (broke_off_s := self.transmitters.wind_down(now_s)) < now_s:
            self.ending = Ending(status, broke_off_s, reason)

    def result(self, more_notes: Sequence[str] = ()) -> Result:
        if self._saved:
            return self._saved
        self.catch_up()
        end_s, output = self.now_s, self.recorder.output
        status = "complete" if end_s == self.scenario.duration_s else "partial"
        permanent = self.host.permanent_links().intersection(self.network.links.ids)
        log = self.recorder.log_at(end_s, permanent)
        summary, too_short_for = log.summary(end_s)
        counts = self._earlier_counts.copy()
        counts.update(self.controller.policy.counts)
        summary |= counts
        is_external = self.controller.policy.decided_by is DecidedBy.HOST
        notes = [*self.notes, *self._notes_on_outcome(summary), *more_notes]
        if self.ending:
            status = self.ending.status
            if status == "failed":
                notes.append(f"stopped by: {self.ending.reason}")
        if status == "complete" and not log.has_arrivals:
            notes.append("no link arrived during the run")
        warnings = warnings_on_length(self.scenario, end_s, too_short_for)
        manifest = {
            "status": status,
            "end_s": end_s,
            "summary": summary,
            "notes": notes + warnings,
            "doubts": warnings,
            "too_short_for": too_short_for,
            "permanent": sorted(permanent),
            **self._origin,
            "coupled": self.host.has_acted or is_external or self._has_intervention,
            "host_changed_links": self.host.has_acted,
            "sinr": self.recorder.probes.quantiles(),
        }
        if not output.is_final:
            return output.result(log.rows, manifest)
        self.end(status, "its folder has been saved")
        self._saved = output.result(log.rows, manifest)
        return self._saved

    def close(self, error: BaseException | None) -> None:
        """Let go of SUMO and of the folder, which is saved if it still can be."""
        self.world.close()
        if self.recorder.output.awaits_result:
            if error:
                self.fail(error)
            self.result()

    def _make_policy(self, scenario: Scenario, parts: Parts) -> Policy:
        policy = assembly.make_policy(
            scenario, parts, self._randomness, lambda: self.network.links.ends, self._pool
        )
        self._notes += assembly.notes_on_unused_keys(scenario, parts, policy)
        self.deciding = scenario, parts
        return policy

    def _notes_on_outcome(self, summary: Summary) -> list[str]:
        policy, world, parts = self.controller.policy, self.world, self._parts
        notes = self.transmitters.notes
        notes += (
            steps.movement_notes(world) + steps.fading_notes(world) + steps.handover_notes(world)
        )
        if policy.must_fit and parts.power_rule is None:
            notes += steps.power_notes(self.scenario, summary)
        notes += budget_notes(world, has_own_loss=parts.path_loss is not None)
        return notes + self.controller.check.notes + regret_notes(self.scenario, summary)

    def _reach_the_end(self) -> None:
        self.catch_up()
        self.world.close()
