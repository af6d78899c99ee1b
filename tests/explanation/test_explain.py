"""Rivals and shortfalls against the least powers, and the replay against the run."""

import json
import math
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import admitsim
from admitsim import InputError, Problem, Simulation, explain, plots, run
from admitsim.explanation.rivals import obstacle_to
from admitsim.plots.report.rivals import rivals_of
from tests.helpers import cli, link, listed, plain_power, radios, write

SHORT = {"duration_s": 8, "warmup_s": 0, "traffic.start": "steady"}
LONG_AND_SHORT = listed(
    link("long", [0, 0], [400, 0]),
    link("a", [395, 10], [395, 20], 4, 8),
    link("far", [9000, 0], [9010, 0], 1),
)


@given(radios(), st.data())
def test_without_its_rivals_a_link_fits_and_no_part_of_them_would_do(radio, data):
    problem = Problem(*radio)
    band, k = admitsim.solve(problem).band, data.draw(st.integers(0, len(problem) - 1))
    obstacle = obstacle_to(k, problem, band)
    on_air, rivals = {*np.flatnonzero(band == 0), k}, set(obstacle.rivals)
    assert obstacle.is_servable == (plain_power(radio, [k]) is not None)
    if obstacle.is_servable:
        assert plain_power(radio, on_air - rivals) is not None
        for size in range(len(rivals)):
            for fewer in combinations(on_air - {k}, size):
                assert plain_power(radio, on_air - set(fewer)) is None


@given(radios(), st.booleans())
def test_a_link_fits_just_when_its_target_is_lowered_by_its_shortfall(radio, has_cells):
    gain, noise, target, budget = radio
    cells = {"cell": np.arange(len(gain)) % 3 - 1, "cell_budget_w": 1.5} if has_cells else {}
    problem = Problem(*radio, **cells)
    band = admitsim.solve(problem).band
    for k in np.flatnonzero(band < 0):
        obstacle = obstacle_to(k, problem, band)
        links = [*np.flatnonzero((band == 0) & obstacle.is_servable), k]
        for off_by_db in (-0.01, 0.01):
            lowered = target.copy()
            lowered[k] /= 10 ** ((obstacle.shortfall_db + off_by_db) / 10)
            power_w = Problem(gain, noise, lowered, budget, **cells).least_power(links)
            assert (power_w is not None) == (off_by_db > 0)


def test_a_link_in_conflict_cannot_send_at_all():
    problem = Problem(np.eye(3), 0.1, 1, 1, conflicts=[[0, 2]])
    obstacle = obstacle_to(2, problem, np.array([0, 0, -1]))
    assert (obstacle.rivals.tolist(), obstacle.shortfall_db) == ([0], math.inf)


@pytest.mark.parametrize(
    ("scenario", "keys"),
    [
        ("pedestrians", {}),
        ("pedestrians", {"spectrum.bands": 2, "admission.margin_db": 1}),
        ("vehicles", {"admission.policy": "fair", "knowledge.delay_s": 0.3, "duration_s": 2}),
    ],
)
def test_the_rivals_of_a_run_agree_with_least_power(scenario, keys):
    result = run(scenario, overrides=SHORT | keys)
    time_s, id = result.events.query("event == 'drop'").iloc[-1][["time_s", "link"]]
    why = explain(result, id, time_s + 1e-4)
    simulation = Simulation(result.scenario)
    simulation.advance(time_s + 1e-4)
    state, band = simulation.state(), why.refusals["band"].iloc[-1]
    problem = simulation.problem().on_band(band)
    on_air = {state.links[k] for k in np.flatnonzero(state.band == band)}

    def fits(ids):
        return problem.least_power([state.links.index(each) for each in ids]) is not None

    assert why.rivals == why.refusals["rivals"].iloc[-1]
    assert set() < set(why.rivals) <= on_air
    assert fits(on_air - set(why.rivals) | {id})
    assert not any(fits(on_air - set(why.rivals) | {id, rival}) for rival in why.rivals)


def test_the_story_of_a_drop():
    result = run(LONG_AND_SHORT)
    why = explain(result, "long")
    assert (why.time_s, why.rivals) == (4, ["a"])
    assert str(why).splitlines() == [
        "long arrived at 0 s and was still present at 10 s. It was admitted for 6 s, and was "
        "dropped once.",
        "At 4 s it was dropped, as a arrived. The links admitted until then still fitted, "
        "so this was the policy's choice. Beside the links on the air it fell "
        f"{why.shortfall_db:.1f} dB short of its target, and would have fitted without a.",
    ]
    assert explain(result, "long", 7.9).rivals == ["a"]
    assert explain(result, "long", 8).sentences[-1] == "At 8 s it was on the air."
    assert explain(result, "long", 10).shortfall_db == 0
    assert "never blocked or dropped" in str(explain(result, "far"))


def test_a_link_that_leaves_when_it_is_blocked_is_explained_at_that_instant():
    keys = {"traffic.rejected": "leave", "admission.policy": "keep"}
    result = run(LONG_AND_SHORT, overrides=keys)
    assert explain(result, "a").rivals == explain(result, "a", 4).rivals == ["long"]


def test_a_link_that_no_power_serves_has_no_rivals():
    weak = link("weak", [0, 0], [100, 0], budget_dbm=-20)  # it needs −90 + 80 + 2 = −8 dBm
    why = explain(run(listed(weak)), "weak")
    assert (why.rivals, why.shortfall_db) == ([], pytest.approx(12))
    assert "Even alone and at full power, it would fall 12.0 dB short" in str(why)


@pytest.mark.parametrize("policy", ["distributed", "threshold", "admit-all"])
def test_runs_with_no_controller_are_explained(policy):
    result = run(LONG_AND_SHORT, overrides={"admission.policy": policy})
    stories = [explain(result, id, 7).rivals for id in ("long", "a")]
    assert ["a"] in stories or ["long"] in stories


def test_the_gains_are_said_to_have_changed_only_at_an_update():
    keys = {"duration_s": 4, "warmup_s": 0, "links.processing_gain_db": 9}
    result = run("cdma", overrides=keys)
    blocks = result.events.query("event == 'block' and time_s > 0.25")
    for is_update, rows in blocks.groupby(blocks["time_s"] % 0.25 == 0):
        assert ("the gains changed" in str(explain(result, rows["link"].iloc[0]))) == is_update


def test_a_limit_on_outage_is_named_where_the_link_would_fit_on_the_mean_gains():
    keys = {"fading.model": "rayleigh", "admission.outage_probability": 0.01}
    result = run(LONG_AND_SHORT, overrides=keys | {"fading.controller_sees": "mean"})
    assert "limit on the probability of outage" in str(explain(result, "far"))


def first_only(snapshot):
    return [int(np.argmin(snapshot.number))]


def test_own_parts_must_be_given_again_and_agree():
    def loss(paths, exponent=4):
        return 10 * exponent * np.log10(paths.distance_m)

    result = run(LONG_AND_SHORT, policy=first_only, path_loss=loss)
    assert "Nothing stood in its way" in str(
        explain(result, "far", policy=first_only, path_loss=loss)
    )
    for parts, message in (
        ({"path_loss": loss}, "your own policy, 'first_only': give it again"),
        ({"policy": lambda snapshot: [], "path_loss": loss}, "differs from this run at 0 s"),
        ({"policy": first_only, "path_loss": lambda paths: loss(paths, 3.99)}, "differs"),
        ({"policy": first_only, "path_loss": loss, "solver": len}, "no solver of your own"),
    ):
        with pytest.raises(InputError, match=message):
            explain(result, "far", **parts)


def test_a_hosts_decisions_are_read_from_the_tables_but_its_links_cannot_be():
    simulation = Simulation("pedestrians", overrides=SHORT | {"admission.policy": "fair"})
    simulation.advance(4)
    branch = simulation.fork(decision=first_only)
    simulation.add_link("mine", tx_m=[0, 0], rx_m=[5, 0])
    for each in (branch, simulation):
        each.advance(8)
    result = branch.result()
    dropped = result.events.query("event == 'drop' and time_s == 4")["link"].iloc[0]
    assert explain(result, dropped, 4).refusals["time_s"].eq(4).any()
    with pytest.raises(InputError, match="had a host, whose changes"):
        explain(simulation.result(), "mine")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["lung"], "unknown link 'lung'. Did you mean 'long'"),
        ([3], "unknown link 3"),
        (["a", 11], "the run covers 0 to 10 s"),
        (["a", math.nan], "the run covers"),
        (["a", "4"], "the run covers"),
        (["a", 8], "a was not present at 8 s: it stayed from 4.0 s to 8.0 s"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        explain(run(LONG_AND_SHORT), *arguments)


def test_the_figure_marks_the_link_and_its_rivals():
    ax = plots.plot_explanation(explain(run(LONG_AND_SHORT), "long")).axes[0]
    marked = [line.get_xydata().tolist() for line in ax.lines]
    assert marked == [[[0, 0], [400, 0]], [[395, 10], [395, 20]]]
    assert ax.get_title("left").endswith("with 1 link in its way")


def test_the_report_has_the_rivals_without_the_users_policy():
    def report_of(result):
        page = plots.save_report(result, "report.html").read_text()
        return json.loads(re.search(r'"application/json">(.*?)</script>', page)[1])

    data = report_of(run(LONG_AND_SHORT, policy=first_only))
    assert data["histories"][data["links"].index("a")]["rivals"]["1"][1] == ["long"]
    own_loss = run(LONG_AND_SHORT, path_loss=lambda paths: 40 * np.log10(paths.distance_m))
    assert "admitsim explain" in report_of(own_loss)["rivals_note"]


def test_the_command_takes_a_time_as_the_story_shows_it():
    late = link("../$b$", [395, 10], [395, 20], 4.00049)
    write("mine.py", "def first_only(snapshot):\n    return [0]\n")
    run(listed(link("long", [0, 0], [400, 0]), late), policy=first_only, out="run")
    done = cli("explain", "run", "../$b$", "--at", 4, "--policy", "mine.py:first_only")
    assert "At 4 s it was blocked" in done.stdout
    assert Path("run/explain_..__b__4s.png").exists()


class AimsHigh:
    margin_db = 3.0

    def step(self, radios):
        return 2 * radios.power_w * radios.target / radios.sinr


def test_a_report_finds_rivals_at_the_margin_of_your_own_power_rule():
    result = run("paper-dynamic", overrides=SHORT | {"power.slot_s": 0.1}, power_rule=AimsHigh)
    found = rivals_of(result).of
    assert len(found) == result.events["event"].isin(["block", "drop"]).sum()
    for (time_s, id), (sentence, rivals) in list(found.items())[::15]:
        why = explain(result, id, time_s, power_rule=AimsHigh)
        assert rivals == why.rivals
        assert sentence in str(why)
    del result.manifest["margins"]  # as in an older folder
    assert "did not save the margin" in rivals_of(result).note
