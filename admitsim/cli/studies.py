"""``compare`` and ``sweep``."""

import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from admitsim.cli import options, terminal
from admitsim.cli.arms import parse_arms
from admitsim.cli.results import draw
from admitsim.defaults import DROP_PRICE_S
from admitsim.errors import InputError

if TYPE_CHECKING:
    from admitsim.records.study import Study


def compare(
    scenario: options.ScenarioName,
    policies: Annotated[
        str | None,
        Option(metavar="A,B", help="Compare these policies, by name or as FILE.py:NAME."),
    ] = None,
    solvers: Annotated[
        str | None, Option(metavar="A,B", help="Compare these solvers, by name or as FILE.py:NAME.")
    ] = None,
    arm: options.ArmFlag = None,
    drop_costs: Annotated[
        str | None, Option(metavar="A,B", help="Also run steady at these drop costs; '' adds none.")
    ] = None,
    optimum: Annotated[
        bool | None,
        Option(help="Add an arm for the exact optimum. It is there by default, except with --arm."),
    ] = None,
    hindsight: Annotated[
        bool, Option("--hindsight", help="Give each arm's share of the best possible score.")
    ] = False,
    drop_price_s: options.DropPrice = DROP_PRICE_S,
    seeds: options.Seeds = 10,
    metrics: options.Metrics = None,
    against: options.Against = None,
    set_: options.Set = None,
    policy: options.PolicyFlag = None,
    solver: options.SolverFlag = None,
    path_loss: options.PathLossFlag = None,
    power_rule: options.PowerRuleFlag = None,
    mobility: options.MobilityFlag = None,
    out: options.Out = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_plots: options.NoPlots = False,
) -> None:
    """Compare policies, solvers or any other arms on the same traffic."""
    from admitsim.studies.compare import compare as run_comparison

    costs = None if drop_costs is None else options.values(drop_costs)
    if not all(type(cost) in (int, float) for cost in costs or []):
        raise InputError(f"--drop-costs {drop_costs}: give numbers between commas")
    run_study = partial(
        run_comparison,
        scenario,
        options.names_or_plugins(policies),
        options.names_or_plugins(solvers),
        drop_costs=costs,
        arms=parse_arms(arm),
        optimum=optimum,
        hindsight=hindsight,
        drop_price_s=drop_price_s,
        metrics=options.names(metrics),
        against=against,
        seeds=seeds,
        overrides=options.assignments(set_),
        jobs=jobs,
        scheduler=scheduler,
        **options.own_parts(
            policy=policy,
            solver=solver,
            path_loss=path_loss,
            power_rule=power_rule,
            mobility=mobility,
        ),
    )
    _show(run_study, out or options.new_folder(scenario, "compare"), no_plots)


def sweep(
    scenario: options.ScenarioName,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B,C", help="Run each of these values of a key. It may be repeated."),
    ] = None,
    arm: options.ArmFlag = None,
    seeds: options.Seeds = 10,
    metrics: options.Metrics = None,
    against: options.Against = None,
    until: Annotated[
        str | None,
        Option(
            metavar="METRIC=WIDTH",
            help="Add seeds until an interval is this narrow, as in mean_admitted=1%.",
        ),
    ] = None,
    max_seeds: Annotated[
        int, Option(metavar="N", help="Let --until use at most this many seeds.")
    ] = 100,
    keep_runs: Annotated[bool, Option("--keep-runs", help="Keep each run's tables.")] = False,
    set_: options.Set = None,
    policy: options.PolicyFlag = None,
    solver: options.SolverFlag = None,
    path_loss: options.PathLossFlag = None,
    power_rule: options.PowerRuleFlag = None,
    mobility: options.MobilityFlag = None,
    out: options.Out = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_plots: options.NoPlots = False,
) -> None:
    """Vary keys over many seeds, with 95% intervals.

    The same command run again does only the runs that are missing.
    """
    from admitsim.studies.sweep import sweep as run_sweep

    run_study = partial(
        run_sweep,
        scenario,
        options.variations(vary),
        seeds=seeds,
        arms=parse_arms(arm),
        metrics=options.names(metrics),
        against=against,
        until=until,
        max_seeds=max_seeds,
        keep_runs=keep_runs,
        overrides=options.assignments(set_),
        jobs=jobs,
        scheduler=scheduler,
        **options.own_parts(
            policy=policy,
            solver=solver,
            path_loss=path_loss,
            power_rule=power_rule,
            mobility=mobility,
        ),
    )
    flags = vary, set_, policy, solver, path_loss, power_rule, mobility, *(arm or [])
    asked = zlib.crc32(repr(flags).encode())  # so that the same command resumes
    _show(run_study, out or Path("results", f"{Path(scenario).stem}-sweep-{asked:08x}"), no_plots)


def _show(run_study: Callable[..., "Study"], out: Path, no_plots: bool) -> None:
    try:
        with terminal.progress("Running") as show:
            study = run_study(out=out, progress=show)
    except KeyboardInterrupt:
        terminal.note(
            f"the finished runs are kept: to go on, run the same command with --out {out}"
        )
        raise
    table, interval = study.headline, "± is a 95% interval"
    if len(counts := table["Runs"].unique()) == 1:
        table, interval = (
            table.drop(columns="Runs"),
            f"Runs in each row: {counts[0]}. Each {interval}",
        )
    terminal.table(list(table), table.itertuples(index=False), numbers_from=len(study.keys))
    if not no_plots:
        draw(study, out)
    print(f"\n{interval}.\nThe tables{'' if no_plots else ' and figures'} are in {out}")
    for warning in study.warnings:
        terminal.note(warning)
    for failure in study.failures:
        terminal.note(f"failed: {failure}")
    if study.failures:
        raise Exit(1)
