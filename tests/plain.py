"""Slow, literal JPAC solvers: the oracle for answers and the baseline for speed.

Notation follows the paper: ``A`` and ``b`` are the normalised channel and noise,
``budget`` is in watts, and ``x`` is power as a share of the budget.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

Array = NDArray[np.float64]
Links = list[int]


def paper_drop(count: int, seed: int, side_m: float = 2000.0) -> tuple[Array, Array]:
    """Transmitters uniform in a square, each receiver uniform in a 400 m disc around its own."""
    rng = np.random.default_rng(seed)
    tx = rng.uniform(0, side_m, (count, 2))
    radius = 400 * np.sqrt(rng.uniform(size=count))
    angle = rng.uniform(0, 2 * np.pi, count)
    rx = tx + np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    return tx.round(3), rx.round(3)


def paper_radio(tx: Array, rx: Array) -> tuple[Array, Array, Array, Array]:
    """Gain 1/d^4, noise -90 dBm, target 2 dB, and twice the interference-free power as budget."""
    gain = np.linalg.norm(rx[:, None] - tx[None], axis=2) ** -4.0
    noise, target = np.full(len(tx), 1e-12), np.full(len(tx), 10**0.2)
    return gain, noise, target, 2 * target * noise / np.diag(gain)


def normalise(gain: Array, noise: Array, target: Array, budget: Array) -> tuple[Array, Array]:
    scale = target / (np.diag(gain) * budget)
    A = -scale[:, None] * gain * budget
    np.fill_diagonal(A, 1)
    return A, scale * noise


def least_power(A: Array, b: Array, budget: Array, links: Links) -> float | None:
    """Total watts that support ``links`` together, or None where nothing does."""
    try:
        x = np.linalg.solve(A[np.ix_(links, links)], b[links])
    except np.linalg.LinAlgError:
        return None
    return float(budget[links] @ x) if ((x > 0) & (x <= 1 + 1e-12)).all() else None


def brute_force(A: Array, b: Array, budget: Array) -> Links:
    """Most links, then least power, by enumeration."""
    best: Links = []
    for size in range(1, len(b) + 1):
        sets = (list(links) for links in combinations(range(len(b)), size))
        priced = [(p, s) for s in sets if (p := least_power(A, b, budget, s)) is not None]
        if not priced:
            break
        best = min(priced)[1]
    return best


def highs_milp(A: Array, b: Array, budget: Array) -> Links:
    """Most links (power ignored): big-M with pairwise conflict cuts, on HiGHS."""
    n, eye = len(b), np.eye(len(b))
    pairs = [p for p in combinations(range(n), 2) if least_power(A, b, budget, list(p)) is None]
    coupling, cuts = eye - A, np.zeros((len(pairs), 2 * n))
    for row, (i, j) in enumerate(pairs):
        coupling[i, j] = coupling[j, i] = 0
        cuts[row, [n + i, n + j]] = 1
    big_m = b + coupling.sum(axis=1)
    constraints = [
        LinearConstraint(np.c_[eye - coupling, -np.diag(big_m)], lb=b - big_m),
        LinearConstraint(np.c_[eye, -eye], ub=0),
        LinearConstraint(np.c_[eye, -np.diag(b)], lb=0),
        LinearConstraint(cuts, ub=1),
    ]
    is_switch = np.r_[np.zeros(n), np.ones(n)]
    found = milp(-is_switch, constraints=constraints, integrality=is_switch, bounds=Bounds(0, 1))
    return np.flatnonzero(found.x[n:] > 0.5).tolist()


def cutting_planes(A: Array, b: Array, budget: Array, in_hand: int = 0) -> int:
    """The most links (power ignored), by integer programs on HiGHS, one after another.

    Each forbids the sets found so far that do not fit, starting from the pairs. They stop when an
    answer fits, or has no more links than a set that is ``in_hand``.
    """
    n, coupling = len(b), np.eye(len(b)) - A
    loop, need = coupling * coupling.T, b[:, None] + coupling * b
    unfit = {tuple(pair) for pair in np.argwhere(np.triu(np.maximum(need, need.T) > 1 - loop, 1))}

    def fits(links: Links) -> bool:
        return least_power(A, b, budget, links) is not None

    while True:
        cuts = np.zeros((len(unfit), n))
        for row, links in zip(cuts, sorted(unfit), strict=True):
            row[list(links)] = 1
        constraint = LinearConstraint(cuts, ub=cuts.sum(axis=1) - 1)
        found = milp(-np.ones(n), constraints=constraint, integrality=1, bounds=Bounds(0, b <= 1))
        chosen = np.flatnonzero(found.x > 0.5).tolist()
        if len(chosen) <= in_hand or fits(chosen):
            return len(chosen)
        for seed in chosen:
            core = [seed]
            while fits(core):  # grow by the strongest loop of interference
                others = [k for k in chosen if k not in core]
                core.append(others[loop[np.ix_(core, others)].sum(axis=0).argmax()])
            for link in core[::-1]:  # shrink until it is minimal
                if not fits(rest := [k for k in core if k != link]):
                    core = rest
            unfit.add(tuple(sorted(core)))


def potential_reduction(
    A: Array, b: Array, cost: Array, q: float = 0.5, eps: float = 1e-3
) -> Array:
    """Problem (14) with the fixed step of (25)."""
    n, eye, zero = len(b), np.eye(len(b)), np.zeros_like(A)
    constraints = np.block([[A, eye, zero], [eye, zero, eye]])
    x = np.minimum(b, 1) / 2
    w, rho, beta = np.r_[x, b - A @ x, 1 - x], max(6 * n / eps, 2 * n / q), 1 - 3**-0.5
    while (f := cost @ w[:n] + (w[n : 2 * n] ** q).sum()) > eps:
        gradient = np.r_[cost, q * w[n : 2 * n] ** (q - 1), np.zeros(n)]
        scaled, v = constraints * w, rho / f * w * gradient - 1
        g = scaled.T @ np.linalg.solve(scaled @ scaled.T, scaled @ v) - v
        if (norm := np.linalg.norm(g)) <= 1:
            break
        w = w * (1 + beta * g / norm)
    return w[:n]


def lqmd(A: Array, b: Array, budget: Array, readmit: bool = True) -> Links:
    return _deflate(A, b, budget, potential_reduction, (0.2, 0.2, 4.0), readmit)


def nlpd(A: Array, b: Array, budget: Array, readmit: bool = True) -> Links:
    def program(a: Array, noise: Array, cost: Array) -> Array:
        return linprog(cost - a.sum(axis=0), A_ub=a, b_ub=noise, bounds=(0, 1)).x

    return _deflate(A, b, budget, program, (0.1, 0.999, 0.999), readmit)


def _deflate(
    A: Array,
    b: Array,
    budget: Array,
    relax: Callable[[Array, Array, Array], Array],
    constants: tuple[float, float, float],
    readmit: bool,
) -> Links:
    c1, c2, c3 = constants
    links = list(range(len(b)))
    while links:  # (8) and (9)
        coupling = np.eye(len(links)) - A[np.ix_(links, links)]
        mu = 1 - coupling.sum(axis=0)
        if np.maximum(mu, 0).sum() >= (np.maximum(-mu, 0) + 1) @ b[links]:
            break
        links.pop(int(np.argmax(coupling.sum(axis=0) + coupling.sum(axis=1) + b[links])))
    while least_power(A, b, budget, links) is None:  # (28), (10) and (7)
        a, caps = A[np.ix_(links, links)], budget[links]
        coupling = np.eye(len(links)) - a
        alpha = c1 / caps.sum()
        if np.abs(np.linalg.eigvals(coupling)).max() < 1:
            alpha = min(c2 / caps.sum(), c3 / np.linalg.solve(a.T, caps).max())
        excess = np.maximum(b[links] - a @ relax(a, b[links], alpha * caps), 0)
        links.pop(int(np.argmax(coupling @ excess + coupling.sum(axis=0) * excess)))
    while readmit:
        others = (k for k in range(len(b)) if k not in links)
        fits = [(p, k) for k in others if (p := least_power(A, b, budget, [*links, k])) is not None]
        if not fits:
            break
        links.append(min(fits)[1])
    return sorted(links)
