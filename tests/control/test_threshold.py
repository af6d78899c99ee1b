"""Admission by the measured noise rise."""

import math

import pytest

from admitsim import InputError, Scenario, Simulation, run
from tests.helpers import listed

CELL = {"rings": 0, "spacing_m": 500, "access": "shared"}
UPLINKS = {"direction": "uplink", "processing_gain_db": 15, "target_db": 5, "budget_dbm": 60}
LOAD = 0.1 / 1.1  # that each link adds, γ / (1 + γ), so that ten fit


def one_cell(*links, noise_rise_db=6, failure_s=1, **keys):
    admission = {"policy": "threshold", "noise_rise_db": noise_rise_db, "failure_s": failure_s}
    keys = {
        "sites": CELL,
        "links": UPLINKS,
        "traffic": {"rejected": "leave"},
        "duration_s": 30,
    } | keys
    return listed(*links, admission=admission, **keys)


def room_under(noise_rise_db):
    """A link is admitted beside N while ``1 / (1 − N × LOAD)`` is under the threshold."""
    return math.ceil((1 - 10 ** (-noise_rise_db / 10)) / LOAD)


@pytest.mark.parametrize("apart_s", [1, 0])
@pytest.mark.parametrize("noise_rise_db", [1, 3, 6])
def test_a_cell_fills_until_its_noise_rise_reaches_the_threshold(noise_rise_db, apart_s):
    links = [{"arrive_s": apart_s * number} for number in range(15)]
    summary = run(one_cell(*links, noise_rise_db=noise_rise_db)).summary
    room = room_under(noise_rise_db)
    assert (summary["admissions"], summary["blocks"], summary["drops"]) == (room, 15 - room, 0)
    assert (summary["wrong_refusals"], summary["wrong_admissions"]) == (15 - room, 0)


def test_a_loss_system_under_a_threshold_blocks_by_erlang_b():
    traffic = {
        "arrival_rate_per_s": 0.1,
        "mean_holding_s": 50,
        "rejected": "leave",
        "start": "steady",
    }
    scenario = one_cell(noise_rise_db=3, traffic=traffic, duration_s=50_000, record={"sample_s": 0})
    terms = [5**count / math.factorial(count) for count in range(room_under(3) + 1)]
    assert run(scenario).summary["blocking_probability"] == pytest.approx(
        terms[-1] / sum(terms), abs=0.02
    )


@pytest.mark.parametrize("failure_s", [0.25, 2])
def test_a_link_that_does_not_fit_is_admitted_wrongly_and_dropped_after_the_time(failure_s):
    too_weak = {"id": "weak", "arrive_s": 1, "tx_m": [200, 0], "budget_dbm": -20}
    result = run(one_cell({}, too_weak, failure_s=failure_s))
    drops = result.events.query("event == 'drop'")
    assert drops[["time_s", "link"]].to_numpy().tolist() == [[1 + failure_s, "weak"]]
    assert (result.summary["wrong_admissions"], result.summary["wrong_refusals"]) == (1, 0)
    assert result.links.set_index("link")["outage_s"]["weak"] == pytest.approx(failure_s)


def test_only_unbroken_outage_counts_whatever_other_events_come():
    others = [{"arrive_s": 0.3 * number, "depart_s": 0.3 * number + 0.1} for number in range(30)]
    simulation = Simulation(one_cell({"id": "a", "tx_m": [50, 0], "budget_dbm": -20}, *others))
    for time_s, x_m in ((1, 200), (1.9, 50), (2, 200), (2.9, 50), (4, 200)):
        simulation.advance(time_s)
        simulation.move("a", tx_m=[x_m, 0])
    simulation.advance(10)
    assert simulation.result().events.query("event == 'drop'")["time_s"].tolist() == [5]


def test_a_link_takes_the_band_with_the_least_rise_and_a_waiting_one_tries_again():
    links = [
        {"id": f"{number}", "arrive_s": number, "depart_s": 20 + number} for number in range(6)
    ]
    keys = {"spectrum": {"bands": 2}, "traffic": {}, "duration_s": 90}
    events = run(one_cell(*links, {"id": "late", "arrive_s": 6}, noise_rise_db=1, **keys)).events
    admissions = events.query("event == 'admit'").set_index("link")
    assert admissions["band"][:6].to_numpy().reshape(3, 2).sum(axis=1).tolist() == [1, 1, 1]
    assert admissions["time_s"]["late"] > 20


def test_what_needs_a_controller_is_refused_or_noted():
    with pytest.raises(InputError, match=r"worst_case_db.*policy 'threshold' cannot be combined"):
        Scenario(admission={"policy": "threshold", "worst_case_db": 1})
    plain, with_margin = (
        run(one_cell({}, {}), overrides={"admission.margin_db": db}) for db in (0, 90)
    )
    assert with_margin.summary == plain.summary
    assert with_margin.notes == [
        "policy 'threshold' takes no margin, so admission.margin_db has no effect"
    ]
