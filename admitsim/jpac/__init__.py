"""One snapshot: a ``Problem`` in, a ``Solution`` out. Equation numbers are those of the paper.

Y.-F. Liu, Y.-H. Dai and S. Ma, "Joint Power and Admission Control: Non-Convex Approximation and
An Efficient Polynomial Time Deflation Approach", arXiv:1311.3045.
"""

from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Solution
from admitsim.jpac.solving import solve

__all__ = ["Problem", "Solution", "solve"]
