import gc
import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from admitsim import InputError, Scenario, plots, run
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
        "no map figure: the gains are measured or supplied, so the links have no positions"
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
