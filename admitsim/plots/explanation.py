"""One link on the map, with the links that stood in its way."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from admitsim.arrays import Floats
from admitsim.errors import counted
from admitsim.explanation.explain import Explanation
from admitsim.explanation.story import shown_time
from admitsim.plots import style
from admitsim.plots.map import Highlight, Scene
from admitsim.plots.positions import POSITIONS, extent_of, located

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_IN_VIEW = 80


@style.styled
def plot_explanation(
    explanation: Explanation, *, ax: Axes | None = None, width: style.Width = "page"
) -> Figure:
    """The link and its rivals on the map, at the least powers that serve the admitted links.

    Of a large network, it shows only their surroundings.
    """
    rows = located(explanation.result, explanation.scene)
    highlights = [Highlight(explanation.link, [explanation.link], style.VERMILION)]
    if explanation.rivals:
        highlights.append(Highlight("in its way", explanation.rivals, style.SKY))
    scene = Scene(explanation.result, rows, highlights, _surroundings(explanation, rows))
    figure, ax = scene.draw_figure(rows["time_s"].iloc[0], ax, width)
    ax.set_title(style.wrapped(_title(explanation, rows), 70 if width == "page" else 42))
    return figure


def _surroundings(explanation: Explanation, rows: DataFrame) -> Floats | None:
    if len(rows) <= _MOST_IN_VIEW:
        return None
    ends_m = rows[POSITIONS].to_numpy()
    apart_m = np.linalg.norm(ends_m - ends_m[rows["link"] == explanation.link], axis=1)
    is_near = apart_m <= np.sort(apart_m)[_MOST_IN_VIEW // 2]
    return extent_of(rows[is_near | rows["link"].isin(explanation.rivals)], np.zeros((0, 2)))


def _title(explanation: Explanation, rows: DataFrame) -> str:
    shortfall_db, rivals = explanation.shortfall_db, explanation.rivals
    when = f"{explanation.link[:30]} at {shown_time(explanation.time_s)} s"
    short = f"{shortfall_db:.1f} dB short" if math.isfinite(shortfall_db) else "unable to send"
    if rivals:
        return f"{when}: {short}, with {counted(len(rivals), 'links')} in its way"
    if shortfall_db:
        return f"{when}: {short}, even alone"
    is_admitted = rows.loc[rows["link"] == explanation.link, "admitted"].any()
    return f"{when}: {'admitted' if is_admitted else 'not admitted, though it would fit'}"
