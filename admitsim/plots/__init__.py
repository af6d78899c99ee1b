"""Records to figures. Each ``plot_`` function returns a Matplotlib figure, and accepts axes.

With ``width="column"``, a figure is laid out for one column of a paper: 3.5 inches.
``start_s`` and ``end_s`` choose a window of the run, in seconds.
"""

from admitsim.plots.animation import save_animation
from admitsim.plots.comparison import plot_overlay, plot_tradeoff
from admitsim.plots.coverage import plot_coverage
from admitsim.plots.differences import plot_differences
from admitsim.plots.distributions import plot_distributions
from admitsim.plots.explanation import plot_explanation
from admitsim.plots.map import plot_map
from admitsim.plots.report import save_report
from admitsim.plots.saving import save_figures
from admitsim.plots.service import plot_service
from admitsim.plots.sinr import plot_sinr
from admitsim.plots.sweep import plot_sweep
from admitsim.plots.timeline import plot_timeline
from admitsim.plots.timeseries import plot_timeseries
from admitsim.plots.transient import plot_transient

__all__ = [
    "plot_coverage",
    "plot_differences",
    "plot_distributions",
    "plot_explanation",
    "plot_map",
    "plot_overlay",
    "plot_service",
    "plot_sinr",
    "plot_sweep",
    "plot_timeline",
    "plot_timeseries",
    "plot_tradeoff",
    "plot_transient",
    "save_animation",
    "save_figures",
    "save_report",
]
