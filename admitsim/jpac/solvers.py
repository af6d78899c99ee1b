"""Solvers by name and the user's own, and the one way to bind either to its options."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from admitsim.arrays import Floats, Ints, Mask
from admitsim.errors import InputError, SpeedWarning, unknown
from admitsim.jpac.algebra.support import is_servable
from admitsim.jpac.algebra.tableau import fill_cheapest_first
from admitsim.jpac.answers import as_admitted, ask, unsupportable
from admitsim.jpac.bands.assignment import (
    band_after_band,
    on_one_band,
)
from admitsim.jpac.bands.exact import exact_bands
from admitsim.jpac.bands.refine import refine_bands
from admitsim.jpac.chance.sampled import sampled, sampled_bands
from admitsim.jpac.deflation.cache import DeflationCache
from admitsim.jpac.deflation.eigen import eigen
from admitsim.jpac.deflation.lpd import lpd
from admitsim.jpac.deflation.lqmd import checked_options, lqmd
from admitsim.jpac.deflation.nlpd import nlpd
from admitsim.jpac.problem import Problem
from admitsim.jpac.search.exact import exact
from admitsim.jpac.search.greedy import greedy
from admitsim.jpac.search.refine import refine
from admitsim.jpac.solution import Answer
from admitsim.own import function_of, name_of
from admitsim.thresholds import SLOW_SOLVE_ABOVE


class Solver(NamedTuple):
    """The functions of a named solver. Their keyword-only arguments are its options.

    Attributes:
        on_one_band: takes a problem of one band, and a flag for each link that is required.
        across_bands: takes a problem of several, and the required links' bands. Without one, the
            solver fills band after band.
        can_prove: its answers say whether they are proved optimal.
        takes_cache: ``on_one_band`` can use a ``DeflationCache``.
        checked: checks its options as they are bound. Without this, it checks them when called.
        option_for_size: an option that a large network calls for.
    """

    on_one_band: Callable[..., Answer]
    across_bands: Callable[..., Answer] | None = None
    can_prove: bool = False
    takes_cache: bool = False
    checked: Callable[[Mapping[str, Any]], dict[str, Any]] | None = None
    option_for_size: str | None = None


SOLVERS = {
    "lqmd": Solver(
        lqmd, takes_cache=True, checked=checked_options, option_for_size="neighbourhood"
    ),
    "nlpd": Solver(nlpd, takes_cache=True),
    "lpd": Solver(lpd, takes_cache=True),
    "eigen": Solver(eigen, takes_cache=True),
    "greedy": Solver(greedy),
    "exact": Solver(exact, exact_bands, can_prove=True),
    "refine": Solver(refine, refine_bands),
    "sampled": Solver(sampled, sampled_bands),
}

OwnSolver = Callable[..., Any]
"""Takes a ``Problem``, and returns the links to admit as flags, indices or a ``Solution``."""


class BoundSolver:
    """A solver with its options, for problems that have so many ``bands``.

    ``caches`` has one for each band, or none. Messages put ``option_prefix`` before an option.

    Attributes:
        advice_on_size: what to say on a large network, if the ``option_for_size`` is unset.
    """

    def __init__(
        self,
        solver: str | OwnSolver,
        options: Mapping[str, Any],
        bands: int,
        caches: Sequence[DeflationCache] = (),
        option_prefix: str = "",
    ) -> None:
        self.name, self.advice_on_size, self._has_warned = name_of(solver), None, False
        if isinstance(solver, str):
            self._solve = _bind_named(solver, options, bands, caches)
            self.takes_weights = "weights" in options_of(solver)
            self.can_prove = SOLVERS[solver].can_prove
            if (option := SOLVERS[solver].option_for_size) and options.get(option) is None:
                self.advice_on_size = (
                    f"solver {solver!r} is slow on a network this large. With "
                    f"{option_prefix}{option}=32 it is far quicker and admits about as many links, "
                    "but is no longer the paper's method"
                )
        else:
            self._solve = _bind_own(solver, options, bands)
            self.takes_weights = self.can_prove = False

    def __call__(self, problem: Problem, required: Ints, weights: Floats | None = None) -> Answer:
        """``required`` is a supportable assignment. A solver that takes no weights ignores them."""
        if len(required) > SLOW_SOLVE_ABOVE:
            self.warn_of_size()
        if self.takes_weights and weights is not None:
            return self._solve(problem, required, weights=weights)
        return self._solve(problem, required)

    def warn_of_size(self) -> None:
        """Give the ``advice_on_size``, if there is any, and only once."""
        if self.advice_on_size and not self._has_warned:
            self._has_warned = True
            warnings.warn(self.advice_on_size, SpeedWarning, stacklevel=4)  # the caller of solve


@cache
def options_of(solver: str) -> dict[str, Any]:
    """A named solver's options, with their defaults."""
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    parameters = inspect.signature(SOLVERS[solver].on_one_band).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def _bind_named(
    name: str, options: Mapping[str, Any], bands: int, caches: Sequence[DeflationCache]
) -> Callable[..., Answer]:
    known = options_of(name)
    for option in options:
        if option not in known:
            raise InputError(f"solver {name!r}: {unknown('option', option, known)}")
    solver = SOLVERS[name]
    if solver.checked and options:
        values = solver.checked({**known, **options})
        options = {option: values[option] for option in options}
    if solver.across_bands and bands > 1:
        return partial(solver.across_bands, **options)
    by_band = [partial(solver.on_one_band, **options)] * bands
    if caches and solver.takes_cache:
        by_band = [partial(solver.on_one_band, cache=each, **options) for each in caches]
    return partial(band_after_band, solvers=by_band)


def _bind_own(solver: OwnSolver, options: Mapping[str, Any], bands: int) -> Callable[..., Answer]:
    """A class gets an instance for each band."""
    who = f"solver {name_of(solver)!r}"
    by_band = [
        partial(_ask_own, who=who, solver=function_of(who, solver), options=options)
        for _ in range(bands)
    ]
    if bands > 1:
        by_band = [partial(_among_the_servable, each) for each in by_band]
    return partial(band_after_band, solvers=by_band)


def _among_the_servable(solver: Callable[..., Answer], problem: Problem, required: Mask) -> Answer:
    """The user's solver is shown only the links that are still to be had."""
    candidates, admitted = is_servable(problem.normalised), required.copy()
    if candidates.any():
        admitted[candidates] = solver(problem.among(candidates), required[candidates]).admitted
    return Answer(on_one_band(admitted))


def _ask_own(
    problem: Problem, required: Mask, who: str, solver: OwnSolver, options: Mapping[str, Any]
) -> Answer:
    copy = problem.copy()
    admitted = as_admitted(who, ask(who, lambda: solver(copy, **options)), len(problem))
    if problem.least_power(admitted) is None:
        raise unsupportable(who, problem, on_one_band(admitted))
    if (required & ~admitted).any():  # it knows nothing of them: keep what fits of its answer
        admitted, wanted = required.copy(), admitted
        fill_cheapest_first(*problem.normalised, admitted, wanted)
    return Answer(on_one_band(admitted))
