"""Rebuild what the docs take from the program: the figures they show, and the scenario's keys."""

import runpy
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import admitsim
from admitsim import plots
from admitsim.formats.file import TimedKeys
from admitsim.plots.paper import plot_paper_figure
from admitsim.plots.style import render
from admitsim.scenario.template import documented_keys
from admitsim.studies.paper import figure_data, run_paper

ROOT = Path(__file__).parents[1]
GALLERY = ROOT / "results/gallery"
MARKER = "<!-- The rest of this page is written by make gallery. -->\n"
FILE_KEYS = {field.name for field in fields(TimedKeys)}


def key_table(keys):
    rows = [f"| `{name}` | {default and f'`{default}`'} | {text} |" for name, default, text in keys]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


def key_reference():
    """Several tables have the keys for reading a file, so those are explained once, at the end."""
    paragraphs, file_keys = [], {}
    for heading, purpose, keys in documented_keys():
        paragraphs += [f"### `{heading}`" if heading else "### At the top", purpose]
        paragraphs.append(key_table(key for key in keys if key[0] not in FILE_KEYS))
        if shared := {key[0]: key for key in keys if key[0] in FILE_KEYS}:
            which = (
                "the keys" if shared.keys() == FILE_KEYS else ", ".join(map("`{}`".format, shared))
            )
            paragraphs.append(f"It also takes {which} for [reading its file](#reading-a-file).")
            file_keys = shared | file_keys  # the first table's, which hold under every model
    paragraphs += ["### Reading a file", key_table(file_keys.values())]
    return "".join(f"\n{paragraph}\n" for paragraph in paragraphs if paragraph)


def keep(name, figure):
    (GALLERY / f"{name}.png").write_bytes(render(figure, "png", dpi=120))


def calibration():
    """The points are the mean over 21 companies, from 3GPP's contribution R1-165974."""
    shares = [0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95]
    loss_db = [86.0, 93.7, 102.7, 120.3, 137.0, 144.7, 150.4]
    sinr_db = [-9.5, -4.6, -0.7, 5.8, 16.2, 21.7, 24.7]
    figure = plots.plot_coverage(admitsim.coverage("macro"))
    for ax, levels_db in zip(figure.axes[1:], (loss_db, sinr_db), strict=True):
        ax.plot(levels_db, shares, "ko", fillstyle="none", label="3GPP")
        ax.legend(frameon=False, fontsize=8)
    return figure


def arms():
    late = runpy.run_path(ROOT / "examples/late_feedback.py")["LateFeedback"]
    rules = {"Foschini-Miljanic": {}, "late feedback": {"power_rule": late}}
    short = {"traffic.start": "steady", "warmup_s": 5, "duration_s": 45}
    load = {"traffic.arrival_rate_per_s": [0.25, 0.5, 1, 2]}
    study = admitsim.sweep("paper-dynamic", load, arms=rules, overrides=short, seeds=5)
    keep(
        "rules", plots.plot_sweep(study, metrics=["outage_fraction", "mean_slots_after_admission"])
    )
    solvers = {"optimum": {"solver": "exact"}, "LQMD": {}}
    density = {"traffic.population": [20, 40, 60, 80, 100]}
    study = admitsim.sweep("d2d", density, arms=solvers, overrides={"duration_s": 2}, seeds=30)
    keep("density", plots.plot_differences(study, metrics=["mean_admitted"]))
    study = admitsim.sweep("underlay", {"class.cellular.target_db": [0, 5, 10, 15, 20]}, seeds=5)
    metrics = ["class.pair.mean_admitted", "class.cellular.mean_admitted"]
    keep("protection", plots.plot_sweep(study, metrics=metrics))


def write_key_reference():
    page = ROOT / "docs/scenario.md"
    page.write_text(page.read_text().partition(MARKER)[0] + MARKER + key_reference())


def main():
    write_key_reference()
    result = admitsim.run("paper-dynamic")
    keep("timeseries", plots.plot_timeseries(result))
    keep("timeline", plots.plot_timeline(result))
    keep("explanation", plots.plot_explanation(admitsim.explain(result, "link-201")))
    keep("transient", plots.plot_transient(admitsim.run("three-links")))
    keep("d2d", plots.plot_map(admitsim.run("d2d")))
    keep("underlay", plots.plot_map(admitsim.run("underlay")))
    keep("calibration", calibration())
    keep("macro", plots.plot_map(admitsim.run("macro")))
    keep("v2v", plots.plot_timeline(admitsim.run("v2v"), start_s=30, end_s=45))
    steps = {"mobility.update_s": [1, 0.2, 0.04], "power.slot_s": [0.001, 0.0001]}
    study = admitsim.sweep("v2v", steps, seeds=5, overrides={"duration_s": 30})
    metrics = ["mean_admitted", "drops_per_s", "outage_fraction", "mean_transmitted_w"]
    keep("steps", plots.plot_sweep(study, metrics=metrics))
    bands = {"spectrum.bands": [2, 4, 6]}
    study = admitsim.sweep("underlay", bands, seeds=4, overrides={"warmup_s": 50})
    metrics = ["class.cellular.blocking_probability", "class.pair.blocking_probability"]
    keep("bands", plots.plot_sweep(study, metrics=metrics))
    load = {"traffic.arrival_rate_per_s": [0.25, 0.5, 1], "admission.policy": ["resolve", "steady"]}
    study = admitsim.sweep("paper-dynamic", load, seeds=4)
    keep("load", plots.plot_sweep(study, metrics=["mean_admitted", "drops_per_s"]))
    vary = {"sites.hysteresis_db": [0, 1.5, 3, 6, 9], "admission.policy": ["threshold", "keep"]}
    metrics = ["handovers", "handover_ping_pong_fraction"]
    metrics += ["blocking_probability", "dropping_probability"]
    keep("hysteresis", plots.plot_sweep(admitsim.sweep("cdma", vary, seeds=4), metrics=metrics))
    with TemporaryDirectory() as folder:
        subprocess.run([sys.executable, ROOT / "examples/call_admission.py", folder], check=True)
        shutil.copy(Path(folder, "call-admission.png"), GALLERY)
    arms()
    comparison = admitsim.compare("paper-dynamic", hindsight=True)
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
