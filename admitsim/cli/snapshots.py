"""``solve`` and ``paper``."""

import json
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, Option

from admitsim.cli import options, terminal
from admitsim.errors import refuse_unknown


def solve(
    source: Annotated[
        str, Argument(help="Read a scenario, an .npz that holds a problem, or a file of gains.")
    ],
    at: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Take the snapshot at this time, not at the warm-up's end."),
    ] = None,
    solver: Annotated[
        list[str] | None,
        Option(
            metavar="A,B",
            help="Use these solvers, by name or as FILE.py:NAME. The default is lqmd.",
        ),
    ] = None,
    option: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Set an option of the solver, as in q=0.3."),
    ] = None,
    require: Annotated[
        list[str] | None, Option(metavar="LINK", help="Require that this link is admitted.")
    ] = None,
    link: Annotated[
        list[str] | None,
        Option(metavar="TX:RX", help="Make a link between these nodes of a file of gains."),
    ] = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    path_loss: options.PathLossFlag = None,
    mobility: options.MobilityFlag = None,
    as_json: Annotated[bool, Option("--json", help="Print the answers as JSON.")] = False,
) -> None:
    """Solve one snapshot, with one solver or several."""
    from admitsim.sim.parts import Parts
    from admitsim.studies.snapshot import load_snapshot, solve_each

    solvers = options.names_or_plugins(",".join(solver or [])) or ["lqmd"]
    parts = Parts(**options.own_parts(path_loss=path_loss, mobility=mobility))
    problem, ids, notes = load_snapshot(
        source, at, options.assignments(set_), link or [], seed, parts
    )
    answers = solve_each(problem, ids, solvers, options.assignments(option), require or [])
    for note in notes:
        terminal.note(note)
    if as_json:
        print(json.dumps(answers, indent=2))
        return
    columns = [[*map(_cell, answer["links"]), "", *_totals(answer)] for answer in answers.values()]
    labels = [*ids, "", "admitted", "total power", "optimal"]
    terminal.table(["link", *answers], zip(labels, *columns, strict=True))


def _cell(link: dict[str, Any]) -> str:
    if not link["admitted"]:
        return f"({link['why_out']})"
    band = f"band {link['band']}, " if "band" in link else ""
    return f"{band}{1000 * link['power_w']:.4g} mW, SINR {link['sinr_db']:.2f} dB"


def _totals(answer: dict[str, Any]) -> list[str]:
    optimal = ""
    if answer["proved_optimal"]:
        optimal = "proved"
    elif answer["proved_count"]:
        optimal = "count proved, power not"
    elif answer["upper_bound"] is not None:
        optimal = f"at most {answer['upper_bound']:g}"
    return [str(answer["admitted"]), f"{1000 * answer['total_power_w']:.4g} mW", optimal]


def paper(
    out: options.Out = None,
    quick: Annotated[
        bool, Option("--quick", help="Solve only 10 instances each of 10, 20 and 30 links.")
    ] = False,
    instances: Annotated[
        int | None,
        Option(
            "--instances",
            "--drops",
            metavar="N",
            help="Solve this many instances of each size. The default is 200.",
        ),
    ] = None,
    no_readmit: Annotated[
        bool,
        Option(
            "--no-readmit", help="Draw the figures without step 5, which re-admits links that fit."
        ),
    ] = False,
    starts: Annotated[
        int, Option(metavar="N", help="Start LQMD's interior-point method from this many points.")
    ] = 1,
    placement: Annotated[
        str,
        Option(
            metavar="disc|distance", help="Place a receiver uniformly in its disc, or in distance."
        ),
    ] = "disc",
    seed: Annotated[int, Option(metavar="N", help="Draw the instances from this seed.")] = 0,
    format: options.Format = "png",
    width: options.WidthFlag = "page",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Redraw the paper's five figures, with the optimum."""
    from admitsim.plots import style
    from admitsim.plots.paper import FIGURES, plot_paper_figure
    from admitsim.records.export import write_csv
    from admitsim.records.files import write_text
    from admitsim.records.latex import latex_table
    from admitsim.records.readable import show_interval
    from admitsim.studies.paper import SIZES, figure_data, run_paper

    out, format = out or options.new_folder("paper"), style.check_format(format)
    chosen: Any = width
    refuse_unknown("width", [width], get_args(style.Width))
    figures = {n: Path(out, f"fig{n}-{name}.{format}") for n, (name, _, _) in FIGURES.items()}
    for path in (out / "drops.csv", out / "figures.csv", out / "table.tex", *figures.values()):
        options.refuse_to_replace(path, force)
    out.mkdir(parents=True, exist_ok=True)
    sizes, count = ((10, 20, 30), 10) if quick else (SIZES, 200)
    with terminal.progress("Solving") as show:
        table = run_paper(
            sizes=sizes, instances=count if instances is None else instances,
            seed=seed, placement=placement, starts=starts, jobs=jobs, scheduler=scheduler,
            progress=show,
        )  # fmt: skip
    points = figure_data(table)
    write_csv(out / "drops.csv", [table])
    write_csv(out / "figures.csv", [points])
    points = points[points["step_5"] == (not no_readmit)]
    for number, path in figures.items():
        style.save(style.render(plot_paper_figure(points, number, width=chosen), format), path)
    links = points[points["figure"] == 1]
    cells = links.assign(text=list(map(show_interval, links["mean"], links["ci95"])))
    grid = cells.pivot(index="links", columns="solver", values="text")
    write_text(out / "table.tex", latex_table(["links", *grid.columns], list(grid.itertuples()), 1))
    print("Links supported, with 95% intervals")
    terminal.table(["links", *grid.columns], grid.itertuples())
    print(f"\nFigures and tables are in {out}")
