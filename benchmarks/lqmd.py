"""LQMD by neighbourhoods, beside the paper's method and beside itself on a smaller network."""

import time
import warnings

import numpy as np

from admitsim import Problem, Simulation, solve
from admitsim.errors import SpeedWarning
from benchmarks.measure import Figure, child, in_turns
from benchmarks.solvers import at_paper_density
from tests import plain

NEIGHBOURHOOD = 32
SEEDS = range(100, 120)


def in_little_memory(links, seed=0):
    """As ``at_paper_density``, with no array that is larger than the gains."""
    from scipy.spatial.distance import cdist

    tx, rx = plain.paper_drop(links, seed, side_m=2000 * (links / 50) ** 0.5)
    gain, noise, target = cdist(rx, tx, "sqeuclidean"), 1e-12, 10**0.2
    gain **= -2
    return gain, noise, target, 2 * target * noise / gain.diagonal()


def by_neighbourhoods(radio, **options):
    return solve(Problem(*radio), neighbourhood=NEIGHBOURHOOD, **options)


def by_the_paper(radio, **options):
    with warnings.catch_warnings(action="ignore", category=SpeedWarning):
        return solve(Problem(*radio), **options)


def shares(ours, theirs):
    """Of the links, and of the total power, over two lists of solutions."""
    totals = [
        [(each.admitted.sum(), each.total_power_w) for each in side] for side in (ours, theirs)
    ]
    return np.divide(*np.sum(totals, axis=1))


def neighbourhood():
    radios, ours, theirs = [at_paper_density(1000, seed) for seed in SEEDS], [], []
    by_neighbourhoods(radios[0]), by_the_paper(radios[0])
    ours_s, theirs_s = in_turns(
        len(radios),
        lambda n: ours.append(by_neighbourhoods(radios[n])),
        lambda n: theirs.append(by_the_paper(radios[n])),
        clock=time.process_time,
    )
    detail = f"{1e3 * ours_s / len(radios):.1f} ms, {theirs_s / len(radios):.2f} s"
    yield Figure("By neighbourhoods, 1,000 links: times faster", theirs_s / ours_s, detail, 30)
    links, power = shares(ours, theirs)
    yield Figure("Its links, against LQMD's", links, at_least=0.985)
    yield Figure("Its power, against LQMD's", power, at_most=1)


def neighbourhood_elsewhere():
    """Other kinds of network, each of a size that the paper's method solves quickly."""

    def paper(seed):
        return Problem(*at_paper_density(400, seed))

    def generous(seed):
        *radio, budget = at_paper_density(200, seed)
        return Problem(*radio, 1000 * budget)

    def snapshots_of(name, keys):
        def snapshot(seed):
            overrides = keys | {"admission.policy": "admit-all"}
            with Simulation(name, seed=seed, overrides=overrides) as simulation:
                simulation.decide()
                return simulation.problem().copy()

        return snapshot

    pairs = {"traffic.population": 200, "area.width_m": 2000, "area.height_m": 2000}
    calls = {"traffic.population": 200, "traffic.arrival_rate_per_s": 0, "traffic.start": "empty"}
    for what, make, options in (
        ("400 links, without step 5", paper, {"readmit": False}),
        ("200 links, 1,000 times the budgets", generous, {}),
        ("200 pairs of d2d", snapshots_of("d2d", pairs), {}),
        ("200 calls of cdma", snapshots_of("cdma", calls), {}),
    ):
        problems = [make(seed) for seed in SEEDS]
        links, power = shares(
            [solve(each, neighbourhood=NEIGHBOURHOOD, **options) for each in problems],
            [solve(each, **options) for each in problems],
        )
        yield Figure(f"{what}: links against LQMD's", links, f"{power:.3f} of its power")


def neighbourhood_scale():
    """The first solve of each size compiles, and has the system map its memory."""
    large, small = in_little_memory(10_000), [in_little_memory(1000, seed) for seed in SEEDS]
    by_neighbourhoods(large), by_neighbourhoods(small[0])
    large_s, small_s = in_turns(
        5,
        lambda _: by_neighbourhoods(large),
        lambda _: [by_neighbourhoods(radio) for radio in small],
        clock=time.process_time,
    )
    large_s, small_s = large_s / 5, small_s / (5 * len(small))
    what, detail = "By neighbourhoods, 10,000 links", f"{large_s:.2f} s, {1e3 * small_s:.1f} ms"
    yield Figure(f"{what}: in solves of 1,000", large_s / small_s, detail, at_most=300)
    _, peak_mb = child(
        "from benchmarks.lqmd import *", "by_neighbourhoods(in_little_memory(10_000))"
    )
    yield Figure(f"{what}: peak MB", peak_mb, "with the caller's gains", at_most=3000)


def city_resolved():
    keys = {"traffic.start": "steady", "warmup_s": 0, "record.sample_s": 0}
    resolve = {"admission.policy": "resolve", "admission.options.neighbourhood": NEIGHBOURHOOD}
    runs = [Simulation("city", overrides=keys | more) for more in (resolve, {})]
    for run in runs:
        run.advance(1)
    turns = [lambda n, run=run: run.advance(2 + n) for run in runs]
    ours_s, theirs_s = in_turns(20, *turns, clock=time.process_time)
    events = (runs[0].result().timeseries["time_s"] >= 1).sum()
    detail = f"{1e3 * ours_s / events:.1f} ms, {1e3 * theirs_s / events:.2f} ms"
    yield Figure("An event of city under resolve, against steady", ours_s / theirs_s, detail)


BENCHMARKS = (neighbourhood, neighbourhood_elsewhere, neighbourhood_scale, city_resolved)
