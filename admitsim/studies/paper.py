"""The paper's experiment (section IV): frozen snapshots of 5 to 50 links, under every solver.

The tables call a random instance a ``drop``, as is usual for links dropped on a map.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from admitsim.errors import DecisionError, InputError, unknown
from admitsim.jpac import Problem, solve
from admitsim.jpac.options import whole
from admitsim.records.intervals import mean_and_half_width
from admitsim.studies.jobs import Failure, Files
from admitsim.studies.runner import Progress
from admitsim.studies.workers import workers
from admitsim.units import from_db, from_dbm

if TYPE_CHECKING:
    from pandas import DataFrame

SOLVERS = ("lqmd", "nlpd", "lpd", "eigen", "exact")
SIZES = tuple(range(5, 55, 5))
PLACEMENTS = ("disc", "distance")
_INSTANCES_PER_JOB = 10


def paper_problem(links: int, seed: Sequence[int], placement: str = "disc") -> Problem:
    """A receiver is uniform in a 400 m ``disc`` about its transmitter, or in ``distance``."""
    rng = np.random.default_rng(seed)
    tx = rng.uniform(0, 2000, links) + 1j * rng.uniform(0, 2000, links)
    radius = 400 * rng.uniform(size=links) ** (0.5 if placement == "disc" else 1)
    rx = tx + radius * np.exp(2j * np.pi * rng.uniform(size=links))
    gain, noise_w, target = np.abs(rx[:, None] - tx) ** -4.0, from_dbm(-90.0), from_db(2.0)
    return Problem(gain, noise_w, target, 2 * target * noise_w / gain.diagonal())


@dataclass(frozen=True)
class _Batch:
    links: int
    instances: range
    seed: int
    placement: str
    starts: int

    def __call__(self, files: Files) -> list[dict[str, Any]]:
        for solver in SOLVERS:  # so that loading its kernels is not timed
            solve(Problem([[1, 9], [9, 1]], 1, 1, 99), solver)
            solve(paper_problem(15, [0]), solver)
        return [
            row
            for instance in self.instances
            for solver in SOLVERS
            for row in self._rows(instance, solver)
        ]

    def _rows(self, instance: int, solver: str) -> list[dict[str, Any]]:
        """A row without step 5, and one with it: that is ``greedy`` from what deflation left."""
        problem = paper_problem(self.links, [self.seed, self.links, instance], self.placement)
        options: dict[str, Any] = {} if solver == "exact" else {"readmit": False}
        options |= {"starts": self.starts} if solver == "lqmd" else {}
        started = time.thread_time()
        deflated = solve(problem, solver, **options)
        between = time.thread_time()
        filled = solve(problem, "greedy", required=deflated.admitted)
        stages = ((False, deflated, between), (True, filled, time.thread_time()))
        return [
            {
                "links": self.links, "drop": instance, "solver": solver, "step_5": step_5,
                "admitted": int(solution.admitted.sum()), "power_w": solution.total_power_w,
                "time_s": ended - started,
            }
            for step_5, solution, ended in stages
        ]  # fmt: skip


def run_paper(
    *,
    sizes: Sequence[int] = SIZES,
    instances: int = 200,
    seed: int = 0,
    placement: str = "disc",
    starts: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> DataFrame:
    """A row per instance, solver and choice of step 5."""
    import pandas as pd

    if placement not in PLACEMENTS:
        raise InputError(unknown("placement", placement, PLACEMENTS))
    instances, seed = whole("instances", instances, 2, 1_000_000), whole("seed", seed, 0)
    batches = [
        _Batch(
            links,
            range(instances)[first : first + _INSTANCES_PER_JOB],
            seed,
            placement,
            whole("starts", starts, 1),
        )
        for links in sorted(sizes, reverse=True)
        for first in range(0, instances, _INSTANCES_PER_JOB)
    ]
    rows = []
    with workers(jobs, scheduler) as run:
        for done, (index, outcome) in enumerate(run(batches), 1):
            if isinstance(outcome, Failure):
                raise DecisionError(f"at {batches[index].links} links: {outcome.cause}")
            rows += outcome
            if progress:
                progress(done, len(batches))
    return pd.DataFrame(rows).sort_values(["step_5", "links", "solver", "drop"], ignore_index=True)


def figure_data(instances: DataFrame) -> DataFrame:
    """The points of Figs. 1 to 5, with the half-widths of their 95% intervals."""
    import pandas as pd

    rows = []
    for (step_5, links), group in instances.groupby(["step_5", "links"]):
        by_instance = group.pivot(index="drop", columns="solver")
        lead = by_instance["admitted", "lqmd"] - by_instance["admitted", "nlpd"]
        samples = {
            (figure, solver): by_instance[column, solver]
            for figure, column in enumerate(("admitted", "power_w", "time_s"), 1)
            for solver in group["solver"].unique()
        }
        samples |= {(4, "lqmd"): lead > 0, (4, "nlpd"): lead < 0}
        samples |= {
            (5, solver): by_instance["power_w", solver][lead == 0] for solver in ("lqmd", "nlpd")
        }
        for (figure, solver), sample in samples.items():
            rows.append((step_5, figure, solver, links, len(sample), *mean_and_half_width(sample)))
    columns = ["step_5", "figure", "solver", "links", "drops", "mean", "ci95"]
    return pd.DataFrame(rows, columns=columns).sort_values(columns[:4], ignore_index=True)
