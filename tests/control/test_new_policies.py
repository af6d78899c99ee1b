"""A new policy is one file and one line, and nothing else needs to know of it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from admitsim import DecisionError, run
from admitsim.control.policies import POLICIES, Keep
from admitsim.jpac.bands.assignment import all_off, filled
from tests.helpers import ROOT, write

LOTTERY = """
from dataclasses import dataclass

import numpy as np

from admitsim.control.policies.policy import Policy
from admitsim.jpac.bands.assignment import filled
from admitsim.keys import scenario_key


@dataclass
class Lottery(Policy):
    chance: float = scenario_key(0.5, "That a link is ever let in.", ge=0, le=1)

    def decide(self, snapshot):
        wins = [self.context.stream(link).random() < self.chance for link in snapshot.links]
        return filled(snapshot.problem, snapshot.band, np.array(wins, bool))
"""
PATIENT = """
from dataclasses import dataclass

from admitsim.control.policies.distributed import Distributed


@dataclass
class Patient(Distributed):
    def __post_init__(self):
        self.backoff_s *= 2
"""
PROGRAM = """
import json
import admitsim
from admitsim.scenario.template import template

SPARSE = {"duration_s": 100, "warmup_s": 0, "traffic.mean_holding_s": 3, "record.sample_s": 0}
SPARSE |= {"area.width_m": 1e6, "area.height_m": 1e6}

def run(keys, seed=0):
    return admitsim.run("paper-dynamic", overrides=keys, seed=seed)

def refusal(scenario, keys):
    try:
        admitsim.run(scenario, overrides=keys)
    except admitsim.InputError as error:
        return str(error)

lottery = SPARSE | {"admission.policy": "lottery", "admission.chance": 0.25}
late = {"duration_s": 8, "warmup_s": 0, "knowledge.delay_s": 1, "power.slot_s": 0.01}
late |= {"area.width_m": 500, "area.height_m": 500, "admission.trial_slots": 10}
patient = run(late | {"admission.policy": "patient", "admission.backoff_s": 2})
plain = run(late | {"admission.policy": "distributed", "admission.backoff_s": 4})
print(json.dumps({
    "package": admitsim.__file__,
    "blocking": [run(lottery, seed).summary["blocking_probability"] for seed in (0, 0, 1)],
    "is_documented": "That a link is ever let in." in template(),
    "is_distributed": patient.events.equals(plain.events) and patient.summary == plain.summary,
    "notes": patient.notes,
    "other_key": refusal("paper-dynamic", {"admission.chance": 1}),
    "outage": refusal("fading", lottery | {"admission.outage_probability": 0.1}),
    "worst_case": refusal("fading", {"admission.policy": "patient", "admission.worst_case_db": 1}),
}))
"""
UNSEEN_FADES = {"duration_s": 5, "warmup_s": 0, "traffic.start": "steady"}
UNSEEN_FADES |= {"admission.margin_db": 0, "admission.outage_probability": 0.1}


def test_a_policy_with_randomness_and_a_kind_of_distributed_each_run():
    shutil.copytree(ROOT / "admitsim", "admitsim", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "scenarios", "scenarios")
    for name, source in (("Lottery", LOTTERY), ("Patient", PATIENT)):
        module = name.lower()
        write(f"admitsim/control/policies/{module}.py", source)
        with Path("admitsim/control/policies/__init__.py").open("a") as registry:
            registry.write(f"from .{module} import {name}; POLICIES[{module!r}] = {name}\n")
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}  # which is quicker than compiling a copy
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], capture_output=True, text=True, env=uncompiled
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert Path(found["package"]).is_relative_to(Path.cwd())
    first, again, other = found["blocking"]
    assert first == again != other
    assert [first, other] == pytest.approx([0.75, 0.75], abs=0.15)
    assert found["is_documented"]
    assert found["is_distributed"]
    assert "policy 'patient' has no controller, so [knowledge] has no effect" in found["notes"]
    assert "chance = 1.0: it applies to policy = 'lottery', not to 'resolve'" in found["other_key"]
    assert "outage_probability = 0.1: policy 'lottery' cannot be combined" in found["outage"]
    assert "worst_case_db = 1.0: policy 'patient' cannot be combined" in found["worst_case"]


def test_a_subclass_decides_for_itself_under_an_outage_probability(monkeypatch):
    class Closed(Keep):
        def decide(self, snapshot):
            return all_off(len(snapshot.links))

    assert run("fading", overrides=UNSEEN_FADES).summary["mean_admitted"] > 5
    monkeypatch.setitem(POLICIES, "keep", Closed)
    result = run("fading", overrides=UNSEEN_FADES)
    assert result.summary["mean_admitted"] == 0
    assert not any("even alone" in note for note in result.notes)


def test_a_subclass_that_breaks_the_outage_probability_is_stopped(monkeypatch):
    class Greedy(Keep):
        def decide(self, snapshot):
            everyone = np.ones(len(snapshot.links), bool)
            return filled(snapshot.problem, super().decide(snapshot), everyone)

    monkeypatch.setitem(POLICIES, "keep", Greedy)
    with pytest.raises(DecisionError, match=r"do not keep to admission\.outage_probability"):
        run("fading", overrides=UNSEEN_FADES)
