"""One snapshot of a network."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import NO_CELL, OFF, Floats, Ints, Mask, first_true
from admitsim.compiled import in_place_kernel
from admitsim.errors import InputError, brief
from admitsim.jpac.algebra.normalised import (
    NO_CONFLICTS,
    RADIO,
    Normalised,
    allow_for_errors,
    barring,
    closeness_to,
    normalise,
)
from admitsim.jpac.algebra.support import least_power
from admitsim.jpac.arguments import as_mask, as_pairs, numbers, per_link
from admitsim.jpac.options import between, whole
from admitsim.units import from_db

LARGEST = 1e60  # products of four such numbers stay inside a float
_SMALLEST = 1e-60
MOST_BANDS = 1024


class Problem:
    """K links that interfere: which can be served together, and at what power?

    Link ``k`` is served where its power is within its budget and::

        gain[k, k] p[k] / (noise_w[k] + Σ_{j ≠ k} gain[k, j] p[j]) ≥ target[k]

    With several bands, each admitted link is on one, and the sum is over the links on that band.

    Args:
        gain: (K, K) linear power gains, from transmitter ``j`` to receiver ``k`` at ``[k, j]``.
            They are (B, K, K) where each of B bands has its own.
        noise_w: the noise at the receivers in watts: one number, or (K,).
        target: the linear SINR targets: one number, or (K,).
        budget_w: the most that each transmitter may send in watts: one number, or (K,).
        conflicts: (n, 2) indices of links that may never be on together, whatever their gains,
            such as two that share a node. They may be on different bands.
        allowed: (K, B), True where a link may use a band. By default it may use any.
        cell: (K,) numbers from 0, or −1 for none. The links with one number share a budget.
        cell_budget_w: the most that those may send together on a band: one number, or (K,) with
            each link's cell's. A link's own budget is cut to it.
    """

    __slots__ = ("_allowed", "by_band", "has_one_matrix", "normalised")

    def __init__(
        self,
        gain: ArrayLike,
        noise_w: ArrayLike,
        target: ArrayLike,
        budget_w: ArrayLike,
        *,
        conflicts: ArrayLike | None = None,
        allowed: ArrayLike | None = None,
        cell: ArrayLike | None = None,
        cell_budget_w: ArrayLike | None = None,
    ) -> None:
        matrices = as_gains(gain)
        size = matrices.shape[-1]
        radio = np.empty(size, RADIO)
        for name, given in (("noise_w", noise_w), ("target", target), ("budget_w", budget_w)):
            radio[name] = per_link(name, given, size)
            check_range(name, radio[name], _SMALLEST)
        radio["cell"], radio["cell_budget_w"] = NO_CELL, np.inf
        if cell is not None or cell_budget_w is not None:
            radio["cell"], radio["cell_budget_w"] = _as_cells(cell, cell_budget_w, size)
            radio["budget_w"] = np.minimum(radio["budget_w"], radio["cell_budget_w"])
        apart = NO_CONFLICTS if conflicts is None else as_pairs("conflicts", conflicts, size)
        forms = [Normalised(matrix, radio.copy(), apart) for matrix in matrices]
        for form in forms:
            normalise(form.gain.diagonal().copy(), form.radio)
        may_use = None if allowed is None else _as_allowed(allowed, size, len(forms))
        has_one_matrix = len(forms) == 1
        if has_one_matrix and may_use is not None:
            forms *= may_use.shape[1]
        self._take(forms, may_use, has_one_matrix)

    @classmethod
    def from_normalised(cls, normalised: Normalised) -> Problem:
        """One band, on arrays that are neither copied nor checked. This is for admitsim's use."""
        problem = cls.__new__(cls)
        problem.normalised, problem.by_band, problem._allowed = normalised, (normalised,), None
        problem.has_one_matrix = True
        return problem

    @classmethod
    def from_bands(
        cls, forms: Sequence[Normalised], allowed: Mask | None, *, has_one_matrix: bool
    ) -> Problem:
        """Likewise, with a form for each band. They may all be on one matrix of gains."""
        problem = cls.__new__(cls)
        problem._take(forms, allowed, has_one_matrix)
        return problem

    def _take(
        self, forms: Sequence[Normalised], allowed: Mask | None, has_one_matrix: bool
    ) -> None:
        if allowed is not None:
            each_band = zip(forms, allowed.T, strict=True)
            forms = [barring(form, ~may_use) for form, may_use in each_band]
        self.by_band: tuple[Normalised, ...] = tuple(forms)
        self.normalised: Normalised = forms[0]
        self._allowed: Mask | None = allowed
        self.has_one_matrix: bool = has_one_matrix

    def __len__(self) -> int:
        return len(self.normalised.radio)

    def __repr__(self) -> str:
        on_bands = f" on {self.bands} bands" if self.bands > 1 else ""
        return f"<Problem of {len(self)} links{on_bands}>"

    @property
    def bands(self) -> int:
        """B, the number of bands."""
        return len(self.by_band)

    @property
    def gain(self) -> Floats:
        """The linear power gains, of shape (K, K) with one band and (B, K, K) with several."""
        matrices = [form.gain[: len(self), : len(self)] for form in self.by_band]
        return _read_only(matrices[0] if self.bands == 1 else np.array(matrices))

    @property
    def allowed(self) -> Mask:
        """Whether each link may use each band, of shape (K, B)."""
        if self._allowed is None:
            return np.ones((len(self), self.bands), np.bool_)
        return self._allowed.copy()

    @property
    def noise_w(self) -> Floats:
        """The noise at each receiver in watts, of shape (K,)."""
        return _read_only(self.normalised.radio["noise_w"])

    @property
    def target(self) -> Floats:
        """Each link's linear SINR target, of shape (K,)."""
        return _read_only(self.normalised.radio["target"])

    @property
    def budget_w(self) -> Floats:
        """The most that each transmitter may send in watts, of shape (K,)."""
        return _read_only(self.normalised.radio["budget_w"])

    @property
    def cell(self) -> Ints:
        """The cell whose budget each link shares, or −1 for none, of shape (K,)."""
        return self.normalised.radio["cell"].copy()

    @property
    def cell_budget_w(self) -> Floats:
        """That budget in watts, of shape (K,). It is infinite for a link that shares none."""
        return _read_only(self.normalised.radio["cell_budget_w"])

    @property
    def conflicts(self) -> Ints:
        """The pairs that may not be on together, of shape (n, 2), with the lower index first."""
        return np.argwhere(np.triu(self.normalised.conflicts[: len(self), : len(self)]))

    def on_band(self, band: int) -> Problem:
        """The problem of one band alone. No power serves a link that may not use it."""
        band = whole("band", band, 0, self.bands - 1)
        problem = Problem.from_normalised(self.by_band[band])
        if self._allowed is not None:
            problem._allowed = self._allowed[:, band : band + 1]
        return problem

    def sinr(self, power_w: ArrayLike) -> Floats:
        """(K,): each link's linear SINR when the transmitters send these watts, (K,)."""
        self._refuse_several_bands("sinr")
        received = self.gain * per_link("power_w", power_w, len(self))
        signal = received.diagonal().copy()
        np.fill_diagonal(received, 0)
        sinr: Floats = signal / (self.noise_w + received.sum(axis=1))
        return sinr

    def least_power(self, links: ArrayLike) -> Floats | None:
        """(K,): the least watts that serve ``links`` (flags or indices), or None if none do.

        They meet each of those links' targets exactly, and are 0 for the others.
        """
        self._refuse_several_bands("least_power")
        return least_power(self.normalised, as_mask("links", links, len(self)))

    def among(self, links: ArrayLike) -> Problem:
        """A copy that holds only ``links``, with their conflicts. Indices keep their order."""
        chosen = as_mask("links", links, len(self))
        order = np.asarray(links)
        if order.dtype.kind not in "iu":
            order = chosen.nonzero()[0]
        conflicts = self.normalised.conflicts
        if len(conflicts):
            conflicts = conflicts.take(order, 0).take(order, 1)
        distinct = self.by_band[:1] if self.has_one_matrix else self.by_band
        gains = cycle([form.gain.take(order, 0).take(order, 1) for form in distinct])
        forms = [
            Normalised(next(gains), form.radio.take(order), conflicts) for form in self.by_band
        ]
        return self._with(forms, None if self._allowed is None else self._allowed[order])

    def copy(self) -> Problem:
        """The same problem, on arrays of its own."""
        return self.among(np.ones(len(self), np.bool_))

    def worst_case(self, error_db: float) -> Problem:
        """The problem to solve where each gain is known only to within ``± error_db``.

        Its answers hold with every direct gain at its least and every other at its most. It has
        these gains, and the higher targets and lower noise that come to the same.
        """
        factor = from_db(between("error_db", error_db, 0, 100)) if error_db != 0 else 1.0
        forms = [form._replace(radio=form.radio.copy()) for form in self.copy().by_band]
        for form in forms:
            allow_for_errors(form.radio, factor)
            normalise(form.gain.diagonal().copy(), form.radio)
        return self._with(forms, self._allowed)

    def only(self, candidates: Mask) -> Problem:
        """One band on which no other link can be served. This is for admitsim's use."""
        return Problem.from_normalised(barring(self.normalised, ~candidates))

    def holding(self, band: Ints) -> Problem:
        """The links that have a band may use no other. This is for admitsim's use."""
        if self.bands == 1 or not np.count_nonzero(band != OFF):
            return self
        is_own = band[:, None] == np.arange(self.bands)
        return self._with(self.by_band, self.allowed & (is_own | (band == OFF)[:, None]))

    def rivals(self, link: int) -> Ints:
        """The links that conflict with this one. This is for admitsim's use."""
        conflicts = self.normalised.conflicts
        return np.flatnonzero(conflicts[link, : len(self)] if len(conflicts) else [])

    def closeness(self, link: int) -> Floats:
        """(K,): how strongly each link ``j`` and this one interfere, ``F[link, j] + F[j, link]``.

        ``F[k, j]`` is the share of its budget that ``k`` must add when ``j`` sends its own whole
        budget, and at least 2 where they conflict. A link is infinitely close to itself.
        """
        self._refuse_several_bands("closeness")
        if not isinstance(link, int | np.integer) or not 0 <= link < len(self):
            raise InputError(f"link = {brief(link)}: give an index below {len(self)}")
        return closeness_to(*self.normalised, int(link))

    def _with(self, forms: Sequence[Normalised], allowed: Mask | None) -> Problem:
        return Problem.from_bands(forms, allowed, has_one_matrix=self.has_one_matrix)

    def _refuse_several_bands(self, method: str) -> None:
        if len(self.by_band) > 1:
            cause = f"{method} is for one band, and this problem has {self.bands}"
            raise InputError(f"{cause}: use problem.on_band(band).{method}")


def as_gains(gain: ArrayLike) -> Floats:
    """A checked copy, of shape (B, K, K)."""
    given = numbers("gain", gain)
    matrices = np.empty((0, 0)) if given.shape == (0,) else given
    if matrices.ndim == 2:
        matrices = matrices[None]
    is_square = matrices.ndim == 3 and matrices.shape[1] == matrices.shape[2]
    if not is_square or not 1 <= len(matrices) <= MOST_BANDS:
        cause = "it must be a square matrix, or have the shape (bands, links, links)"
        raise InputError(f"gain has shape {given.shape}: {cause}")
    copy = np.empty(matrices.shape)
    if not _copy_in_range(matrices.ravel(), copy.ravel()):
        check_range("gain", given, 0.0)
    return copy


@in_place_kernel
def _copy_in_range(gains: Floats, copy: Floats) -> bool:
    """Whether all pass ``check_range``. One pass does both, as a large matrix is slow to read."""
    outside = 0
    for i in range(len(gains)):
        copy[i] = gains[i]
        outside += not ((gains[i] >= 0) & (gains[i] <= LARGEST))
    return outside == 0


def _as_cells(cell: ArrayLike | None, budget_w: ArrayLike | None, size: int) -> tuple[Ints, Floats]:
    if cell is None or budget_w is None:
        raise InputError("cell and cell_budget_w go together: give both, or neither")
    cells = np.broadcast_to(per_link("cell", cell, size), size)
    if not ((cells >= NO_CELL) & (cells < 2**53) & (cells == cells.round())).all():
        raise InputError(f"cell = {brief(cell)}: give whole numbers from 0, and −1 for none")
    budgets_w = np.where(cells == NO_CELL, LARGEST, per_link("cell_budget_w", budget_w, size))
    check_range("cell_budget_w", budgets_w, _SMALLEST)
    _, first, number = np.unique(cells, return_index=True, return_inverse=True)
    if (link := first_true(budgets_w != budgets_w[first][number])) is not None:
        cause = (
            f"links {first[number[link]]} and {link} share cell {cells[link]:g}, but not a budget"
        )
        raise InputError(f"cell_budget_w = {brief(budget_w)}: {cause}")
    return cells.astype(np.int64), np.where(cells == NO_CELL, np.inf, budgets_w)


def _as_allowed(given: ArrayLike, size: int, bands: int) -> Mask:
    allowed = np.array(given, object)
    has_shape = allowed.ndim == 2 and len(allowed) == size and 1 <= allowed.shape[1] <= MOST_BANDS
    are_flags = all(isinstance(each, bool | np.bool_) for each in allowed.flat)
    if not (has_shape and are_flags and bands in (1, allowed.shape[1])):
        shape = f"({size}, {bands if bands > 1 else 'bands'})"
        raise InputError(f"allowed = {brief(given)}: give True or False in the shape {shape}")
    return allowed.astype(np.bool_)


def check_range(name: str, values: Floats, least: float) -> None:
    in_range = (values >= least) & (values <= LARGEST)
    if np.count_nonzero(in_range) < values.size:
        place = np.argwhere(~in_range)[0]
        raise InputError(
            f"{name}{place.tolist()} = {values[tuple(place)]}: "
            f"it must be a linear value (not dB) from {least:g} to {LARGEST:g}"
        )


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
