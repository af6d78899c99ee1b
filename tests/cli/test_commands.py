import json
import signal
import subprocess
import sys
from pathlib import Path
from typing import get_type_hints

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import admitsim
from admitsim.cli import app, main
from tests.helpers import COMMAND, wait_until, write


@pytest.fixture
def call(monkeypatch, capsys):
    """The exit code, standard output and standard error of a command line."""

    def run(line):
        monkeypatch.setattr(sys, "argv", ["admitsim", *line.split()])
        with pytest.raises(SystemExit) as exited:
            main()
        return exited.value.code, *capsys.readouterr()

    return run


def test_help_lists_every_command_and_imports_nothing_heavy():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    commands = (
        "run scenarios metrics init trace sites gains calls coverage solve paper compare sweep "
    )
    commands += "explain hindsight plot report export cosim"
    assert [
        line.split()[0] for line in shown.stdout.partition("Commands:\n")[2].splitlines()
    ] == commands.split()
    assert not any(heavy in shown.stderr for heavy in ("numpy", "pydantic", "simpy"))


def test_every_argument_has_help_that_is_punctuated_as_a_sentence():
    """It is read from the annotations, since some pairs of Typer and Click lose an argument's."""
    for command in app.registered_commands:
        hints = get_type_hints(command.callback, include_extras=True)
        for name in hints.keys() - {"return"}:
            text, place = hints[name].__metadata__[0].help, (command.callback.__name__, name)
            assert text[0].isupper(), place
            assert text.endswith("."), place
            assert not text.startswith(("Of ", "By default", "As in")), place


def test_run_with_json_prints_only_the_summary(call):
    write("chatty.py", "def policy(snapshot):\n    print('hello')\n    return [0]")
    code, out, _ = call(
        "run three-links --json --seed 3 --set links.target_db=1 --policy chatty.py:policy"
    )
    saved = admitsim.load("results/three-links")
    assert (code, json.loads(out)) == (0, saved.summary)
    assert (saved.scenario.seed, saved.scenario.links.target_db) == (3, 1)
    assert Path("results/three-links/timeseries.png").exists()
    assert "results/three-links-2" in call("run three-links --no-plots")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run paper-dinamic", "Did you mean 'paper-dynamic'"),
        ("run gone.toml", "gone.toml: no such file"),
        ("run . --out x", "not a file"),
        ("run three-links --set duration_s", "is not KEY=VALUE"),
        ("run three-links --set duration_s=abc", "duration_s = 'abc'"),
        ("run three-links --set duration_s.x=1", "no table 'duration_s'"),
        ("run three-links --set link.id=1", "as in link.0.id"),
        ("run three-links --seed -1", "seed = -1"),
        ("run three-links --policy steady", "--set admission.policy=steady"),
        ("solve three-links --solver best", "Known: lqmd"),
        ("solve three-links --at 99", "covers 0 up to 10"),
        (
            "solve three-links --at 5 --require west --require middle",
            "do not fit together: west, middle",
        ),
        ("solve paper-dynamic --option p=1", "unknown option 'p'"),
        ("trace gone --at 1", "gone: no such file"),
        ("trace gone --at nan", "--at"),
        ("run three-links --power-rule full-power", "--set power.algorithm=full-power"),
        ("plot .", "not a run folder"),
        ("compare three-links --policies kep", "Did you mean 'keep'"),
        ("compare three-links --drop-costs a", "give numbers"),
        ("sweep three-links --vary links.target_db=", "give a list"),
        ("init --from x", "unknown built-in"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(call, line, message):
    code, out, err = call(line)
    (error,) = [line for line in err.splitlines() if not line.startswith("Compiling")]
    assert (code, out) == (2, "")
    assert message in error
    assert not Path("results").exists()


def test_init_writes_a_scenario_that_runs_and_replaces_nothing(call):
    assert call("init")[0] == 0
    assert call("run scenario.toml --set duration_s=5 --no-plots")[0] == 0
    assert call("init")[0] == 2


def test_trace_prints_positions_or_a_description(call):
    write("t.csv", "t,id,x,y\n100,=a,0,0\n110,=a,10,20\n105,b,,\n")
    assert call("trace t.csv --at 105")[:2] == (0, "id,x_m,y_m\n'=a,5.0,10.0\n")
    described = " ".join(call("trace t.csv --plot t.svg")[1].split())
    for fact in ("format table", "nodes 1", "100 s to 110 s", "0.00 to 20.00 m", "skipped 1 row"):
        assert fact in described
    assert Path("t.svg").exists()


def test_solve_reads_a_problem_a_matrix_and_a_table_alike(call):
    gain = np.array([[1e-6, 1e-8], [2e-8, 1e-7]])
    np.savez("p.npz", gain=gain, noise_w=1e-12, target=10**0.2, budget_w=1e-3)
    np.savetxt("m.csv", gain, delimiter=",")
    write("n.csv", "tx,rx,gain\na,b,1e-6\nc,b,1e-8\na,d,2e-8\nc,d,1e-7")
    expected_w = admitsim.Problem(gain, 1e-12, 10**0.2, 1e-3).least_power([0, 1])
    radio = "--set channel.unit=linear --set links.budget_dbm=0"
    for source in ("p.npz", f"m.csv {radio}", f"n.csv {radio} --link a:b --link c:d"):
        answers = json.loads(call(f"solve {source} --solver lqmd,exact --json")[1])
        assert [each["power_w"] for each in answers["lqmd"]["links"]] == pytest.approx(expected_w)
        assert answers["exact"]["proved_optimal"]


def test_solve_sees_the_snapshot_that_the_run_saw(call, walking):
    answer = json.loads(call("solve pedestrians --at 120 --json")[1])["lqmd"]
    assert {each["link"]: each["admitted"] for each in answer["links"]} == dict(
        walking.samples.query("time_s == 120")[["link", "admitted"]].to_numpy()
    )


def test_plot_redraws_a_window_without_replacing_the_whole_view(call):
    call("run three-links --out out --no-plots")
    code, out, _ = call("plot out --from 1 --to 5 --decision 7 --format pdf")
    names = ["timeseries_1-5s", "timeline_1-5s", "transient_7s", "map_3s", "distributions"]
    names += ["service", "sinr"]
    assert (code, out.split()) == (0, [f"out/{name}.pdf" for name in names])
    for bad in ("--from 11", "--format jpg", "--at 99", "--out out/run.json"):
        assert call(f"plot out {bad}")[0] == 2
    mine = write("paper/map.png", "mine")
    assert (call("plot out --out paper")[0], mine.read_text()) == (2, "mine")


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_never_looks_complete(signal_number):
    process = subprocess.Popen(
        [*COMMAND, "run", "paper-dynamic", "--set", "duration_s=1e6", "--out", "out"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(Path("out/samples.parquet.part").exists)
    process.send_signal(signal_number)
    assert "Traceback" not in process.communicate()[1]
    if signal_number == signal.SIGKILL:
        with pytest.raises(admitsim.InputError, match="killed"):
            admitsim.load("out")
    else:
        kept = admitsim.load("out")
        assert (process.returncode, kept.status) == (130, "interrupted")
        assert len(kept.links) == (kept.events["event"] == "arrive").sum() > 100


def test_no_command_replaces_a_named_file_unasked(call):
    call("run three-links --out out --no-plots")
    write("t.csv", "t,id,x,y\n0,a,0,0\n10,a,10,20")
    for line, name in (
        ("report out --out page.html", "page.html"),
        ("trace t.csv --plot t.png", "t.png"),
        ("plot out --animate --frames 1 --out .", "animation.gif"),
        ("export out --format tex --out .", "summary.tex"),
    ):
        mine = write(name, "mine")
        code, _, err = call(line)
        assert (code, "--force" in err, mine.read_text()) == (2, True, "mine")
        assert call(f"{line} --force")[0] == 0
        assert mine.read_bytes() != b"mine"
    assert [call("report out")[0] for _ in range(2)] == [0, 0]


def test_a_sweep_run_again_leaves_no_stale_figure(call):
    sweep = "sweep three-links --seeds 1 --jobs 1 --out out --vary links.target_db=0,1"
    for line in (sweep, "report out", "plot out --width column"):
        assert call(line)[0] == 0
    mine = write("out/mine.png", "mine")
    assert len([*Path("out").glob("*.png"), *Path("out").glob("*.html")]) == 4
    assert call(f"{sweep},2 --no-plots")[0] == 0
    assert [*Path("out").resolve().glob("*.png"), *Path("out").glob("*.html")] == [mine]


@pytest.mark.parametrize("name", ["problem.npz", "problem.h5"])
def test_solve_keeps_to_the_allowed_bands_of_a_file_and_refuses_its_conflicts(call, name):
    def save(**arrays):
        if name.endswith("npz"):
            return np.savez(name, **arrays)
        with h5py.File(name, "w") as file:
            return file.update(arrays)

    radio = {"gain": np.eye(2), "noise_w": 1.0, "target": 1.0, "budget_w": 10.0}
    save(**radio, allowed=np.array([[False, True], [False, False]]))
    links = json.loads(call(f"solve {name} --json")[1])["lqmd"]["links"]
    assert [link.get("band") for link in links] == [1, None]
    save(**radio, conflicts=np.array([[0, 1]]))
    assert "'conflicts' is not read" in call(f"solve {name}")[2]


def test_coverage_prints_and_saves_what_the_function_gives(call):
    line = "coverage macro --devices 501 --seed 2 --set sites.rings=1 --out out"
    code, out, notes = call(f"{line} --width column --format pdf")
    table = admitsim.coverage("macro", 501, 2, {"sites.rings": 1})
    assert (code, notes) == (0, "")
    pd.testing.assert_frame_equal(pd.read_csv("out/coverage.csv"), table, check_dtype=False)
    assert out.partition("Coupling loss (dB)")[2].split()[3] == (
        f"{table['coupling_loss_db'].median():.1f}"
    )
    assert Path("out/coverage_column.pdf").exists()
    assert "already exists" in call(f"{line} --no-plots")[2]
    code, _, notes = call(f"{line} --no-plots --force --set channel.carrier_hz=2e11")
    assert (code, len(list(Path("out").iterdir()))) == (0, 2)
    assert "outside its range, as for a carrier of 200 GHz" in notes
    for bad in ("d2d", "macro --devices 0", "macro --format jpg", "macro --width wide"):
        assert call(f"coverage {bad} --out bad")[0] == 2
    assert not Path("bad").exists()


def test_coverage_says_that_a_users_loss_looks_like_a_gain(call):
    write("own.py", "def gain(paths):\n    return paths.distance_m**-4")
    line = "coverage macro --devices 9 --set links.indoor_share=0 --path-loss own.py:gain"
    assert "not a gain" in call(f"{line} --no-plots")[2]


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_solve_honours_the_budgets_of_cells_in_a_file(call, suffix):
    def solved(**more):
        variables = {"gain": np.eye(3), "noise_w": 1, "target": 1, "budget_w": 2} | more
        np.savez("p.npz", **variables)
        savemat("p.mat", variables)
        code, out, errors = call(f"solve p.{suffix} --json")
        return None if code else json.loads(out)["lqmd"]["admitted"], errors

    assert solved(cell=[1, 1, -1], cell_budget_w=[1.5, 1.5, np.inf]) == (2, "")
    assert solved(cell=4, cell_budget_w=1.5) == (1, "")
    admitted, note = solved(cell=[1, 1, 1])
    assert admitted == 3
    assert "'cell' has no effect without 'cell_budget_w'" in note
    assert "give both" in solved(cell_budget_w=1.5)[1]
    assert solved(cell=["a", "a", "b"], cell_budget_w=1.5)[0] is None


def test_an_export_has_the_cells(call):
    call("run macro --set duration_s=2 --set warmup_s=0 --out out --no-plots")
    assert call("export out")[0] == call("export out --format mat")[0] == 0
    result, saved = admitsim.load("out"), loadmat("out/run.mat", simplify_cells=True)
    for name in ("links", "samples", "cells"):
        expected = getattr(result, name)["cell"].tolist()
        assert pd.read_csv(f"out/{name}.csv")["cell"].tolist() == expected
        assert list(saved[name]["cell"]) == expected
