"""What is measured in whole processes: memory, start-up, and workers."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import admitsim
from benchmarks.measure import Figure, child, in_turns

ADMITSIM = Path(sys.executable).with_name("admitsim")
WARM = "import admitsim; admitsim.run('pedestrians', overrides={'duration_s': 210})"
quietly = partial(subprocess.run, check=True, capture_output=True)


def long_run():
    def measure(duration_s):
        with tempfile.TemporaryDirectory() as out:
            keys = {"duration_s": duration_s}
            return child(WARM, f"admitsim.run('pedestrians', overrides={keys}, out={out!r})")

    short = [measure(6000) for _ in range(3)]
    long_s, long_mb = measure(60_000)
    short += [measure(6000) for _ in range(3)]
    short_s, short_mb = (sum(column) / len(short) for column in zip(*short, strict=True))
    what = "A run ten times as long"
    yield Figure(f"{what}: time", long_s / short_s, f"{long_s:.1f} s, {short_s:.1f} s", at_most=11)
    yield Figure(
        f"{what}: peak memory",
        long_mb / short_mb,
        f"{long_mb:.0f} MB, {short_mb:.0f} MB",
        at_most=1.2,
    )


def many_runs():
    def measure(runs):
        with tempfile.TemporaryDirectory() as out:
            run = "admitsim.run('pedestrians', seed=n, overrides={'duration_s': 40, 'warmup_s': 9})"
            return child(
                WARM, f"for n in range({runs}): admitsim.plots.save_figures({run}, {out!r})"
            )[1]

    few_mb, many_mb = measure(20), measure(200)
    detail = f"{many_mb:.0f} MB, {few_mb:.0f} MB"
    yield Figure(
        "200 runs with figures, against 20: peak memory", many_mb / few_mb, detail, at_most=1.1
    )


def sized(links, more, threads=1):
    """The set-up of a run of ``metropolis`` at another size, as far as its first decision."""
    side_m = 2000 * (links / 50) ** 0.5
    keys = {"area.width_m": side_m, "area.height_m": side_m, "power.slot_s": 0.001}
    keys |= {"traffic.arrival_rate_per_s": links / 50} | more
    small = keys | {"area.width_m": 9e3, "area.height_m": 9e3, "traffic.arrival_rate_per_s": 20}
    return (
        f"import admitsim; admitsim.Simulation('metropolis', overrides={small}).advance(1.1)\n"
        f"run = admitsim.Simulation('metropolis', overrides={keys}, threads={threads})\n"
        "run.advance(0.5)"
    )


MOVING = {"mobility.model": "random-waypoint", "shadowing.sigma_db": 6, "fading.model": "rayleigh"}
UNSEEN = MOVING | {"fading.controller_sees": "mean"}


def reach():
    """The seconds that a simulated second takes. Each has one update of the channel, if any."""
    for what, more, seconds_run in (("static", {}, 4), ("moving, with both", UNSEEN, 1)):
        for links in (1000, 3000, 10_000):
            spent_s, peak_mb = child(sized(links, more), f"run.advance({0.5 + seconds_run})")
            yield Figure(
                f"{links:,} links, {what}: seconds", spent_s / seconds_run, f"{peak_mb:.0f} MB"
            )


def threads():
    for what, links, more in (
        ("10,000 static", 10_000, {}),
        ("3,000 moving, with both", 3000, UNSEEN),
    ):
        (two_s, _), (one_s, _) = (child(sized(links, more, n), "run.advance(3.5)") for n in (2, 1))
        yield Figure(
            f"{what}: two threads against one", one_s / two_s, f"{two_s:.1f} s, {one_s:.1f} s"
        )


def start_up():
    ours_s, numpy_s = in_turns(
        20,
        lambda _: quietly([ADMITSIM, "--help"]),
        lambda _: quietly([sys.executable, "-c", "import numpy"]),
    )
    detail = f"{50 * ours_s:.0f} ms, {50 * numpy_s:.0f} ms"
    yield Figure("admitsim --help, against importing NumPy", ours_s / numpy_s, detail, at_most=3)


def workers():
    sweep = partial(admitsim.sweep, "paper-dynamic", seeds=48, overrides={"duration_s": 4000})
    admitsim.run("paper-dynamic")
    one_s, two_s = in_turns(1, lambda _: sweep(jobs=1), lambda _: sweep(jobs=2))
    yield Figure(
        "A sweep, two workers against one", one_s / two_s, f"{two_s:.0f} s, {one_s:.0f} s", 1.7
    )


def write_fcd(path, megabytes):
    """200 vehicles in every step, with the attributes that SUMO writes."""
    with path.open("w") as file:
        file.write("<fcd-export>\n")
        step = 0
        while file.tell() < megabytes * 1e6:
            rows = (
                f'        <vehicle id="flow.{n}" x="{(7 * n + 9 * step) % 5000:.2f}" '
                f'y="{n % 977:.2f}" '
                f'angle="90.00" type="car" speed="9.00" pos="5.10" lane="A0B0_0" slope="0.00"/>\n'
                for n in range(step, step + 200)
            )
            file.write(f'    <timestep time="{step}.00">\n{"".join(rows)}    </timestep>\n')
            step += 1
        file.write("</fcd-export>\n")


def fcd():
    setup = "from admitsim.scenario.inspection import Path, inspect_trace"
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "50.xml"), Path(folder, "500.xml")
        write_fcd(small, 50)
        write_fcd(large, 500)
        reads = [
            child(setup, f"inspect_trace(Path({str(p)!r}), {{}})") for p in (small, large, small)
        ]
    small_s, (large_s, peak_mb) = (reads[0][0] + reads[2][0]) / 2, reads[1]
    yield Figure(
        "FCD of 500 MB against 50 MB: time",
        large_s / small_s,
        f"{large_s:.1f} s, {small_s:.1f} s",
        at_most=12,
    )
    yield Figure("FCD of 500 MB, read whole: peak MB", peak_mb, at_most=500)


BENCHMARKS = (long_run, many_runs, reach, threads, start_up, workers, fcd)
