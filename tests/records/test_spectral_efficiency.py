"""``mean_spectral_efficiency``, against theory and against a plain integration."""

import math

import numpy as np
import pytest
from scipy.special import exp1

from admitsim import Simulation, load, run
from tests.helpers import ROOT, link, listed

KEY = "mean_spectral_efficiency"
FULL_POWER = {"admission": {"policy": "admit-all"}, "power": {"algorithm": "full-power"}}


def test_each_class_has_shannons_rate_at_its_target_and_counts_by_its_time_on_the_air():
    scenario = listed(
        link("a", [0, 0], [100, 0], **{"class": "slow"}),
        link("b", [1e7, 0], [1e7, 100], 1, 4, **{"class": "fast"}),
        link("c", [2e7, 0], [2e7, 100], **{"class": "unserved"}),
        warmup_s=2,
        **{
            "class": [
                {"name": "slow", "target_db": 0},
                {"name": "fast", "target_db": 10 * math.log10(15)},
                {"name": "unserved", "budget_dbm": -60},
            ]
        },
    )
    summary = run(scenario).summary
    assert summary[f"class.slow.{KEY}"] == pytest.approx(1)
    assert summary[f"class.fast.{KEY}"] == pytest.approx(4)
    assert summary[f"class.unserved.{KEY}"] is None
    assert summary[KEY] == pytest.approx((8 * 1 + 2 * 4) / 10)


@pytest.mark.parametrize("gain_db", [0, 21])
def test_at_given_powers_it_is_shannons_rate_over_the_band_whatever_the_spreading(gain_db):
    """Each receiver hears 10 pW of signal, 1 pW of noise, and a sender twice as far away."""
    pair = link("a", [0, 0], [100, 0]), link("b", [300, 0], [200, 0])
    keys = {"budget_dbm": 0, "processing_gain_db": gain_db}
    summary = run(listed(*pair, links=keys, **FULL_POWER)).summary
    assert summary[KEY] == pytest.approx(math.log2(1 + 10 / (1 + 10 / 16)))


def test_under_rayleigh_fading_it_is_the_ergodic_capacity():
    """At a mean SNR of ρ, that is ``exp(1/ρ) E₁(1/ρ) / ln 2``."""
    far_apart = [link(f"l{n}", [1e6 * n, 0], [1e6 * n, 100]) for n in range(20)]
    fading = {"model": "rayleigh", "doppler_hz": 50, "update_s": 0.02}
    scenario = listed(*far_apart, links={"budget_dbm": 0}, fading=fading, **FULL_POWER)
    ergodic = math.exp(0.1) * exp1(0.1) / math.log(2)
    assert run(scenario).summary[KEY] == pytest.approx(ergodic, rel=0.02)


@pytest.mark.parametrize("target_db", [-100, 2, 60])
def test_it_keeps_its_digits_through_many_slots_of_a_rule_that_never_rests(target_db):
    """The link swings between its target and a step to one side of it."""
    keys = {"power": {"algorithm": "fixed-step", "step_db": 1e-3}, "duration_s": 100}
    alone = listed(link("a", [0, 0], [100, 0]), links={"target_db": target_db}, **keys)
    shannon = math.log1p(10 ** (target_db / 10)) / math.log(2)
    assert run(alone).summary[KEY] / shannon == pytest.approx(1, rel=2e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"power.algorithm": "fixed-step", "spectrum.bands": 2},
        {"admission.policy": "distributed", "admission.trial_slots": 10},
        {"fading.model": "rayleigh", "links.processing_gain_db": 6},
    ],
)
def test_it_is_the_integral_of_what_the_links_show_between_slots_and_decisions(keys):
    slot_s, warmup_s, end_s = 0.05, 1.02, 6
    keys = keys | {"power.slot_s": slot_s, "warmup_s": warmup_s, "duration_s": end_s}
    keys |= {"traffic.start": "steady"}
    whole, stepped = run("pedestrians", overrides=keys), Simulation("pedestrians", overrides=keys)
    edges_s = np.r_[np.arange(0, end_s, slot_s), whole.timeseries["time_s"], end_s]
    edges_s = np.unique(edges_s.clip(warmup_s).round(9))
    spreading = 10 ** (keys.get("links.processing_gain_db", 0) / 10)
    bits_per_hz = served_s = 0
    for from_s, span_s in zip(edges_s, np.diff(edges_s), strict=False):
        stepped.advance(from_s + span_s / 2)
        state = stepped.state()
        bits_per_hz += span_s * np.log2(1 + state.sinr[state.admitted] / spreading).sum()
        served_s += span_s * state.admitted.sum()
    assert whole.summary[KEY] == pytest.approx(bits_per_hz / served_s, rel=1e-7)
    stepped.advance(end_s)
    assert stepped.result().summary[KEY] == whole.summary[KEY]


def test_a_run_that_was_saved_without_it_opens_and_shows_no_such_row():
    result = load(ROOT / "tests/fixtures/format-1-extended/run")
    assert KEY not in result.summary
    assert "efficiency" not in result._repr_html_()
