import numba
import numpy as np
import pytest
from scipy import special, stats

from admitsim.arrays import RX, TX
from admitsim.propagation.fading import SINUSOIDS, Fading, gaussian
from admitsim.propagation.log_distance import LogDistance
from admitsim.propagation.power_law import PowerLaw
from admitsim.propagation.shadowing import Shadowing
from admitsim.propagation.stage import MOUNT, Ends

KEY, SIZE = np.uint64(7), 200


def ends_of(size=SIZE):
    position_m = np.random.default_rng(0).uniform(0, 20_000, (4, size)).T.copy()
    node = np.arange(2 * size).reshape(2, size).T.copy()
    return Ends(
        np.arange(size).astype(object),
        position_m.reshape(size, 2, 2),
        node,
        node,
        np.zeros((size, 2), MOUNT),
    )


def fades(time_s, k_factor=0.0, size=SIZE):
    gain = np.ones((size, size))
    Fading(10.0, k_factor, KEY, time_s).apply(gain, ends_of(size), 0, 0)
    return gain.ravel()


def shadows_db(walked_m):
    gain, ends = np.ones((SIZE, SIZE)), ends_of()
    ends.position_m[:, RX] += walked_m * np.array([0.6, 0.8])
    Shadowing(6.0, 50.0, KEY).apply(gain, ends, 0, 0)
    return 10 * np.log10(gain.ravel())


@pytest.mark.parametrize("exponent", [4.0, 2.7])
def test_the_power_law_runs_from_transmitter_j_to_receiver_k(exponent):
    ends, gain, loss = ends_of(9), np.zeros((9, 9)), PowerLaw(exponent=exponent, min_distance_m=2.0)
    tx_m, rx_m = ends.position_m[:, TX], ends.position_m[:, RX]
    rx_m[0] = tx_m[1]
    loss.apply(gain, Ends(*(column[:6] for column in ends[:5])), 0, 0)
    loss.apply(gain, ends, 6, 0)
    distance_m = np.linalg.norm(rx_m[:, None] - tx_m, axis=2)
    assert gain == pytest.approx(np.maximum(distance_m, 2) ** -exponent, rel=1e-12, abs=0)


def test_log_distance_is_friis_up_to_its_reference():
    ends, gain = ends_of(3), np.zeros((3, 3))
    ends.position_m[:] = 0
    ends.position_m[:, RX, 0] = 1, 10, 100
    LogDistance(exponent=3.5, carrier_hz=2.4e9, reference_m=10.0).apply(gain, ends, 0, 0)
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
    series = [fades(time_s, size=2) for time_s in np.arange(0, 2000, 0.1)]
    assert np.mean(series, axis=0) == pytest.approx([1] * 4, abs=0.05)
    assert np.corrcoef(series, rowvar=False) == pytest.approx(np.eye(4), abs=0.05)


def test_shadowing_is_normal_in_decibels():
    assert stats.kstest(shadows_db(0), stats.norm(0, 6).cdf).statistic < 0.015


@pytest.mark.parametrize("walked_m", [5, 25, 50, 150])
def test_shadowing_decorrelates_exponentially_along_a_path(walked_m):
    found = np.corrcoef(shadows_db(0), shadows_db(walked_m))[0, 1]
    assert found == pytest.approx(np.exp(-walked_m / 50), abs=0.03)


@pytest.mark.parametrize("sum_of_cosines", [1.0, 4.0, 8.0, 10.0, 12.0])
def test_the_correction_gives_the_sum_of_cosines_a_gaussian_tail(sum_of_cosines):
    t = (np.arange(100_000) + 0.5) * 1e-4  # Gil-Pelaez's inversion of its characteristic function
    tail = 0.5 - 1e-4 / np.pi * (special.j0(t) ** SINUSOIDS * np.sin(t * sum_of_cosines) / t).sum()
    corrected = numba.njit(lambda value: gaussian(value))(sum_of_cosines)
    assert stats.norm.sf(corrected) == pytest.approx(tail, rel=0.006)


@pytest.mark.slow
@pytest.mark.parametrize("k_factor", [0.0, 4.0, 10.0, 100.0])
def test_both_tails_of_the_fades_hold_down_to_one_in_ten_thousand(k_factor):
    """1,600 fades are expected past each of the furthest points, give or take 2.5%."""
    power, truth = fades(3.3, k_factor, size=4000), stats.ncx2(2, 2 * k_factor + 1e-12)
    for share in (1e-2, 1e-3, 1e-4):
        low, high = np.array([truth.ppf(share), truth.isf(share)]) / (2 * (k_factor + 1))
        assert [(power < low).mean(), (power > high).mean()] == pytest.approx([share] * 2, rel=0.1)
