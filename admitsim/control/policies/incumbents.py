"""What the policies share: who can stay, and which protected links come first."""

import numpy as np

from admitsim.arrays import OFF, Ints, Mask
from admitsim.control.snapshot import Snapshot
from admitsim.jpac import Problem
from admitsim.jpac.algebra.inverse import Inverse
from admitsim.jpac.algebra.support import fits
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.jpac.bands.assignment import all_off, filled, with_room_made
from admitsim.jpac.search.neighbourhood import improve, nearest
from admitsim.thresholds import EXACT_INCUMBENTS_UP_TO

_NODE_LIMIT = 200_000


def largest_fitting_subset(problem: Problem, wanted: Mask, required: Mask) -> Mask:
    """On one band, the ``required`` links, with as many of the ``wanted`` as fit beside them."""
    everyone = wanted | required
    if fits(problem.normalised, everyone):
        return everyone
    kept, optional = required.copy(), wanted & ~required
    fill_cheapest_first(*problem.normalised, kept, wanted)
    inverse = Inverse()
    inverse.begin(np.arange(len(kept)), has_new_gains=True)
    for lost in np.flatnonzero(everyone & ~kept).tolist():
        free = nearest(problem, problem.closeness(lost), optional, EXACT_INCUMBENTS_UP_TO)
        improve(problem, kept, free, np.ones(len(free)), _NODE_LIMIT, inverse)
        if len(free) < EXACT_INCUMBENTS_UP_TO:  # that was all of them
            break
    return kept


def kept_on_own_bands(snapshot: Snapshot, wanted: Mask, required: Ints) -> Ints:
    """The ``required`` links, and as many ``wanted`` incumbents as can stay on their own bands."""
    problem, band = snapshot.problem, required.copy()
    for number in range(problem.bands):
        were_here = wanted & (snapshot.band == number) & (required == OFF)
        band[largest_fitting_subset(problem.on_band(number), were_here, required == number)] = (
            number
        )
    return band


def most_incumbents(snapshot: Snapshot) -> Ints:
    """The most incumbents that fit on their own bands. It is searched for once at a decision."""
    cache, none_required = snapshot.cache, all_off(len(snapshot.band))
    if cache.most_incumbents is None:
        cache.most_incumbents = kept_on_own_bands(snapshot, snapshot.admitted, none_required)
    return cache.most_incumbents.copy()


def fewest_drops(snapshot: Snapshot, drops: int) -> int:
    """How many incumbents had to go, which is no more than the ``drops`` that there were."""
    problem, incumbents = snapshot.problem, snapshot.admitted
    if not drops or not snapshot.channel_changed:
        return 0
    count = int(np.count_nonzero(incumbents))
    if problem.bands == 1:  # two quick answers, which spare most searches
        if fits(problem.normalised, incumbents):
            return 0
        if drops == 1:
            return 1
        if np.count_nonzero(filled(problem, all_off(len(problem)), incumbents) != OFF) == count - 1:
            return 1
    kept = with_displaced_switched(snapshot, most_incumbents(snapshot), incumbents)
    return min(drops, count - int(np.count_nonzero(kept != OFF)))


def with_displaced_switched(snapshot: Snapshot, band: Ints, wanted: Mask) -> Ints:
    """The ``wanted`` incumbents that have lost their band switch to another, where they fit."""
    if snapshot.problem.bands == 1:
        return band
    return filled(snapshot.problem, band, wanted & snapshot.admitted)


def required_and_incumbents(snapshot: Snapshot, required: Ints) -> Ints:
    """The ``required`` links, and as many of the incumbents as can stay on their own bands."""
    is_required = required != OFF
    if snapshot.channel_changed and not np.count_nonzero(is_required):
        return most_incumbents(snapshot)
    if snapshot.channel_changed or np.count_nonzero(is_required & (required != snapshot.band)):
        return kept_on_own_bands(snapshot, snapshot.admitted, required)
    return snapshot.band.copy()


def protected_incumbents(snapshot: Snapshot) -> Ints:
    """They give way only to the channel and to one another."""
    held = np.where(snapshot.protected, snapshot.band, OFF)
    if snapshot.channel_changed and np.count_nonzero(held != OFF):
        stayed = kept_on_own_bands(snapshot, snapshot.protected, all_off(len(held)))
        return with_displaced_switched(snapshot, stayed, snapshot.protected)
    return held


def protected_first(snapshot: Snapshot) -> Ints:
    """The protected incumbents, and the waiting protected links that fit beside them.

    One that is waiting takes a band where it displaces nobody, if there is one. A protected
    incumbent may switch to make room for it.
    """
    problem, protected = snapshot.problem, snapshot.protected
    if not np.count_nonzero(protected):
        return all_off(len(protected))
    held = protected_incumbents(snapshot)
    if problem.bands > 1 and np.count_nonzero(protected & (held == OFF)):
        held = np.where(
            protected, filled(problem, required_and_incumbents(snapshot, held), protected), OFF
        )
    return with_room_made(problem, filled(problem, held, protected), protected)
