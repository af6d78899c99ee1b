"""Draw all the figures of a run or a study, and write them."""

import gc
import os
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from admitsim.errors import InputError
from admitsim.plots import style
from admitsim.plots.comparison import plot_overlay, plot_tradeoff
from admitsim.plots.differences import plot_differences
from admitsim.plots.distributions import plot_distributions
from admitsim.plots.map import plot_map
from admitsim.plots.service import plot_service
from admitsim.plots.sinr import plot_sinr
from admitsim.plots.sweep import plot_sweep
from admitsim.plots.timeline import plot_timeline
from admitsim.plots.timeseries import plot_timeseries
from admitsim.plots.transient import plot_transient
from admitsim.records.files import refuse_to_replace
from admitsim.records.headline import headline_metrics
from admitsim.records.metrics import checked_metrics
from admitsim.records.result import Result
from admitsim.records.study import ARM, Study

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
    metrics: Sequence[str] | None = None,
    against: str | None = None,
    width: style.Width = "page",
    overwrite: bool = True,
    on_skip: Callable[[str], object] | None = None,
) -> list[Path]:
    """Write every figure that the records allow, and tell ``on_skip`` why any other is left out.

    For a run, ``start_s`` and ``end_s`` give the window, ``map_s`` the time of the map, and
    ``decision_s`` that of the transient. For a study, ``metrics`` and ``against`` take the place of
    those chosen for it. They all go into the file names, as does a ``width`` of ``"column"``, so no
    other view is replaced.
    """
    format = style.check_format(format)
    if not isinstance(source, Study) and (metrics is not None or against is not None):
        raise InputError("metrics are drawn for a sweep or a comparison, and this is one run")
    plots = (
        plots_of_study(source, metrics, against)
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


def plots_of_study(
    study: Study, metrics: Sequence[str] | None = None, against: str | None = None
) -> PlotsByName:
    """With ``metrics`` or ``against``, only the figures that those change."""
    view = ""
    if metrics is not None:
        metrics = checked_metrics(metrics, study.counts)
        view = "_" + _in_a_file_name("+".join(metrics))
    if against is not None:
        checked_metrics(against, study.counts)
    if study.kind == "sweep":
        plots = _plots_of_sweep(study, metrics, against or study.manifest.get("against"))
        return {name + view: draw for name, draw in plots.items()}
    name = "tradeoff" if against is None else f"tradeoff-against-{_in_a_file_name(against)}"
    plots = {name + view: partial(plot_tradeoff, study, metrics=metrics, against=against)}
    if metrics is None and against is None:
        plots |= {"overlay": partial(plot_overlay, study), "service": partial(plot_service, study)}
    if len(study.points) > 1:
        plots[f"differences{view}"] = partial(plot_differences, study, None, metrics)
    return plots


def _plots_of_sweep(
    study: Study, metrics: Sequence[str] | None, against: str | None
) -> PlotsByName:
    metrics = metrics or [each for each in headline_metrics(study.manifest) if each in study.counts]
    plots: PlotsByName = {}
    for key in [each for each in study.keys if each != ARM] or study.keys:
        name = _in_a_file_name(key)
        plots[f"sweep-{name}"] = partial(plot_sweep, study, key, metrics)
        if study.has_arms:
            plots[f"differences-{name}"] = partial(plot_differences, study, key, metrics)
        if against and (others := [each for each in metrics if each != against]):
            name = f"sweep-{name}-against-{_in_a_file_name(against)}"
            plots[name] = partial(plot_sweep, study, key, others, against=against)
    return plots


def _in_a_file_name(text: str) -> str:
    """A long text is cut, and ends in a checksum of the whole."""
    name = re.sub(r"[^\w.+]", "_", text)
    return name if len(name.encode()) <= 70 else f"{name[:15]}-{zlib.crc32(text.encode()):08x}"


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
