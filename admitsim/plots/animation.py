"""A GIF of the map beside the series."""

import io
import os
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from admitsim.jpac.options import whole
from admitsim.plots import style
from admitsim.plots.map import Scene
from admitsim.plots.positions import sample_times, samples_at
from admitsim.plots.timeseries import draw_churn, draw_links
from admitsim.records.result import Result
from admitsim.records.series import Series

_FRAME_MS = 200


@style.styled
def save_animation(
    result: Result,
    path: str | os.PathLike[str],
    start_s: float | None = None,
    end_s: float | None = None,
    *,
    frames: int = 60,
) -> Path:
    """Write the map as a GIF of at most ``frames`` samples, evenly spaced over the window."""
    series = Series(result, start_s, end_s)
    times_s = sample_times(result, series.start_s, series.end_s, whole("frames", frames, 1, 2000))
    scene = Scene(result, samples_at(result, times_s))

    figure = Figure((9, 4.2), dpi=90, layout="constrained")
    axes = figure.subplot_mosaic([["map", "links"], ["map", "churn"]], width_ratios=[1, 1.05])
    draw_links(axes["links"], series)
    style.legend_above(axes["links"], columns=4)
    draw_churn(axes["churn"], series)
    cursors = []
    for ax in (axes["links"], axes["churn"]):
        style.shade_warmup(ax, result.scenario.warmup_s, series.start_s)
        ax.set_xlim(series.start_s, series.end_s)
        cursors.append(ax.axvline(series.start_s, color=style.INK, linewidth=0.8))
    axes["churn"].set_xlabel("Time (s)")
    scene.add_legend(axes["map"], columns=4)

    surface, images = FigureCanvasAgg(figure), list[Image.Image]()
    for time_s in times_s:
        for artist in [*axes["map"].collections, *axes["map"].texts]:
            artist.remove()
        scene.draw(axes["map"], time_s)
        for cursor in cursors:
            cursor.set_xdata([time_s])
        surface.draw()  # type: ignore[no-untyped-call]
        figure.set_layout_engine("none")  # so that nothing shifts after the first frame
        image = Image.fromarray(np.asarray(surface.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
        palette = images[0] if images else image.quantize(128, Image.Quantize.FASTOCTREE)
        images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    stream = io.BytesIO()
    images[0].save(
        stream, "GIF", save_all=True, append_images=images[1:], duration=_FRAME_MS, loop=0
    )
    return style.save(stream.getvalue(), Path(path))
