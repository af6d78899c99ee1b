"""Links that decide for themselves, against what a central check and theory say."""

import numpy as np
import pytest

import admitsim
from tests.helpers import assert_same_tables, link, listed

ALONE = {"admission.policy": "distributed", "duration_s": 60, "warmup_s": 0}
ALONE |= {"traffic.start": "steady"}
PROTECTING = ALONE | {"power.algorithm": "link-protection"}


@pytest.mark.parametrize(
    "keys", [{}, {"links.budget_factor": 1e4}, {"spectrum.bands": 2, "links.budget_factor": 10}]
)
def test_link_protection_keeps_incumbents_on_the_air_and_out_of_outage(keys):
    summary = admitsim.run("paper-dynamic", overrides=PROTECTING | keys).summary
    assert summary["mean_admitted"] > 5
    assert summary["blocks"] > 5
    assert summary["drops"] == 0
    assert summary["incumbent_outage_fraction"] == 0


def test_without_protection_trials_push_incumbents_into_outage():
    summary = admitsim.run("paper-dynamic", overrides=ALONE).summary
    assert summary["incumbent_outage_fraction"] > 0.001
    assert summary["drops"] > 0


def test_the_links_that_protection_admits_would_pass_a_central_check():
    with admitsim.Simulation("paper-dynamic", overrides=PROTECTING) as simulation:
        for time_s in range(5, 60, 5):
            simulation.advance(time_s)
            admitted = simulation.decide().admitted
            assert admitted.any()
            assert simulation.problem().least_power(admitted) is not None


def test_links_that_fit_together_are_all_admitted_after_one_trial():
    links = [link(f"l{k}", [5000 * k, 0], [5000 * k + 100, 0]) for k in range(4)]
    result = admitsim.run(listed(*links, admission={"policy": "distributed"}))
    assert result.summary["admissions"] == 4
    assert result.summary["blocks"] == 0
    assert result.summary["mean_admitted"] > 3.5


def test_a_hopeless_link_tries_once_in_each_mean_backoff():
    keys = {"admission": {"policy": "distributed", "backoff_s": 2}, "links": {"budget_dbm": -60}}
    result = admitsim.run(listed(link("a", [0, 0], [300, 0]), duration_s=2000, **keys))
    trials = result.summary["decisions"] / 2  # each begins, and ends
    assert result.summary["admissions"] == 0
    assert result.summary["blocks"] == 1
    assert trials == pytest.approx(1000, abs=3 * np.sqrt(1000))


def test_of_two_rivals_one_gets_each_band():
    rivals = link("a", [0, 0], [100, 0]), link("b", [100, 1], [0, 1], arrive_s=1)
    keys = {"admission": {"policy": "distributed", "backoff_s": 0.2}, "spectrum": {"bands": 2}}
    simulation = admitsim.Simulation(listed(*rivals, **keys))
    simulation.advance(9)
    assert sorted(simulation.state().band) == [0, 1]


def test_stepping_and_recording_change_nothing():
    keys = ALONE | {"duration_s": 10}
    with admitsim.Simulation("primary-users", overrides=keys) as simulation:
        for time_s in np.arange(0.37, 11, 0.37):
            simulation.advance(time_s)
            simulation.state()
        assert_same_tables(simulation.result(), admitsim.run("primary-users", overrides=keys))


def test_links_at_full_power_back_off_too():
    rivals = link("a", [0, 0], [100, 0]), link("b", [100, 1], [0, 1], arrive_s=5)
    keys = {"admission": {"policy": "distributed"}, "power": {"algorithm": "full-power"}}
    summary = admitsim.run(listed(*rivals, duration_s=100, **keys)).summary
    assert summary["mean_admitted"] == pytest.approx(1, abs=0.05)
    assert summary["outage_fraction"] < 0.01


def test_what_a_controller_would_see_of_the_fades_changes_nothing():
    keys = ALONE | {"duration_s": 5}
    runs = (
        admitsim.run("fading", overrides=keys | {"fading.controller_sees": each})
        for each in ("mean", "faded")
    )
    assert_same_tables(*runs)
