"""The linear programs of NLPD and LPD, on HiGHS."""

import numpy as np

from admitsim.arrays import Floats
from admitsim.errors import DecisionError


def minimise(cost: Floats, rows: Floats, limits: Floats) -> Floats:
    """The ``x`` in the unit box with ``rows @ x ≤ limits`` and the least ``cost @ x``."""
    from scipy.optimize import linprog

    # HiGHS refuses coefficients past 1e15, which gains spread over many orders can reach.
    row_scale = np.maximum(np.abs(rows).max(axis=1) / 1e6, 1)
    cost_scale = max(np.abs(cost).max() / 1e6, 1)
    program = cost / cost_scale, rows / row_scale[:, None], limits / row_scale
    for presolve in (True, False):  # presolving now and then fails on such spreads
        found = linprog(*program, bounds=(0, 1), options={"presolve": presolve})
        if found.x is not None:
            return np.clip(np.asarray(found.x, np.float64), 0, 1)
    raise DecisionError(f"HiGHS could not solve a relaxation: {found.message}")
