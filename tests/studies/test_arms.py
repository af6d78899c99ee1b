"""Arms of any keys and parts, their paired differences, and the metrics that are shown."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import admitsim
from admitsim import InputError, compare, load_study, plots, run, sweep
from admitsim.cli.arms import parse_arms
from admitsim.records.score import score_of
from tests.helpers import ROOT, cli

pytestmark = pytest.mark.filterwarnings("ignore::admitsim.StudyWarning")

SMALL = admitsim.Scenario(
    duration_s=12,
    warmup_s=0,
    area={"width_m": 700, "height_m": 700},
    traffic={"start": "steady", "arrival_rate_per_s": 3, "mean_holding_s": 3},
)
RATE = "traffic.arrival_rate_per_s"
LATE = f"{ROOT}/examples/late_feedback.py:LateFeedback"


def half_steps(radios):
    return radios.power_w * np.sqrt(radios.target / radios.sinr)


ARMS = {
    "FM": {},
    "$half$ <b>": {"power_rule": half_steps, "power.slot_s": 0.002},
    "keep": {"policy": "keep"},
}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    out = tmp_path_factory.mktemp("swept")
    return sweep(SMALL, {RATE: [2, 4]}, arms=ARMS, seeds=3, jobs=1, out=out), out


def test_each_run_of_an_arm_is_the_plain_run_of_its_keys_and_parts(swept):
    runs = swept[0].runs.set_index([RATE, "arm", "seed"])
    keys = {RATE: 4, "power.slot_s": 0.002}
    own = run(SMALL, seed=1, overrides=keys, power_rule=half_steps).summary
    kept = run(SMALL, seed=2, overrides={RATE: 2, "admission.policy": "keep"}).summary
    assert runs.loc[(4, "$half$ <b>", 1), "energy_j"] == own["energy_j"]
    assert runs.loc[(2, "keep", 2), "mean_admitted"] == kept["mean_admitted"]
    assert runs.loc[(4, "FM", 1), "energy_j"] != own["energy_j"]


def test_the_differences_at_each_point_are_those_of_a_paired_t_test(swept):
    study, out = swept
    saved = pd.read_csv(out / "differences.csv").set_index([RATE, "arm"])
    admitted = study.runs.set_index([RATE, "arm"])["mean_admitted"].sort_index()
    for rate in (2, 4):
        low, high = stats.ttest_rel(
            admitted[rate, "keep"], admitted[rate, "FM"]
        ).confidence_interval()
        row = saved.loc[rate, "keep"]
        assert row["mean_admitted"] == pytest.approx((low + high) / 2)
        assert row["mean_admitted_ci95"] == pytest.approx((high - low) / 2)
    assert (study.headline["Difference from FM"] == "").tolist() == [True, False, False] * 2
    (line,) = [
        each
        for each in plots.plot_differences(study, metrics="mean_admitted").axes[0].lines
        if each.get_label() == "keep"
    ]
    assert line.get_ydata() == pytest.approx(saved.xs("keep", level="arm")["mean_admitted"].values)


def test_a_difference_that_is_only_rounding_is_zero():
    arms = {"LQMD": {}, "exact": {"solver": "exact"}}
    study = sweep(SMALL, {RATE: [1]}, arms=arms, seeds=4, jobs=1)
    differences = study.differences[["mean_present", "mean_admitted"]].to_numpy()
    assert not ((differences != 0) & (np.abs(differences) < 1e-9)).any()


def test_arms_resume_and_one_that_has_changed_is_refused(swept):
    study, out = swept
    done = []
    again = sweep(
        SMALL,
        {RATE: [2, 4]},
        arms=ARMS,
        seeds=3,
        jobs=1,
        out=out,
        progress=lambda *n: done.append(n),
    )
    assert done == [(18, 18)]
    assert again.summary.equals(study.summary)
    with pytest.raises(InputError, match="arm = keep"):
        sweep(SMALL, {RATE: [2]}, arms=ARMS | {"keep": {"policy": "steady"}}, jobs=1, out=out)


def test_one_metric_is_drawn_against_another(swept):
    study = swept[0]
    ax = plots.plot_sweep(study, metrics="drops_per_s", against="mean_admitted").axes[0]
    (line,) = [each for each in ax.lines if each.get_label() == "FM"]
    means = study.summary.query("arm == 'FM'")[["mean_admitted", "drops_per_s"]]
    assert line.get_xydata() == pytest.approx(means.to_numpy())
    assert [text.get_text() for text in ax.texts] == ["2", "4"]


def test_an_arms_name_stays_text(swept):
    study, _ = swept
    legend = plots.plot_differences(study).legends[0]
    assert legend.get_texts()[0].get_text() == r"\$half\$ <b>"
    assert r"\$half\$ \textless{}b" in study.to_latex()
    assert "$half$ <b>" not in plots.save_report(study, "report.html").read_text()


def test_until_gives_the_arms_of_a_point_the_same_seeds():
    arms = {"empty": {RATE: 1e-9}, "noisy": {}}
    study = sweep(SMALL, arms=arms, seeds=2, until="mean_present=0.1", max_seeds=4, jobs=1)
    assert study.summary["runs"].tolist() == [4, 4]


def test_a_comparison_has_exactly_the_arms_given_unless_more_are_asked_for():
    arms = {"mine": {}, "built in": {"power": {"algorithm": "fixed-step"}}}
    study = compare("three-links", arms=arms, power_rule=half_steps, seeds=1, jobs=1)
    assert [point["own"] for point in study.points] == [{"power_rule": "half_steps"}, {}]
    study = compare("three-links", ["steady"], arms=arms, optimum=True, seeds=1, jobs=1)
    assert study.summary["arm"].tolist() == ["mine", "built in", "steady", "optimum"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"arms": {"a": {"power_rul": half_steps}}}, "arm 'a': .* Did you mean 'power_rule'"),
        ({"arms": {"a": {}, "b": {"power.slot": 1}}}, "arm = b.*slot_s"),
        ({"arms": {"a": {"policy": "kep"}}}, "keep"),
        ({"arms": {"a": {"seed": 3}}}, "same seeds"),
        ({"arms": {"a": {"power_rule": half_steps, "power.step_db": 1}}}, "no effect"),
        ({"arms": {"a": half_steps}}, "not a dictionary"),
        ({"arms": ["a"]}, "by its name"),
        ({"arms": {1: {}}}, "must be some text"),
        ({"metrics": ["mean_admited"]}, "Did you mean 'mean_admitted'"),
        ({"metrics": ["class.pair.drops"]}, "unknown metric"),
        ({"metrics": []}, "one or more"),
        ({"against": "mean_optimum"}, "these runs have no metric 'mean_optimum'"),
    ],
)
@pytest.mark.parametrize("study", [sweep, compare])
def test_bad_arms_and_metrics_are_refused_before_any_run(study, keywords, message):
    with pytest.raises(InputError, match=message):
        study(SMALL, out="out", **keywords)
    assert not Path("out").exists()


def test_an_arm_may_not_set_a_varied_key_or_take_anothers_name():
    with pytest.raises(InputError, match="is varied, so arm 'a' cannot"):
        sweep(SMALL, {RATE: [1]}, arms={"a": {RATE: 2}})
    with pytest.raises(InputError, match="2 arms are named 'keep'"):
        compare(SMALL, ["keep"], arms={"keep": {}})


def test_the_text_of_an_arm():
    arms = parse_arms(
        [
            "FM",
            "q=0.5: admission.options={q=0.5, alpha=0.1} links.target_db=3",
            f"8:30: power_rule={LATE}, description='a, b=c'",
            "policy=keep",
        ]
    )
    assert arms["8:30"].pop("power_rule").__name__ == "LateFeedback"
    assert arms == {
        "FM": {},
        "q=0.5": {"admission.options": {"q": 0.5, "alpha": 0.1}, "links.target_db": 3},
        "8:30": {"description": "a, b=c"},
        "policy=keep": {"policy": "keep"},
    }
    for texts, message in (
        (["a", "a:"], "2 arms are named 'a'"),
        (["keep"], "'keep: policy=keep'"),
        (["a: keep"], "NAME: KEY=VALUE"),
    ):
        with pytest.raises(InputError, match=message):
            parse_arms(texts)


def test_the_commands_take_arms_and_metrics_of_a_class_and_fit_the_terminal():
    metrics = "class.pair.mean_admitted,mean_spectral_efficiency,drops,energy_j,blocks,switches"
    arms = "--arm", "Foschini and Miljanic's iteration", "--arm", f"late: power_rule={LATE}"
    keys = "--set", "duration_s=0.3", "--seeds", 2, "--jobs", 2, "--no-plots", "--out", "out"
    done = cli("compare", "underlay", *arms, "--metrics", metrics, *keys)
    assert done.returncode == 0, done.stderr
    assert max(map(len, done.stdout.splitlines())) <= 100
    assert done.stdout.count("late") == 2
    assert list(load_study("out").headline)[2] == "Links admitted, mean: pair"
    drawn = cli("plot", "out", "--metrics", "energy_j", "--against", "mean_admitted").stdout
    assert drawn.split() == [
        "out/tradeoff-against-mean_admitted_energy_j.png",
        "out/differences_energy_j.png",
    ]


def test_a_loss_system_shows_blocking_and_dropping():
    study = compare(
        SMALL, ["keep", "resolve"], overrides={"traffic.rejected": "leave"}, seeds=2, jobs=1
    )
    labels = ["Share blocked on arrival", "Share of admitted arrivals dropped"]
    assert list(study.headline)[2:5:2] == labels
    ax = plots.plot_tradeoff(study).axes[0]
    assert [ax.get_ylabel(), ax.get_xlabel()] == labels


def test_hindsight_gives_each_arm_its_share_of_the_bound_on_its_own_seed():
    arms = {"LQMD": {}, "all": {"policy": "admit-all"}, "easier": {"links.target_db": -9}}
    keywords = {"arms": arms, "seeds": 2, "jobs": 1, "out": "out"}
    compare(SMALL, **keywords)
    done = []
    compare(SMALL, hindsight=True, drop_price_s=1, progress=lambda *n: done.append(n), **keywords)
    assert done[0] == (6, 8)
    study, best = load_study("out"), admitsim.hindsight(SMALL, seed=1, drop_price_s=1)
    shares = study.runs.query("seed == 1").set_index("arm")["share_of_bound"]
    assert shares["LQMD"] == score_of(run(SMALL, seed=1).summary, 1) / best.upper_bound
    assert shares["hindsight, price 1"] == best.value / best.upper_bound
    assert np.isnan(shares["easier"])
    assert [note[-12:] for note in study.warnings if "the bound" in note] == [
        "t arm = all)",
        "rm = easier)",
    ]
    ax = plots.plot_tradeoff(study).axes[0]
    assert "does not apply to all, easier" in ax.get_title("left").replace("\n", " ")
    shaded = ax.collections[-1].get_paths()[0]
    means = study.summary.set_index("arm")[["drops_per_s", "mean_admitted"]]
    bound = study.summary["upper_bound"][0]
    assert shaded.contains_point((1e-6, 1.001 * bound))
    assert not shaded.contains_point((1e-6, 0.999 * bound))
    assert not shaded.contains_point(means.loc["hindsight, price 1"].tolist())


def test_on_several_bands_hindsight_gives_shares_but_no_arm():
    keys = {"spectrum.bands": 2, "duration_s": 3}
    compare(SMALL, ["keep"], hindsight=True, overrides=keys, seeds=1, jobs=1, out="out")
    study = load_study("out")
    assert study.summary["arm"].tolist() == ["keep", "best found"]
    assert 0.5 < study.summary["share_of_bound"][0] <= 1
    assert not any("earlier" in note for note in study.warnings)
    assert len(plots.save_figures(study, "out")) >= 3


@pytest.mark.parametrize("first", [{"policy": "keep"}, {"admission": {"policy": "keep"}}])
def test_an_arm_may_not_set_a_key_twice_under_two_names(first):
    with pytest.raises(InputError, match=r"sets admission\.policy twice, to 'keep' and to 'fair'"):
        sweep(SMALL, arms={"both": first | {"admission.policy": "fair"}})


def test_the_overlay_gives_each_arm_its_own_times():
    arms = {"short": {}, "long": {"duration_s": 48, "warmup_s": 24}}
    ax = plots.plot_overlay(compare(SMALL, arms=arms, seeds=2, jobs=1)).axes[0]
    spans_s = [line.get_xdata()[[0, -1]] for line in ax.lines]
    assert np.concatenate(spans_s) == pytest.approx([0, 12, 24, 48], abs=1.5)
    assert ax.get_xlim() == (0, 48)
