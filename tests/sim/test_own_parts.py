import functools
import json
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest
import simpy

import admitsim
from admitsim import DecisionError, InputError, Scenario, Simulation, compare, run, sweep
from admitsim.plots import save_figures, save_report
from admitsim.sim.fingerprint import fingerprint
from admitsim.studies.plugins import load_plugin
from tests.helpers import ROOT, assert_same_tables, cli, link, listed, write

BUSY = Scenario(
    duration_s=15,
    warmup_s=2,
    traffic={"arrival_rate_per_s": 4, "mean_holding_s": 5},
    mobility={"model": "random-waypoint"},
    shadowing={"sigma_db": 3},
    fading={"model": "rician"},
    power={"slot_s": 0.01},
)
EXAMPLES = {
    "path_loss": f"{ROOT}/examples/wall_loss.py:through_wall",
    "power_rule": f"{ROOT}/examples/late_feedback.py:LateFeedback",
    "mobility": f"{ROOT}/examples/street_walk.py:along_streets",
}


def power_law(paths):
    return 40 * np.log10(paths.distance_m)


def foschini_miljanic(radios):
    return radios.power_w * radios.target / radios.sinr


class LinkProtection:
    margin_db = 10 * np.log10(1.1)

    def start(self, radios):
        return np.where(radios.entering, radios.power_w / 1000, radios.power_w)

    def step(self, radios):
        return 1.1 * radios.power_w * np.minimum(radios.target / radios.sinr, 1)


def assert_same_run(ours, built_in):
    assert ours.events.equals(built_in.events)
    for table in ("timeseries", "links", "samples"):
        pd.testing.assert_frame_equal(ours.read(table), built_in.read(table), rtol=1e-9, atol=1e-13)
    early = [each.slots.query("slot < 9") for each in (ours, built_in)]
    pd.testing.assert_frame_equal(*early, rtol=1e-9, atol=1e-13)
    assert ours.summary == pytest.approx(built_in.summary)


@pytest.mark.parametrize("policy", ["resolve", "steady", "admit-all"])
@pytest.mark.parametrize("own", [{"path_loss": power_law}, {"power_rule": foschini_miljanic}])
def test_a_users_copy_of_a_built_in_part_gives_the_built_in_run(own, policy):
    scenario = BUSY.updated({"admission.policy": policy})
    assert_same_run(run(scenario, **own), run(scenario))


@pytest.mark.parametrize("step_db", [1.0, 0.25])
def test_fixed_step_equals_a_plain_version(step_db):
    def plain(radios):
        step = 10 ** (step_db / 10)
        return radios.power_w * np.where(radios.sinr < radios.target, step, 1 / step)

    built_in = run(BUSY, overrides={"power": {"algorithm": "fixed-step", "step_db": step_db}})
    assert_same_run(run(BUSY, power_rule=plain), built_in)
    assert built_in.summary["outage_fraction"] > 0.2


def test_full_power_sends_the_budget_from_the_first_instant():
    result = run("three-links", overrides={"power.algorithm": "full-power", "links.budget_dbm": -5})
    budget_w = 10**-3.5
    assert result.samples.query("admitted")["power_w"].to_numpy() == pytest.approx(budget_w)
    assert result.links["energy_j"].to_numpy() == pytest.approx(result.links["served_s"] * budget_w)


def test_a_rule_can_ask_for_a_margin_and_choose_how_links_start():
    ours = run("three-links", power_rule=LinkProtection, overrides={"power.slot_s": 0.01})
    built_in = run("three-links", overrides={"power.algorithm": "link-protection"})
    assert ours.events.equals(built_in.events)
    assert ours.samples["power_w"][0] == pytest.approx(10**0.2 * 1e-12 * 90**4 / 1000)
    assert ours.samples["sinr_db"][1] == pytest.approx(2 + LinkProtection.margin_db)


def test_a_class_is_called_once_at_every_slot_and_a_function_only_until_it_rests():
    class Counted:
        def __init__(self):
            self.slots = []

        def step(self, radios):
            self.slots.append(radios.slot)
            assert radios.time_s == pytest.approx(0.05 * radios.slot)
            return foschini_miljanic(radios)

    by_class, by_function = Counted(), Counted()
    simulation = Simulation("three-links", power_rule=by_class)
    for time_s in (0.3, 4, 4.12, 10):
        simulation.advance(time_s)
        assert simulation.state().time_s == simulation.result().end_s == time_s
    assert by_class.slots == list(range(1, 201))
    run("three-links", power_rule=lambda radios: by_function.step(radios))
    assert len(by_function.slots) < 25


def test_a_rule_is_capped_at_the_budget_and_may_fall_silent():
    one = listed(
        link("a", [0, 0], [99, 0]), link("b", [5000, 0], [5099, 0], 3), links={"budget_dbm": 0}
    )
    loud = run(one, power_rule=lambda radios: np.full(len(radios.links), np.inf))
    assert loud.samples["power_w"].max() == pytest.approx(1e-3)
    silent = run(one, power_rule=lambda radios: np.zeros(len(radios.links)))
    assert silent.samples["admitted"].all()
    assert silent.samples.query("link == 'a' and time_s > 0")["power_w"].max() == 0
    assert silent.links["outage_s"].tolist() == pytest.approx([9.999, 6.999])
    assert save_figures(silent, "figures")
    assert save_report(silent, "report.html").exists()


def test_paths_run_from_transmitters_to_receivers():
    def lopsided(paths):
        assert (paths.distance_m >= 7).all()
        return 60 + paths.tx_m[..., 0] + 10 * paths.rx_m[..., 1] + np.where(paths.is_direct, 0, 30)

    two = listed(
        link("a", [1, 0], [0, 1]), link("b", [2, 0], [0, 2], 1), channel={"min_distance_m": 7}
    )
    simulation = Simulation(two, path_loss=lopsided)
    simulation.advance(2)
    loss_db = -10 * np.log10(simulation.problem().gain)
    assert loss_db == pytest.approx(np.array([[71, 102], [111, 82]]))


def test_a_gain_given_for_a_loss_is_noted_once():
    (note,) = run("three-links", path_loss=lambda paths: paths.distance_m**-4).notes
    assert "should return a loss in dB, not a gain" in note


def test_a_receiver_follows_its_waypoints_from_where_it_was_placed():
    def east_then_north(walker):
        assert (walker.link, walker.link_class, walker.anchor_m.tolist()) == (
            "a",
            "default",
            [5, 5],
        )
        return [(walker.arrive_s + 2, 60, 0), np.array([6, 60, 30])]

    result = run(listed(link("a", [5, 5], [40, 0], 1)), mobility=east_then_north)
    assert result.samples["rx_x_m"].tolist() == [40, 50] + [60] * 7
    assert result.samples["rx_y_m"].tolist() == [0, 0, 0, 10, 20, 30, 30, 30, 30]
    assert result.timeseries["time_s"].tolist() == [1, 2, 3, 4, 5, 6]


def test_a_walk_depends_on_the_seed_and_the_link_alone():
    def positions(**keys):
        result = run(BUSY, mobility=load_plugin(EXAMPLES["mobility"]), overrides=keys)
        return result.samples[["time_s", "link", "rx_x_m", "rx_y_m"]]

    assert positions().equals(positions(admission={"policy": "keep"}))
    assert not positions().equals(positions(seed=1))


def from_4_s(good, bad):
    """A rule that goes wrong at 4.1 s, when two links are on."""
    return lambda radios: bad(radios) if radios.time_s > 4.07 else good(radios)


def of_three(bad):
    """A loss that goes wrong when the third link arrives, at 4 s."""
    return lambda paths: bad(paths) if paths.distance_m.size == 3 else power_law(paths)


def then(*waypoints):
    """A walk whose later waypoints are asked for at 3 s."""

    def walk(walker):
        yield 0, *walker.start_m
        yield 3, *walker.start_m
        for waypoint in waypoints:
            yield waypoint() if callable(waypoint) else waypoint

    return walk


RULE = partial(from_4_s, foschini_miljanic)


@pytest.mark.parametrize(
    ("kind", "part", "time_s", "cause"),
    [
        ("power_rule", RULE(lambda r: 1 / 0), 4.1, "raised ZeroDivisionError"),
        ("power_rule", RULE(lambda r: r.power_w[:1]), 4.1, r"shape \(1,\), .* has \(2,\)"),
        ("power_rule", RULE(lambda r: None), 4.1, "gave None"),
        ("power_rule", RULE(lambda r: r.power_w * [1, np.nan]), 4.1, "'east' a power of nan"),
        ("power_rule", RULE(lambda r: -r.power_w), 4.1, "'west' a power of -"),
        ("path_loss", of_three(lambda p: {}["x"]), 4, "raised KeyError"),
        ("path_loss", of_three(lambda p: np.ones(3)), 4, r"shape \(3,\), .* has \(1, 3\)"),
        ("path_loss", of_three(lambda p: p.distance_m * np.nan), 4, "a loss of nan dB"),
        ("path_loss", of_three(lambda p: p.distance_m * 1j), 4, "where a loss in dB"),
        ("mobility", then(lambda: 1 / 0), 3, "'middle', raised ZeroDivisionError"),
        ("mobility", then((4, 0)), 3, r"shape \(2,\)"),
        ("mobility", then((4, np.nan, 0)), 3, "must be finite"),
        ("mobility", then((2, 0, 0)), 3, "go back in time, from 3 s to 2 s"),
        ("mobility", then(*[(3, 0, 0)] * 1001), 3, "in a row are at 3 s"),
    ],
)
def test_a_bad_part_is_named_with_the_time_and_what_has_run_is_kept(kind, part, time_s, cause):
    with pytest.raises(DecisionError, match=f"at {time_s} s, {kind} '.*{cause}") as raised:
        run("three-links", out="out", **{kind: part})
    kept = admitsim.load("out")
    assert kept.status == raised.value.result.status == "failed"
    assert kept.end_s == pytest.approx(time_s)
    shorter = run("three-links", overrides={"duration_s": time_s}).summary
    for key in ("mean_admitted", "energy_j", "outage_fraction"):
        assert kept.summary[key] == pytest.approx(shorter[key])


def test_a_rule_that_fails_after_the_last_event_still_fails_the_run():
    class Late:
        def step(self, radios):
            return radios.power_w * (1 if radios.time_s < 9.5 else -1)

    env = simpy.Environment()
    simulation = Simulation("three-links", env, power_rule=Late)
    with pytest.raises(DecisionError, match=r"at 9\.5 s"):
        env.run(until=10)
    assert (simulation.result().status, simulation.result().end_s) == ("failed", 9.5)


@pytest.mark.parametrize(
    ("keys", "own", "message"),
    [
        ({}, {"path_loss": "log-distance"}, "\"channel.model\": 'log-distance'"),
        ({}, {"power_rule": 3}, "must be a function, or have a step method"),
        ({}, {"mobility": object}, "must be a function, or a class"),
        ({"channel.model": "external"}, {"path_loss": power_law}, "uses no positions"),
        ({"channel.model": "external"}, {"mobility": then()}, "uses no positions"),
        ({"mobility": {"model": "trace", "file": "t.csv"}}, {"mobility": then()}, "already moves"),
    ],
)
def test_a_part_that_could_not_be_used_is_refused(keys, own, message):
    with pytest.raises(InputError, match=message):
        Simulation("three-links", overrides=keys, **own)


def test_the_keys_that_a_part_replaces_are_noted_and_cannot_be_swept():
    keys = {"duration_s": 2, "warmup_s": 0}
    assert run("vehicles", overrides=keys, path_loss=power_law).notes[0] == (
        "path_loss 'power_law' takes the place of "
        "channel.carrier_hz, channel.exponent, channel.model"
    )
    with pytest.raises(InputError, match=r"channel\.exponent has no effect on your own path_loss"):
        sweep(BUSY, {"channel.exponent": [3, 4]}, path_loss=power_law)


@pytest.mark.slow
def test_the_command_line_and_workers_give_what_python_gives():
    own = {kind: load_plugin(reference) for kind, reference in EXAMPLES.items()}
    flags = [each for k, v in EXAMPLES.items() for each in (f"--{k.replace('_', '-')}", v)]
    write("s.toml", "duration_s = 12\n[power]\nslot_s = 0.02")
    expected = run("s.toml", **own)
    assert cli("run", "s.toml", *flags, "--out", "one", "--no-plots").returncode == 0
    assert_same_tables(admitsim.load("one"), expected)
    assert json.loads(Path("one/run.json").read_text())["own"] == {
        "path_loss": "through_wall",
        "power_rule": "LateFeedback",
        "mobility": "along_streets",
    }
    command = ["sweep", "s.toml", *flags, "--seeds", 2, "--jobs", 2, "--out", "many", "--no-plots"]
    assert cli(*command).returncode == 0
    assert admitsim.load_study("many").runs["energy_j"][0] == expected.summary["energy_j"]
    arms = compare(
        "s.toml", ["resolve"], policy=lambda s: [], optimum=False, seeds=1, jobs=1, **own
    )
    assert arms.runs["energy_j"].tolist() == [expected.summary["energy_j"], 0]


def test_a_sweep_is_resumed_only_with_the_same_parts():
    table_db = np.full(5000, 90.0)

    def looked_up(paths):
        return table_db[paths.distance_m.astype(int)]

    conduct = partial(sweep, "three-links", seeds=1, jobs=1, out="out")
    conduct(path_loss=looked_up)
    seen = []
    conduct(path_loss=looked_up, progress=lambda *counts: seen.append(counts))
    assert seen == [(1, 1)]
    table_db[2500] += 1e-9
    for own in ({"path_loss": looked_up}, {"path_loss": power_law}, {}):
        with pytest.raises(InputError, match=r"was made from .*part of your own"):
            conduct(**own)


def test_a_fingerprint_reaches_into_objects_and_owes_nothing_to_their_addresses():
    from scipy.interpolate import RegularGridInterpolator

    class RadioMap:
        def __init__(self, corner_db):
            self.map = RegularGridInterpolator(([0, 1], [0, 1]), [[80, 80], [80, corner_db]])

        def __call__(self, paths):
            return self.map(paths.rx_m)

    assert fingerprint(RadioMap(90)) == fingerprint(RadioMap(90)) != fingerprint(RadioMap(91))
    assert fingerprint(partial(then, 1)) != fingerprint(partial(then, 2))


def test_a_fingerprint_tells_which_object_is_held_again_and_how_values_are_nested():
    low, high = np.zeros(2), np.ones(2)
    held = [low, high, low], [low, high, high], [[1], 2], [[1, 2]], [[], []], [[[]]]
    assert len({fingerprint(partial(print, each)) for each in held}) == len(held)


def test_a_fingerprint_sees_through_caches_and_compilation():
    def using(decorate, slope):
        law = decorate(lambda distance_m: slope * distance_m)
        return fingerprint(lambda paths: law(paths.distance_m))

    for decorate in (functools.cache, numba.njit, np.vectorize):
        assert using(decorate, 1) == using(decorate, 1) != using(decorate, 2)


@pytest.mark.parametrize("form", [lambda rule: rule, lambda rule: rule().__call__])
def test_a_callable_object_or_a_method_has_memory_and_is_never_skipped(form):
    class EveryFourth:
        calls = 0

        def __call__(self, radios):
            self.calls += 1
            return radios.power_w if self.calls % 4 else foschini_miljanic(radios)

    assert run("three-links", power_rule=form(EveryFourth)).links["outage_s"].max() <= 0.2 + 1e-9


def test_a_solver_can_be_a_class_and_its_errors_have_the_time():
    class Tiring:
        calls = 0

        def __call__(self, problem):
            self.calls += 1
            return [0] if self.calls < 3 else 1 / 0

    with pytest.raises(DecisionError, match="at 4 s, solver 'Tiring' raised ZeroDivisionError"):
        run("three-links", solver=Tiring)


def test_doubts_about_a_part_reach_a_run_and_a_sweep():
    own = {"path_loss": lambda p: p.distance_m**-4, "mobility": lambda w: [(0, 5, 5), (1, 9, 9)]}
    for notes in (
        run("three-links", **own).notes,
        sweep("three-links", seeds=2, jobs=1, **own).warnings,
    ):
        assert sum("not a gain" in note for note in notes) == 1
        assert sum("over before its link arrives" in note for note in notes) == 1
