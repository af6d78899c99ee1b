"""Admit the cheapest link that fits, again and again."""

from admitsim.arrays import Mask
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Choice


def greedy(problem: Problem, required: Mask) -> Choice:
    admitted = required.copy()
    fill_cheapest_first(*problem.normalised, admitted, ~admitted)
    return Choice(admitted)
