"""Run every point of a study over its seeds, doing only what its folder does not already hold."""

import hashlib
import json
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import simpy

from admitsim.errors import InputError, listing, unknown
from admitsim.jpac.options import whole
from admitsim.records import study as folder
from admitsim.records.files import replacing
from admitsim.records.folder import MANIFEST as RUN_MANIFEST
from admitsim.records.folder import own_files, versions
from admitsim.records.lock import locked
from admitsim.records.metrics import checked_metrics
from admitsim.records.score import OF_HINDSIGHT
from admitsim.records.study import RunRecord, Study, describe, run_name, setting_of
from admitsim.scenario import Scenario, as_scenario
from admitsim.scenario.inputs import input_hashes, portable_inputs
from admitsim.sim.engine import Engine
from admitsim.sim.fingerprint import fingerprint
from admitsim.sim.run import refuse_without_host
from admitsim.studies.jobs import Failure, RunJobs
from admitsim.studies.notes import StudyNotes
from admitsim.studies.point import StudyPoint
from admitsim.studies.precision import Precision
from admitsim.studies.run_length import run_length_warnings
from admitsim.studies.workers import workers

MOST_RUNS = 1_000_000
_OWN = "the keys, or your own policy, solver, path_loss, power_rule or mobility,"
Progress = Callable[[int, int], None]
"""Told the runs done and the runs planned so far."""


class StudyRunner:
    """Building one checks every point, so a bad key or value stops the study before it starts."""

    def __init__(
        self,
        kind: str,
        base: Scenario,
        points: list[StudyPoint],
        seeds: int,
        precision: Precision | None = None,
        keep_runs: bool = False,
        *,
        metrics: Sequence[str] | None = None,
        against: str | None = None,
    ) -> None:
        self._points, self._precision, self._keep_runs = points, precision, keep_runs
        most = max(whole("seeds", seeds, 1), precision.most_seeds if precision else 0)
        if len(points) * most > MOST_RUNS:
            raise InputError(
                f"{len(points) * most:,} runs are more than the limit of {MOST_RUNS:,}"
            )
        self._notes = StudyNotes()
        self._metrics: dict[str, None] = {}  # that any point will have
        self._scenarios = [self._checked(base, point) for point in points]
        self._inputs = [input_hashes(scenario) for scenario in self._scenarios]
        self._records: dict[str, RunRecord] = {}
        self._out: Path | None = None
        self._manifest: dict[str, Any] = {
            "kind": kind,
            "keys": list(points[0].values),
            "status": "unfinished",
            "warnings": [],
            "identity": {"scenario": base.in_effect(), "version": versions()},
            "known": self._digests(),
            "metrics": None if metrics is None else checked_metrics(metrics, self._metrics),
            "against": None if against is None else checked_metrics(against, self._metrics)[0],
            "is_loss_system": all(each.traffic.rejected == "leave" for each in self._scenarios),
            "points": [
                {
                    "values": point.values,
                    "seeds": [base.seed + n for n in range(seeds)],
                    "own": point.parts.names(),
                    **point.about,
                }
                for point in points
            ],
            "failed": {},
            "files": [],
        }

    def run(
        self,
        out: str | os.PathLike[str] | None,
        jobs: int | None,
        scheduler: str | None,
        progress: Progress | None,
    ) -> Study:
        with workers(jobs, scheduler, self._portable_inputs) as run_jobs, ExitStack() as stack:
            if out is not None:
                self._out = Path(out)
                _check_usable(self._out)  # before even the lock's file is put there
                self._out.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locked(self._out))
                _check_usable(self._out)
                self._resume(self._out)
            while True:
                self._save()
                self._run_missing(run_jobs, progress)
                if not self._add_seeds():
                    break
            self._manifest["status"] = "failed" if self._manifest["failed"] else "complete"
            self._manifest["warnings"] = self._warnings()
            return self._save()

    def _portable_inputs(self) -> dict[str, bytes]:
        contents: dict[str, bytes] = {}
        for scenario, hashes in zip(self._scenarios, self._inputs, strict=True):
            if not hashes.keys() <= contents.keys():
                contents |= portable_inputs(scenario)
                if input_hashes(scenario) != hashes:
                    raise InputError("an input file changed while the study was starting")
        return contents

    def _checked(self, base: Scenario, point: StudyPoint) -> Scenario:
        try:
            scenario = as_scenario(base, point.overrides)
            refuse_without_host(scenario, point.parts)
            engine = Engine(scenario, simpy.Environment(), point.parts)
        except InputError as error:
            raise InputError(f"at {describe(point.values)}: {error}") from None
        metrics, _ = engine.recorder.log_at(0.0).summary(0.0)
        if self._precision and self._precision.metric not in metrics:
            raise InputError(f"until: {unknown('metric', self._precision.metric, metrics)}")
        self._metrics |= dict.fromkeys([*metrics, *engine.controller.policy.counts])
        if "is_bounded" in point.about:
            self._metrics |= dict.fromkeys(OF_HINDSIGHT)
        self._notes.add(describe(point.values), [*point.notes, *engine.notes])
        return engine.scenario

    def _digests(self) -> dict[str, str]:
        """What a run's result depends on besides the base scenario and the version."""
        known = {f"the input file {path}": v for each in self._inputs for path, v in each.items()}
        for point, scenario in zip(self._points, self._scenarios, strict=True):
            own = {kind: fingerprint(part) for kind, part in point.parts.given().items()}
            digest = hashlib.sha256(
                json.dumps([own, scenario.in_effect()], sort_keys=True).encode()
            ).hexdigest()
            known[f"{_OWN} at {describe(point.values)}"] = digest
        return known

    def _resume(self, out: Path) -> None:
        ours = self._manifest
        if not (out / folder.MANIFEST).exists():
            return
        theirs = folder.read_study_manifest(out)
        differs = [
            f"another {k}" for k, v in ours["identity"].items() if theirs["identity"].get(k) != v
        ]
        if (theirs["kind"], sorted(theirs["keys"])) != (ours["kind"], sorted(ours["keys"])):
            differs.append(f"a {theirs['kind']} of {listing(theirs['keys']) or 'seeds'}")
        if not differs:
            changed = [k for k, v in ours["known"].items() if theirs["known"].get(k, v) != v]
            differs = [f"another state of {k}" for k in changed if not k.startswith(_OWN)]
            if points := [k.removeprefix(f"{_OWN} at ") for k in changed if k.startswith(_OWN)]:
                what = "other keys, or another policy, solver or other part of your own"
                differs.append(f"{what}, at {listing(points, 2)}")
        if differs:
            raise InputError(f"{out} was made from {listing(differs, 3)}: choose another folder")
        for name in own_files(theirs):  # figures and reports, which the new tables would outdate
            (out / name).unlink(missing_ok=True)
        ours["known"] = theirs["known"] | ours["known"]
        self._records = {
            name: record
            for name, record in folder.read_records(out).items()
            if not self._keep_runs or (out / "runs" / name / RUN_MANIFEST).exists()
        }

    def _run_missing(self, run_jobs: RunJobs, progress: Progress | None) -> None:
        names, trials, planned = [], [], 0
        rows = zip(
            self._points, self._manifest["points"], self._scenarios, self._inputs, strict=True
        )
        for point, plan, scenario, inputs in rows:
            planned += len(plan["seeds"])
            for seed in plan["seeds"]:
                if (name := run_name(point.values, seed)) not in self._records:
                    names.append(name)
                    trials.append(point.trial(scenario, seed, inputs, point.parts, self._keep_runs))
        report = progress or (lambda done, planned: None)
        report(planned - len(trials), planned)
        for done, (index, outcome) in enumerate(run_jobs(trials), planned - len(trials) + 1):
            self._keep(names[index], outcome)
            report(done, planned)

    def _keep(self, name: str, outcome: Failure | tuple[RunRecord, dict[str, bytes]]) -> None:
        if isinstance(outcome, Failure):
            self._records[name] = self._manifest["failed"][name] = {"error": outcome.cause}
            return
        self._records[name], files = outcome
        if self._out:
            for file in sorted(files, key=lambda file: file == RUN_MANIFEST):
                with replacing(self._out / "runs" / name / Path(file).name) as scratch:
                    scratch.write_bytes(files[file])
            folder.write_record(self._out, name, self._records[name])

    def _add_seeds(self) -> bool:
        """Decided only between whole rounds, so that no worker's speed can change the outcome."""
        if not self._precision:
            return False
        added = False
        for _, group in groupby(self._manifest["points"], setting_of):
            arms = list(group)  # they keep the same seeds, so that every run has its pair
            wanted = min(max(map(self._seeds_wanted, arms)), self._precision.most_seeds)
            for seeds in (plan["seeds"] for plan in arms):
                added |= wanted > len(seeds)
                seeds += range(seeds[-1] + 1, seeds[0] + wanted)
        return added

    def _seeds_wanted(self, plan: dict[str, Any]) -> int:
        study, seeds = Study(self._manifest, self._records), len(plan["seeds"])
        if not self._precision or len(study.values_at(plan, "decisions")) < seeds:  # some failed
            return seeds
        sample = list(study.values_at(plan, self._precision.metric).values())
        return self._precision.seeds_wanted(sample, seeds)

    def _warnings(self) -> list[str]:
        study, notes = Study(self._manifest, self._records), self._notes
        plans = self._manifest["points"]
        finished = [
            [record for _, record in study.records_at(plan) if "summary" in record]
            for plan in plans
        ]
        unestimated = sorted(
            {key for record in chain(*finished) for key in record.get("too_short_for", ())}
        )
        for plan, scenario, records in zip(plans, self._scenarios, finished, strict=True):
            found = [note for record in records for note in record["notes"]]
            if plan.get("has_runs", True):
                found += run_length_warnings(scenario, records, unestimated)
            if self._seeds_wanted(plan) > len(plan["seeds"]):
                found.append(f"the interval is still too wide after {len(plan['seeds'])} seeds")
            notes.add(describe(plan["values"]), found)
        warnings = notes.merged(len(self._points))
        in_use = sum(1 for plan in plans for _ in study.records_at(plan))
        if left_out := len(self._records) - in_use:
            warnings.append(
                f"the folder keeps {left_out:,} earlier runs that these tables leave out"
            )
        return warnings

    def _save(self) -> Study:
        study = Study(self._manifest, self._records)
        if self._out:
            folder.write_study(self._out, study)
        return study


def _check_usable(out: Path) -> None:
    if out.exists() and not (out / folder.MANIFEST).exists():
        is_empty = out.is_dir() and all(path.name.startswith(".") for path in out.iterdir())
        if not is_empty:
            raise InputError(f"{out} is neither empty nor a sweep folder: choose another")
