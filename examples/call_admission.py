"""Blocking against dropping as the load of ``cdma`` grows, and the load that each policy carries.

python examples/call_admission.py FOLDER [SEEDS] [DURATION_S]
"""

import sys
from pathlib import Path

import numpy as np

import admitsim
from admitsim.plots import plot_sweep

RATE = "traffic.arrival_rate_per_s"
RATES_PER_S = [1.1, 1.3, 1.5, 1.7, 1.9]
LIMITS = {"blocking_probability": 0.02, "dropping_probability": 0.01}
FEWEST_TO_RESAMPLE = 5  # seeds
ARMS = {
    "threshold, 8 dB": {},
    "threshold, 12 dB": {"admission.noise_rise_db": 12},
    "LQMD": {"admission.policy": "resolve"},
    "keep, 3 dB margin": {"admission.policy": "keep", "admission.entry_margin_db": 3},
    "keep, 6 dB margin": {"admission.policy": "keep", "admission.entry_margin_db": 6},
    "steady, 6 dB margin": {"admission.policy": "steady", "admission.entry_margin_db": 6},
}


def sweep_the_load(folder, seeds=10, duration_s=450):
    """Run it again, and it does only what is missing."""
    overrides = {"duration_s": duration_s}
    return admitsim.sweep(
        "cdma", {RATE: RATES_PER_S}, arms=ARMS, seeds=seeds, overrides=overrides, out=folder
    )


def carried_per_s(runs, seeds):
    """The rate at which the mean of one arm's runs on these seeds first passes a limit.

    It is interpolated between two swept rates. It is NaN outside the sweep, and where the runs at
    some rate were all too short to estimate a share.
    """
    means = runs.set_index("seed").loc[seeds].groupby(RATE)[list(LIMITS)].mean()
    if means.isna().any(axis=None):
        return np.nan
    rates = [
        np.interp(limit, means[metric].cummax(), RATES_PER_S, left=-np.inf, right=np.inf)
        for metric, limit in LIMITS.items()
    ]
    return min(rates) if np.isfinite(min(rates)) else np.nan


def print_the_gains(study):
    """Over the first arm. The 95% intervals come from resampling the arms' shared seeds."""
    seeds = study.runs["seed"].unique()
    samples = [seeds, *np.random.default_rng(0).choice(seeds, (400, len(seeds)))]
    rates = {
        name: np.array([carried_per_s(runs, each) for each in samples])
        for name, runs in study.runs.groupby("arm", sort=False)
    }
    baseline = next(iter(rates.values()))
    for name, rate in rates.items():
        gains = rate / baseline - 1
        if np.isnan(rate[0]):
            print(f"{name}: it passes no limit within the sweep, or one from its start")
        elif rate is baseline:
            print(f"{name}: {rate[0]:.2f} calls a second")
        elif len(seeds) < FEWEST_TO_RESAMPLE:
            print(f"{name}: {rate[0]:.2f} calls a second, from too few seeds for an interval")
        elif np.isnan(gains).mean() > 0.025:
            print(f"{name}: {rate[0]:.2f} calls a second, with an interval beyond the sweep")
        else:
            low, high = np.nanquantile(gains[1:], [0.025, 0.975])
            print(
                f"{name}: {rate[0]:.2f} calls a second, {gains[0]:+.0%} ({low:+.0%} to {high:+.0%})"
            )


def near_the_means(limits, means):
    """An axis's limits, cut back where few seeds give intervals that would hide the means."""
    return np.clip(limits, -0.2 * means.max(), 1.5 * means.max())


def draw(study):
    figure = plot_sweep(study, metrics=["dropping_probability"], against="blocking_probability")
    most_blocked, most_dropped = LIMITS.values()
    (ax,) = figure.axes
    ax.fill_between([0, most_blocked], most_dropped, color="0.9", zorder=0)
    ax.set_xlim(near_the_means(ax.get_xlim(), study.summary["blocking_probability"]))
    ax.set_ylim(near_the_means(ax.get_ylim(), study.summary["dropping_probability"]))
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    study = sweep_the_load(folder, *map(int, sys.argv[2:]))
    if study.summary[list(LIMITS)].isna().any(axis=None):
        sys.exit("These runs are too short to estimate the shares: give a longer DURATION_S.")
    print_the_gains(study)
    draw(study).savefig(folder / "call-admission.png", dpi=120)
