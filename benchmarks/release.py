"""This checkout beside the first release, each in a process of its own."""

import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from io import BytesIO

import numpy as np

from benchmarks.measure import Figure
from tests.helpers import ROOT

RELEASE = "fef6013"

# For each line that it reads, it runs that far and prints the seconds taken.
_STEPPER = """
import sys, time, admitsim
simulation = admitsim.Simulation({scenario!r}, overrides={{"duration_s": 1e4}})
for line in sys.stdin:
    started = time.perf_counter()
    simulation.advance(float(line))
    print(time.perf_counter() - started, flush=True)
"""


@contextmanager
def released_source():
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield folder


@contextmanager
def stepper(source, scenario):
    """Python imports the admitsim in its working directory. Both sides get the same core."""
    command = [sys.executable, "-c", _STEPPER.format(scenario=scenario)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=source, text=True, **pipes) as child:
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(child.pid, {min(os.sched_getaffinity(0))})

        def advance(until_s):
            print(until_s, file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield advance


def release():
    """The two make the same decisions, so the ratio of their times is that of an event."""
    with (
        released_source() as source,
        stepper(ROOT, "pedestrians") as ours,
        stepper(source, "pedestrians") as theirs,
    ):
        spent_s = [(ours(until_s), theirs(until_s)) for until_s in range(300, 9900, 20)]
    ours_s, theirs_s = np.sum(spent_s[1:], axis=0)  # the first stretch compiles
    detail = f"{ours_s:.1f} s, {theirs_s:.1f} s"
    what = "An event of pedestrians, against the first release"
    yield Figure(what, ours_s / theirs_s, detail, at_most=1.05)


BENCHMARKS = (release,)
