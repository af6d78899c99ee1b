"""Rebuild what the docs take from the program: the figures they show, and the scenario's keys."""

import subprocess
import sys
from pathlib import Path

from PIL import Image

import admitsim
from admitsim import plots
from admitsim.plots.paper import plot_paper_figure
from admitsim.plots.style import render
from admitsim.scenario.template import documented_keys
from admitsim.studies.paper import figure_data, run_paper

ROOT = Path(__file__).parents[1]
GALLERY = ROOT / "results/gallery"
MARKER = "<!-- The rest of this page is written by make gallery. -->\n"


def key_reference():
    lines = []
    for heading, purpose, keys in documented_keys():
        lines += ["", f"### `{heading}`" if heading else "### At the top", ""]
        if purpose:
            lines += [purpose, ""]
        lines += ["| Key | Default | Meaning |", "|---|---|---|"]
        lines += [
            f"| `{name}` | {default and f'`{default}`'} | {meaning} |"
            for name, default, meaning in keys
        ]
    return "\n".join(lines) + "\n"


def keep(name, figure):
    (GALLERY / f"{name}.png").write_bytes(render(figure, "png", dpi=120))


def write_key_reference():
    page = ROOT / "docs/scenario.md"
    page.write_text(page.read_text().partition(MARKER)[0] + MARKER + key_reference())


def main():
    write_key_reference()
    result = admitsim.run("paper-dynamic")
    keep("timeseries", plots.plot_timeseries(result))
    keep("timeline", plots.plot_timeline(result))
    keep("transient", plots.plot_transient(admitsim.run("three-links")))
    keep("d2d", plots.plot_map(admitsim.run("d2d")))
    keep("underlay", plots.plot_map(admitsim.run("underlay")))
    keep("v2v", plots.plot_timeline(admitsim.run("v2v"), start_s=30, end_s=45))
    steps = {"mobility.update_s": [1, 0.2, 0.04], "power.slot_s": [0.001, 0.0001]}
    study = admitsim.sweep("v2v", steps, seeds=5, overrides={"duration_s": 30})
    metrics = ["mean_admitted", "drops_per_s", "outage_fraction", "mean_transmitted_w"]
    keep("steps", plots.plot_sweep(study, metrics=metrics))
    comparison = admitsim.compare("paper-dynamic")
    keep("tradeoff", plots.plot_tradeoff(comparison))
    keep("service", plots.plot_service(comparison))
    plots.save_animation(admitsim.run("vehicles"), GALLERY / "vehicles.gif", 150, 165, frames=26)
    points = figure_data(run_paper()).query("step_5")
    for number in (1, 4):
        keep(f"paper-{number}", plot_paper_figure(points, number))
    subprocess.run(
        [sys.executable, ROOT / "examples/packet_queue.py", GALLERY / "packet-delay.png"],
        check=True,
    )
    for path in GALLERY.glob("*.png"):
        Image.open(path).convert("RGB").quantize(
            128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        ).save(path, optimize=True)


if __name__ == "__main__":
    main()
