"""``explain``."""

import re
import sys
import textwrap
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from admitsim.cli import options, terminal
from admitsim.cli.results import OutOrSameFolder, keeping_folder

if TYPE_CHECKING:
    from admitsim.records.result import Result


def explain(
    folder: options.Folder,
    link: Annotated[str, Argument(metavar="LINK", help="Explain the link with this id.")],
    at: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Draw this time. The default is the link's first drop."),
    ] = None,
    policy: options.PolicyFlag = None,
    solver: options.SolverFlag = None,
    path_loss: options.PathLossFlag = None,
    power_rule: options.PowerRuleFlag = None,
    mobility: options.MobilityFlag = None,
    format: options.Format = "png",
    width: options.WidthFlag = "page",
    out: OutOrSameFolder = None,
    no_plots: options.NoPlots = False,
    force: Annotated[bool, Option("--force", help="Replace a figure in another folder.")] = False,
) -> None:
    """Say why a link was blocked or dropped, and draw what stood in its way.

    The run is replayed, so give again any parts of your own that it had.
    """
    from admitsim.explanation.explain import explain as explain_link
    from admitsim.explanation.story import shown_time
    from admitsim.plots import plot_explanation, style
    from admitsim.records.result import load

    result, out, format = load(folder), out or folder, style.check_format(format)
    with redirect_stdout(sys.stderr):  # the user's own parts may print
        own = options.own_parts(
            policy=policy,
            solver=solver,
            path_loss=path_loss,
            power_rule=power_rule,
            mobility=mobility,
        )
        why = explain_link(result, link, _exact_time_s(result, link, at), **own)
    print(
        *(textwrap.fill(terminal.printable(each), terminal.WIDTH) for each in why.sentences),
        sep="\n\n",
    )
    if no_plots:
        return
    try:
        figure = plot_explanation(why, width=width)  # type: ignore[arg-type]
    except style.NothingToDraw as reason:
        terminal.note(f"no figure: {reason}")
        return
    name = re.sub(r"[^\w.-]", "_", link, flags=re.ASCII)[:60]
    ending = "" if width == "page" else f"_{width}"
    path = out / f"explain_{name}_{shown_time(why.time_s)}s{ending}.{format}"
    options.refuse_to_replace(path, force or out.resolve() == folder.resolve())
    with keeping_folder(result, folder, out):
        print(f"\nThe figure is {style.save(style.render(figure, format), path)}")


def _exact_time_s(result: "Result", link: str, given_s: float | None) -> float | None:
    """A time that the story shows stands for its event, though rounding may have put it before."""
    from admitsim.explanation.story import shown_time

    events = result.read("events", ["time_s", "event"], [("link", "==", link)])
    times_s = events.loc[events["event"] != "depart", "time_s"].tolist()
    return next((each for each in times_s if float(shown_time(each)) == given_s), given_s)
