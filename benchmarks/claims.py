"""python -m benchmarks.claims: LQMD against NLPD, under readings that might explain 53 to 10."""

import numpy as np

from admitsim import solve
from admitsim.studies.paper import paper_problem

INSTANCES = 1000
READINGS = {
    "As documented": ("disc", {}),
    "5 starts": ("disc", {"starts": 5}),
    "20 starts": ("disc", {"starts": 20}),
    "q = 0.1": ("disc", {"q": 0.1}),
    "q = 0.1, 20 starts": ("disc", {"q": 0.1, "starts": 20}),
    "Uniform distance": ("distance", {}),
    "Uniform distance, 20 starts": ("distance", {"starts": 20}),
}


def counts(problems, solver, **options):
    """Links admitted without step 5, and with it."""
    without = [solve(problem, solver, readmit=False, **options).admitted for problem in problems]
    filled = [
        solve(p, "greedy", required=a).admitted for p, a in zip(problems, without, strict=True)
    ]
    return np.sum([without, filled], axis=2)


def optimum(problems):
    return np.array([solve(problem, "exact").admitted.sum() for problem in problems])


def score(ours, theirs):
    return f"{200 * np.mean(ours > theirs):.0f} to {200 * np.mean(ours < theirs):.0f}"


def row(*cells):
    print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    instances = {
        p: [paper_problem(50, [0, 50, n], p) for n in range(INSTANCES)]
        for p in ("disc", "distance")
    }
    nlpd = {placement: counts(problems, "nlpd") for placement, problems in instances.items()}
    print("| Wins per 200 instances | Neither has step 5 | Both have it | Only LQMD has it |")
    for name, (placement, options) in READINGS.items():
        (bare, filled), theirs = counts(instances[placement], "lqmd", **options), nlpd[placement]
        row(name, score(bare, theirs[0]), score(filled, theirs[1]), score(filled, theirs[0]))
    best = optimum(instances["disc"])
    row("The optimum in place of LQMD", *(score(best, each) for each in nlpd["disc"]), "")
    small = [paper_problem(18, [0, 18, n]) for n in range(INSTANCES)]
    print(
        "NLPD's share of the optimum at 18 links:",
        counts(small, "nlpd").sum(1) / optimum(small).sum(),
    )
