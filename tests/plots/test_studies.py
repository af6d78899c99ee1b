"""Figures of studies in which some runs have no value."""

import copy

import numpy as np
import pytest
from matplotlib.figure import Figure

from admitsim import InputError, Scenario, Study, compare, plots, sweep
from admitsim.records.intervals import mean_and_half_width
from admitsim.records.study import run_name

BUSY = Scenario(duration_s=30, warmup_s=10, traffic={"arrival_rate_per_s": 6, "mean_holding_s": 1})
RATE, NEVER = "traffic.arrival_rate_per_s", "never_served_fraction"


@pytest.fixture(scope="module")
def comparison():
    return compare(BUSY, ["resolve", "keep", "fair"], optimum=False, seeds=5, jobs=1)


@pytest.fixture(scope="module")
def loads():
    return sweep(BUSY, {RATE: [2, 4, 6]}, seeds=5, jobs=1)


def without(study, metric, seeds_by_point):
    """As if those runs had no such value or, with no ``metric``, had failed."""
    records = {}
    for row, point in enumerate(study.points):
        for seed, record in copy.deepcopy(list(study.records_at(point))):
            is_lost = seed in seeds_by_point.get(row, ())
            if is_lost and metric:
                record["summary"][metric] = None
            failed = is_lost and not metric
            records[run_name(point["values"], seed)] = {"error": "no"} if failed else record
    return Study(study.manifest, records)


def words(ax):
    return " ".join(" ".join([ax.get_title("left"), *(t.get_text() for t in ax.texts)]).split())


def heights(ax):
    return [float(arm.lines[0].get_ydata()[0]) for arm in ax.containers]


def test_the_trade_off_draws_no_arm_from_a_few_seeds_and_names_it(comparison):
    study = without(comparison, NEVER, {2: range(4)})
    links, never, _ = plots.plot_tradeoff(study).axes
    assert heights(never) == pytest.approx([*study.summary[NEVER][:2], np.nan], nan_ok=True)
    assert (words(links), words(never)) == ("", "Too few seeds to draw fair (1 of 5).")
    assert study.headline["Share never served"][2].endswith(" (1 of 5 runs)")


def test_arms_on_different_seeds_get_their_own_intervals(comparison):
    study = without(comparison, NEVER, {0: [0], 1: [1], 2: [2]})
    never = plots.plot_tradeoff(study).axes[1]
    bar = never.containers[0].lines[2][1].get_segments()[0]
    _, half_width = mean_and_half_width(study.runs[NEVER][:5])
    assert np.ptp(bar[:, 1]) == pytest.approx(2 * half_width)
    assert "resolve (4 of 5)" in words(never)
    assert "not paired" in words(never)


def test_every_figure_of_a_comparison_leaves_out_an_arm_whose_runs_mostly_failed(comparison):
    study = without(comparison, None, {0: range(3), 1: range(5)})
    service, overlay = plots.plot_service(study).axes[0], plots.plot_overlay(study).axes[1]
    tradeoff = plots.plot_tradeoff(study).axes[0]
    for ax in (service, overlay, tradeoff):
        assert "Too few seeds to draw resolve (2 of 5), keep (0 of 5)." in words(ax)
    assert [line.get_label() for line in [*service.lines, *overlay.lines]] == ["fair"] * 2
    assert np.isnan(heights(tradeoff)).tolist() == [True, True, False]


def test_a_sweep_leaves_a_gap_and_gives_a_lone_point_its_interval(loads):
    study = without(loads, NEVER, {1: range(2)})
    (ax,) = plots.plot_sweep(study, metrics=[NEVER]).axes
    assert np.isnan(ax.lines[0].get_ydata()).tolist() == [False, True, False]
    assert "Too few seeds to draw the mean at 4 (3 of 5)." in words(ax)
    bars = [np.ptp(bar[:, 1]) / 2 for bar in ax.collections[1].get_segments()]
    assert bars == pytest.approx(study.summary[f"{NEVER}_ci95"][[0, 2]].tolist())


def test_a_null_metric_says_so_until_another_plot_fills_its_panel(loads):
    (ax,) = plots.plot_sweep(
        without(loads, NEVER, dict.fromkeys(range(3), range(5))), None, NEVER
    ).axes
    assert words(ax).endswith("No run has a value")
    plots.plot_sweep(loads, None, NEVER, axes=[ax])
    assert words(ax) == "Means of 5 seeds, with 95% intervals"
    with pytest.raises(InputError, match="unknown metric 'runs'"):
        plots.plot_sweep(loads, None, "runs")


def test_one_seed_is_not_said_to_have_intervals():
    study = sweep(BUSY, {RATE: [2, 4]}, seeds=1, jobs=1)
    assert words(plots.plot_sweep(study).axes[0]) == "One seed, so no intervals"


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_second_sweep_widens_the_limits_of_the_first(loads, is_shared):
    light = sweep(BUSY, {RATE: [0, 0.5]}, seeds=2, jobs=1)
    first, second = Figure().subplots(2, sharey=True)
    second = second if is_shared else first
    for study, ax in ((light, first), (loads, second)):
        plots.plot_sweep(study, None, "mean_admitted", axes=[ax])
    assert second.get_ylim()[0] <= 0 < loads.summary["mean_admitted"].max() < second.get_ylim()[1]
    assert second.get_xlim()[1] > 6
    assert len({line.get_color() for line in second.lines}) == len(second.lines)


def test_a_second_sweep_of_names_keeps_the_names_of_the_first():
    ax = Figure().subplots()
    for policies in (["keep", "resolve"], ["fair", "keep"]):
        study = sweep(BUSY, {"admission.policy": policies}, seeds=2, jobs=1)
        plots.plot_sweep(study, None, "mean_admitted", axes=[ax])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["keep", "resolve", "fair"]
    assert ax.containers[1].lines[0].get_xdata().tolist() == [2, 0]
