import numpy as np
import pytest
from scipy import special, stats

from admitsim.models.channel.fading import Fading
from admitsim.models.channel.path_loss import PathLoss, log_distance
from admitsim.models.channel.shadowing import Shadowing
from admitsim.models.link import END_ROWS, RX_KEY, RX_X, RX_Y, TX_KEY

KEY, SIZE = np.uint64(7), 200


def ends_of(size=SIZE):
    ends = np.zeros((END_ROWS, size))
    ends[:4] = np.random.default_rng(0).uniform(0, 20_000, (4, size))
    ends[TX_KEY], ends[RX_KEY] = np.arange(2 * size).reshape(2, size)
    return ends


def fades(time_s, k_factor=0.0):
    faded = np.zeros((SIZE, SIZE))
    Fading(10.0, k_factor, KEY).apply(np.ones((SIZE, SIZE)), faded, ends_of(), 0, SIZE, time_s)
    return faded.ravel()


def shadows_db(walked_m):
    gain, ends = np.ones((SIZE, SIZE)), ends_of()
    ends[[RX_X, RX_Y]] += walked_m * np.array([[0.6], [0.8]])
    Shadowing(6.0, 50.0, KEY).apply(gain, ends, 0, SIZE)
    return 10 * np.log10(gain.ravel())


@pytest.mark.parametrize("exponent", [4.0, 2.7])
def test_the_power_law_runs_from_transmitter_j_to_receiver_k(exponent):
    ends, gain = ends_of(9), np.zeros((9, 9))
    ends[2:4, 0] = ends[:2, 1]
    PathLoss(exponent, 2.0).fill(gain, ends, 0, 6)
    PathLoss(exponent, 2.0).fill(gain, ends, 6, 9)
    distance_m = np.linalg.norm(ends[2:4].T[:, None] - ends[:2].T, axis=2)
    assert gain == pytest.approx(np.maximum(distance_m, 2) ** -exponent, rel=1e-12, abs=0)


def test_log_distance_is_friis_up_to_its_reference():
    ends, gain = np.zeros((END_ROWS, 3)), np.zeros((3, 3))
    ends[RX_X] = 1, 10, 100
    log_distance(3.5, 1.0, 2.4e9, 10.0).fill(gain, ends, 0, 3)
    assert 10 * np.log10(gain[:, 0]) == pytest.approx([-40.05, -60.05, -95.05], abs=0.01)


@pytest.mark.parametrize("k_factor", [0.0, 4.0])
def test_fades_have_unit_mean_and_the_rician_distribution(k_factor):
    power = fades(3.3, k_factor)
    assert power.mean() == pytest.approx(1, abs=0.015)
    assert (
        stats.kstest(2 * (k_factor + 1) * power, stats.ncx2(2, 2 * k_factor + 1e-12).cdf).statistic
        < 0.015
    )


@pytest.mark.parametrize("k_factor", [0.0, 4.0])
@pytest.mark.parametrize("lag_s", [0.005, 0.02, 0.038, 0.06])
def test_fades_follow_clarkes_correlation(k_factor, lag_s):
    j0 = special.j0(2 * np.pi * 10 * lag_s)
    expected = (j0**2 + 2 * k_factor * j0) / (1 + 2 * k_factor)
    assert np.corrcoef(fades(1, k_factor), fades(1 + lag_s, k_factor))[0, 1] == pytest.approx(
        expected, abs=0.05
    )


def test_one_pairs_fade_has_unit_mean_over_time_and_owes_nothing_to_another():
    faded, series = np.zeros((2, 2)), []
    for time_s in np.arange(0, 2000, 0.1):
        Fading(10.0, 0.0, KEY).apply(np.ones((2, 2)), faded, ends_of(2), 0, 2, time_s)
        series.append(faded.flatten())
    assert np.mean(series, axis=0) == pytest.approx([1] * 4, abs=0.05)
    assert np.corrcoef(series, rowvar=False) == pytest.approx(np.eye(4), abs=0.05)


def test_shadowing_is_normal_in_decibels():
    assert stats.kstest(shadows_db(0), stats.norm(0, 6).cdf).statistic < 0.015


@pytest.mark.parametrize("walked_m", [5, 25, 50, 150])
def test_shadowing_decorrelates_exponentially_along_a_path(walked_m):
    found = np.corrcoef(shadows_db(0), shadows_db(walked_m))[0, 1]
    assert found == pytest.approx(np.exp(-walked_m / 50), abs=0.03)
