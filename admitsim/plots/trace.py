"""The paths in a movement file."""

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from admitsim.formats.movement.trace import Trace
from admitsim.plots import style

_MOST_PATHS, _MOST_POINTS = 1000, 500


@style.styled
def plot_trace(trace: Trace) -> Figure:
    stays = trace.stays[:_MOST_PATHS]
    if not stays:
        raise style.NothingToDraw(f"{trace.file.path} holds no position")
    figure, (ax,) = style.figure_and_axes(None, (1, 1), (5.6, 5))
    colours = [
        line_style["color"] for _, line_style in zip(stays, style.line_styles(), strict=False)
    ]
    paths = [stay.points[:: len(stay.points) // _MOST_POINTS + 1] for stay in stays]
    ax.add_collection(LineCollection(paths, colors=colours, linewidths=0.8))
    ax.scatter(
        [path[0, 0] for path in paths], [path[0, 1] for path in paths], s=12, c=colours, zorder=3
    )
    shown = f"the first {len(stays):,} paths" if len(stays) < len(trace.stays) else "paths"
    ax.set(
        title=f"{style.literal(trace.file.path.name)}: {shown}, from each dot",
        xlabel="x (m)",
        ylabel="y (m)",
    )
    ax.set_aspect("equal", adjustable="datalim")
    return figure
