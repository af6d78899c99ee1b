import gc
import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

from admitsim import InputError, Scenario, compare, plots, run
from admitsim.plots.bands import band_colours
from admitsim.records.series import Series
from tests.helpers import link, listed, write

AWKWARD = ["<script>", "$x_{", "$a$", "_b"]


def test_the_time_series_draws_the_tables_on_the_callers_axes(walking):
    figure = Figure()
    axes = figure.subplots(4)
    assert plots.plot_timeseries(walking, 60, 90, axes=axes) is figure
    inside = walking.timeseries.query("60 <= time_s < 90")
    assert axes[0].lines[1].get_ydata()[:-1].tolist() == inside["admitted"].tolist()
    assert axes[2].patches[1].get_data().values.sum() == -inside["drops"].sum()
    assert axes[0].get_xlim() == (60, 90)


def test_a_switch_shows_in_the_timeline_and_the_links_on_each_band_match_the_samples():
    result = run("v2v", overrides={"duration_s": 4})
    name, time_s, band = result.events.query("event == 'switch'").iloc[0][
        ["link", "time_s", "band"]
    ]
    ax = plots.plot_timeline(result, links=[name]).axes[0]
    begun_there = [
        to_hex(bars.get_facecolor()[0])
        for bars in ax.collections
        for path in bars.get_paths()
        if path.vertices[:, 0].min() == time_s
    ]
    assert begun_there == [band_colours(4)[band].lower()]
    counts = result.samples.groupby(["band", "time_s"]).size()
    for number, steps in enumerate(Series(result).on_each_band()):
        assert steps.at(counts[number].index.to_numpy()).tolist() == counts[number].tolist()


def test_a_long_series_is_binned_without_losing_its_peak(walking, monkeypatch):
    monkeypatch.setattr("admitsim.plots.timeseries.MOST_STEPS", 10)
    band = plots.plot_timeseries(walking).axes[0].patches[0].get_data()
    assert band.values.max() == walking.timeseries["present"].max()


def test_the_timeline_shows_each_state_as_bars_or_as_a_mix(monkeypatch):
    result = run("three-links")
    ax = plots.plot_timeline(result, links=["middle"]).axes[0]
    spans = sorted(
        (p.vertices[:, 0].min(), p.vertices[:, 0].max())
        for bars in ax.collections
        for p in bars.get_paths()
    )
    assert spans == [(0, 0), (0, 2), (2, 9), (9, 10)]
    monkeypatch.setattr("admitsim.plots.timeline._MOST_BARS", 0)
    image = plots.plot_timeline(result).axes[0].images[0].get_array()
    assert np.asarray(255 * image[2, [0, 300]]).round().tolist() == [[255, 255, 255], [0, 114, 178]]


def test_a_replayed_transient_equals_a_recorded_one(walking):
    recorded = run(walking.scenario, overrides={"record.transient_s": 77.5})
    replayed, direct = plots.plot_transient(walking, 77.5), plots.plot_transient(recorded)
    assert [line.get_xydata().tolist() for line in replayed.axes[1].lines] == [
        line.get_xydata().tolist() for line in direct.axes[1].lines
    ]
    assert len(direct.axes[0].lines) > 10


def test_a_run_with_its_own_policy_is_not_replayed_without_it():
    with pytest.raises(InputError, match=r"record\.transient_s = 7"):
        plots.plot_transient(run("three-links", policy=lambda snapshot: [0]), 7)


def test_the_map_shows_the_last_sample():
    ax = plots.plot_map(run("three-links"), 4.7).axes[0]
    assert ax.get_title("left") == "2 of 3 links admitted at 4 s"


def test_figures_that_need_positions_are_left_out_with_a_word_of_why():
    channel, words = (
        {"model": "measured", "file": write("g.csv", "-60,-90\n-90,-60"), "unit": "db"},
        [],
    )
    paths = plots.save_figures(run(Scenario(channel=channel)), "out", on_skip=words.append)
    assert {"timeseries", "timeline", "transient"} <= {path.stem for path in paths}
    assert words == [
        "no map figure: the gains are measured or supplied, so the links have no positions",
        "no service figure: no link with a recorded length arrived after the warm-up",
    ]


def test_a_run_with_no_links_still_has_its_series_and_its_report():
    assert [path.name for path in plots.save_figures(run(listed()), "out")] == ["timeseries.png"]
    assert plots.save_report(run(listed()), "out/report.html").exists()


def test_awkward_names_stay_text():
    result = run(
        listed(*(link(name, [900 * n, 0], [900 * n, 99]) for n, name in enumerate(AWKWARD)))
    )
    plots.save_figures(result, "out", "svg")
    for figure in ("timeline", "map"):
        texts = [
            text.strip()
            for text in re.findall(r">([^<>]+)</text>", Path(f"out/{figure}.svg").read_text())
        ]
        assert {"&lt;script&gt;", *AWKWARD[1:]} <= set(texts)
    page = plots.save_report(result, "out/report.html").read_text()
    data = re.search(r'type="application/json">(.*?)</script>', page)[1]
    assert "<" not in data
    assert set(json.loads(data)["links"]) == set(AWKWARD)


def test_saving_leaves_no_figure_alive():
    def alive():
        gc.collect()
        return sum(issubclass(type(each), Figure) for each in gc.get_objects())

    before = alive()
    plots.save_figures(run("three-links"), "out", "pdf")
    assert alive() == before


def test_an_animation_has_a_frame_per_sample(walking):
    with Image.open(plots.save_animation(walking, "a.gif", 100, 104)) as gif:
        assert gif.n_frames == 5


def test_a_notebook_shows_the_summary_and_the_figures(walking):
    assert "Links admitted, mean" in walking._repr_html_()
    assert plots.plot_distributions(walking)._repr_png_().startswith(b"\x89PNG")


def test_the_waiting_curve_levels_off_at_the_share_that_is_ever_served():
    result = run("paper-dynamic")
    curve = plots.plot_distributions(result).axes[0].lines[0].get_ydata()
    assert curve[-1] == pytest.approx(1 - result.summary["never_served_fraction"])
    assert curve[-1] < 0.7


def test_service_falls_with_length():
    ax = plots.plot_service(run("three-links")).axes[0]
    assert ax.collections[0].get_offsets().tolist() == [[90, 0.3], [100, 1], [100, 1]]
    length_m, share = plots.plot_service(run("paper-dynamic")).axes[0].lines[0].get_data()
    assert length_m[0] < 120 < 350 < length_m[-1]
    assert share[0] > 0.7 > 0.2 > share[-1]


def test_the_map_tells_classes_apart_and_shows_idle_sites():
    links = [{"rx_m": [50, 0], "class": "gold"}, {"rx_m": [900, 50], "class": "$x_"}]
    sites = {"file": write("sites.csv", "x,y\n0,0\n400,300\n900,0")}
    result = run(listed(*links, sites=sites, **{"class": [{"name": "gold"}, {"name": "$x_"}]}))
    ax = plots.plot_map(result, 1).axes[0]
    assert ax.collections[0].get_offsets().tolist() == [[400, 300]]
    legend = ax.get_legend()
    markers = {
        t.get_text(): h.get_marker()
        for t, h in zip(legend.texts, legend.legend_handles, strict=True)
    }
    assert markers["receiver: gold"] != markers[r"receiver: \$x_"] != markers["idle site"]


def test_every_arm_of_the_trade_off_has_its_intervals_in_each_panel():
    busy = Scenario(
        duration_s=40, warmup_s=10, traffic={"arrival_rate_per_s": 6, "mean_holding_s": 3}
    )
    study = compare(busy, ["resolve", "steady"], drop_costs=[0.1], seeds=3, jobs=1)
    figure = plots.plot_tradeoff(study)
    assert [ax.get_ylabel() for ax in figure.axes] == [
        name
        for name in study.headline
        if name in ("Links admitted, mean", "Share never served", "Jain's index of share served")
    ]
    assert figure.axes[0].get_xlabel() in study.headline
    for ax in figure.axes:
        bars = [each.get_segments()[0] for arm in ax.containers for each in arm.lines[2]]
        assert len(bars) == 2 * 4
        assert all(np.ptp(bar, axis=0).max() > 0 for bar in bars)


def test_figures_for_one_column_are_exactly_that_wide(walking):
    paths = plots.save_figures(walking, "out", width="column")
    assert [path.stem.rpartition("_")[2] for path in paths] == ["column"] * 7
    for path in paths:
        with Image.open(path) as image:
            assert image.width == 3.5 * 200
    with pytest.raises(InputError, match="unknown width 'wide'"):
        plots.plot_map(walking, width="wide")


def test_the_figures_of_a_large_full_network_show_a_readable_part():
    keys = {"area.width_m": 12_000, "area.height_m": 12_000, "traffic.arrival_rate_per_s": 36}
    result = run("metropolis", overrides=keys | {"duration_s": 3, "warmup_s": 0})
    (ax, _), transient = plots.plot_map(result).axes, plots.plot_transient(result)
    assert ax.get_title(loc="left").endswith("(centre shown)")
    assert 5000 < np.ptp(ax.get_xlim()) < 6500  # 400 links of 1,800
    assert len(transient.axes[0].lines) == 60 + 1
    arrivals = plots.plot_distributions(result).axes[0].get_title(loc="left")
    assert arrivals.startswith(f"{result.summary['arrivals']} spells")


def test_a_second_run_on_the_same_axes_hides_nothing_of_the_first(walking):
    short = run("three-links")
    for plot in (plots.plot_timeseries, plots.plot_sinr, plots.plot_distributions):
        alone = [plot(each).axes for each in (walking, short)]
        for first, second in ((walking, short), (short, walking)):
            axes = plot(first).axes
            plot(second, axes=axes)
            for ax, *own in zip(axes, *alone, strict=True):
                assert ax.get_xlim()[0] <= min(each.get_xlim()[0] for each in own)
                assert ax.get_xlim()[1] >= max(each.get_xlim()[1] for each in own)
                assert ax.get_ylim()[1] >= ax.dataLim.y1


def test_a_second_time_series_keeps_the_unit_of_the_first():
    weak, strong = (run(listed(link("a", [0, 0], [far_m, 0]))) for far_m in (100, 900))
    axes = plots.plot_timeseries(weak).axes
    plots.plot_timeseries(strong, axes=axes)
    assert axes[1].get_ylabel().endswith("(µW)")
    needed_w = strong.timeseries["total_power_w"].max()
    assert axes[1].lines[2].get_ydata().max() == pytest.approx(1e6 * needed_w)


def test_a_panel_of_a_run_with_nothing_to_show_says_why():
    result = run("three-links", overrides={"admission.policy": "keep"})
    texts = [len(ax.texts) for ax in plots.plot_distributions(result).axes]
    assert texts == [0, 0, 1]  # nobody is dropped
    assert plots.plot_timeseries(run(listed())).axes[3].get_title("left").endswith("is admitted")
    idle = run("three-links", policy=lambda snapshot: [], overrides={"record.optimum_every": 1})
    idle_power = plots.plot_timeseries(idle, 0, 5).axes[5]
    assert idle_power.texts[0].get_text().startswith("No decision admitted as many")


def test_the_figures_of_a_loss_system_show_its_blocked_links():
    keys = {"duration_s": 40, "warmup_s": 0, "traffic.rejected": "leave"}
    result = run("paper-dynamic", overrides=keys)
    blocks, arrivals = result.summary["blocks"], result.summary["arrivals"]
    dots = plots.plot_service(result).axes[0].collections[0].get_offsets()
    assert len(dots) == arrivals <= 50
    assert np.count_nonzero(dots[:, 1] == 0) == blocks > 0
    crosses = [len(line.get_xdata()) for line in plots.plot_timeline(result).axes[0].lines]
    assert crosses == [blocks, result.summary["drops"]]
    waits = plots.plot_distributions(result).axes[0].lines[0]
    assert waits.get_xydata()[-1] == pytest.approx([1, 1 - blocks / arrivals])


def test_the_sinr_figure_says_how_rough_it_is_and_marks_the_exact_outage():
    result = run("three-links")
    plain, relative = plots.plot_sinr(result).axes
    assert plain.get_title("left").endswith("at 10 moments")
    assert relative.lines[-1].get_ydata() == [result.summary["outage_fraction"]]
    assert 0 < relative.get_ylim()[0] < result.summary["outage_fraction"]
    assert relative.lines[0].get_ydata().min() >= 1 / 20  # no lower than its few readings reach
