"""Blocking against dropping as the load of ``cdma`` grows, and the load that each policy carries.

python examples/call_admission.py FOLDER [SEEDS] [DURATION_S]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import admitsim

RATES_PER_S = [1.1, 1.3, 1.5, 1.7, 1.9]
LIMITS = {"blocking_probability": 0.02, "dropping_probability": 0.01}
ARMS = {
    "threshold, 8 dB": {},
    "threshold, 12 dB": {"admission.noise_rise_db": 12},
    "LQMD": {"admission.policy": "resolve"},
    "keep, 3 dB margin": {"admission.policy": "keep", "admission.entry_margin_db": 3},
    "keep, 6 dB margin": {"admission.policy": "keep", "admission.entry_margin_db": 6},
    "steady, 6 dB margin": {"admission.policy": "steady", "admission.entry_margin_db": 6},
}


def sweep_the_load(folder, seeds=10, duration_s=450):
    """A study for each arm. Run it again, and it does only what is missing."""
    vary = {"traffic.arrival_rate_per_s": RATES_PER_S}
    return {
        name: admitsim.sweep(
            "cdma",
            vary,
            seeds=seeds,
            overrides=keys | {"duration_s": duration_s},
            out=folder / f"arm-{number}",
        )
        for number, (name, keys) in enumerate(ARMS.items())
    }


def carried_per_s(study, seeds):
    """The rate at which the mean over these seeds first passes a limit, between two swept rates.

    It is NaN where that is outside the sweep.
    """
    runs = study.runs.set_index("seed").loc[seeds]
    means = runs.groupby("traffic.arrival_rate_per_s")[list(LIMITS)].mean()
    rates = [
        np.interp(limit, means[metric].cummax(), RATES_PER_S, left=-np.inf, right=np.inf)
        for metric, limit in LIMITS.items()
    ]
    return min(rates) if np.isfinite(min(rates)) else np.nan


def print_the_gains(studies):
    """Over the first arm. The 95% intervals come from resampling the arms' shared seeds."""
    seeds = next(iter(studies.values())).runs["seed"].unique()
    samples = [seeds, *np.random.default_rng(0).choice(seeds, (400, len(seeds)))]
    rates = {
        name: np.array([carried_per_s(study, each) for each in samples])
        for name, study in studies.items()
    }
    baseline = next(iter(rates.values()))
    for name, rate in rates.items():
        gains = rate / baseline - 1
        if np.isnan(rate[0]):
            print(f"{name}: it passes no limit within the sweep, or one from its start")
        elif rate is baseline:
            print(f"{name}: {rate[0]:.2f} calls a second")
        elif np.isnan(gains).mean() > 0.025:
            print(f"{name}: {rate[0]:.2f} calls a second, with an interval beyond the sweep")
        else:
            low, high = np.nanquantile(gains[1:], [0.025, 0.975])
            print(
                f"{name}: {rate[0]:.2f} calls a second, {gains[0]:+.0%} ({low:+.0%} to {high:+.0%})"
            )


def draw(studies):
    figure, ax = plt.subplots(figsize=(6.4, 4.2), layout="constrained")
    most_blocked, most_dropped = (100 * limit for limit in LIMITS.values())
    ax.fill_between([0, most_blocked], most_dropped, color="0.88", label="within both limits")
    for (name, study), marker in zip(studies.items(), "os^vDx", strict=True):
        x, y = (100 * study.summary[metric] for metric in LIMITS)
        x_error, y_error = (100 * study.summary[f"{metric}_ci95"] for metric in LIMITS)
        ax.errorbar(x, y, y_error, x_error, marker=marker, markersize=4, elinewidth=0.6, label=name)
    ax.set(xlabel="Calls blocked (%)", ylabel="Admitted calls dropped (%)")
    rates = ", ".join(map(str, RATES_PER_S))
    ax.set_title(f"At {rates} calls a second, with 95% intervals", fontsize="medium")
    ax.set(xlim=(-0.15, None), ylim=(-0.15, None))
    ax.legend(frameon=False)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    studies = sweep_the_load(folder, *map(int, sys.argv[2:]))
    print_the_gains(studies)
    draw(studies).savefig(folder / "call-admission.png", dpi=120)
