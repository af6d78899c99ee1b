"""Drawing on axes that may already hold a plot, and saying on them what is missing."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

CAPTION: dict[str, Any] = {"color": "#666666", "fontsize": 7.5}
_CHARACTERS_PER_INCH = 19  # of a caption
_PLACEHOLDER = "admitsim-empty"  # the id of the text that stands in for a plot
AxisName = Literal["x", "y"]


@contextmanager
def keeping_in_view(axes: Sequence[Axes]) -> Iterator[None]:
    """Afterwards, the limits cover both what the block drew and what the axes showed before."""
    directions: tuple[AxisName, ...] = ("x", "y")
    before = [
        (ax, direction, _limits(ax, direction))
        for ax in axes
        for direction in directions
        if _shares_data(ax, direction)
    ]
    for ax, direction, _ in before:
        ax.set(**{f"autoscale{direction}_on": True})
    try:
        yield
    finally:
        for ax, direction, limits in before:
            _widen(ax, direction, limits)
    for ax in filter(has_values, axes):
        _remove_placeholder(ax)


def has_values(ax: Axes) -> bool:
    """Whether anything has been drawn at a height, which a line of NaN has not."""
    return bool(np.isfinite(ax.dataLim.intervaly).all())


def add_caption(ax: Axes, text: str) -> None:
    """Add a sentence above the panel, after any that stand there."""
    characters = int(_CHARACTERS_PER_INCH * ax.bbox.width / ax.figure.dpi)
    lines, earlier = textwrap.fill(text, max(characters, 20)), ax.get_title("left")
    if lines not in earlier:
        ax.set_title(f"{earlier}\n{lines}".strip(), loc="left", **CAPTION)


def say_why_empty(ax: Axes, reason: str) -> None:
    """In place of a blank panel. Where another plot fills the panel, this is a caption."""
    if has_values(ax):
        add_caption(ax, reason)
        return
    _remove_placeholder(ax)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "transform": ax.transAxes}
    ax.text(0.5, 0.5, textwrap.fill(reason, 30), gid=_PLACEHOLDER, **centred, **CAPTION)
    if not _shares_data(ax, "y"):
        ax.tick_params(left=False, labelleft=False)


def _remove_placeholder(ax: Axes) -> None:
    for text in [text for text in ax.texts if text.get_gid() == _PLACEHOLDER]:
        text.remove()
        ax.tick_params(left=True, labelleft=True)


def _shares_data(ax: Axes, direction: AxisName) -> bool:
    """Whether these axes have data in this direction, or share their limits with some that do."""
    if direction == "y":
        return any(map(has_values, ax.get_shared_y_axes().get_siblings(ax)))
    siblings = ax.get_shared_x_axes().get_siblings(ax)
    return any(np.isfinite(each.dataLim.intervalx).all() for each in siblings)


def _limits(ax: Axes, direction: AxisName) -> tuple[float, float]:
    return ax.get_xlim() if direction == "x" else ax.get_ylim()


def _widen(ax: Axes, direction: AxisName, earlier: tuple[float, float]) -> None:
    start, end = _limits(ax, direction)
    axis, set_limits = (ax.xaxis, ax.set_xlim) if direction == "x" else (ax.yaxis, ax.set_ylim)
    ends = [start, end, *(each for each in earlier if each > 0 or axis.get_scale() != "log")]
    widest = min(ends), max(ends)
    set_limits(widest if start < end else widest[::-1], auto=None)
