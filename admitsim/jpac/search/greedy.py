"""Admit the cheapest link that fits, again and again."""

from admitsim.arrays import Mask
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.jpac.bands.assignment import on_one_band
from admitsim.jpac.problem import Problem
from admitsim.jpac.solution import Answer


def greedy(problem: Problem, required: Mask) -> Answer:
    admitted = required.copy()
    fill_cheapest_first(*problem.normalised, admitted, ~admitted)
    return Answer(on_one_band(admitted))
