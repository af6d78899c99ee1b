from random import Random

import numpy as np
import pytest
from scipy import stats

from admitsim.world.traffic import HOLDING, poisson_arrivals


def test_a_varying_rate_is_followed():
    times_s = list(poisson_arrivals(50, [[100, 1], [200, 3], [300, 0]], 400, Random(1)))
    counts = np.histogram(times_s, [0, 100, 200, 300, 400])[0]
    assert counts == pytest.approx([5000, 10_000, 7500, 0], rel=0.04)


def test_gaps_between_arrivals_are_exponential():
    gaps_s = np.diff(list(poisson_arrivals(4, None, 2000, Random(1))))
    assert stats.kstest(gaps_s, stats.expon(scale=0.25).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("name", "deviation"), [("exponential", 1), ("fixed", 0), ("log-normal", np.expm1(0.25) ** 0.5)]
)
def test_holding_times_have_a_mean_of_one(name, deviation):
    times = np.array([HOLDING[name]((n + 0.5) / 20_000, 0.5) for n in range(20_000)])
    assert (times.mean(), times.std()) == pytest.approx((1, deviation), abs=0.005)
