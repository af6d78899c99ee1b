"""One snapshot of a network."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from admitsim.arrays import Floats, Ints
from admitsim.errors import InputError, brief
from admitsim.jpac.arguments import as_mask, as_pairs, numbers, per_link
from admitsim.jpac.normalised import NO_CONFLICTS, RADIO, Normalised, closeness_to, normalise
from admitsim.jpac.support import least_power

LARGEST = 1e60  # products of four such numbers stay inside a float
_SMALLEST = 1e-60


class Problem:
    """K links that interfere: which can be served together, and at what power?

    Link ``k`` is served where its power is within its budget and

        gain[k, k] p[k] / (noise_w[k] + Σ_{j ≠ k} gain[k, j] p[j]) ≥ target[k]

    Args:
        gain: (K, K) linear power gains, from transmitter ``j`` to receiver ``k`` at ``[k, j]``.
        noise_w: the noise at the receivers in watts: one number, or (K,).
        target: the linear SINR targets: one number, or (K,).
        budget_w: the most that each transmitter may send in watts: one number, or (K,).
        conflicts: (n, 2) indices of links that may never be on together, whatever their gains,
            such as two that share a node.
    """

    __slots__ = ("normalised",)

    def __init__(
        self,
        gain: ArrayLike,
        noise_w: ArrayLike,
        target: ArrayLike,
        budget_w: ArrayLike,
        *,
        conflicts: ArrayLike | None = None,
    ) -> None:
        matrix = numbers("gain", gain).copy()
        if matrix.shape == (0,):
            matrix = np.empty((0, 0))
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"gain has shape {matrix.shape}: it must be a square matrix")
        _check_range("gain", matrix, 0.0)
        radio = np.empty(len(matrix), RADIO)
        for name, given in (("noise_w", noise_w), ("target", target), ("budget_w", budget_w)):
            radio[name] = per_link(name, given, len(radio))
            _check_range(name, radio[name], _SMALLEST)
        normalise(matrix.diagonal().copy(), radio)
        apart = NO_CONFLICTS if conflicts is None else as_pairs("conflicts", conflicts, len(radio))
        self.normalised = Normalised(matrix, radio, apart)

    @classmethod
    def from_normalised(cls, normalised: Normalised) -> Problem:
        """A problem on arrays that are neither copied nor checked. This is for admitsim's use."""
        problem = cls.__new__(cls)
        problem.normalised = normalised
        return problem

    def __len__(self) -> int:
        return len(self.normalised.radio)

    def __repr__(self) -> str:
        return f"<Problem of {len(self)} links>"

    @property
    def gain(self) -> Floats:
        return _read_only(self.normalised.gain[: len(self), : len(self)])

    @property
    def noise_w(self) -> Floats:
        return _read_only(self.normalised.radio["noise_w"])

    @property
    def target(self) -> Floats:
        return _read_only(self.normalised.radio["target"])

    @property
    def budget_w(self) -> Floats:
        return _read_only(self.normalised.radio["budget_w"])

    @property
    def conflicts(self) -> Ints:
        """(n, 2): each pair of links that may not be on together, the lower index first."""
        return np.argwhere(np.triu(self.normalised.conflicts[: len(self), : len(self)]))

    def sinr(self, power_w: ArrayLike) -> Floats:
        """Each link's linear SINR when the transmitters use these powers."""
        received = self.gain * per_link("power_w", power_w, len(self))
        signal = received.diagonal().copy()
        np.fill_diagonal(received, 0)
        sinr: Floats = signal / (self.noise_w + received.sum(axis=1))
        return sinr

    def least_power(self, links: ArrayLike) -> Floats | None:
        """The least watts per link that serve ``links`` (flags or indices), or None if none do."""
        return least_power(self.normalised, as_mask("links", links, len(self)))

    def among(self, links: ArrayLike) -> Problem:
        """A copy that holds only ``links``, with their conflicts. Indices keep their order."""
        chosen = as_mask("links", links, len(self))
        order = np.asarray(links)
        if order.dtype.kind not in "iu":
            order = chosen.nonzero()[0]
        gain, radio, conflicts = self.normalised
        if len(conflicts):
            conflicts = conflicts.take(order, 0).take(order, 1)
        part = Normalised(gain.take(order, 0).take(order, 1), radio.take(order), conflicts)
        return Problem.from_normalised(part)

    def copy(self) -> Problem:
        gain, radio, conflicts = self.normalised
        size = len(self)
        return Problem.from_normalised(
            Normalised(gain[:size, :size].copy(), radio.copy(), conflicts[:size, :size].copy())
        )

    def closeness(self, link: int) -> Floats:
        """(K,): how strongly each link ``j`` and this one interfere, ``F[link, j] + F[j, link]``.

        ``F[k, j]`` is the share of its budget that ``k`` must add when ``j`` sends its own whole
        budget, and at least 2 where they conflict. A link is infinitely close to itself.
        """
        if not isinstance(link, int | np.integer) or not 0 <= link < len(self):
            raise InputError(f"link = {brief(link)}: give an index below {len(self)}")
        return closeness_to(*self.normalised, int(link))


def _check_range(name: str, values: Floats, least: float) -> None:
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
