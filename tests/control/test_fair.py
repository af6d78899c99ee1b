"""The policy ``fair`` and the entry margin, against plain versions."""

import math
import re

import numpy as np
import pytest

import admitsim
from tests.helpers import ROOT, assert_same_tables, link, listed

SMALL = {"duration_s": 200, "warmup_s": 0, "traffic.arrival_rate_per_s": 0.3}
SMALL |= {"area.width_m": 900, "area.height_m": 900}
RIVALS = link("first", [0, 0], [100, 0]), link("second", [100, 1], [0, 1], arrive_s=1)


class PlainFair:
    """The weights of the docs, link by link, and the exact solver."""

    def __init__(self):
        self.claims, self.time_s = {}, 0.0

    def decide(self, snapshot):
        turns, self.time_s = (snapshot.time_s - self.time_s) / 6, snapshot.time_s
        for id, is_served in zip(snapshot.links, snapshot.admitted, strict=True):
            if id not in self.claims:
                self.claims[id] = 0.75
            elif is_served:
                self.claims[id] *= math.exp(-turns)
            else:
                self.claims[id] = 1 - (1 - self.claims[id]) * math.exp(-turns / 40)
        claims = np.array([self.claims[id] for id in snapshot.links])
        worth = 1 + 0.81 * claims + 0.6 * snapshot.admitted
        if not snapshot.arrived.any() and not snapshot.released:
            return snapshot.admitted
        return admitsim.solve(snapshot.problem, "exact", weights=worth)


@pytest.mark.parametrize("seed", range(2))
def test_fair_takes_the_set_of_most_worth(seed):
    keys = SMALL | {"admission.policy": "fair"}
    ours = admitsim.run("paper-dynamic", seed=seed, overrides=keys)
    plain = admitsim.run("paper-dynamic", seed=seed, overrides=SMALL, policy=PlainFair)
    assert ours.summary["drops"] > 5
    assert ours.events.equals(plain.events)


def test_no_fairness_is_steady():
    steady, fair = (
        admitsim.run("paper-dynamic", overrides=SMALL | keys)
        for keys in (
            {"admission.policy": "steady"},
            {"admission.policy": "fair", "admission.fairness": 0},
        )
    )
    assert_same_tables(steady, fair)


def test_two_rivals_take_turns_if_they_are_reviewed():
    admission = {"policy": "fair", "fairness": 4, "turn_s": 1}
    still = admitsim.run(listed(*RIVALS, duration_s=200, admission=admission))
    turns = admitsim.run(listed(*RIVALS, duration_s=200, admission=admission | {"review_s": 0.5}))
    assert still.summary["drops"] == 1
    assert turns.summary["drops"] > 10
    assert turns.summary["jain_fairness"] > 0.99
    assert turns.summary["mean_admitted"] == pytest.approx(1)


def test_a_protected_link_never_gives_way_to_a_claim():
    first = RIVALS[0] | {"class": "primary"}
    admission = {"policy": "fair", "fairness": 100, "review_s": 0.5}
    classes = {"class": [{"name": "primary", "protected": True}]}
    result = admitsim.run(listed(first, RIVALS[1], admission=admission, **classes))
    assert result.summary["drops"] == 0


@pytest.mark.parametrize("policy", ["resolve", "keep", "hysteresis", "steady", "fair"])
@pytest.mark.parametrize(("entry_margin_db", "admissions"), [(2.9, 1), (3.1, 0)])
def test_a_link_enters_only_with_the_entry_margin_to_spare(policy, entry_margin_db, admissions):
    admission = {"policy": policy, "entry_margin_db": entry_margin_db}
    result = admitsim.run(listed(RIVALS[0], admission=admission))  # its budget leaves 3.01 dB
    assert result.summary["admissions"] == admissions


def test_an_incumbent_need_not_keep_the_entry_margin():
    keys = {"admission": {"policy": "steady", "entry_margin_db": 6}, "links": {"budget_dbm": 0}}
    simulation = admitsim.Simulation(listed(link("a", [0, 0], [50, 0]), **keys))
    edge_m = (1e-3 / (10**0.2 * 1e-12)) ** 0.25  # where the whole budget just meets the target
    seen = []
    for time_s, spare_db in enumerate([7, 1, -1, 1, 5, 7]):
        simulation.advance(time_s + 0.5)
        simulation.move("a", rx_m=[edge_m * 10 ** (-spare_db / 40), 0])
        seen.append(bool(simulation.decide().admitted[0]))
    assert seen == [True, True, False, False, False, True]


def test_fades_that_the_controller_does_not_see_put_off_no_review():
    admission = {"policy": "fair", "fairness": 4, "turn_s": 1, "review_s": 0.5}
    third = link("third", [50, 50], [50, -50], arrive_s=2)
    scenario = listed(*RIVALS, third, duration_s=60, admission=admission, spectrum={"bands": 2})
    unseen = {"fading": {"model": "rician", "controller_sees": "mean", "update_s": 0.1}}
    still, fading = (admitsim.run(scenario, overrides=keys) for keys in ({}, unseen))
    assert still.summary["drops"] > 5
    assert fading.events.equals(still.events)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["resolve", "fair", "steady"])
def test_the_readme_gives_what_each_policy_does(policy):
    study = admitsim.sweep("paper-dynamic", overrides={"admission.policy": policy}, jobs=1)
    means = study.summary.iloc[0]
    cells = "{mean_admitted:.1f} | {drops_per_s:.2f} | {never_served_fraction:.0%} | "
    cells += "{jain_fairness:.2f}"
    lines = (ROOT / "README.md").read_text().splitlines()
    row = next(line for line in lines if re.match(rf"\| .*`{policy}`", line))
    assert cells.format(**means) in row
