import json
import os
import shutil
import subprocess
import sys
import warnings
from functools import partial
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats

import admitsim
from admitsim import InputError, Scenario, compare, sweep
from admitsim.plots import save_figures, save_report
from admitsim.studies.plugins import load_plugin
from tests.helpers import COMMAND, ROOT, cli, wait_until, write

SMALL = Scenario(duration_s=60, warmup_s=10, traffic={"arrival_rate_per_s": 3, "mean_holding_s": 3})
VARY = {"links.target_db": [6, 0], "admission.policy": ["keep", "resolve"]}

# Logs each run that it starts, and is slow enough to be caught in mid-sweep.
LOGGING_POLICY = """
import os, time, admitsim

class Logged:
    def decide(self, snapshot):
        if not hasattr(self, "started"):
            self.started = True
            with open(os.environ["RUN_LOG"], "a") as log:
                print(snapshot.time_s, file=log)
            time.sleep(float(os.environ.get("RUN_PAUSE", 0)))
        return admitsim.solve(snapshot.problem, "greedy")
"""


def finished(folder="out"):
    return sorted(Path(folder).glob("runs/*.json"))


def test_rows_come_in_a_fixed_order_and_equal_single_runs():
    study = sweep(SMALL, VARY, seeds=3, jobs=1, out="out")
    runs = pd.read_csv("out/runs.csv", engine="pyarrow")
    assert runs.iloc[:, :3].to_numpy().tolist() == [
        [t, p, s] for t in (6, 0) for p in ("keep", "resolve") for s in range(3)
    ]
    alone = admitsim.run(SMALL, seed=2, overrides={"links.target_db": 0}).summary
    assert runs.iloc[-1, 3:].replace(np.nan, None).to_dict() == alone
    sample, row = runs["mean_admitted"][:3], pd.read_csv("out/summary.csv").iloc[0]
    interval = stats.t.interval(0.95, 2, sample.mean(), stats.sem(sample))
    assert row["mean_admitted"] + np.array([-1, 1]) * row["mean_admitted_ci95"] == pytest.approx(
        interval
    )
    assert admitsim.load_study("out").runs.equals(study.runs)
    assert [path.name for path in save_figures(study, "out")] == [
        f"sweep-{key}.png" for key in VARY
    ]


@pytest.mark.slow
def test_intervals_of_real_runs_cover_the_mean_of_queueing_theory():
    scenario = Scenario(
        duration_s=25, warmup_s=7, traffic={"arrival_rate_per_s": 1, "mean_holding_s": 1}
    )
    runs = sweep(scenario, seeds=1000, jobs=1, overrides={"admission.policy": "admit-all"}).runs
    intervals = map(
        admitsim.records.intervals.mean_and_half_width,
        runs["mean_present"].to_numpy().reshape(-1, 5),
    )
    assert np.mean([abs(mean - 1) <= half for mean, half in intervals]) == pytest.approx(
        0.95, abs=0.04
    )


@pytest.mark.slow
def test_a_users_policy_in_spawned_workers_gives_the_serial_result():
    policy = load_plugin(f"{ROOT}/examples/cooldown.py:Cooldown")()  # one instance, with state
    for jobs in (1, 2):
        sweep(
            SMALL, {"links.target_db": [0, 6]}, seeds=3, policy=policy, jobs=jobs, out=f"out{jobs}"
        )
    assert Path("out1/runs.csv").read_bytes() == Path("out2/runs.csv").read_bytes()
    assert pd.read_csv("out2/runs.csv")["ping_pongs"].sum() == 0


@pytest.mark.slow
def test_a_killed_sweep_resumes_with_no_finished_run_lost_or_repeated(tmp_path):
    write("logged.py", LOGGING_POLICY)
    command = [
        "sweep",
        "paper-dynamic",
        "--set",
        "duration_s=210",
        "--seeds",
        "10",
        "--policy",
        "logged.py:Logged",
        "--no-plots",
    ]
    slowly = os.environ | {"RUN_LOG": str(tmp_path / "first"), "RUN_PAUSE": "0.5"}
    process = subprocess.Popen([*COMMAND, *command, "--jobs", "2", "--out", "out"], env=slowly)
    wait_until(lambda: len(finished()) >= 3)
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    wait_until(
        lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children)
    )
    done = len(finished())
    assert done < 10
    assert admitsim.load_study("out").status == "unfinished"
    assert not Path("out/runs.csv").exists()

    for out, log in (("out", "second"), ("serial", "third")):
        assert (
            cli(*command, "--jobs", 1, "--out", out, env=os.environ | {"RUN_LOG": log}).returncode
            == 0
        )
    assert len(Path("second").read_text().split()) == 10 - done
    assert Path("out/runs.csv").read_bytes() == Path("serial/runs.csv").read_bytes()


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_serial_result(tmp_path):
    write("logged.py", LOGGING_POLICY)
    sites = write("sites.csv", "x,y\n" + "".join(f"{300 * n},{n % 3 * 400}\n" for n in range(9)))
    command = ["sweep", "paper-dynamic", "--set", "duration_s=210", "--set", "sites.file=sites.csv"]
    command += [
        "--vary",
        "links.target_db=0,6",
        "--seeds",
        "6",
        "--policy",
        "logged.py:Logged",
        "--no-plots",
        "--keep-runs",
    ]
    for flag, example in {
        "--path-loss": "wall_loss.py:through_wall",
        "--mobility": "street_walk.py:along_streets",
        "--power-rule": "late_feedback.py:LateFeedback",
    }.items():
        file, _, name = example.partition(":")
        command += [flag, f"{shutil.copy(ROOT / 'examples' / file, '.')}:{name}"]
    command += ["--set", "power.slot_s=1"]
    environment = os.environ | {"RUN_LOG": str(tmp_path / "log")}
    assert cli(*command, "--jobs", 1, "--out", "serial", env=environment).returncode == 0

    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        tmp_path / "cluster.json",
    ]
    dask = [sys.executable, "-m", "dask"]
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local])]
    try:
        wait_until(
            lambda: Path("cluster.json").exists() and Path("cluster.json").read_text().endswith("}")
        )
        for name in ("one", "two"):
            Path(name).mkdir()
            worker = [*dask, "worker", "--nthreads", "1", "--no-nanny", *local]
            started.append(
                subprocess.Popen(
                    worker, cwd=name, env=os.environ | {"RUN_LOG": "log", "RUN_PAUSE": "0.7"}
                )
            )
        address = json.loads(Path("cluster.json").read_text())["address"]
        started.append(
            subprocess.Popen([*COMMAND, *command, "--scheduler", address, "--out", "out"])
        )
        wait_until(lambda: (finished() and Path("one/log").exists()) or started[-1].poll())
        sites.unlink()  # the workers must be using the copy that was sent
        Path("wall_loss.py").unlink()
        started[1].kill()
        assert len(finished()) < 12
        assert started[-1].wait(180) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert Path("out/runs.csv").read_bytes() == Path("serial/runs.csv").read_bytes()
    assert admitsim.load(finished()[0].with_suffix("")).scenario.sites.file == str(sites)


def test_more_seeds_and_values_only_add_runs():
    sweep(SMALL, {"links.target_db": [0]}, seeds=2, jobs=1, out="out")
    seen = []
    study = sweep(
        SMALL,
        {"links.target_db": [3, 0]},
        seeds=3,
        jobs=1,
        out="out",
        progress=lambda *p: seen.append(p),
    )
    assert seen[0] == (2, 6)
    assert study.runs.equals(sweep(SMALL, {"links.target_db": [3, 0]}, seeds=3, jobs=1).runs)


@pytest.mark.parametrize("change", ["scenario", "input file", "version", "policy", "sweep of"])
def test_a_folder_made_from_something_else_is_never_mixed_in(change):
    def run_study(first):
        differs = not first and change
        write("sites.csv", f"x,y\n0,0\n{500 + (differs == 'input file')},0")
        chosen = [0] if differs == "policy" else []
        keys = {"sites.file": "sites.csv", "duration_s": 20 + (differs == "scenario")}
        vary = {"links.noise_dbm" if differs == "sweep of" else "links.target_db": [-50]}
        sweep(SMALL, vary, seeds=1, overrides=keys, policy=lambda s: chosen, jobs=1, out="out")

    run_study(first=True)
    run_study(first=True)
    if change == "version":
        write(
            "out/sweep.json",
            Path("out/sweep.json").read_text().replace(admitsim.__version__, "0.0.1", 1),
        )
    with pytest.raises(InputError, match=f"was made from .*{change}"):
        run_study(first=False)


def test_failed_and_crashed_runs_are_reported_while_the_others_finish():
    write("frail.py", "import os\ndef policy(s):\n    t = max(s.problem.target, default=0)\n"
          "    if t > 50: os._exit(3)\n    return 1 / 0 if t > 5 else []\n")  # fmt: skip
    outcome = cli(
        "sweep",
        "three-links",
        "--vary",
        "links.target_db=0,10,20",
        "--seeds",
        1,
        "--jobs",
        2,
        "--policy",
        "frail.py:policy",
        "--out",
        "out",
    )
    assert outcome.returncode == 1
    assert (
        "links.target_db = 10, seed 0: at 0 s, policy 'policy' raised ZeroDivisionError"
        in outcome.stderr
    )
    assert "links.target_db = 20, seed 0: its process crashed" in outcome.stderr
    assert pd.read_csv("out/summary.csv")["runs"].tolist() == [1, 0, 0]
    assert "ZeroDivisionError" in save_report(admitsim.load_study("out"), "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"links.target": [1]}}, "Did you mean 'target_db'"),
        ({"vary": {"traffic.mean_holding_s": [1, -1]}}, "traffic.mean_holding_s = -1"),
        ({"vary": {"traffic.arrival_rate_per_s": [1, 1e6]}}, "limits.links_present"),
        ({"vary": {"links.target_db": [1, 1.0]}}, "repeated"),
        ({"vary": {"seed": [1, 2]}}, "number of seeds"),
        ({"until": "mean_admited=1%"}, "Did you mean 'mean_admitted'"),
        ({"seeds": 0}, "seeds = 0"),
        ({"jobs": 0}, "jobs = 0"),
    ],
)
def test_a_bad_key_or_value_is_refused_before_any_run(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(SMALL, out="out", **arguments)
    assert not Path("out").exists()


def test_seeds_are_added_until_the_interval_is_narrow_or_the_cap_is_reached():
    (row,) = sweep(SMALL, seeds=3, until="mean_admitted=3%", jobs=1).summary.itertuples()
    assert row.runs > 3
    assert row.mean_admitted_ci95 <= 0.03 * row.mean_admitted
    capped = sweep(SMALL, seeds=3, until="mean_admitted=1e-9", max_seeds=5, jobs=1)
    assert capped.warnings == ["the interval is still too wide after 5 seeds"]


def test_short_runs_and_short_warm_ups_are_warned_of():
    assert sweep(SMALL, seeds=2, jobs=1).warnings == []
    unsettled, short = sweep(SMALL, {"warmup_s": [1, 55]}, seeds=2, jobs=1).warnings
    remedy = "set traffic.start = 'steady', or raise warmup_s to 9 or more"
    assert f"not reached steady state: {remedy} (at warmup_s = 1)" in unsettled
    assert "too short" in short


@pytest.mark.parametrize("run_study", [sweep, partial(compare, policies=["keep"], optimum=False)])
def test_warnings_reach_the_callers_line_and_the_notebook(run_study):
    with pytest.warns(admitsim.StudyWarning) as caught:
        study = run_study(SMALL, overrides={"warmup_s": 55}, seeds=2, jobs=1, out="out")
    with pytest.warns(admitsim.StudyWarning) as on_opening:
        admitsim.load_study("out")
    for given in (caught, on_opening):
        assert [(str(each.message), each.filename) for each in given] == [
            (study.warnings[0], __file__)
        ]
    assert f"<li>{escape(study.warnings[0])}</li>" in study._repr_html_()


def test_arms_that_are_too_short_for_different_metrics_share_one_warning():
    keys = {"duration_s": 110, "warmup_s": 20, "traffic.start": "steady"}
    study = compare("paper-dynamic", ["resolve", "keep"], overrides=keys, seeds=3, jobs=1)
    records = [record for point in study.points for _, record in study.records_at(point)]
    assert len({tuple(record["too_short_for"]) for record in records}) > 1
    assert sum("runs that had no estimate" in warning for warning in study.warnings) == 1


def test_failed_runs_are_warned_of_and_a_sound_study_is_silent():
    with pytest.warns(admitsim.StudyWarning, match="2 runs failed, the first at .*seed 0"):
        sweep(SMALL, policy=lambda snapshot: 1 / 0, seeds=2, jobs=1)
    with warnings.catch_warnings(action="error"):
        assert sweep(SMALL, seeds=2, jobs=1).status == "complete"


def test_threshold_is_compared_by_default_only_where_the_scenario_chooses_it():
    def arms(policy):
        keys = {"admission.policy": policy}
        study = compare("three-links", overrides=keys, drop_costs=[], seeds=1, jobs=1)
        return set(study.summary["arm"])

    assert arms("threshold") - arms("keep") == {"threshold"}


def test_a_comparison_pairs_its_arms_on_the_same_traffic():
    study = compare(
        SMALL,
        ["resolve", "steady", lambda snapshot: []],
        ["lqmd", "greedy"],
        drop_costs=[0.1],
        seeds=4,
        jobs=1,
        out="out",
    )
    assert study.summary["arm"].tolist() == [
        "resolve/lqmd",
        "resolve/greedy",
        "steady",
        "<lambda>",
        "steady, cost 0.1",
        "optimum",
    ]
    assert study.differences["mean_present"].abs().max() < 1e-12
    by_arm = study.runs.pivot(index="seed", columns="arm", values="mean_admitted")
    paired = stats.ttest_rel(by_arm["steady"], by_arm["resolve/lqmd"]).confidence_interval()
    row = study.differences.iloc[2]
    assert row["mean_admitted"] + np.array([-1, 1]) * row["mean_admitted_ci95"] == pytest.approx(
        paired
    )
    assert (by_arm.max(axis=1) <= by_arm["optimum"] + 1e-12).all()
    assert [path.stem for path in save_figures(admitsim.load_study("out"), "out")] == [
        "tradeoff",
        "overlay",
        "service",
        "differences",
    ]
