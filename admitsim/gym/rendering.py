"""A snapshot drawn as an image, in the manner of a run's map."""

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from admitsim.control.snapshot import Snapshot
from admitsim.errors import InputError
from admitsim.plots import style
from admitsim.plots.map import Scene
from admitsim.plots.positions import POSITIONS, to_nearest_copies
from admitsim.records.result import Result
from admitsim.world.layout import Layout


class Renderer:
    """The frames of one episode. Their extent only grows, so that a video of them is steady."""

    def __init__(self, result: Result, layout: Layout) -> None:
        if not result.scenario.channel.has_geometry:
            raise InputError("the gains are measured, so the links have no positions to draw")
        self._result, self._layout = result, layout
        self._low_m, self._high_m = np.full(2, np.inf), np.full(2, -np.inf)

    @style.styled
    def render(self, snapshot: Snapshot, cells: list[str]) -> NDArray[np.uint8]:
        """(560, 640, 3). ``cells`` names the one that serves each link."""
        scene = Scene(self._result, self._rows(snapshot).assign(cell=cells))
        if len(snapshot.links):
            self._low_m = np.minimum(self._low_m, scene.extent[::2])
            self._high_m = np.maximum(self._high_m, scene.extent[1::2])
            scene.extent = np.column_stack([self._low_m, self._high_m]).ravel()
        figure = Figure((6.4, 5.6), dpi=100, layout="constrained")
        canvas, ax = FigureCanvasAgg(figure), figure.subplots()
        scene.draw(ax, snapshot.time_s)
        scene.add_legend(ax, columns=4)
        canvas.draw()  # type: ignore[no-untyped-call]
        return np.array(canvas.buffer_rgba())[..., :3]  # type: ignore[no-untyped-call]

    def _rows(self, snapshot: Snapshot) -> pd.DataFrame:
        ends_m = self._layout.inside(np.stack([snapshot.tx_m, snapshot.rx_m], axis=1))
        rows = pd.DataFrame(ends_m.reshape(-1, 4), columns=POSITIONS).assign(
            time_s=snapshot.time_s,
            link=list(snapshot.links),
            link_class=list(snapshot.classes),
            admitted=snapshot.admitted,
            band=snapshot.band,
            power_w=snapshot.power_w,
        )
        return to_nearest_copies(self._result, rows)
