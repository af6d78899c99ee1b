"""The standard models and the antenna beside those of a real ns-3, at random geometries."""

import io
import subprocess
from pathlib import Path

import numpy as np
import pytest

from admitsim.arrays import NO_CELL, RX
from admitsim.propagation.antennas import SectorAntennas
from tests.propagation.losses import ends_at, last_row_db, share_in_sight

pytestmark = pytest.mark.integration

# The highest carrier in GHz, and ranges of the two heights and of the distance, in metres.
GEOMETRIES = {
    "3gpp-uma": (100, (25, 25), (1.5, 13), (10, 5000)),
    "3gpp-umi": (100, (10, 10), (1.5, 22.5), (10, 5000)),
    "3gpp-rma": (30, (10, 150), (1, 10), (10, 5000)),
    "3gpp-inh": (100, (3, 3), (1, 2), (1, 140)),
    "3gpp-inh-mixed": (100, (3, 3), (1, 2), (1, 140)),
    "v2v-urban": (100, (0.75, 3), (0.75, 3), (3, 1000)),
    "v2v-highway": (100, (0.75, 3), (0.75, 3), (3, 1200)),
    "itu-p1411": (3, (1, 10), (1, 3), (1, 1000)),
}


@pytest.fixture(scope="module")
def ns3(tmp_path_factory):
    program = tmp_path_factory.mktemp("ns3") / "losses"
    modules = "core", "network", "mobility", "propagation", "buildings", "antenna"
    libraries = [f"-lns3-{name}" for name in modules]
    source = Path(__file__).with_name("ns3_losses.cc")
    subprocess.run(["g++", "-std=c++17", "-o", program, source, *libraries], check=True)

    def ask(model, cases):
        lines = "".join(f"{model} {' '.join(map(str, case))}\n" for case in cases)
        answer = subprocess.run([program], input=lines, text=True, capture_output=True, check=True)
        return np.loadtxt(io.StringIO(answer.stdout), ndmin=2)

    return ask


def ours(name):
    """The model and the keys that match ns-3's."""
    keys = {"3gpp-inh-mixed": {"office": "mixed"}, "itu-p1411": {"curve": "mean-of-bounds"}}
    return name.removesuffix("-mixed"), keys.get(name, {})


@pytest.mark.parametrize("name", GEOMETRIES)
def test_losses_and_chances_of_sight(ns3, name):
    (model, keys), rng = ours(name), np.random.default_rng(0)
    most_ghz, *ranges = GEOMETRIES[name]
    cases = np.exp(
        [rng.uniform(*np.log(each), 25) for each in ((5e8, 1e9 * most_ghz), *ranges)]
    ).T.round(6)
    for (hz, tx_m, rx_m, distance_m), (clear_db, blocked_db, _, share) in zip(
        cases, ns3(name, cases), strict=True
    ):
        ends = ends_at([0, 0], [[distance_m, 0]], tx_m, rx_m)
        found_db = last_row_db(model, ends, carrier_hz=hz, line_of_sight="always", **keys)
        assert found_db == pytest.approx(clear_db, abs=1e-6)
        if model != "itu-p1411":
            found_db = last_row_db(model, ends, carrier_hz=hz, line_of_sight="never", **keys)
            assert found_db == pytest.approx(blocked_db, abs=1e-6)
            if model.startswith("v2v") or blocked_db > clear_db:  # else the states look alike
                blocker = {"blocked_by": "buildings"} if model.startswith("v2v") else {}
                found = share_in_sight(
                    model, distance_m, tx_m, rx_m, 20_000, carrier_hz=hz, **keys, **blocker
                )
                assert found == pytest.approx(share, abs=0.035)


def test_a_high_terminal_under_uma_sees_further_and_over_higher_clutter(ns3):
    case = (2e9, 25, 22.5, 250)
    _, _, _, share = ns3("3gpp-uma", [case])[0]
    ends = ends_at([0, 0], [[250, 0]] * 20_000, 25, 22.5)
    in_sight = last_row_db("3gpp-uma", ends) == last_row_db(
        "3gpp-uma", ends, line_of_sight="always"
    )
    assert in_sight.mean() == pytest.approx(share, abs=0.03)
    theirs_db = ns3("3gpp-uma", [(5e8, 25, 22.5, 600)] * 60)[:, 0]
    ends = ends_at([0, 0], [[600, 0]] * 2000, 25, 22.5)
    ours_db = last_row_db("3gpp-uma", ends, carrier_hz=5e8, line_of_sight="always")
    assert set(theirs_db.round(4)) == set(ours_db.round(4))


def test_how_ns3_departs_from_the_blockage_of_tr_37885(ns3):
    """Normal in dB and cut off at 0, it has a mean of 5.2 dB. ns-3 makes the dB log-normal."""
    ends, keys = ends_at([0, 0], [[100, 0]] * 20_000, 1.6, 1.6), {"carrier_hz": 5.9e9}
    clear_db, _, behind_db, _ = ns3("v2v-highway", [(5.9e9, 1.6, 1.6, 100)])[0]
    blocked = {"line_of_sight": "never", "blocked_by": "vehicles"}
    ours_db = last_row_db("v2v-highway", ends, "its own", **keys, **blocked).mean()
    assert ours_db - clear_db == pytest.approx(5.2, abs=0.15)
    assert behind_db - clear_db == pytest.approx(5, abs=0.15)


def test_the_antenna_element(ns3):
    """From all round, above and below. The cell faces east, as ns-3's element does."""
    rng = np.random.default_rng(0)
    x_m, y_m, rise_m = rng.normal(0, 100, (3, 500)).round(6)
    ends = ends_at([0, 0], np.column_stack([x_m, y_m]), 1000, 1000 + rise_m)
    ends.mount["cell"][:, RX] = NO_CELL
    gain = np.ones((500, 500))
    SectorAntennas(np.array([[1.0, 0.0]]), np.zeros(1), rows=1).apply(gain, ends, 0, 0)
    theirs_db = ns3("antenna", np.column_stack([x_m, y_m, rise_m]))[:, 0]
    assert 10 * np.log10(gain.diagonal()) == pytest.approx(theirs_db, abs=1e-6)
    assert theirs_db.min() == -22
    assert theirs_db.max() > 7.5
