"""The solvers beside the literal ones, and beside the optimum."""

from time import process_time

import numpy as np

from admitsim import Problem, solve
from admitsim.jpac.cuts.best_set import BestSet
from admitsim.jpac.cuts.tree import BranchAndCut
from admitsim.jpac.search.exact import NODE_LIMIT
from benchmarks.measure import Figure, child, in_turns
from tests import plain
from tests.helpers import at_paper_density, d2d_radio, faded, optima, paper_radio, worst_outage


def instances(links):
    return [radio for radio, _, _ in optima(f"paper-{links}")]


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
    """The plain cuts are given the optimal count, so they have only to prove it."""
    radios, counts = instances(50), {radio[3].tobytes(): n for radio, n, _ in optima("paper-50")}

    def cuts(A, b, budget):
        plain.cutting_planes(A, b, budget, counts[budget.tobytes()])

    for name, oracle in (("plain cuts", cuts), ("big-M", plain.highs_milp)):
        yield speed_up(f"exact, 50 links: times faster than {name}", radios, "exact", oracle, None)


def exact_d2d():
    """The plain cuts are given ``refine``'s count, whose time is shown apart."""
    solve(Problem(*at_paper_density(150)), "exact")
    for pairs in (100, 150):
        yield from _beside_plain_cuts(f"{pairs} pairs", [d2d_radio(pairs, s) for s in range(5)])


def _beside_plain_cuts(what, radios):
    in_hand, counts = {}, {}

    def refined(number):
        in_hand[number] = solve(Problem(*radios[number]), "refine").admitted.sum()

    def cuts(number):
        radio = radios[number]
        counts[number] = plain.cutting_planes(*plain.normalise(*radio), radio[3], in_hand[number])

    def count_alone(number):
        problem, nobody = Problem(*radios[number]), np.zeros(len(radios[number][0]), bool)
        best = BestSet(problem, nobody, np.ones(len(problem)), solve(problem, "greedy").admitted)
        tree = BranchAndCut(best, NODE_LIMIT)
        tree.bound_at_root()
        assert tree.bound_weight() == best.weight == counts[number]

    def whole(number):
        solution = solve(Problem(*radios[number]), "exact")
        assert solution.proved_optimal
        assert solution.upper_bound == counts[number]

    spent_s = in_turns(len(radios), refined, cuts, count_alone, whole, clock=process_time)
    refine_s, cuts_s, count_s, whole_s = np.divide(spent_s, len(radios))
    for part, ours_s in (("the count", count_s), ("count and power", whole_s)):
        detail = f"{ours_s:.3f} s, {cuts_s:.2f} s after {refine_s:.2f} s of refine"
        yield Figure(f"exact, {what}, {part}: times plain cuts", cuts_s / ours_s, detail, 1)


def exact_large():
    solve(Problem(*at_paper_density(150)), "exact")
    for links in (200, 500):
        started = process_time()
        found = [solve(Problem(*at_paper_density(links, s)), "exact") for s in range(5)]
        detail = ", ".join(f"{each.admitted.sum()} of {each.upper_bound:g}" for each in found)
        detail += f"; {sum(each.proved_optimal for each in found)} with the power proved"
        detail += f"; {(process_time() - started) / len(found):.1f} s each"
        gap = max(each.upper_bound / each.admitted.sum() - 1 for each in found)
        yield Figure(
            f"exact, {links} links: the widest gap to its bound", gap, detail, at_most=0.03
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
        "import admitsim; from tests.helpers import at_paper_density\n"
        "problem = admitsim.Problem(*at_paper_density(1000))"
    )
    spent_s, peak_mb = child(setup, "admitsim.solve(problem, 'refine')")
    problems = [Problem(*at_paper_density(1000, seed)) for seed in range(3)]
    found, lqmd = (
        sum(int(solve(p, s).admitted.sum()) for p in problems) for s in ("refine", "lqmd")
    )
    yield Figure("refine, 1,000 links: links against LQMD", found / lqmd, f"{found}, {lqmd}", 1.05)
    yield Figure("refine, 1,000 links: peak MB", peak_mb, f"{spent_s:.1f} s", at_most=1000)


def fading_instances(count):
    """30 links of the paper's setup, with budgets of ten times the need against noise."""
    for seed in range(count):
        gain, noise, target, budget = paper_radio(30, seed)
        yield gain, noise, target, 5 * budget


def sampled():
    radios, rng = list(fading_instances(20)), np.random.default_rng(0)
    samples = [faded(radio[0], 1000, rng) for radio in radios]

    def ours(number):
        solve(Problem(*radios[number]), "sampled", samples=samples[number])

    def exact(number):
        for _ in range(100):
            solve(Problem(*radios[number]), "exact")

    ours(0), exact(0)
    ours_ms, exact_ms = 1e3 * np.divide(in_turns(20, ours, exact), [20, 2000])
    what, detail = "sampled, 30 links: in exact solves", f"{ours_ms:.0f} ms, {exact_ms:.2f} ms"
    yield Figure(what, ours_ms / exact_ms, detail, at_most=1000)


def promise():
    """Against the least margin whose worst link, on average, keeps to 5% on the fresh fades."""
    rng, margins_db = np.random.default_rng(0), np.arange(3, 8.1, 0.25)
    ours, theirs = [], []
    for radio in fading_instances(30):
        gain, noise, target, budget = radio
        sets = [solve(Problem(*radio), "sampled", samples=faded(gain, 400, rng)).admitted]
        for margin in 10 ** (margins_db / 10):
            sets.append(solve(Problem(gain, noise, margin * target, budget), "exact").admitted)
        fresh = faded(gain, 4000, rng)
        first, *rest = [(each.sum(), worst_outage(radio, fresh, each)) for each in sets]
        ours.append(first)
        theirs.append(rest)
    (links, outage), curve = np.mean(ours, axis=0), np.mean(theirs, axis=0)
    best = np.flatnonzero(curve[:, 1] <= 0.05)[0]
    detail = f"{links:.2f} links; {margins_db[best]:g} dB gives {curve[best, 0]:.2f}"
    yield Figure("sampled: links against the best margin", links / curve[best, 0], detail, 0.95)
    detail = f"{curve[best, 1]:.4f} with that margin"
    yield Figure("sampled: the worst link's outage, for 0.05", outage, detail)


BENCHMARKS = (lqmd_50, lqmd_500, exact_50, exact_d2d, exact_large, refine, sampled, promise)
