"""Results that are right but can mislead each get one note, which names the key to change."""

import re

import pytest

from admitsim import InputError, Simulation, run
from tests.helpers import link, listed

SHORT = {"duration_s": 10, "warmup_s": 0}
FULL = SHORT | {"traffic.start": "steady"}


def notes_of(scenario, overrides, **parts):
    """Without the warnings that a short run gets."""
    result = run(scenario, overrides=overrides, **parts)
    return [note for note in result.notes if note not in result.manifest["doubts"]]


def the_note(words, notes):
    (note,) = [note for note in notes if words in note]
    return note


@pytest.mark.parametrize(
    "name", ["d2d", "underlay", "pedestrians", "vehicles", "fading", "primary-users", "three-links"]
)
def test_a_sound_scenario_gets_no_note(name):
    assert notes_of(name, {"duration_s": 40 if name != "three-links" else 10, "warmup_s": 0}) == []


def test_coarse_movement_is_noted_until_the_advice_is_taken():
    note = the_note("in each update", notes_of("v2v", {"duration_s": 2}))
    step_m, advised_s = re.search(r"move (\S+) m.*within 10 m.*update_s to (\S+) ", note).groups()
    assert float(step_m) == pytest.approx(13.5 * 0.2, rel=0.1)
    notes = notes_of("v2v", {"duration_s": 2, "mobility.update_s": float(advised_s)})
    assert not any("in each update" in note for note in notes)


def test_movement_is_measured_wherever_it_comes_from():
    def dash(walker):
        return [(0, 100, 0), (10, 100, 300)]

    notes = notes_of(listed(link("a", [0, 0], [100, 0])), {}, mobility=dash)
    assert notes == [
        "links move 30 m in each update, and the channel changes within 100 m, so drops and outage "
        "depend on the step: set mobility.update_s to 0.3 or less, and see how they change"
    ]


def test_frozen_fades_are_noted_with_their_doppler_shift():
    keys = {"duration_s": 2, "fading.model": "rayleigh", "fading.doppler_hz": "speed"}
    note = the_note("fades of", notes_of("v2v", keys))
    assert float(re.search(r"of (\S+) Hz", note)[1]) == pytest.approx(265, rel=0.1)
    assert "mobility.update_s to 0.0003" in note
    assert "fading.controller_sees" in note
    (note,) = notes_of("fading", SHORT | {"fading.doppler_hz": 30})
    assert note.startswith("fades of 30 Hz are held for 0.05 s")
    assert note.endswith("set fading.update_s to 0.003 or less")


def test_an_iteration_that_does_not_settle_is_noted_until_its_slots_are_shorter():
    assert "power.slot_s" in the_note("had settled", notes_of("v2v", SHORT))
    assert not any(
        "had settled" in note for note in notes_of("v2v", SHORT | {"power.slot_s": 1e-5})
    )


@pytest.mark.parametrize(("key", "value"), [("rejected", "leave"), ("patience_s", 2)])
def test_regret_among_the_links_that_have_not_left_is_noted(key, value):
    keys = FULL | {f"traffic.{key}": value}
    assert notes_of("paper-dynamic", keys) == []
    (note,) = notes_of("paper-dynamic", keys | {"record.optimum_every": 5})
    assert f"traffic.{key}" in note


def test_the_default_budget_is_noted_under_a_real_loss_wherever_a_link_has_it():
    keys, long = {"channel.model": "3gpp-uma"}, link("a", [0, 0], [400, 0])
    (note,) = notes_of(listed(long), keys)
    assert "links.budget_dbm" in note
    assert notes_of(listed(long), {}) == []
    between_devices = {"sites": {"rings": 0, "spacing_m": 900}, "device_channel.model": "v2v-urban"}
    assert notes_of(listed(long), between_devices) == [note]
    assert notes_of(listed(long | {"budget_dbm": 23}), keys) == []
    assert notes_of(listed(long), keys | {"links.budget_factor": 2}) == []


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"channel.model": "log-distance", "channel.carrier_hz": 3500}, "3500 MHz, write 3500e6"),
        ({"channel.model": "3gpp-uma", "channel.carrier_hz": 3500}, "channel.carrier_hz = 3500"),
        ({"spectrum.bandwidth_hz": 20}, "spectrum.bandwidth_hz = 20 is read as 20 Hz"),
        ({"spectrum.bandwidth_hz": 2e7, "links.rate_bps": 5}, "for 5 Mbit/s, write 5e6"),
    ],
)
def test_a_value_typed_in_millions_is_noted(keys, note):
    (found,) = notes_of(listed(link("a", [0, 0], [90, 0], budget_dbm=23)), keys)
    assert note in found


def test_a_link_outside_the_range_gets_one_note_for_all_that_is_outside():
    raised = link("a", [0, 0], [90, 0], tx_height_m=30, budget_dbm=23)
    (note,) = notes_of(listed(raised), {"channel.model": "3gpp-uma", "channel.carrier_hz": 2e8})
    assert "0.2 GHz (it is for 0.5 to 100), and a station 30 m high (it is for 25)" in note
    assert "channel.model" in note


@pytest.mark.parametrize(("length_m", "notes"), [(20, 0), (100, 1)])
def test_interference_outside_the_range_is_noted_only_where_it_is_near(length_m, notes):
    links = [link(str(x), [x, 0], [x, length_m], budget_dbm=23) for x in (0, 300)]
    assert len(notes_of(listed(*links), {"channel.model": "3gpp-inh"})) == notes


def test_metrics_are_named_by_their_labels():
    note = the_note("too short to estimate", run("paper-dynamic", overrides=SHORT).notes)
    assert '"Share never served"' in note or '"Share starved"' in note
    assert "_fraction" not in note


@pytest.mark.parametrize("bands", [1, 2])
def test_decisions_of_exact_that_are_not_proved_are_counted(bands):
    keys = FULL | {"duration_s": 3, "warmup_s": 1, "admission.solver": "exact"}
    keys |= {"spectrum.bands": bands, "admission.options.node_limit": 1}
    result = run("paper-dynamic", overrides=keys)
    unproved = result.summary["unproved_decisions"]
    assert result.summary["decisions"] >= unproved > 1
    assert f"at {unproved} decisions" in the_note("did not prove", result.notes)


def test_a_count_that_is_proved_without_its_power_is_told_apart():
    """Three groups of three links, of which one each can be on: the first bound is the count."""
    spots = [(5000 * group, 10 * member) for group in range(3) for member in range(3)]
    links = [link(f"{x}-{y}", [x, y], [x + 100 + 3 * y, y]) for x, y in spots]
    admission = {"solver": "exact", "options": {"node_limit": 1}}
    record = {"optimum_every": 1, "optimum_nodes": 1}
    result = run(listed(*links, admission=admission, record=record, area={"width_m": 11_000}))
    summary, regret = result.summary, result.regret
    assert (summary["unproved_decisions"], summary["unproved_optima"]) == (0, 0)
    assert summary["unproved_powers"] == (~regret["proved"]).sum() == 1
    assert regret["upper_bound"].tolist() == regret["optimum"].tolist() == [3]
    assert "admission.options.node_limit" in the_note("not that its power", result.notes)
    assert "record.optimum_nodes" in the_note("regret in power is a lower bound", result.notes)


def test_decisions_of_exact_that_are_proved_need_no_note():
    result = run("paper-dynamic", overrides=FULL | {"admission.solver": "exact"})
    assert result.summary["unproved_decisions"] == 0
    assert not any("prove" in note for note in result.notes)


@pytest.mark.parametrize(("policy", "key"), [("fair", "review_s"), ("distributed", "backoff_s")])
@pytest.mark.parametrize("name", ["three-links", "v2v"])
def test_a_timer_of_a_microsecond_is_refused(name, policy, key):
    keys = {"duration_s": 2, "admission.policy": policy, f"admission.{key}": 1e-6}
    with pytest.raises(InputError, match=rf"admission.{key} = 1e-06 .* limits.events"):
        Simulation(name, overrides=keys)
    Simulation(name, overrides=keys | {"limits.events": 1e11, "limits.rows": 1e11})
