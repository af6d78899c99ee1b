"""One very long run."""

import numpy as np
import pytest

import admitsim
from admitsim.plots import save_figures, save_report

pytestmark = pytest.mark.slow


def test_a_million_decisions_keep_every_invariant():
    checked = 0

    def check_the_admitted_set(decision):
        """By NumPy, on gains worked out afresh from the positions."""
        nonlocal checked
        tx_x, tx_y, rx_x, rx_y = network.links.position_m[network.on_air()].reshape(-1, 4).T
        gain = np.maximum((rx_x[:, None] - tx_x) ** 2 + (rx_y[:, None] - tx_y) ** 2, 1) ** -2.0
        coupling = 10**0.2 * gain / gain.diagonal()  # in shares of budgets of twice the need
        np.fill_diagonal(coupling, 0)
        shares = np.linalg.solve(np.eye(len(gain)) - coupling, np.full(len(gain), 0.5))
        assert ((shares > 0) & (shares <= 1 + 1e-9)).all()
        checked += 1
        conclude(decision)

    keys = {"duration_s": 335_000, "record.sample_s": 100}
    simulation = admitsim.Simulation("pedestrians", overrides=keys, out="out")
    recorder, network = simulation._engine.recorder, simulation._engine.network
    conclude, recorder.conclude = recorder.conclude, check_the_admitted_set
    simulation.advance(np.inf)
    result = simulation.result()
    series, events, links = result.timeseries, result.events, result.links
    assert checked == len(series) > 1_000_000

    may_follow = {
        "arrive": "admit block",
        "block": "admit depart",
        "admit": "drop depart",
        "drop": "admit depart",
    }
    pairs = set(
        zip(events["event"], events.groupby("link")["event"].shift(-1).fillna("end"), strict=True)
    )
    assert all(after == "end" or after in may_follow[before] for before, after in pairs)
    counts = events["event"].value_counts()
    assert counts["arrive"] == len(links) == links["link"].nunique()
    assert counts["depart"] + links["cut_short"].sum() == len(links)
    present = (
        events["event"]
        .map({"arrive": 1, "depart": -1})
        .fillna(0)
        .groupby(events["time_s"])
        .sum()
        .cumsum()
    )
    assert (present.reindex(series["time_s"], method="ffill").to_numpy() == series["present"]).all()
    assert links["served_s"].sum() == pytest.approx(
        series["admitted"] @ series["duration_s"], rel=1e-9
    )
    assert result.summary["mean_present"] == pytest.approx(50, rel=0.01)

    assert len(save_figures(result, "out")) == 7
    assert save_report(result, "out/report.html").stat().st_size < 15e6
