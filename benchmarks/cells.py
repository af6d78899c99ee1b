"""What sectors, antennas and association by gain cost."""

import time

import admitsim
from benchmarks.events import decisions
from benchmarks.measure import Figure, in_turns
from tests import plain_coverage

OMNIDIRECTIONAL = {
    "sites.sectors": 1,
    "sites.antenna": "omni",
    "sites.association": "nearest",
}


def coverage():
    works = (
        lambda seed: admitsim.coverage("macro", 20_000, seed),
        lambda seed: plain_coverage.coverage(20_000, seed),
    )
    in_turns(1, *works)  # which compiles
    rounds = 15
    ours_s, plain_s = in_turns(rounds, *works, clock=time.process_time)
    detail = f"{1e3 * ours_s / rounds:.0f} ms, {1e3 * plain_s / rounds:.0f} ms"
    yield Figure("Coverage of 57 cells, against plain NumPy", ours_s / plain_s, detail, at_most=3)


def sectors():
    """Both sides have the same arrivals and updates, and hand over."""
    for access in ("exclusive", "shared"):
        keys = {"duration_s": 1e4, "traffic.arrival_rate_per_s": 10, "sites.access": access}
        runs = [admitsim.Simulation("macro", overrides=keys | own) for own in ({}, OMNIDIRECTIONAL)]
        for each in runs:
            each.advance(10)
        before = [decisions(each) for each in runs]
        steps = [lambda n, each=each: each.advance(12 + 2 * n) for each in runs]
        spent_s = in_turns(40, *steps, clock=time.process_time)
        cells_us, sites_us = (
            1e6 * each_s / (decisions(each) - count)
            for each_s, each, count in zip(spent_s, runs, before, strict=True)
        )
        what = f"An event among 57 {access} cells, against 19 sites"
        yield Figure(what, cells_us / sites_us, f"{cells_us:.0f} µs, {sites_us:.0f} µs", at_most=2)


BENCHMARKS = (coverage, sectors)
