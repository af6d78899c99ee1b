"""The package as a user gets it: outside the checkout, from a wheel, from git, and by make."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import ROOT, shared, write

pytestmark = pytest.mark.slow
FIGURES = {"timeseries", "timeline", "transient", "map"}


def call(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_built_in_scenario_and_a_real_trace(source):
    call(sys.executable, "-m", "venv", "env")
    if source == "wheel":
        call("env/bin/pip", "wheel", "-q", "--no-deps", "-w", "dist", ROOT)
    call("env/bin/pip", "install", "-q", next(Path("dist").glob("*.whl"), f"git+{ROOT.as_uri()}"))
    call("env/bin/admitsim", "run", "paper-dynamic", "--out", "built-in")
    assert {path.stem for path in Path("built-in").glob("*.png")} >= FIGURES
    assert Path(call("env/bin/admitsim", "report", "built-in").strip()).exists()

    trace = shared("inputs/ns2/cmu_scen-670x670-50-600-20-2")
    write("trace.toml", f"duration_s = 600\n[mobility]\nmodel = 'trace'\nfile = '{trace}'")
    call("env/bin/admitsim", "run", "trace.toml", "--out", "traced")
    assert {path.stem for path in Path("traced").glob("*.png")} >= FIGURES


def test_make_demo_on_a_fresh_clone():
    call("git", "clone", "-q", ROOT, "clone")
    said = call("make", "-C", "clone", "demo", f"PYTHON={sys.executable}")
    assert "results/paper-dynamic/timeseries.png" in said
    assert call("git", "-C", "clone", "status", "--porcelain") == ""


def test_the_lowest_versions_that_are_allowed_work():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    call(sys.executable, "-m", "venv", "env")
    lowest = [each.replace(">=", "==") for each in needs]
    call("env/bin/pip", "install", "-q", ROOT, *lowest, "pytest", "hypothesis", "psutil")
    call("env/bin/pip", "install", "-q", "gpxpy", "odfpy", "openpyxl")
    for command in ("trace", "run", "solve", "plot"):
        done = subprocess.run(["env/bin/admitsim", command], capture_output=True, text=True)
        assert (done.returncode, "Missing argument" in done.stderr) == (2, True), done.stderr
    shutil.copytree(ROOT / "tests", "tests")  # away from the checkout, so that they use the install
    shutil.copy(ROOT / "pyproject.toml", ".")
    chosen = [
        "cli",
        "plots",
        "formats",
        "scenario",
        "records/test_folder.py",
        "test_released_runs.py",
    ]
    tests = subprocess.run(["env/bin/pytest", "-q", *(f"tests/{each}" for each in chosen)])
    assert tests.returncode == 0


def test_the_example_trains_an_agent_that_beats_a_random_one():
    call(sys.executable, "-m", "venv", "env")
    call("env/bin/pip", "install", "-q", f"{ROOT}[learn]", "torch==2.13.0")
    call("env/bin/python", ROOT / "examples/train_agent.py", "out", "30000")
    arms = pd.read_csv("out/summary.csv").set_index("arm")
    assert arms["mean_admitted"]["trained"] > 1.2 * arms["mean_admitted"]["random"]
    assert arms["drops_per_s"]["trained"] < 0.5 * arms["drops_per_s"]["random"]
    assert Path("out/tradeoff.png").exists()
