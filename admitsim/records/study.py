"""The outcome of many runs, and the sweep folder that holds it.

``sweep.json`` says what was asked for. Each finished run has its own file in ``runs/``, written
whole or not at all, so a sweep that is killed loses only the runs under way.
"""

from __future__ import annotations

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from admitsim.errors import StudyWarning, counted
from admitsim.formats.text import fault
from admitsim.records.export import write_csv
from admitsim.records.files import read_manifest, write_json, write_text
from admitsim.records.folder import SWEEP_MANIFEST
from admitsim.records.headline import as_latex, headline_metrics, headline_table
from admitsim.records.intervals import mean_and_half_width
from admitsim.records.score import beside_the_bound
from admitsim.records.statistics import warnings_on_age

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1
MANIFEST = SWEEP_MANIFEST
TABLE = "table.tex"
ARM = "arm"

RunRecord = dict[str, Any]
"""One run: its ``summary`` and its ``series`` in bins, or else its ``error``."""


def run_name(values: dict[str, Any], seed: int) -> str:
    """A file name for one run that owes nothing to the user's text or to the order of the runs."""
    return (
        f"{hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]}-seed{seed}"
    )


def setting_of(point: dict[str, Any]) -> str:
    """The same text for all the arms at one setting of the varied keys."""
    return json.dumps({key: value for key, value in point["values"].items() if key != ARM})


class Study:
    """A sweep or a comparison.

    Attributes:
        keys: what was varied. For a comparison this is ``["arm"]``, and a sweep's arms come last.
        status: ``complete``, ``failed`` if some run was, or ``unfinished``.
        warnings: reasons to doubt the numbers, such as a short warm-up. Each is also issued as a
            ``StudyWarning`` when the study is run or opened.
    """

    def __init__(self, manifest: dict[str, Any], records: dict[str, RunRecord]) -> None:
        self.manifest, self._records = manifest, _with_scores(manifest["points"], records)
        self.kind: str = manifest["kind"]
        self.keys: list[str] = manifest["keys"]
        self.status: str = manifest["status"]
        self.warnings: list[str] = manifest["warnings"]
        if finished := next((each for each in records.values() if each.get("summary")), None):
            self.warnings = self.warnings + warnings_on_age(finished["summary"])

    @cached_property
    def runs(self) -> DataFrame:
        """A row per run, in a fixed order, with the varied keys, ``seed``, and the summary."""
        import pandas as pd

        rows = [
            _cells(point) | {"seed": seed} | record.get("summary", {"error": record.get("error")})
            for point in self.points
            for seed, record in self.records_at(point)
        ]
        table = pd.DataFrame(rows, columns=None if rows else [*self.keys, "seed"])
        return table[sorted(table, key=lambda column: column == "error")]

    @cached_property
    def summary(self) -> DataFrame:
        """A row per point, with each metric's mean, and in ``_ci95`` its interval's half-width."""
        return self._table(self.values_at)

    @cached_property
    def counts(self) -> DataFrame:
        """A row per point, with the number of runs that have a value of each metric."""
        import pandas as pd

        return pd.DataFrame(
            {metric: len(self.values_at(point, metric)) for metric in self._metrics}
            for point in self.points
        )

    @cached_property
    def differences(self) -> DataFrame:
        """Like ``summary``, for each arm less the first arm at its point, paired seed by seed.

        In a sweep with no arms, each point is taken less the first point.
        """
        return self._table(self.differences_at)

    @property
    def failures(self) -> list[str]:
        """Each failed run's parameters and error."""
        return [
            f"{describe(point['values'])}, seed {seed}: {record['error']}"
            for point in self.manifest["points"]
            for seed, record in self.records_at(point)
            if "error" in record
        ]

    @property
    def headline(self) -> DataFrame:
        """The chosen metrics as text, each rounded to its interval. The labels may change."""
        differences = self.differences if self.has_arms else None
        metrics = headline_metrics(self.manifest)
        return headline_table(self.keys, metrics, self.summary, self.counts, differences)

    def to_latex(self) -> str:
        """``headline`` as a ``tabular``, which needs the booktabs package."""
        return as_latex(self.headline, self.keys)

    @property
    def points(self) -> list[dict[str, Any]]:
        """Each has the ``values`` that name it, its ``seeds``, and whatever its kind adds."""
        return [point for point in self.manifest["points"] if point.get("has_runs", True)]

    @property
    def has_arms(self) -> bool:
        return ARM in self.keys

    def records_at(self, point: dict[str, Any]) -> Iterator[tuple[int, RunRecord]]:
        """The seed and record of each run of a point that has finished or failed."""
        for seed in point["seeds"]:
            if record := self._records.get(run_name(point["values"], seed)):
                yield seed, record

    def values_at(self, point: dict[str, Any], metric: str) -> dict[int, float]:
        """A metric by seed, for the runs that have it."""
        found = {seed: each.get("summary", {}).get(metric) for seed, each in self.records_at(point)}
        return {seed: value for seed, value in found.items() if value is not None}

    def differences_at(self, point: dict[str, Any], metric: str) -> dict[int, float]:
        """By seed, a metric less that of the point against which ``differences`` are taken."""
        first = self._first_arms[setting_of(point)] if self.has_arms else self.manifest["points"][0]
        ours, theirs = self.values_at(point, metric), self.values_at(first, metric)
        return {seed: value - theirs[seed] for seed, value in ours.items() if seed in theirs}

    def bounds(self) -> list[dict[str, Any]]:
        """For each seed of a comparison with hindsight, its ``Hindsight.summary``."""
        found = (each for point in self.manifest["points"] for _, each in self.records_at(point))
        return [record["hindsight"] for record in found if "hindsight" in record]

    @cached_property
    def _first_arms(self) -> dict[str, dict[str, Any]]:
        return {setting_of(point): point for point in reversed(self.points)}

    @cached_property
    def _metrics(self) -> list[str]:
        return [name for name in self.runs if name not in (*self.keys, "seed", "error")]

    def _table(self, sample: Callable[[dict[str, Any], str], dict[int, float]]) -> DataFrame:
        import pandas as pd

        rows = []
        for point in self.points:
            row = _cells(point) | {"runs": len(self.values_at(point, "decisions"))}
            for metric in self._metrics:
                values = list(sample(point, metric).values())
                row[metric], row[f"{metric}_ci95"] = mean_and_half_width(values)
            rows.append(row)
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return f"<Study: a {self.status} {self.kind} of {len(self.runs)} runs>"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(text)}</li>" for text in all_warnings(self))
        return f"{self.headline.to_html(index=False)}<ul>{items}</ul>"


def all_warnings(study: Study) -> list[str]:
    """Its ``warnings``, after a word on any runs that are missing."""
    missing = []
    if study.status == "unfinished":
        missing.append("the study is unfinished: run it again to do the runs that are missing")
    if failures := study.failures:
        missing.append(f"{counted(len(failures), 'runs')} failed, the first at {failures[0]}")
    return missing + study.warnings


def warn_of(study: Study) -> Study:
    """Give its warnings to the program that called the function which calls this."""
    for text in all_warnings(study):
        warnings.warn(text, StudyWarning, stacklevel=3)
    return study


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in sorted(values.items())) or "the scenario"


def load_study(folder: str | os.PathLike[str]) -> Study:
    """Open the folder of a sweep or a comparison."""
    path = Path(folder)
    manifest = read_study_manifest(path)
    records = read_records(path) | manifest["failed"]
    study = Study(manifest, records)
    if study.status != "unfinished":
        points = manifest["points"]
        names = (run_name(point["values"], seed) for point in points for seed in point["seeds"])
        if name := next((name for name in names if name not in records), None):
            raise fault(path / "runs" / f"{name}.json", None, "missing: run the sweep again")
    return warn_of(study)


def read_study_manifest(path: Path) -> dict[str, Any]:
    if not (path / MANIFEST).is_file():
        raise fault(path, None, f"not a sweep folder: it has no {MANIFEST}")
    needed = {"kind": str, "keys": list, "status": str, "warnings": list, "points": list}
    return read_manifest(
        path / MANIFEST, FORMAT, needed | {"failed": dict, "identity": dict, "known": dict}
    )


def read_records(path: Path) -> dict[str, RunRecord]:
    files = (path / "runs").glob("*-seed*.json")
    return {
        file.stem: read_manifest(file, FORMAT, {"summary": dict, "series": dict}) for file in files
    }


def write_record(path: Path, name: str, record: RunRecord) -> None:
    write_json(path / "runs" / f"{name}.json", {"format": FORMAT, **record}, indent=None)


def write_study(path: Path, study: Study) -> None:
    """The tables go first, so that a manifest which says ``complete`` has them beside it."""
    tables = {"runs.csv": "runs", "summary.csv": "summary"}
    if study.has_arms:
        tables["differences.csv"] = "differences"
    is_finished = study.status != "unfinished"
    if is_finished:
        for name, table in tables.items():
            write_csv(path / name, [getattr(study, table)])
        write_text(path / TABLE, study.to_latex())
    write_json(path / MANIFEST, {"format": FORMAT, **study.manifest})
    if not is_finished:
        for name in (*tables, TABLE):
            (path / name).unlink(missing_ok=True)


def _with_scores(
    points: list[dict[str, Any]], records: dict[str, RunRecord]
) -> dict[str, RunRecord]:
    """They are not saved with a run, so a folder can be given hindsight, or another price."""
    hindsight = next((each for each in points if each.get("role") == "hindsight"), None)
    if hindsight is None:
        return records
    scored = records.copy()
    for point in points:
        for seed in point["seeds"]:
            name = run_name(point["values"], seed)
            bound = records.get(run_name(hindsight["values"], seed), {}).get("hindsight")
            if summary := records.get(name, {}).get("summary"):
                upper_bound = bound["upper_bound"] if bound and point["is_bounded"] else None
                more = beside_the_bound(summary, hindsight["drop_price_s"], upper_bound)
                scored[name] = records[name] | {"summary": summary | more}
    return scored


def _cells(point: dict[str, Any]) -> dict[str, Any]:
    values = point["values"].items()
    return {key: json.dumps(v) if isinstance(v, list | dict) else v for key, v in values}
