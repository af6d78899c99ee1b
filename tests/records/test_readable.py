import math
from pathlib import Path

import numpy as np
import pytest

from admitsim import compare, run
from admitsim.records.intervals import half_widths_within_seeds, mean_and_half_width
from admitsim.records.latex import latex_table
from admitsim.records.metrics import GROUPS, METRICS
from admitsim.records.overview import overview_of
from admitsim.records.readable import label_of_key, show_interval
from tests.helpers import cli


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (0.6017, 0.081, "0.602 ± 0.081"),
        (15.7, 0.63, "15.70 ± 0.63"),
        (1234.5, 99.7, "1,230 ± 100"),
        (0.5, 0.0996, "0.50 ± 0.10"),
        (-0.0001, 0.12, "0.00 ± 0.12"),
        (1.3, 1e-17, "1.3 ± 0"),
        (0, 0, "0 ± 0"),
        (2.34567, math.nan, "2.346"),
        (math.nan, math.nan, "n/a"),
    ],
)
def test_a_mean_is_rounded_to_its_interval(mean, half_width, text):
    assert show_interval(mean, half_width) == text


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("traffic.arrival_rate_per_s", "Arrival rate (per second)"),
        ("mobility.speed_m_s", "Speed (m/s)"),
        ("links.noise_dbm", "Noise (dBm)"),
        ("class.gold.target_db", "SINR target of class gold (dB)"),
        ("admission.options.q", "Solver option q"),
    ],
)
def test_a_key_is_shown_as_words_and_a_unit(key, label):
    assert label_of_key(key) == label


def test_every_metric_has_a_label_of_its_own():
    keys = {"record.optimum_every": 1, "admission.solver": "exact"}
    summary = run("three-links", overrides=keys).summary
    summary |= run("three-links", overrides={"admission.policy": "threshold"}).summary
    assert summary.keys() == METRICS.keys() - GROUPS["Hindsight"].keys()
    assert len({each.label for each in METRICS.values()}) == len(METRICS)
    listed = cli("metrics").stdout
    assert all(f"  {key} " in listed for key in METRICS)
    assert max(map(len, listed.splitlines())) <= 100


def test_the_summary_is_grouped_with_classes_side_by_side_and_rates_in_megabits():
    result = run("underlay", overrides={"duration_s": 5})
    overview = overview_of(result.summary, result.manifest["scenario"])
    assert list(overview.groups) == ["Traffic", "Service", "Churn", "Power"]
    assert overview.columns == ["All", "cellular", "pair"]
    rows = {label: values for label, *values in overview.rows()}
    rates_bps = [
        result.summary[f"{prefix}mean_throughput_bps"]
        for prefix in ("", "class.cellular.", "class.pair.")
    ]
    shown = list(map(float, rows["Throughput, mean (Mbit/s)"]))
    assert shown == pytest.approx(np.divide(rates_bps, 1e6), rel=1e-3)
    assert rows["Decisions"][1:] == ["", ""]


def test_the_summary_of_a_loss_system_has_no_waits():
    html = run("three-links", overrides={"traffic.rejected": "leave"})._repr_html_()
    assert "Share of admitted arrivals dropped" in html
    assert "Wait" not in html
    assert "Wait" in run("three-links")._repr_html_()


def test_intervals_within_seeds_of_two_arms_are_the_paired_one_over_root_two():
    rng = np.random.default_rng(0)
    first, second = rng.normal(0, 50, 12) + rng.normal(0, 1, (2, 12))
    widths = half_widths_within_seeds([dict(enumerate(first)), {}, dict(enumerate(second))])
    paired = mean_and_half_width(first - second)[1]
    assert widths == pytest.approx([paired / 2**0.5, np.nan, paired / 2**0.5], nan_ok=True)


def test_a_comparison_shows_who_pays_in_its_table_and_in_latex():
    study = compare("three-links", ["resolve", "keep"], optimum=False, seeds=2, jobs=1, out="out")
    assert study.headline["Share never served"].tolist() == ["0 ± 0", "0.6667 ± 0"]
    assert {"Share starved", "Jain's index of share served"} < set(study.headline)
    assert study.headline["Difference from resolve"].tolist() == ["", "-0.3 ± 0"]
    assert r"keep & 2 & 1 $\pm$ 0 & $-$0.3 $\pm$ 0 &" in Path("out/table.tex").read_text()


def test_the_users_text_stays_text_in_latex():
    table = latex_table(["a_b", "n"], [[r"[x] \input{y} 50% & $", "-1"]], numbers_from=1)
    assert r"{[}x] \textbackslash{}input\{y\} 50\% \& \$ & $-$1 \\" in table
    assert r"a\_b & n \\" in table
