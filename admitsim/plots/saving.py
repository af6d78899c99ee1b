"""Draw all the figures of a run or a study, and write them."""

import gc
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from admitsim.plots import style
from admitsim.plots.comparison import plot_overlay, plot_tradeoff
from admitsim.plots.distributions import plot_distributions
from admitsim.plots.map import plot_map
from admitsim.plots.service import plot_service
from admitsim.plots.sinr import plot_sinr
from admitsim.plots.sweep import plot_sweep
from admitsim.plots.timeline import plot_timeline
from admitsim.plots.timeseries import plot_timeseries
from admitsim.plots.transient import plot_transient
from admitsim.records.files import refuse_to_replace
from admitsim.records.headline import OF_A_SWEEP
from admitsim.records.result import Result
from admitsim.records.study import Study

PlotsByName = dict[str, Callable[..., Figure]]


def save_figures(
    source: Result | Study,
    folder: str | os.PathLike[str],
    format: str = "png",
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    map_s: float | None = None,
    decision_s: float | None = None,
    width: style.Width = "page",
    overwrite: bool = True,
    on_skip: Callable[[str], object] | None = None,
) -> list[Path]:
    """Write every figure that the records allow, and tell ``on_skip`` why any other is left out.

    For a run, ``start_s`` and ``end_s`` give the window, ``map_s`` the time of the map, and
    ``decision_s`` that of the transient. They go into the file names, as does a ``width`` of
    ``"column"``, so no other view is replaced.
    """
    format = style.check_format(format)
    plots = (
        plots_of_study(source)
        if isinstance(source, Study)
        else _plots_of_run(source, start_s, end_s, map_s, decision_s)
    )
    if width != "page":
        plots = {f"{name}_{width}": partial(draw, width=width) for name, draw in plots.items()}
    if not overwrite:
        refuse_to_replace(Path(folder, f"{name}.{format}") for name in plots)
    return [
        style.save(style.render(figure, format), Path(folder) / f"{name}.{format}")
        for name, figure in drawn(plots, on_skip)
    ]


def drawn(
    plots: PlotsByName, on_skip: Callable[[str], object] | None
) -> Iterator[tuple[str, Figure]]:
    for name, draw in plots.items():
        try:
            figure = draw()
        except style.NothingToDraw as reason:
            if on_skip:
                on_skip(f"no {name} figure: {reason}")
            continue
        yield name, figure
        del figure
    gc.collect()  # a figure's megabytes sit in cycles of references, and would pile up


def plots_of_study(study: Study) -> PlotsByName:
    if study.kind == "compare":
        return {
            "tradeoff": partial(plot_tradeoff, study),
            "overlay": partial(plot_overlay, study),
            "service": partial(plot_service, study),
        }
    metrics = [metric for metric in OF_A_SWEEP if metric in study.summary]
    return {
        "sweep-" + re.sub(r"[^\w.]", "_", key): partial(plot_sweep, study, key, metrics)
        for key in study.keys
    }


def _plots_of_run(
    result: Result,
    start_s: float | None,
    end_s: float | None,
    map_s: float | None,
    decision_s: float | None,
) -> PlotsByName:
    if not result.end_s:
        return {}
    window = ""
    if start_s is not None or end_s is not None:
        to_s = result.end_s if end_s is None else min(end_s, result.end_s)
        window = f"_{start_s or 0:.10g}-{to_s:.10g}s"
        map_s = (max(start_s or 0, 0) + to_s) / 2 if map_s is None else map_s

    def at(time_s: float | None) -> str:
        return "" if time_s is None else f"_{time_s:.10g}s"

    return {
        f"timeseries{window}": partial(plot_timeseries, result, start_s, end_s),
        f"timeline{window}": partial(plot_timeline, result, start_s, end_s),
        f"transient{at(decision_s)}": partial(plot_transient, result, decision_s),
        f"map{at(map_s)}": partial(plot_map, result, map_s),
        "distributions": partial(plot_distributions, result),
        "service": partial(plot_service, result),
        "sinr": partial(plot_sinr, result),
    }
