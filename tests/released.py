"""Runs whose outcome a release fixed, and the compact form in which it is kept.

``tests/fixtures/released-runs.json`` is what this file printed beside commit fef6013:

    git archive fef6013 --prefix=release/ | tar -x -C FOLDER
    PYTHONPATH=FOLDER/release python tests/released.py

``released-runs-2.json`` is the same for commit 9026d76, with the argument ``second``.
"""

import hashlib
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import admitsim

SITES = "x,y\n" + "".join(f"{310 * n},{n % 3 * 420}\n" for n in range(12))
SHORT = {"duration_s": 130, "warmup_s": 30}
POLICIES = ("resolve", "keep", "hysteresis", "steady", "admit-all")

CASES = {
    "three-links": ("three-links", {}),
    "paper-dynamic": ("paper-dynamic", {}),
    "pedestrians": ("pedestrians", {}),
    "primary-users": ("primary-users", {}),
    "rush-hour": ("rush-hour", {}),
    "fading": ("fading", {}),
    "vehicles": ("vehicles", SHORT),
    "city": ("city", {"duration_s": 40, "warmup_s": 10}),
    **{
        f"{name}, {policy}": (name, SHORT | {"admission.policy": policy})
        for name in ("paper-dynamic", "pedestrians", "primary-users")
        for policy in POLICIES
    },
    **{
        f"sites, {policy}": (
            "pedestrians",
            SHORT | {"admission.policy": policy, "sites.file": "sites.csv", "sites.handover": True},
        )
        for policy in POLICIES
    },
    **{
        f"solver {solver}": (
            "paper-dynamic",
            {"duration_s": 30, "warmup_s": 5, "admission.solver": solver},
        )
        for solver in ("nlpd", "lpd", "eigen", "greedy", "exact", "refine")
    },
    "vehicles, resolve": ("vehicles", SHORT | {"admission.policy": "resolve"}),
    "loss system": ("pedestrians", SHORT | {"traffic.rejected": "leave"}),
    "regret": ("paper-dynamic", SHORT | {"record.optimum_every": 3, "admission.margin_db": 1}),
    "slow steps": ("pedestrians", SHORT | {"power.step_size": 0.3, "power.slot_s": 0.05}),
}

FULL = {"duration_s": 12, "warmup_s": 2, "traffic.start": "steady"}
CLASSES = [
    {"name": "first", "share": 0.2, "protected": True, "weight": 2},
    {"name": "held", "share": 0.3, "bands": [0]},
    {"name": "other", "share": 0.5},
]
IN_SIGHT = {"duration_s": 5, "channel.line_of_sight": "always"}  # since its map has been corrected
OUTAGE = {"duration_s": 4, "admission.margin_db": 0, "admission.outage_probability": 0.1}

SECOND_CASES = {
    "d2d": ("d2d", {"duration_s": 30}),
    "underlay": ("underlay", IN_SIGHT),
    "v2v": ("v2v", IN_SIGHT | {"fading.model": "rayleigh", "fading.doppler_hz": "speed"}),
    **{
        f"bands, {policy}": (
            "pedestrians",
            FULL | {"admission.policy": policy, "spectrum.bands": 3, "class": CLASSES},
        )
        for policy in (*POLICIES, "fair", "distributed")
    },
    **{
        f"outage, {policy}": (
            "fading",
            FULL | OUTAGE | {"admission.policy": policy, "spectrum.bands": 2, "class": CLASSES},
        )
        for policy in ("resolve", "keep", "steady", "fair")
    },
    "late and wrong": (
        "vehicles",
        FULL | {"knowledge": {"delay_s": 0.3, "error_sigma_db": 1, "redraw_s": 0.7}},
    ),
    "uplinks handed over": (
        "pedestrians",
        FULL
        | {"sites": {"rings": 1, "spacing_m": 500, "handover": True}, "area.wrap": True}
        | {"mobility": {"speed_m_s": [10, 30], "free": True}, "shadowing.sigma_db": 6}
        | {"links.direction": "uplink", "spectrum.bands": 2},
    ),
}


def run_case(name):
    """In the working directory, which gets the file of sites."""
    Path("sites.csv").write_text(SITES)
    scenario, overrides = (CASES | SECOND_CASES)[name]
    return admitsim.run(scenario, overrides=overrides)


def compact(result):
    """A hash of the events, the summary, and a sum over each table of powers.

    Handovers, and the drops that they bring about, are taken as the releases recorded them.
    """
    decided = result.events.query("event != 'handover'").replace({"cause": {"handover": "channel"}})
    decided = decided.drop(columns=["from_cell", "to_cell"], errors="ignore")
    events = "".join(
        f"{time_s:.9f} {link} {event} {cause}{''.join(map(str, band))}\n"
        for time_s, link, event, cause, *band in decided.itertuples(index=False)
    )
    powers_w = {
        "timeseries": result.timeseries["total_power_w"],
        "samples": result.samples["power_w"],
        "slots": result.slots.query("slot < 5")["power_w"],
    }
    return {
        "events": hashlib.sha256(events.encode()).hexdigest()[:16],
        # Weighted by row, so that a power which moves to another row changes the sum.
        "powers": {
            table: float(column @ np.linspace(1, 2, len(column)))
            for table, column in powers_w.items()
        },
        "summary": result.summary,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        cases = SECOND_CASES if sys.argv[1:] == ["second"] else CASES
        lines = [f"{json.dumps(name)}: {json.dumps(compact(run_case(name)))}" for name in cases]
    print("{\n" + ",\n".join(lines) + "\n}")
