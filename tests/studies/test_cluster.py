"""Faults of a real Dask cluster on this machine."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from tests.helpers import COMMAND, cli, wait_until, write

pytestmark = pytest.mark.slow

FRAIL = """
import os, pathlib, time

def policy(snapshot):
    target = max(snapshot.problem.target)
    if target > 50:
        os._exit(3)
    if target > 5:
        pathlib.Path("busy").touch()
        time.sleep(60)
    return []
"""
SWEEP = ["sweep", "three-links", "--seeds", "1", "--policy", "frail.py:policy", "--no-plots"]


@pytest.fixture
def cluster():
    """A scheduler's process and address. Its one worker is started again whenever it dies."""
    write("frail.py", FRAIL)
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "cluster.json"]
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local])]
    try:
        file = Path("cluster.json")
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        started.append(subprocess.Popen([*dask, "worker", "--nthreads", "1", *local]))
        yield started[0], json.loads(file.read_text())["address"]
    finally:
        for process in started:
            if process.poll() is None:
                for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                    each.kill()
            process.wait()


def test_a_run_that_kills_its_worker_does_not_fail_those_behind_it(cluster):
    vary = ["--vary", "links.target_db=20,0,1"]
    outcome = cli(*SWEEP, *vary, "--scheduler", cluster[1], "--out", "out", timeout=400)
    assert outcome.returncode == 1
    assert "links.target_db = 20, seed 0: it killed every worker" in outcome.stderr
    assert pd.read_csv("out/summary.csv")["runs"].tolist() == [0, 1, 1]


def test_a_lost_scheduler_gives_one_message(cluster):
    scheduler, address = cluster
    command = [*COMMAND, *SWEEP, "--vary", "links.target_db=10,11", "--scheduler", address]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    wait_until(Path("busy").exists)
    scheduler.kill()
    said = process.communicate(timeout=200)[1].splitlines()
    assert process.returncode == 1
    assert [line for line in said if not line.startswith(("Running", "The cluster has no"))] == [
        f"error: the scheduler at {address} was lost"
    ]
