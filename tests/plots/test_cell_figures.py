"""Cells on the map and in the report, and the figure of coverage."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from admitsim import InputError, Result, coverage, plots, run
from admitsim.plots.report.data import run_data
from admitsim.plots.report.rivals import Rivals
from admitsim.plots.style import render
from tests.helpers import listed

SITES = {"rings": 1, "spacing_m": 500, "sectors": 3, "antenna": "3gpp"}


@pytest.fixture(scope="module")
def across_the_wrap():
    """The device at (−700, −433) is a copy of one 50 m east of site 1, at (550, 0)."""
    down = {"id": "down", "tx_node": "site-1/0", "rx_m": [-700, -250 * 3**0.5]}
    up = {"id": "up", "rx_node": "site-0/1", "tx_m": [-100, 200]}
    keys = {"area": {"wrap": True}, "admission": {"policy": "admit-all"}}
    return run(listed(down, up, sites=SITES, **keys))


def of_type(ax, kind):
    return [each for each in ax.collections if type(each) is kind]


def test_a_link_is_drawn_from_the_tip_of_its_cell_which_points_the_way_it_faces(across_the_wrap):
    ax = plots.plot_map(across_the_wrap, 1).axes[0]
    (wedges,) = of_type(ax, PolyCollection)
    site, _, tip = np.array([path.vertices[:3] @ [1, 1j] for path in wedges.get_paths()]).T
    assert (tip - site) / abs(tip - site) == pytest.approx(np.exp(2j * np.pi / 3 * np.arange(21)))
    assert np.flatnonzero(wedges.get_facecolors()[:, 0] < 1).tolist() == [1, 3]
    ends = np.array(of_type(ax, LineCollection)[-1].get_segments()) @ [1, 1j]
    assert ends == pytest.approx(np.array([[tip[3], 550], [-100 + 200j, tip[1]]]))


def test_the_report_knows_each_links_cell(across_the_wrap):
    data = run_data(across_the_wrap, Rivals({}), 1)
    assert [(data["cells"][cell], end) for cell, end in data["serving"][0]] == [
        ("site-1/0", 0),
        ("site-0/1", 1),
    ]
    assert data["frames"][0][0][1:5] == [*data["wedges"][3][2], 550, 0]


def test_the_report_has_the_two_cells_of_each_handover():
    result = run("macro", overrides={"duration_s": 4, "warmup_s": 0, "mobility.speed_m_s": 30})
    events = [
        row for each in run_data(result, Rivals({}), 1)["histories"] for row in each["events"]
    ]
    expected = result.events.query("event == 'handover'")[["from_cell", "to_cell"]]
    assert len(expected)
    assert sorted(row[4:] for row in events if row[1] == "handover") == sorted(
        expected.to_numpy().tolist()
    )


def test_a_run_with_sites_that_was_saved_without_cells_still_draws():
    new = run("underlay", overrides={"duration_s": 3, "warmup_s": 0})
    manifest = {key: value for key, value in new.manifest.items() if key != "cells"}
    tables = {
        name: table.drop_columns("cell") if "cell" in table.column_names else table
        for name in ("links", "samples", "timeseries", "events")
        for table in new.batches(name)
    }
    old = Result(manifest, tables)
    assert render(plots.plot_map(old), "png") == render(plots.plot_map(new), "png")
    assert run_data(old, Rivals({}), 1)["frames"] == run_data(new, Rivals({}), 1)["frames"]


def test_coverage_names_57_cells_and_no_two_of_a_site_look_alike():
    table = coverage("macro", 5000, overrides={"sites.association": "nearest"})
    ground, loss, sinr = plots.plot_coverage(table).axes
    (image,), names = ground.images, [text.get_text() for text in ground.texts]
    assert names == [f"{site}/{sector}" for site in range(19) for sector in range(3)]
    pixels, (left, right, bottom, top) = image.get_array(), image.get_extent()
    colours = [
        tuple(pixels[int(up * len(pixels)), int(across * pixels.shape[1])])
        for x_m, y_m in (text.get_position() for text in ground.texts)
        for across, up in [((x_m - left) / (right - left), (y_m - bottom) / (top - bottom))]
    ]
    assert all(len(set(colours[first : first + 3])) == 3 for first in range(0, 57, 3))
    for ax, column in ((loss, "coupling_loss_db"), (sinr, "geometry_sinr_db")):
        levels_db, shares = ax.lines[0].get_data()
        below = (table[column].to_numpy() <= levels_db[:, None]).mean(axis=1)
        assert below == pytest.approx(shares, abs=1e-3)


@pytest.mark.parametrize("devices", [1, 4])
def test_coverage_draws_from_a_bare_table_on_the_callers_axes(devices):
    columns = {"x_m": [0, 1, 2, 3], "y_m": 0, "cell": ["$x_{", 7, 7, 7]}
    table = pd.DataFrame(columns | {"coupling_loss_db": np.inf, "geometry_sinr_db": 3.0})[:devices]
    figure = Figure()
    assert plots.plot_coverage(table, axes=figure.subplots(1, 3)) is figure
    assert figure.axes[0].texts[0].get_text() == r"\$x_{"
    assert render(figure, "png")
    with pytest.raises(InputError, match="lacks cell"):
        plots.plot_coverage(table.drop(columns="cell"))


def test_every_view_of_a_run_shows_its_handovers():
    """The device crosses from one site to the next at 2.5 s, and is handed over at 3 s."""
    keys = {"sites": {"rings": 1, "spacing_m": 500, "handover": True}, "record": {"sample_s": 1}}
    scenario = listed({"id": "a", "rx_m": [225, 0]}, {"id": "b", "rx_m": [-900, 0]}, **keys)
    result = run(
        scenario,
        overrides={"duration_s": 10, "mobility.update_s": 1, "admission.policy": "admit-all"},
        mobility=lambda walker: [(0, 225, 0), (10, 325, 0)] if walker.start_m[0] > 0 else [],
    )

    def keys_of(ax):
        return [text.get_text() for text in ax.get_legend().get_texts()]

    maps = [plots.plot_map(result, time_s).axes[0] for time_s in (2, 3, 7, 8)]
    marked = ["handover in the last 5 s" in keys_of(ax) for ax in maps]
    assert marked == [False, True, True, False]
    (mark,) = [each for each in maps[1].collections if each.get_label() == "handover"]
    assert np.array(mark.get_segments()) == pytest.approx(np.array([[[500, 0], [255, 0]]]))

    lines = plots.plot_timeline(result).axes[0].lines
    assert [line.get_xdata().tolist() for line in lines if line.get_marker() == "|"] == [[3]]
    steps = [patch for ax in plots.plot_timeseries(result).axes for patch in ax.patches]
    ((counts, edges_s, _),) = [each.get_data() for each in steps if each.get_label() == "handovers"]
    assert counts.sum() == 1
    assert edges_s[counts.argmax()] <= 3 < edges_s[counts.argmax() + 1]

    data = run_data(result, Rivals({}), 1)
    assert [
        time_s for time_s, count in zip(*data["series"]["handovers"], strict=True) if count
    ] == [3]
    assert data["handed_over"] == [[]] * 3 + [[data["links"].index("a")]] * 5 + [[]] * 2
