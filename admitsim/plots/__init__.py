"""Records to figures. Each ``plot_`` function returns a Matplotlib figure, and accepts axes."""

from admitsim.plots.animation import save_animation
from admitsim.plots.distributions import plot_distributions
from admitsim.plots.map import plot_map
from admitsim.plots.report import save_report
from admitsim.plots.saving import save_figures
from admitsim.plots.studies import plot_overlay, plot_sweep, plot_tradeoff
from admitsim.plots.timeline import plot_timeline
from admitsim.plots.timeseries import plot_timeseries
from admitsim.plots.transient import plot_transient

__all__ = [
    "plot_distributions",
    "plot_map",
    "plot_overlay",
    "plot_sweep",
    "plot_timeline",
    "plot_timeseries",
    "plot_tradeoff",
    "plot_transient",
    "save_animation",
    "save_figures",
    "save_report",
]
