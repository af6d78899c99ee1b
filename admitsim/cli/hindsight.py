"""``hindsight``."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from admitsim.cli import options, terminal
from admitsim.cli.results import draw
from admitsim.defaults import DROP_PRICE_S, HINDSIGHT_GAP, HINDSIGHT_NODES, HINDSIGHT_PASSES

if TYPE_CHECKING:
    from admitsim.offline.hindsight import Hindsight


def hindsight(
    scenario: options.ScenarioName,
    drop_price_s: options.DropPrice = DROP_PRICE_S,
    gap: Annotated[
        float, Option(metavar="SHARE", help="Stop once the schedule is this near the bound.")
    ] = HINDSIGHT_GAP,
    passes: Annotated[
        int, Option(metavar="N", help="Make at most this many passes over the snapshots.")
    ] = HINDSIGHT_PASSES,
    node_limit: Annotated[
        int, Option(metavar="N", help="Search one snapshot for at most this many nodes.")
    ] = HINDSIGHT_NODES,
    out: options.Out = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    path_loss: options.PathLossFlag = None,
    power_rule: options.PowerRuleFlag = None,
    mobility: options.MobilityFlag = None,
    no_plots: options.NoPlots = False,
    as_json: options.AsJson = False,
    force: options.Force = False,
) -> None:
    """Bound what any policy could score, and save the best schedule found.

    A score is the mean of the links admitted, less the price times the drops per second.
    """
    from admitsim.offline.hindsight import hindsight as search
    from admitsim.records.folder import check_free
    from admitsim.records.result import load

    out = out or options.new_folder(scenario, "hindsight")
    check_free(out, force)
    try:
        with redirect_stdout(sys.stderr), terminal.progress("Searching") as show:
            best = search(
                scenario,
                seed=seed,
                overrides=options.assignments(set_),
                drop_price_s=drop_price_s,
                gap=gap,
                passes=passes,
                node_limit=node_limit,
                progress=lambda share: show(share, 1),
                **options.own_parts(path_loss=path_loss, power_rule=power_rule, mobility=mobility),
            )
    except KeyboardInterrupt as error:
        if kept := getattr(error, "result", None):
            _finish(kept, out, force=force, as_json=as_json)
        raise
    _finish(best, out, force=force, as_json=as_json)
    if best.result and not no_plots:
        draw(load(out), out)


def _finish(best: "Hindsight", out: Path, *, force: bool, as_json: bool) -> None:
    """The bound is printed first, so that a folder which cannot be written does not lose it."""
    for note in best.notes:
        terminal.note(note)
    if as_json:
        print(json.dumps(best.summary, indent=2))
    else:
        terminal.table(None, _rows(best))
    if best.result:
        best.result.save(out, overwrite=force)
        print(f"\nThe schedule is saved as a run in {out}", file=sys.stderr if as_json else None)
    else:
        terminal.note("with no schedule, no folder is written")


def _rows(best: "Hindsight") -> list[tuple[str, str]]:
    from admitsim.records.metrics import label_of
    from admitsim.records.readable import show

    rows = [
        ("Price of a drop (link-seconds)", show(best.drop_price_s)),
        ("No policy can score more than", show(best.upper_bound)),
    ]
    if best.result:
        rows += [("The best schedule found scores", show(best.value)), ("Gap", f"{best.gap:.2%}")]
        for metric in ("mean_admitted", "drops_per_s"):
            rows.append((label_of(metric), show(best.result.summary[metric])))
    return [*rows, ("Passes", show(best.passes))]
