"""``coverage``."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, Any, get_args

from typer import Option

from admitsim.cli import options, terminal
from admitsim.errors import refuse_unknown

_PERCENTILES = (5, 10, 20, 50, 80, 90, 95)


def coverage(
    scenario: options.ScenarioName,
    devices: Annotated[int, Option(metavar="N", help="Drop this many devices.")] = 20_000,
    out: options.Out = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    path_loss: options.PathLossFlag = None,
    no_plots: options.NoPlots = False,
    format: options.Format = "png",
    width: options.WidthFlag = "page",
    force: options.Force = False,
) -> None:
    """Map the cells' coupling loss and geometry SINR."""
    import numpy as np

    from admitsim.plots import plot_coverage, style
    from admitsim.plots.coverage import LEVELS
    from admitsim.records.export import write_csv
    from admitsim.scenario import as_scenario
    from admitsim.sim.parts import Parts
    from admitsim.studies.coverage import survey

    out, format = out or options.new_folder(scenario, "coverage"), style.check_format(format)
    chosen: Any = width
    refuse_unknown("width", [width], get_args(style.Width))
    table_path = out / "coverage.csv"
    figure_path = out / f"coverage{'' if width == 'page' else f'_{width}'}.{format}"
    for path in [table_path] if no_plots else [table_path, figure_path]:
        options.refuse_to_replace(path, force)
    with redirect_stdout(sys.stderr):  # the user's own loss may print
        parts = Parts(**options.own_parts(path_loss=path_loss))
        found = survey(as_scenario(scenario, options.assignments(set_), seed), devices, parts)
    write_csv(table_path, [found.table])
    for note in found.notes:
        terminal.note(note)
    rows = []
    for column, label in LEVELS.items():
        levels_db = np.percentile(found.table[column], _PERCENTILES, method="inverted_cdf")
        rows.append([label, *(f"{level_db:.1f}" for level_db in levels_db)])
    terminal.table(["Percentile", *map(str, _PERCENTILES)], rows)
    print(f"\nThe table is {table_path}")
    if not no_plots:
        style.save(style.render(plot_coverage(found.table, width=chosen), format), figure_path)
        print(f"The figure is {figure_path}")
