from random import Random

import numpy as np
import pytest
from scipy import stats

from admitsim import Scenario, run
from admitsim.records.lengths import stays_of
from admitsim.scenario.holding import Exponential, Fixed, LogNormal
from admitsim.world.traffic import poisson_arrivals


def test_a_varying_rate_is_followed():
    times_s = list(poisson_arrivals(50, [[100, 1], [200, 3], [300, 0]], 400, Random(1)))
    counts = np.histogram(times_s, [0, 100, 200, 300, 400])[0]
    assert counts == pytest.approx([5000, 10_000, 7500, 0], rel=0.04)


def test_gaps_between_arrivals_are_exponential():
    gaps_s = np.diff(list(poisson_arrivals(4, None, 2000, Random(1))))
    assert stats.kstest(gaps_s, stats.expon(scale=0.25).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("holding", "deviation"),
    [(Exponential(), 1), (Fixed(), 0), (LogNormal(holding_sigma=0.5), np.expm1(0.25) ** 0.5)],
)
def test_holding_times_have_a_mean_of_one_and_their_stated_tail(holding, deviation):
    times = np.array([holding.draw((n + 0.5) / 20_000) for n in range(20_000)])
    assert (times.mean(), times.std()) == pytest.approx((1, deviation), abs=0.005)
    for time in (0, 0.4, 1, 3):
        assert holding.beyond(time) == pytest.approx(np.maximum(times - time, 0).mean(), abs=0.001)


def test_a_note_says_when_a_population_has_decided_the_rate_of_arrivals():
    result = run(Scenario(duration_s=20, traffic={"population": 0}))
    assert len(result.links) > 10
    assert "population of 0, links arrive at the default rate" in result.notes[0]
    classes = {"class": [{"name": "data", "share": 1}, {"name": "primary", "population": 2}]}
    result = run(Scenario(duration_s=20, **classes))
    assert set(result.links["link_class"]) == {"primary"}
    assert "turns off the arrivals that data would share" in result.notes[0]


def test_a_listed_link_counts_from_time_0_beside_a_population_that_does_not():
    result = run(Scenario(duration_s=1, traffic={"population": 3}, link=[{"id": "mine"}]))
    assert stays_of(result)["link"].tolist() == ["mine"]
    assert result.summary["arrivals"] == 1
