"""This checkout beside earlier releases, each in a process of its own."""

import os
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from io import BytesIO

import numpy as np

from benchmarks.measure import Figure, seconds
from tests.helpers import ROOT

FIRST, LATEST = "fef6013", "9026d76"
_PAIRS = 4

# It runs each line that it reads, and prints the processor's seconds for it.
_WORKER = """
import sys, time, numpy as np, admitsim
for line in sys.stdin:
    started = time.process_time()
    exec(eval(line))
    print(time.process_time() - started, flush=True)
"""


def released_source(commit):
    """It is kept under ``build``, with its compiled kernels."""
    folder = ROOT / "build" / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


@contextmanager
def worker(source):
    """Python imports the admitsim in its working directory. Both sides get the same core."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _WORKER], cwd=source, text=True, **pipes) as child:
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(child.pid, {min(os.sched_getaffinity(0))})

        def seconds_for(code):
            print(repr(code), file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield seconds_for


@contextmanager
def both(commit=FIRST):
    with worker(ROOT) as ours, worker(released_source(commit)) as theirs:
        yield ours, theirs


def begin(scenario, keys):
    return f"run = admitsim.Simulation({scenario!r}, overrides={keys})"


def event_beside(commit, scenario, keys, times_s):
    """The two make the same decisions, so the ratio of their times is that of an event.

    A process can be 2% quicker than the next for the whole of its life, so several pairs are used.
    """
    spent_s = np.array([_in_two_processes(commit, scenario, keys, times_s) for _ in range(_PAIRS)])
    ratios, (ours_s, theirs_s) = spent_s[:, 0] / spent_s[:, 1], spent_s.sum(axis=0)
    detail = f"{ours_s:.1f} s, {theirs_s:.1f} s; from {ratios.min():.2f} to {ratios.max():.2f}"
    return ours_s / theirs_s, detail


def _in_two_processes(commit, scenario, keys, times_s):
    """Going first or second on the shared core affects a time, so they take turns at that.

    An earlier run has loaded the kernels, some of which only a rare decision needs.
    """
    with both(commit) as sides:
        for side in sides:
            side(f"{begin(scenario, keys)}; run.advance({times_s[len(times_s) // 4]})")
            side(begin(scenario, keys))
        spent_s = np.empty((len(times_s), 2))
        for turn, time_s in enumerate(times_s):
            for side in (0, 1) if turn % 2 else (1, 0):
                spent_s[turn, side] = sides[side](f"run.advance({time_s})")
    return np.sum(spent_s[1:], axis=0)  # the first stretch fills the network


def release():
    found = event_beside(FIRST, "pedestrians", {"duration_s": 1e4}, range(300, 9900, 20))
    yield Figure("An event of pedestrians, against the first release", *found, at_most=1)


def latest_release():
    for scenario, end_s in (("pedestrians", 5000), ("primary-users", 5000), ("vehicles", 1000)):
        found = event_beside(LATEST, scenario, {"duration_s": end_s}, range(300, end_s, 10))
        yield Figure(f"An event of {scenario}, against the latest release", *found, at_most=1)


_INSTANCES = """
from tests.helpers import paper_radio
radios = [paper_radio(50, seed) for seed in range(100)]
solve_all = lambda: [admitsim.solve(admitsim.Problem(*radio), "exact") for radio in radios]
solve_all()
"""


def exact_beside_release():
    with both(LATEST) as sides:
        for side in sides:
            side(_INSTANCES)
        spent_s = np.empty((40, 2))
        for turn in range(len(spent_s)):
            for side in (0, 1) if turn % 2 else (1, 0):
                spent_s[turn, side] = sides[side]("solve_all()")
    ours_ms, theirs_ms = 10 * spent_s.mean(axis=0)
    what, detail = (
        "exact, 50 links, against the latest release",
        f"{ours_ms:.2f}, {theirs_ms:.2f} ms",
    )
    yield Figure(what, ours_ms / theirs_ms, detail, at_most=1)


_OUR_STAGES = """
from admitsim.propagation.fading import Fading
from admitsim.propagation.shadowing import Shadowing
from tests.propagation.losses import ends_at
ends = ends_at(*np.random.default_rng(0).uniform(0, 9000, (2, 1000, 2)))
gain, key = np.ones((1000, 1000)), np.uint64(1)
stages = {"Shadowing": Shadowing(6.0, 50.0, key), "Fading": Fading(10.0, 4.0, key, 3.3)}
apply = lambda name: stages[name].apply(gain, ends, 0, 0)
"""
_THEIR_STAGES = """
from admitsim.models.channel.fading import Fading
from admitsim.models.channel.shadowing import Shadowing
ends = np.random.default_rng(0).uniform(0, 9000, (32, 1000))
gain, faded, key = np.ones((1000, 1000)), np.ones((1000, 1000)), np.uint64(1)
stages = {
    "Shadowing": lambda: Shadowing(6.0, 50.0, key).apply(gain, ends, 0, 1000),
    "Fading": lambda: Fading(10.0, 4.0, key).apply(gain, faded, ends, 0, 1000, 3.3),
}
apply = lambda name: stages[name]()
"""


def channel():
    with both() as sides:
        sides[0](_OUR_STAGES), sides[1](_THEIR_STAGES)
        for name in ("Shadowing", "Fading"):
            spent_s = [[side(f"apply({name!r})") for side in sides] for _ in range(11)]
            ours_ns, theirs_ns = 1e3 * np.mean(spent_s[1:], axis=0)
            what, detail = f"{name}, a pair: times faster", f"{ours_ns:.1f} ns, {theirs_ns:.0f} ns"
            yield Figure(what, theirs_ns / ours_ns, detail, at_least=20)


def city_of(links, **more):
    """``city`` at another size. The first release cannot start full, so the links are listed."""
    side_m, rng = 2000 * (links / 50) ** 0.5, np.random.default_rng(0)
    keys = {"area.width_m": side_m, "area.height_m": side_m, "limits.links_present": 1e5}
    keys |= {"traffic.arrival_rate_per_s": links / 50, "record.sample_s": 0}
    keys["link"] = [{"depart_s": stay_s} for stay_s in rng.exponential(50, links).tolist()]
    return keys | more


def moving():
    for seen in ("mean", "faded"):
        yield moving_beside_the_release(seen)


def moving_beside_the_release(seen):
    """Ten seconds, with the first decision, after a shorter run that compiles."""
    channel = {"mobility.model": "random-waypoint", "shadowing.sigma_db": 6}
    channel |= {"fading.model": "rayleigh", "fading.controller_sees": seen}
    with both() as sides:
        for side in sides:
            side(begin("city", city_of(1000, **channel)) + "; run.advance(1.1)")
            side(begin("city", city_of(1000, **channel)))
        spent_s = [[side(f"run.advance({t})") for side in sides] for t in range(1, 11)]
    ours_s, theirs_s = np.sum(spent_s, axis=0)
    what = f"1,000 links with both, seen as {seen}: times faster"
    return Figure(what, theirs_s / ours_s, f"{ours_s:.2f} s, {theirs_s:.1f} s", at_least=6)


def scale():
    """Each side takes its first decision, and then 40 turns of about 100 events."""
    for links, most in ((1000, None), (3000, 9), (10_000, 30)):
        with both() as sides:
            for side in sides:
                side(begin("city", city_of(1000)) + "; run.advance(3)")
            sizes = dict(zip(sides, (links, 1000), strict=True))
            for side, size in sizes.items():
                side(begin("city", city_of(size)))
            ours_s, theirs_s = (side("run.decide()") for side in sides)
            what = f"The first decision of {links:,}, in those of 1,000"
            detail = f"{ours_s:.2f} s, {theirs_s:.2f} s"
            yield Figure(what, ours_s / theirs_s, detail, at_most=200)
            spent_s = [
                [side(f"run.advance({turn * 2500 / size})") for side, size in sizes.items()]
                for turn in range(1, 41)
            ]
        ours_ms, theirs_ms = np.sum(spent_s, axis=0) / 4
        what = f"An event among {links:,}, in those among 1,000"
        yield Figure(
            what, ours_ms / theirs_ms, f"{ours_ms:.2f} ms, {theirs_ms:.2f} ms", at_most=most
        )


def first_run():
    """With an empty cache of kernels, figures included. Both run at once, on a core each."""

    def cold(source):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "admitsim", "run", "paper-dynamic", "--out", "out"]
            settings = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(source)}
            subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True)

    with ThreadPoolExecutor(2) as pool:
        sides = ROOT, released_source(FIRST)
        spent_s = [list(pool.map(lambda side: seconds(cold, side), sides)) for _ in range(3)]
    ours_s, theirs_s = np.sum(spent_s, axis=0)
    what, detail = (
        "The first run, against the first release",
        f"{ours_s / 3:.1f} s, {theirs_s / 3:.1f} s",
    )
    yield Figure(what, ours_s / theirs_s, detail, at_most=1)


BENCHMARKS = (release, latest_release, exact_beside_release, channel, moving, scale, first_run)
