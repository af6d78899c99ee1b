"""The solvers beside the literal ones, and beside the optimum."""

import numpy as np

from admitsim import Problem, solve
from benchmarks.measure import Figure, child, in_turns
from tests import plain
from tests.helpers import optima, paper_radio


def instances(links):
    return [radio for radio, _, _ in optima(f"paper-{links}")]


def at_paper_density(links, seed=0):
    return paper_radio(links, seed, side_m=2000 * (links / 50) ** 0.5)


def speed_up(what, radios, solver, oracle, target):
    """For each instance that the oracle solves, the solver solves them all."""

    def ours(_):
        for radio in radios:
            solve(Problem(*radio), solver)

    def theirs(number):
        oracle(*plain.normalise(*radios[number]), radios[number][3])

    ours(0)
    ours_s, theirs_s = np.divide(
        in_turns(len(radios), ours, theirs), [len(radios) ** 2, len(radios)]
    )
    return Figure(
        what, theirs_s / ours_s, f"{1e3 * ours_s:.3g} ms, {1e3 * theirs_s:,.0f} ms", target
    )


def lqmd_50():
    yield speed_up(
        "LQMD, 50 links: times faster than literal", instances(50), "lqmd", plain.lqmd, 250
    )


def lqmd_500():
    radios = [at_paper_density(500, seed) for seed in range(2)]
    yield speed_up("LQMD, 500 links: times faster than literal", radios, "lqmd", plain.lqmd, 150)


def exact_50():
    yield speed_up(
        "exact, 50 links: times faster than HiGHS", instances(50), "exact", plain.highs_milp, 250
    )


def refine():
    for links in (50, 100):
        counts = [
            [solve(Problem(*r), s).admitted.sum() for s in ("refine", "exact")]
            for r in instances(links)
        ]
        found, best = np.sum(counts, axis=0)
        yield Figure(f"refine, {links} links: share of the optimal count", found / best, "", 0.99)
    setup = (
        "import admitsim; from benchmarks.solvers import at_paper_density\n"
        "problem = admitsim.Problem(*at_paper_density(1000))"
    )
    spent_s, peak_mb = child(setup, "admitsim.solve(problem, 'refine')")
    problems = [Problem(*at_paper_density(1000, seed)) for seed in range(3)]
    found, lqmd = (
        sum(int(solve(p, s).admitted.sum()) for p in problems) for s in ("refine", "lqmd")
    )
    yield Figure("refine, 1,000 links: links against LQMD", found / lqmd, f"{found}, {lqmd}", 1.05)
    yield Figure("refine, 1,000 links: peak MB", peak_mb, f"{spent_s:.1f} s", at_most=1000)


BENCHMARKS = (lqmd_50, lqmd_500, exact_50, refine)
