"""One run of a study, wherever it is performed."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from admitsim.errors import InputError
from admitsim.records.folder import MANIFEST
from admitsim.records.lengths import service_by_length, stays_of
from admitsim.records.result import Result
from admitsim.records.series import Series
from admitsim.records.study import RunRecord
from admitsim.scenario import Scenario, as_scenario
from admitsim.scenario.scenario import FILE_SECTIONS
from admitsim.sim.parts import Parts
from admitsim.sim.run import run
from admitsim.studies.jobs import Files

BINS = 100


class TrialOutcome(NamedTuple):
    """``inputs`` holds the hash of each input file, as the run found it."""

    record: RunRecord
    inputs: dict[str, str]


@dataclass(frozen=True)
class Trial:
    """``inputs`` holds the hash that each input file had when the study began."""

    scenario: Scenario
    seed: int
    inputs: dict[str, str]
    parts: Parts
    keep_tables: bool

    def __call__(self, files: Files) -> tuple[RunRecord, dict[str, bytes]]:
        """The run's record and, if its tables are kept, the files of its folder."""
        with tempfile.TemporaryDirectory(prefix="admitsim-") as name:
            scratch = Path(name).resolve()
            overrides: dict[str, Any] = {} if self.keep_tables else {"record.sample_s": 0}
            if files is not None:
                for original in self.inputs:
                    _unpack(scratch, original, files[original])
                for section in FILE_SECTIONS:
                    if file := getattr(self.scenario, section).file:
                        overrides[f"{section}.file"] = str(_copy_of(scratch, file))
            out = scratch / "run" if self.keep_tables else None
            outcome = self.perform(as_scenario(self.scenario, overrides, self.seed), out)
            if files is None and outcome.inputs != self.inputs:
                raise InputError("an input file changed while the study was running")
            return outcome.record, self._folder_files(out) if out else {}

    def perform(self, scenario: Scenario, out: Path | None) -> TrialOutcome:
        result = run(scenario, out=out, **self.parts.given())
        return TrialOutcome(record_of(result), result.manifest["inputs"])

    def _folder_files(self, out: Path) -> dict[str, bytes]:
        """Its manifest names the user's own input files, and not this machine's copies."""
        manifest = json.loads((out / MANIFEST).read_bytes())
        manifest["inputs"] = self.inputs
        for section in FILE_SECTIONS:
            if file := getattr(self.scenario, section).file:
                manifest["scenario"][section]["file"] = file
        kept = {name: (out / name).read_bytes() for name in manifest["files"]}
        return kept | {MANIFEST: (json.dumps(manifest, indent=2) + "\n").encode()}


def record_of(result: Result) -> RunRecord:
    return {
        "summary": result.summary,
        "too_short_for": result.manifest["too_short_for"],
        "notes": [note for note in result.notes if note not in result.manifest["doubts"]],
        "series": _binned(result),
        "by_length": service_by_length(stays_of(result)),
    }


def _copy_of(scratch: Path, original: str) -> Path:
    """A copy keeps its original folders, so that files which name each other still can."""
    return scratch.joinpath("inputs", *Path(original).parts[1:])


def _unpack(scratch: Path, original: str, content: bytes) -> None:
    path = _copy_of(scratch, original)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _binned(result: Result) -> dict[str, Any]:
    series = Series(result)
    edges_s = series.edges(BINS)
    return {
        "end_s": result.end_s,
        "warmup_s": result.scenario.warmup_s,
        "admitted": series.steps("admitted").means(edges_s).tolist(),
        "drops_per_s": (series.counts("drops", edges_s) * BINS / result.end_s).tolist(),
        "total_power_w": series.steps("total_power_w").means(edges_s).tolist(),
    }
