"""Timing that is fair on a machine whose speed wanders."""

import subprocess
import sys
import time
from dataclasses import dataclass

from tests.helpers import ROOT


@dataclass
class Figure:
    what: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self):
        verdict = ""
        if self.at_least is not None:
            verdict = f"{'meets' if self.value >= self.at_least else 'MISSES'} ≥ {self.at_least:g}"
        if self.at_most is not None:
            verdict = f"{'meets' if self.value <= self.at_most else 'MISSES'} ≤ {self.at_most:g}"
        return f"{self.what:<58}{self.value:>8.4g}  {verdict:<15}{self.detail}"


def seconds(work, *arguments, clock=time.perf_counter):
    started = clock()
    work(*arguments)
    return clock() - started


def in_turns(rounds, *works, clock=time.perf_counter):
    """The total seconds of each work. They take turns, so that all meet the same machine."""
    spent = [[seconds(work, number, clock=clock) for work in works] for number in range(rounds)]
    return [sum(column) for column in zip(*spent, strict=True)]


def child(setup, work):
    """The seconds that ``work`` takes in a new process after ``setup``, and its peak megabytes."""
    program = (
        f"import time, resource, sys\n{setup}\nstarted = time.perf_counter()\n{work}\n"
        "peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss\n"
        "unit = 1 if sys.platform == 'darwin' else 1024\n"
        "print(time.perf_counter() - started, peak * unit / 1e6)"
    )
    # Through a second, small process: Linux counts a parent's memory in its child's peak.
    relay = "import subprocess, sys; sys.exit(subprocess.call([sys.executable, '-c', sys.argv[1]]))"
    output = subprocess.check_output([sys.executable, "-c", relay, program], cwd=ROOT, text=True)
    return tuple(map(float, output.split()[-2:]))
