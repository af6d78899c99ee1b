import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admitsim import Scenario, Simulation, plots, run, sweep
from admitsim.records.metrics import label_of
from admitsim.records.survival import Ended, estimate
from tests.helpers import link, listed

# Short runs of a crowded network, in which a tenth of the links are cut short.
CROWDED = Scenario(
    duration_s=105,
    warmup_s=25,
    area={"width_m": 1000, "height_m": 1000},
    traffic={"arrival_rate_per_s": 2.5, "mean_holding_s": 8},
    admission={"solver": "greedy"},
    record={"sample_s": 0},
)


@given(st.lists(st.tuples(st.integers(0, 6), st.sampled_from(Ended)), min_size=1, max_size=30))
def test_the_weights_are_those_of_passing_each_cut_spell_on_to_the_longer_ones(spells):
    ordered = sorted(spells, key=lambda spell: (spell[0], spell[1] == Ended.NOT_YET))
    weights = np.full(len(ordered), 1 / len(ordered))
    for place, (_, ended) in enumerate(ordered[:-1]):
        if ended == Ended.NOT_YET:
            weights[place + 1 :] += weights[place] / len(weights[place + 1 :])
    found = estimate(*zip(*spells, strict=True))
    assert found.weights == pytest.approx(
        weights[[end == Ended.BY_THE_EVENT for _, end in ordered]]
    )
    assert found.outlasting == pytest.approx(weights[-1] if ordered[-1][1] == Ended.NOT_YET else 0)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=30))
def test_with_nothing_cut_short_the_figures_are_the_plain_ones(lengths_s):
    found = estimate(lengths_s, [Ended.BY_THE_EVENT] * len(lengths_s))
    assert not found.is_too_short
    assert [found.mean_s(), found.quantile_s(0.5), found.quantile_s(0.95)] == pytest.approx(
        [np.mean(lengths_s), *np.quantile(lengths_s, [0.5, 0.95])]
    )


def test_competing_risks_follow_theory():
    """Service at the rate 1 races departure at the rate 0.5, in a window of 5."""
    rng = np.random.default_rng(0)
    races = np.array(
        [rng.exponential(1, 50_000), rng.exponential(2, 50_000), rng.uniform(0, 5, 50_000)]
    )
    endings = np.array([Ended.BY_THE_EVENT, Ended.OTHERWISE, Ended.NOT_YET])[races.argmin(axis=0)]
    found = estimate(races.min(axis=0), endings)
    assert [found.share, found.mean_s(), found.quantile_s(0.95)] == pytest.approx(
        [1 / 1.5, 1 / 1.5, np.log(20) / 1.5], rel=0.02
    )


def test_service_under_keep_is_exponential():
    runs = sweep(CROWDED, seeds=40, overrides={"admission.policy": "keep"}, jobs=1).runs
    found = runs[["mean_service_s", "median_service_s", "p95_service_s"]].astype(float)
    assert found.notna().all(axis=1).mean() > 0.8
    assert found.mean().tolist() == pytest.approx(8 * np.log([np.e, 2, 20]), rel=0.06)


@pytest.mark.parametrize("policy", ["resolve", "steady"])
def test_the_estimates_agree_with_the_same_links_followed_past_the_end(policy):
    estimates, truths = [], []
    for seed in range(16):
        keys = {"admission.policy": policy, "duration_s": 220}
        simulation = Simulation(CROWDED, seed=seed, overrides=keys)
        simulation.advance(105)
        estimates.append(simulation.result().summary)
        simulation.advance(220)
        result = simulation.result()
        links = result.links.query("25 <= arrive_s < 105")
        spells = result.spells.query("25 <= start_s < 105").eval("length_s = end_s - start_s")
        assert not links["cut_short"].any()
        truths.append(
            {
                "never_served_fraction": (links["admissions"] == 0).mean(),
                "ever_dropped_fraction": (links["drops"] > 0).mean(),
                "starved_fraction": links.eval("served_s < (depart_s - arrive_s) / 10").mean(),
                "mean_wait_s": spells.query("state == 'waiting' and ended_by == 'admit'")[
                    "length_s"
                ].mean(),
                "mean_service_s": spells.query("state == 'served'")["length_s"].mean(),
            }
        )
    for key in truths[0]:
        pairs = [(ours[key], truth[key]) for ours, truth in zip(estimates, truths, strict=True)]
        ours, truth = np.mean([pair for pair in pairs if pair[0] is not None], axis=0)
        assert ours == pytest.approx(truth, rel=0.05), key


def test_a_run_that_is_too_short_says_so_and_gives_no_number():
    result = run("paper-dynamic", overrides={"duration_s": 230, "admission.policy": "keep"})
    (note,) = result.notes
    for key in ("mean_service_s", "mean_wait_s", "never_served_fraction", "starved_fraction"):
        assert result.summary[key] is None
        assert key in result.manifest["too_short_for"]
    assert label_of("never_served_fraction") in note
    assert note.startswith("the run is too short to estimate")
    assert run("paper-dynamic").notes == []


def test_equal_holding_times_are_not_mistaken_for_a_run_that_is_too_short():
    keys = {"traffic.holding": "fixed", "admission.policy": "admit-all"}
    assert run(CROWDED, overrides=keys).summary["mean_service_s"] == pytest.approx(8)


def test_a_link_that_was_never_to_depart_has_its_whole_stay_in_the_run():
    result = run(listed(link("a", [0, 0], [100, 0]), link("b", [110, 0], [10, 0])))
    shares = [result.summary[f"{key}_fraction"] for key in ("never_served", "starved")]
    assert (shares, result.notes) == ([0.5, 0.5], [])


def test_a_heavy_tail_of_holding_times_is_judged_by_its_own_distribution():
    heavy = {"traffic": {"holding": "log-normal", "holding_sigma": 2}, "admission.policy": "steady"}
    result = run("paper-dynamic", overrides=heavy)
    assert result.notes[0].startswith("the load is about 33% too low on average")
    assert result.notes[0].endswith("raise warmup_s to 4900 or more")
    assert result.summary["mean_present"] == pytest.approx(50 * (1 - 0.33), rel=0.2)
    assert result.summary["mean_service_s"] is None
    assert sweep("paper-dynamic", seeds=1, overrides=heavy, jobs=1).warnings[0] == result.notes[0]


def test_the_waiting_curve_counts_permanent_links_as_the_summary_does():
    rivals = [link(f"rival-{n}", [110, n], [10, n], 5) for n in range(3)]
    holders = link("a", [0, 0], [100, 0]), link("gone", [900, 0], [999, 0], 0, 9)
    waiter = link("late", [1009, 0], [909, 0], 1)
    result = run(listed(*holders, waiter, *rivals), overrides={"admission.policy": "keep"})
    curve = plots.plot_distributions(result).axes[0].lines[0].get_ydata()
    assert (curve[-1], result.summary["never_served_fraction"]) == pytest.approx((0.5, 0.5))


@pytest.mark.parametrize(("removed", "never_served"), [([], 1 / 3), (["far"], None)])
def test_a_hosts_links_are_permanent_until_it_removes_one(removed, never_served):
    simulation = Simulation(listed())
    for id, tx_m, rx_m in (("a", 0, 100), ("b", 110, 10), ("far", 900, 999)):
        simulation.add_link(id, tx_m=[tx_m, 0], rx_m=[rx_m, 0])
    simulation.advance(5)
    for id in removed:
        simulation.remove_link(id)
    simulation.advance(10)
    assert simulation.result().summary["never_served_fraction"] == pytest.approx(never_served)


def test_a_key_is_named_even_where_every_spell_is_cut_short():
    result = run("paper-dynamic", seed=1, overrides={"duration_s": 205, "admission.policy": "keep"})
    assert {"starved_fraction", "median_service_s"} <= set(result.manifest["too_short_for"])


def test_the_load_of_a_run_that_stops_early_is_judged_as_far_as_it_went():
    """Over one mean holding time from empty, the mean shortfall is 1 − 1/e."""
    simulation = Simulation("paper-dynamic", overrides={"warmup_s": 0, "duration_s": 20_000})
    simulation.advance(50)
    assert simulation.result().notes[0].startswith("the load is about 63% too low")


def test_each_class_is_judged_by_its_own_holding_time():
    classes = [
        {"name": "slow", "population": 20, "mean_holding_s": 300},
        {"name": "quick", "population": 5, "mean_holding_s": 1},
    ]
    result = run(Scenario(duration_s=100, **{"class": classes}))
    assert result.summary["class.quick.mean_service_s"] == pytest.approx(1, rel=0.3)
    assert result.summary["class.slow.mean_service_s"] is None
    assert result.summary["mean_service_s"] is None
