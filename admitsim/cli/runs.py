"""``run`` and ``cosim``."""

import json
import signal
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from admitsim.cli import options, terminal
from admitsim.cli.results import draw

if TYPE_CHECKING:
    from admitsim.records.result import Result


def run(
    scenario: options.ScenarioName,
    out: options.Out = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    policy: options.PolicyFlag = None,
    solver: options.SolverFlag = None,
    path_loss: options.PathLossFlag = None,
    power_rule: options.PowerRuleFlag = None,
    mobility: options.MobilityFlag = None,
    no_plots: options.NoPlots = False,
    as_json: options.AsJson = False,
    force: options.Force = False,
    threads: Annotated[
        int, Option(help="Use this many threads for a large network. They change no result.")
    ] = 1,
) -> None:
    """Run a scenario, and draw its figures."""
    from admitsim.records.overview import overview_of
    from admitsim.sim.run import run as run_scenario

    out = out or options.new_folder(scenario)
    with redirect_stdout(sys.stderr):  # the user's own parts may print
        own = options.own_parts(
            policy=policy,
            solver=solver,
            path_loss=path_loss,
            power_rule=power_rule,
            mobility=mobility,
        )
        settings = _settings(seed, set_, out, force) | own
        settings["threads"] = threads
        try:
            with terminal.progress("Simulating") as show:
                result = run_scenario(scenario, progress=lambda share: show(share, 1), **settings)
        except BaseException as error:
            if kept := getattr(error, "result", None):
                terminal.note(f"the first {kept.end_s:g} s are kept in {out}, marked {kept.status}")
            raise
    figures = _finish(result, out, no_plots)
    if as_json:
        print(json.dumps(result.summary, indent=2))
        return
    overview = overview_of(result.summary, result.manifest["scenario"])
    terminal.table(["", *overview.columns] if overview.has_classes else None, overview.rows("  "))
    print(f"\nTables and run.json are in {out}")
    if figures:
        print("Figures:", *figures, sep="\n  ")


def cosim(
    scenario: options.ScenarioName,
    out: options.Out = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    policy: options.PolicyFlag = None,
    solver: options.SolverFlag = None,
    path_loss: options.PathLossFlag = None,
    power_rule: options.PowerRuleFlag = None,
    mobility: options.MobilityFlag = None,
    no_plots: options.NoPlots = False,
    force: options.Force = False,
) -> None:
    """Be driven by another program, over JSON lines.

    Requests come on standard input, and replies go to standard output. See docs/protocol.md.
    """
    from admitsim.cosim.server import serve
    from admitsim.sim.simulation import Simulation

    folder = out or options.new_folder(scenario, "cosim")
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    with (
        open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as replies,
        redirect_stdout(sys.stderr),
    ):
        own = options.own_parts(
            policy=policy,
            solver=solver,
            path_loss=path_loss,
            power_rule=power_rule,
            mobility=mobility,
        )
        simulation = Simulation(scenario, **_settings(seed, set_, folder, force), **own)
        simulation.forget_calls()
        result = serve(
            simulation,
            folder,
            sys.stdin.buffer,
            replies,
            lambda saved: _finish(saved, folder, no_plots),
        )
    terminal.note(f"{result.end_s:g} s are saved in {folder}, marked {result.status}")


def _settings(seed: int | None, set_: list[str] | None, out: Path, force: bool) -> dict[str, Any]:
    return {"seed": seed, "overrides": options.assignments(set_), "out": out, "overwrite": force}


def _finish(result: "Result", out: Path, no_plots: bool) -> list[Path]:
    for note in result.notes:
        terminal.note(note)
    return [] if no_plots else draw(result, out)
