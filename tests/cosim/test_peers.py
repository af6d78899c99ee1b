"""Real ns-3 and real SUMO."""

import io
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import admitsim
from admitsim.scenario.inspection import inspect_trace
from tests.helpers import COMMAND, ROOT, assert_same_tables, cli, write

pytestmark = pytest.mark.integration


@pytest.fixture
def grid():
    runpy.run_path(ROOT / "examples/sumo/grid.py")["write"](Path("grid"))
    return "grid/scenario.toml"


def sumos():
    return [child for child in psutil.Process().children(recursive=True) if child.name() == "sumo"]


def test_ns3_finds_every_admitted_link_at_its_target(tmp_path):
    example = ROOT / "examples/ns3"
    subprocess.run(["make", "-C", example, f"OUT={tmp_path}/delivery"], check=True)
    command = [
        "./delivery",
        *COMMAND,
        "cosim",
        example / "scenario.toml",
        "--out",
        "out",
        "--no-plots",
    ]
    table = pd.read_csv(
        io.BytesIO(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    )
    totals, result = table.sum(), admitsim.load("out")
    assert (len(table), result.status) == (200, "complete")
    assert 0 < table["sinr_error_db"].max() < 0.1
    assert totals["sent"] == pytest.approx(result.links["served_s"].sum() / 0.01)
    assert totals["delivered"] > 0.99 * totals["sent"]
    assert totals["delivered"] > 1.5 * totals["delivered_full_power"] > 0
    with Path("out/messages.jsonl").open() as log:
        cli(
            "cosim",
            example / "scenario.toml",
            "--out",
            "again",
            "--no-plots",
            stdin=log,
            check=True,
        )
    assert_same_tables(admitsim.load("again"), result)


@pytest.mark.parametrize(
    "time", ["", '<time><begin value="20"/><end value="120"/><step-length value="0.4"/></time>']
)
def test_a_live_sumo_and_its_own_fcd_file_agree(grid, time):
    write(
        "grid/grid.sumocfg",
        Path("grid/grid.sumocfg").read_text().replace("<input>", time + "<input>"),
    )
    live = admitsim.run(grid)
    replay = admitsim.run(
        grid, overrides={"mobility.model": "trace", "mobility.file": "grid/grid.fcd.xml"}
    )
    stays, places = ["link", "arrive_s", "depart_s"], ["rx_x_m", "rx_y_m", "tx_x_m", "tx_y_m"]
    assert len(live.links) > 15
    assert live.links[stays].equals(replay.links[stays])
    ours, theirs = (
        each.samples.set_index(["time_s", "link"])[places].sort_index() for each in (live, replay)
    )
    assert ours.index.equals(theirs.index)
    assert np.abs(ours - theirs).max(axis=None) < 1e-5
    assert sumos() == []


def test_when_sumo_dies_the_records_are_saved_and_no_child_is_left(grid):
    def kill_half_way(share):
        if share == 0.5:
            sumos()[0].kill()

    with pytest.raises(admitsim.PeerError, match="SUMO stopped"):
        admitsim.run(grid, out="out", progress=kill_half_way)
    saved = admitsim.load("out")
    assert (saved.status, round(saved.end_s, -1), sumos()) == ("failed", 120, [])
    assert saved.summary["arrivals"] > 10


def test_a_configuration_that_sumo_refuses_is_explained(grid):
    write("grid/grid.net.xml", "<net")
    with pytest.raises(admitsim.InputError, match=r"grid.sumocfg: SUMO could not start: Error"):
        admitsim.run(grid, out="out")
    assert (sumos(), Path("out").exists()) == ([], False)


def test_every_form_of_sumos_output_has_the_same_vehicles_at_the_same_times(grid):
    import sumo

    home = Path(sumo.SUMO_HOME)
    trips = [f'<trip id="{time}" depart="{time}" from="A0B0" to="B0C0"/>' for time in (0, 9, 200)]
    write("few.xml", f"<routes>{''.join(trips)}</routes>")
    command = [home / "bin/sumo", "-n", next(Path("grid").glob("*.net.xml")), "-r", "few.xml"]
    for name in ("all.xml", "all.parquet", "skip.xml", "skip.csv", "skip.parquet"):
        skip = f"--fcd-output.skip-empty={name.startswith('skip')}"
        subprocess.run([*command, "--fcd-output", name, skip], check=True)
    exporter = [sys.executable, home / "tools/traceExporter.py", "--fcd-input", "all.xml"]
    subprocess.run([*exporter, "--ns2mobility-output", "ns2.tcl"], check=True)

    def spans(name, **keys):
        return sorted((s.start_s, s.end_s) for s in inspect_trace(Path(name), keys).stays)

    expected = spans("all.xml")
    assert [start_s for start_s, _ in expected] == [0, 9, 200]
    assert expected[1][1] < 150
    for name in ("all.parquet", "skip.xml", "skip.csv", "skip.parquet"):
        assert spans(name) == expected, name
    assert spans("ns2.tcl", **{"mobility.presence": "lines"}) == expected
    assert "SUMO's export" in inspect_trace(Path("ns2.tcl"), {}).file.notes[0]
