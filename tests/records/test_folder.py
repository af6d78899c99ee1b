import hashlib
import json
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest
from scipy.io import loadmat

import admitsim
from admitsim import InputError, Simulation, load, load_study, run
from admitsim.plots import save_figures
from admitsim.plots.report.rivals import rivals_of
from admitsim.records.export import export
from admitsim.studies.plugins import load_plugin
from tests.helpers import COMMAND, ROOT, assert_same_tables, link, listed, wait_until, write

FIXTURES = ROOT / "tests/fixtures/format-1"


def test_a_saved_run_loads_whole_and_can_be_run_again(walking):
    walking.save("a")
    load("a").save("b")
    assert_same_tables(load("b"), walking)
    assert_same_tables(run(load("b").scenario), walking)


def test_a_run_written_in_batches_equals_one_kept_in_memory(walking, monkeypatch):
    monkeypatch.setattr("admitsim.records.tables.BATCH_ROWS", 16)
    assert_same_tables(run(walking.scenario, out="out"), walking)


def test_the_manifest_says_what_made_the_run():
    sites = write("sites.csv", "x,y\n0,0\n500,0")
    run(admitsim.Scenario(duration_s=5, sites={"file": "sites.csv"}), out="out")
    manifest = json.loads(Path("out/run.json").read_text())
    assert (manifest["format"], manifest["status"]) == (1, "complete")
    assert manifest["inputs"] == {str(sites): hashlib.sha256(sites.read_bytes()).hexdigest()}
    assert manifest["scenario"]["links"]["noise_dbm"] == -90
    assert manifest["versions"]["admitsim"] == admitsim.__version__


def test_an_earlier_run_is_replaced_only_on_request_and_only_its_own_files_go():
    save_figures(run("three-links", out="out"), "out")
    mine = [write("out/notes.txt", "mine"), write("out/map.pdf", "mine")]
    with pytest.raises(InputError, match="already holds a run"):
        run("three-links", out="out")
    with pytest.raises(InputError, match=r"map\.pdf was not written by admitsim"):
        save_figures(load("out"), "out", "pdf")
    run("three-links", out="out", overwrite=True, seed=9)
    assert load("out").scenario.seed == 9
    assert not list(Path("out").glob("*.png"))
    assert [path.read_text() for path in mine] == ["mine", "mine"]


@pytest.mark.parametrize("name", ["events.parquet", "run.json"])
def test_a_file_that_admitsim_did_not_write_is_never_replaced(name):
    mine = write(f"out/{name}", '{"mine": 1}')
    with pytest.raises(InputError, match="admitsim"):
        run("three-links", out="out", overwrite=True)
    assert mine.read_text() == '{"mine": 1}'


def test_after_a_full_disk_nothing_looks_complete(monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    run("three-links", out="out")
    monkeypatch.setattr("pyarrow.parquet.ParquetWriter.write_table", full)
    with pytest.raises(OSError, match="No space"):
        run("three-links", out="out", overwrite=True)
    with pytest.raises(InputError, match="killed before it could save"):
        load("out")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: Path("out/links.parquet").unlink(), "links.parquet: missing or damaged"),
        (
            lambda: write("out/events.parquet", Path("out/events.parquet").read_bytes()[:-9]),
            "events.parquet",
        ),
        (
            lambda: shutil.copy("out/links.parquet", "out/events.parquet"),
            "3 rows, where run.json has 10",
        ),
        (lambda: write("out/run.json", "{"), "run.json: damaged"),
        (lambda: write("out/run.json", '{"format": 99}'), "newer than this admitsim"),
    ],
)
def test_a_damaged_folder_is_named(damage, message):
    run("three-links", out="out")
    damage()
    with pytest.raises(InputError, match=message):
        load("out")


def test_exports_hold_the_tables_and_formulas_stay_text():
    result = run(listed(link("=1+1", [0, 0], [99, 0]), link("-b", [900, 0], [999, 0], 1)))
    export(result, Path("x"), "csv", False)
    assert pd.read_csv("x/links.csv")["link"].tolist() == ["'=1+1", "'-b"]
    assert pd.read_csv("x/timeseries.csv", engine="pyarrow").equals(result.timeseries)
    (path,) = export(result, Path("x"), "mat", False)
    content = loadmat(path, simplify_cells=True)
    assert content["links"]["link"].tolist() == ["=1+1", "-b"]
    assert content["samples"]["power_w"].tolist() == result.samples["power_w"].tolist()
    assert content["summary"]["mean_admitted"] == 1.9
    with pytest.raises(InputError, match="--force"):
        export(result, Path("x"), "mat", False)


def test_format_1_still_opens():
    """These files were written by the first release. Never write them again."""
    saved = load(FIXTURES / "run")
    assert saved.links["served_s"].tolist() == [5, 5, 3]
    assert [len(saved.read(name)) for name in ("timeseries", "events", "samples", "regret")] == [
        5,
        11,
        20,
        5,
    ]
    for scenario in (FIXTURES / "scenario.toml", saved.scenario):
        summary = run(scenario).summary
        assert {name: summary[name] for name in saved.summary} == pytest.approx(saved.summary)
    assert saved.links["length_m"].isna().all()
    saved.save("again")
    assert load("again").links.equals(saved.links)
    assert len(save_figures(saved, "figures")) == 5

    study = admitsim.load_study(FIXTURES / "sweep")
    assert study.runs[["admission.drop_cost", "seed", "drops"]].to_numpy().tolist() == [
        [0.5, 0, 1],
        [0.5, 1, 1],
        [2, 0, 0],
        [2, 1, 0],
    ]
    assert len(save_figures(study, "figures")) == 1


def test_a_run_with_cells_and_handovers_in_format_1_still_opens():
    """Never write these files again."""
    folder = ROOT / "tests/fixtures/format-1-cells"
    saved = load(folder / "run")
    handovers = saved.events.query("event == 'handover'")
    named = {*handovers["from_cell"], *handovers["to_cell"], *saved.samples["cell"]}
    assert len(saved.cells) == 21
    assert named <= set(saved.cells["cell"])
    assert saved.links["handovers"].sum() == saved.summary["handovers"] > 0
    for scenario in (folder / "scenario.toml", saved.scenario):
        assert run(scenario).events.equals(saved.events)


def test_what_was_added_within_format_1_still_opens():
    """These files have bands, a standard loss and the later policies. Never write them again."""
    folder = ROOT / "tests/fixtures/format-1-extended"
    saved, study = load(folder / "run"), admitsim.load_study(folder / "comparison")
    assert set(saved.events["band"]) == set(saved.samples["band"]) == {-1, 0, 1}
    # Its map of sight has since been corrected, so the same links now meet other decisions.
    again, traffic = run(saved.scenario), ["link", "arrive_s", "depart_s", "length_m"]
    assert_same_tables(again, run(folder / "scenario.toml"))
    assert again.links[traffic].equals(saved.links[traffic])
    assert study.runs["arm"].tolist() == ["steady", "steady", "fair", "fair"]
    assert study.runs["mean_admitted"][2] == saved.summary["mean_admitted"]
    assert save_figures(saved, "figures")
    assert save_figures(study, "figures")


def test_arms_and_hindsight_in_format_1_still_open():
    """Never write these files again."""
    folder = ROOT / "tests/fixtures/format-1-studies"
    swept, compared = (admitsim.load_study(folder / name) for name in ("sweep", "comparison"))
    schedule = load(folder / "run")
    for study, name in ((swept, "sweep"), (compared, "comparison")):
        saved = pd.read_csv(folder / name / "differences.csv")
        assert study.differences["mean_admitted"].tolist() == pytest.approx(saved["mean_admitted"])
        assert save_figures(study, "figures")
    assert "Difference from LQMD" in swept.headline
    assert compared.runs["upper_bound"][0] == schedule.manifest["hindsight"]["upper_bound"]
    blocked = schedule.events.query("event == 'block'")["link"].iloc[0]
    assert len(admitsim.explain(schedule, blocked).refusals)
    again = run(folder / "scenario.toml", overrides={"links.target_db": 0})
    assert again.summary["mean_admitted"] == pytest.approx(swept.runs["mean_admitted"][0])


def test_the_margins_in_format_1_still_open():
    """Never write these files again. Their run's own power rule had 10 dB of margin."""
    result = load(ROOT / "tests/fixtures/format-1-margins/run")
    assert result.manifest["margins"]["margin"] == pytest.approx(10)
    assert "fell 16.3 dB short" in rivals_of(result).of[0, "link-0"][0]


def test_a_folder_that_is_being_written_cannot_be_forced():
    first = admitsim.Simulation("three-links", out="out")
    with pytest.raises(InputError, match="being written by another run"):
        run("three-links", seed=9, out="out", overwrite=True)
    first.advance(10)
    assert_same_tables(first.result(), run("three-links"))
    admitsim.Simulation("three-links", out="out", overwrite=True)  # and let go of at once
    assert run("three-links", seed=9, out="out", overwrite=True).scenario.seed == 9


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_another_process_holds_a_folder_until_it_is_killed(command):
    def contend():
        if command == "run":
            return run("three-links", out="out", overwrite=True)
        return admitsim.sweep("three-links", seeds=1, jobs=1, policy=policy, out="out")

    write(
        "slow.py",
        "import os, time\ndef policy(s):\n    time.sleep(int(os.getenv('NAP', 0)))\n    return []",
    )
    policy, jobs = load_plugin("slow.py:policy"), ["--jobs", "1"] if command == "sweep" else []
    arguments = [command, "three-links", "--policy", "slow.py:policy", "--out", "out", *jobs]
    with subprocess.Popen([*COMMAND, *arguments], env=os.environ | {"NAP": "600"}) as process:
        try:
            wait_until(Path(f"out/{command}.json").exists)
            with pytest.raises(InputError, match="being written by another run or sweep"):
                contend()
        finally:
            process.kill()
    assert contend().status == "complete"


@pytest.mark.parametrize("most_in_memory", [0, 2**20])
def test_a_loaded_result_keeps_no_hold_on_its_folder(walking, most_in_memory, monkeypatch):
    monkeypatch.setattr("admitsim.records.folder._MOST_IN_MEMORY", most_in_memory)
    walking.save("out")
    loaded, process = load("out"), psutil.Process()
    held = [each.path for each in (*process.memory_maps(), *process.open_files())]
    assert not [path for path in held if path.startswith(str(Path("out").resolve()))]
    run("three-links", out="out", overwrite=True)
    assert_same_tables(loaded, walking)


def test_leaving_a_with_block_saves_the_folder_and_frees_it():
    with Simulation("three-links", out="out") as simulation:
        simulation.advance(5)
    assert (load("out").status, simulation.result().end_s) == ("partial", 5)
    with pytest.raises(KeyError), Simulation("three-links", out="out", overwrite=True):
        raise KeyError
    assert load("out").status == "failed"


def test_a_summary_from_before_the_corrections_says_so():
    old = ROOT / "tests/fixtures/format-1"
    assert load(old / "run").notes[-1].startswith("an earlier release saved this summary")
    assert load_study(old / "sweep").warnings[-1] == load(old / "run").notes[-1]


def test_rows_that_are_all_at_time_0_are_found_in_a_folder():
    keys = {"duration_s": 0.5, "traffic.mean_holding_s": 1e6, "admission.policy": "keep"}
    held, saved = run("d2d", overrides=keys), run("d2d", overrides=keys, out="out")
    for table in ("events", "samples"):
        for where in ([("time_s", "in", [0])], [[("time_s", "in", {0.0, 3.0})]]):
            assert len(saved.read(table, where=where)) == len(getattr(held, table)) > 0
    blocked = saved.events.query("event == 'block'")["link"].iloc[0]
    assert admitsim.explain(saved, blocked).rivals == admitsim.explain(held, blocked).rivals
