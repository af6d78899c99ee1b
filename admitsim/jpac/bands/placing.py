"""Bands for links that were chosen without any."""

from admitsim.arrays import OFF, Ints, Mask
from admitsim.jpac.algebra.support import fits
from admitsim.jpac.bands.assignment import all_off, filled, on_one_band, renumbered
from admitsim.jpac.bands.exact import exact_bands
from admitsim.jpac.bands.refine import refine_bands
from admitsim.jpac.problem import Problem
from admitsim.thresholds import PROVED_ON_BANDS_UP_TO


def placed(problem: Problem, band: Ints, wanted: Mask) -> Ints:
    """Bands for as many of the ``wanted`` as can be found. Those with one keep it if they can."""
    if problem.bands == 1:
        are_all_placed = fits(problem.normalised, wanted)
        return on_one_band(wanted) if are_all_placed else filled(problem, band, wanted)
    band = filled(problem, band, wanted)
    if (band[wanted] == OFF).any():
        part = problem.among(wanted)
        search = exact_bands if len(part) <= PROVED_ON_BANDS_UP_TO else refine_bands
        afresh = search(part, all_off(len(part))).band
        if (afresh != OFF).all():
            band[wanted] = renumbered(part, afresh, band[wanted], all_off(len(part)))
    return band
