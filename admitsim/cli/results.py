"""``plot``, ``report`` and ``export``."""

import gc
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from admitsim.cli import options, terminal
from admitsim.errors import InputError

if TYPE_CHECKING:
    from admitsim.records.result import Result
    from admitsim.records.study import Study

OutOrSameFolder = Annotated[
    Path | None,
    Option(metavar="DIR", help="Write to this folder, in place of the one that is read."),
]


def plot(
    folder: options.Folder,
    start: Annotated[
        float | None, Option("--from", metavar="SECONDS", help="Start the window at this time.")
    ] = None,
    end: Annotated[
        float | None, Option("--to", metavar="SECONDS", help="End the window at this time.")
    ] = None,
    at: Annotated[
        float | None, Option(metavar="SECONDS", help="Draw the map at this time.")
    ] = None,
    decision: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Show the slots of the first decision from then."),
    ] = None,
    metrics: options.Metrics = None,
    against: options.Against = None,
    format: options.Format = "png",
    width: options.WidthFlag = "page",
    animate: Annotated[
        bool, Option("--animate", help="Write a GIF of the map and series.")
    ] = False,
    frames: Annotated[
        int, Option(metavar="N", help="Put at most this many frames in the GIF.")
    ] = 60,
    out: OutOrSameFolder = None,
    force: Annotated[bool, Option("--force", help="Replace figures in another folder.")] = False,
) -> None:
    """Redraw a folder's figures, for any time window or metrics."""
    from admitsim.plots import save_animation, save_figures
    from admitsim.records.result import Result

    source, out = _open(folder), out or folder
    if not isinstance(source, Result) and (animate or {start, end, at, decision} != {None}):
        raise InputError(f"{folder} holds a {source.kind}: times and --animate apply to one run")
    if isinstance(source, Result) and (metrics is not None or against is not None):
        raise InputError(f"{folder} holds one run: --metrics and --against apply to a study")
    overwrite = force or out.resolve() == folder.resolve()
    if animate and isinstance(source, Result):
        options.refuse_to_replace(out / "animation.gif", overwrite)
        with keeping_folder(source, folder, out):
            paths = [save_animation(source, out / "animation.gif", start, end, frames=frames)]
    else:
        view: dict[str, Any] = {
            "width": width,
            "start_s": start,
            "end_s": end,
            "map_s": at,
            "decision_s": decision,
            "metrics": options.names(metrics),
            "against": against,
        }
        with keeping_folder(source, folder, out):
            paths = save_figures(
                source, out, format, overwrite=overwrite, on_skip=terminal.note, **view
            )
    print(*paths, sep="\n")


def report(
    folder: options.Folder,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write to this file, in place of DIR/report.html.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace the file that --out names.")] = False,
) -> None:
    """Write one HTML page to explore a folder offline."""
    from admitsim.plots import save_report

    if out and out.is_dir():
        out /= "report.html"
    own = folder / "report.html"
    if out and out.resolve() != own.resolve():
        options.refuse_to_replace(out, force)
    source, out = _open(folder), out or own
    with keeping_folder(source, folder, out.parent):
        print(save_report(source, out))


def export(
    folder: options.Folder,
    format: Annotated[
        str, Option(metavar="csv|mat|tex", help="Write the tables in this format.")
    ] = "csv",
    out: OutOrSameFolder = None,
    force: options.Force = False,
) -> None:
    """Write a run's tables as CSV or for MATLAB, or its summary as LaTeX."""
    from admitsim.records.export import export as export_tables
    from admitsim.records.result import Result

    source = _open(folder)
    if not isinstance(source, Result):
        raise InputError(
            f"{folder} holds a {source.kind}, whose tables are already CSV and LaTeX files"
        )
    print(*export_tables(source, out or folder, format.lower(), force), sep="\n")


def draw(source: "Result | Study", folder: Path) -> list[Path]:
    """The figures of what has just been saved, unless another command has since replaced it."""
    from admitsim.plots import save_figures

    gc.freeze()  # so that collecting the figures does not search all that came before them
    with keeping_folder(source, folder, folder):
        return save_figures(source, folder, on_skip=terminal.note)


def keeping_folder(
    source: "Result | Study", folder: Path, out: Path
) -> AbstractContextManager[None]:
    """While figures go into the results' own folder, no other command may replace those."""
    from admitsim.records.folder import still_holding

    is_own = out.resolve() == folder.resolve()
    return still_holding(folder, source.manifest) if is_own else nullcontext()


def _open(folder: Path) -> "Result | Study":
    from admitsim.records.result import load
    from admitsim.records.study import MANIFEST, Study, load_study

    source = load_study(folder) if (folder / MANIFEST).exists() else load(folder)
    if source.status != "complete":
        terminal.note(f"{folder} is marked {source.status}")
    if isinstance(source, Study):
        for warning in source.warnings:
            terminal.note(warning)
    return source
