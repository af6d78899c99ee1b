"""Write a small road grid with traffic, a few roadside sites, and a scenario that drives it live.

python examples/sumo/grid.py FOLDER
admitsim run FOLDER/scenario.toml
"""

import subprocess
import sys
from pathlib import Path

import sumo

# Each flow crosses the grid, from an edge at one side to an edge at another.
FLOWS = [("A0B0", "D2D3"), ("D0C0", "A2A3"), ("A3B3", "D1D0"), ("D3C3", "A1A0"), ("A1B1", "C2D2")]
SITES = [(x, y) for x in (100, 300, 500) for y in (90, 310, 510)]

CONFIGURATION = """\
<configuration>
  <input><net-file value="grid.net.xml"/><route-files value="grid.rou.xml"/></input>
  <output><fcd-output value="grid.fcd.xml"/><precision value="6"/></output>
</configuration>
"""
SCENARIO = """\
format = 1
description = "Vehicles from a live SUMO, served by the nearest roadside site"
duration_s = 240

[mobility]
model = "sumo"
file = "grid.sumocfg"
update_s = 0.5

[sites]
file = "sites.csv"
handover = true

[admission]
policy = "steady"
"""


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    generate = [Path(sumo.SUMO_HOME, "bin", "netgenerate"), "--grid", "--grid.number=4"]
    subprocess.run([*generate, "--grid.length=200", "-o", folder / "grid.net.xml"], check=True)
    flows = "".join(
        f'  <flow id="flow{n}" begin="0" end="150" period="{17 + 3 * n}" from="{a}" to="{b}"/>\n'
        for n, (a, b) in enumerate(FLOWS)
    )
    (folder / "grid.rou.xml").write_text(f"<routes>\n{flows}</routes>\n")
    (folder / "grid.sumocfg").write_text(CONFIGURATION)
    (folder / "sites.csv").write_text("x_m,y_m\n" + "".join(f"{x},{y}\n" for x, y in SITES))
    (folder / "scenario.toml").write_text(SCENARIO)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
