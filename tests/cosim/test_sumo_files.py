"""What a SUMO configuration names, and real SUMO on the same files."""

import gzip
import runpy
from pathlib import Path

import numpy as np
import pytest

import admitsim
from admitsim import InputError
from admitsim.formats.sumocfg import Configuration
from admitsim.scenario import as_scenario
from admitsim.scenario.inputs import input_hashes, portable_inputs
from admitsim.sim.parts import Parts
from admitsim.studies.trial import Trial
from tests.helpers import ROOT, write

FLOW = '<routes><flow id="f" begin="0" end="40" period="{}" from="A0B0" to="D2D3"/></routes>'


@pytest.fixture
def scattered(tmp_path, monkeypatch):
    """A configuration that names its files in each of the ways that SUMO allows."""
    monkeypatch.setenv("ROADS", str(tmp_path / "my roads"))
    write("my roads/grid.net.xml", "<net/>")
    write("far/flows.xml", FLOW.format(10))
    include = f'<routes>\n<include href="{tmp_path}/far/flows.xml"/></routes>'
    write("near/all routes.xml.gz", gzip.compress(include.encode()))
    write("near/sub/a.xml", '<additional><include href="b.xml"/></additional>')
    write("near/sub/b.xml", "<additional/>")
    write("s.toml", 'duration_s = 60\n[mobility]\nmodel = "sumo"\nfile = "near/c.sumocfg"')
    return write(
        "near/c.sumocfg",
        '<configuration><net value="${ROADS}/grid.net.xml"/>'
        "<routes value='all%20routes.xml.gz'/><a value=\"sub/a.xml\"/></configuration>",
    )


def test_every_file_is_found_and_a_copy_of_them_names_only_its_own(scattered, tmp_path):
    found = Configuration(scattered)
    names = [path.relative_to(tmp_path).as_posix() for path in found.files]
    assert names == [
        "near/c.sumocfg",
        "my roads/grid.net.xml",
        "near/all routes.xml.gz",
        "near/sub/a.xml",
        "far/flows.xml",
        "near/sub/b.xml",
    ]
    copies = [
        write(f"copy/{n}", found.portable(p)) for n, p in zip(names, found.files, strict=True)
    ]
    assert Configuration(copies[0]).files == copies
    Path("near/sub/b.xml").unlink()
    with pytest.raises(InputError, match=r"a\.xml: it names .*b\.xml, and there is no such file"):
        Configuration(scattered)


@pytest.fixture
def grid():
    runpy.run_path(ROOT / "examples/sumo/grid.py")["write"](Path("grid"))
    return "grid/scenario.toml"


@pytest.mark.integration
def test_a_worker_runs_on_its_copies_and_edited_routes_are_not_resumed(
    grid, scattered, monkeypatch
):
    write("my roads/grid.net.xml", Path("grid/grid.net.xml").read_bytes())
    (here,) = admitsim.sweep("s.toml", seeds=1, jobs=1, out="out").runs["arrivals"]
    scenario = as_scenario("s.toml")
    trial, files = (
        Trial(scenario, 0, input_hashes(scenario), Parts(), False),
        portable_inputs(scenario),
    )
    write("far/flows.xml", FLOW.format(5))
    with pytest.raises(InputError, match=r"another state of the input file .*flows\.xml"):
        admitsim.sweep("s.toml", seeds=1, jobs=1, out="out")
    monkeypatch.delenv("ROADS")
    for folder in ("my roads", "far", "near"):
        Path(folder).rename(f"{folder} is gone")
    assert trial(files)[0]["summary"]["arrivals"] == here == 4


@pytest.mark.integration
def test_an_error_that_sumo_only_logs_fails_the_run(grid):
    write("grid/grid.rou.xml", '<routes><include href="broken.xml"/></routes>')
    write("grid/broken.xml", '<routes><vType id="a" vClass="nonsense"/></routes>')
    with pytest.raises((InputError, admitsim.PeerError), match=r"Error: .*nonsense"):
        admitsim.run(grid)


@pytest.mark.integration
def test_containers_and_the_passenger_of_a_jump_are_as_in_the_fcd_file(grid):
    write(
        "grid/grid.rou.xml",
        '<routes><trip id="bus" depart="triggered" from="A0B0" to="C1C2">'
        '<stop edge="A0B0" endPos="20" duration="1"/>'
        '<stop edge="A0B0" endPos="60" duration="1" jump="6"/>'
        '<stop edge="C1C2" endPos="50" duration="1"/></trip>'
        '<person id="ann" depart="0" departPos="10">'
        '<ride from="A0B0" to="C1C2" lines="bus"/></person>'
        '<container id="box" depart="2"><tranship from="A0B0" to="B0C0" speed="30"/></container>'
        "</routes>",
    )
    live = admitsim.run(grid)
    replay = admitsim.run(
        grid, overrides={"mobility": {"model": "trace", "file": "grid/grid.fcd.xml"}}
    )
    assert set(live.links["link"]) == {"bus", "bus~2", "ann", "ann~2", "box"}
    stays, places = ["link", "arrive_s", "depart_s"], ["rx_x_m", "rx_y_m"]
    assert live.links[stays].equals(replay.links[stays])
    ours, theirs = (each.samples.set_index(["time_s", "link"])[places] for each in (live, replay))
    assert np.abs(ours - theirs).max(axis=None, skipna=False) < 1e-5
