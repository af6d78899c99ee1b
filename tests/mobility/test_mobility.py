from random import Random

import numpy as np
import pytest
from scipy import stats

from admitsim.mobility import WALKS
from admitsim.mobility.path import Path
from admitsim.mobility.region import Disc, Rectangle
from admitsim.mobility.walk import Outset

DISC, BOX = Disc(0j, 100.0), Rectangle(-100 - 50j, 100 + 50j)
KEYS = {
    "random-waypoint": {"pause_s": 20.0, "steady_start": True},
    "gauss-markov": {"memory_s": 10.0, "deviation": 0.3},
    "constant-velocity": {},
}


def walk(model, seed, region=DISC, speeds=(1.0, 9.0), start=(0.0, 30.0, 10.0), **keys):
    time_s, point = start[0], complex(*start[1:])
    outset = Outset("a", "default", time_s, point, False, DISC, True, BOX, BOX, Random(seed))
    return Path(
        WALKS[model](speed_m_s=list(speeds), **KEYS[model] | keys).waypoints(outset, region)
    )


@pytest.mark.parametrize("model", WALKS)
@pytest.mark.parametrize("region", [DISC, BOX])
def test_a_walk_is_continuous_and_stays_in_its_region(model, region):
    for seed in range(10):
        path = walk(model, seed, region)
        points = np.array([complex(*path.at(time_s)) for time_s in np.arange(0, 600, 0.5)])
        reach = (
            abs(points) / 100
            if region is DISC
            else np.maximum(abs(points.real) / 100, abs(points.imag) / 50)
        )
        assert 0.3 < reach.max() <= 1 + 1e-9
        assert abs(np.diff(points)).max() <= 0.5 * 9 * (3 if model == "gauss-markov" else 1 + 1e-9)


def test_constant_velocity_keeps_its_speed_through_reflections():
    path = walk("constant-velocity", 1, speeds=(7.0, 7.0), start=(0.0, 100.0, 0.0))
    assert [np.hypot(*path.leg_at(time_s)[3:5]) for time_s in range(0, 900, 9)] == pytest.approx(
        [7] * 100
    )


def test_random_waypoint_starts_as_it_goes_on():
    def sample(time_s, steady_start):
        paths = [walk("random-waypoint", seed, steady_start=steady_start) for seed in range(4000)]
        return np.array(
            [(np.hypot(*p.at(time_s)), np.hypot(*p.leg_at(time_s)[3:5])) for p in paths]
        ).T

    settled = sample(1500, steady_start=False)
    assert stats.ks_2samp(sample(0, True), settled, axis=1).pvalue.min() > 0.01
    assert stats.ks_2samp(sample(0, False), settled, axis=1).pvalue.max() < 1e-9


def test_gauss_markov_velocity_has_its_deviation_and_memory():
    path = walk("gauss-markov", 3, Disc(0j, 1e9), speeds=(10.0, 10.0))
    vx = np.array([path.leg_at(step + 0.5)[3] for step in range(60_000)])
    assert vx.std() == pytest.approx(3, rel=0.05)
    assert np.corrcoef(vx[:-10], vx[10:])[0, 1] == pytest.approx(np.exp(-1), abs=0.04)
