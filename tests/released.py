"""Runs whose outcome the first release fixed, and the compact form in which it is kept.

``tests/fixtures/released-runs.json`` is what this file printed beside commit fef6013:

    git archive fef6013 --prefix=release/ | tar -x -C FOLDER
    PYTHONPATH=FOLDER/release python tests/released.py
"""

import hashlib
import json
import os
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


def run_case(name):
    """In the working directory, which gets the file of sites."""
    Path("sites.csv").write_text(SITES)
    scenario, overrides = CASES[name]
    return admitsim.run(scenario, overrides=overrides)


def compact(result):
    """A hash of the events, the summary, and a sum over each table of powers."""
    events = "".join(
        f"{time_s:.9f} {link} {event} {cause}\n"
        for time_s, link, event, cause in result.events.itertuples(index=False)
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
        lines = [f"{json.dumps(name)}: {json.dumps(compact(run_case(name)))}" for name in CASES]
    print("{\n" + ",\n".join(lines) + "\n}")
