"""The Lagrange multipliers that part a run into snapshots, each of which can be solved alone.

With ``x[k, t]`` = 1 where link k is on the air in snapshot t, whose length is ``d[t]``, a schedule
scores

    Σ d[t] x[k, t] − λ Σ max(x[k, t − 1] − x[k, t], 0)

For any ``μ[k, t]`` from 0 to λ, each drop term is at least ``μ[k, t] (x[k, t − 1] − x[k, t])``. In
a loss system x never rises, so that holds for negative μ too. With several bands, a link may be on
any number of them if it pays ``ν[k, t] ≥ 0`` on each, and is paid that once. So no schedule passes

    Σ ν + Σ_t Σ_bands (the most weight of a supportable set)

    at the weights w[k, t] = d[t] + μ[k, t] − μ[k, t + 1] − ν[k, t]

μ is 0 where a link arrives or departs, and at most 0 in the warm-up, where drops are free.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from admitsim.arrays import Floats
from admitsim.offline.pools import Pools
from admitsim.offline.timeline import NO_ENTRY, Timeline

_OF_DROPS, _OF_BANDS = range(2)  # the rows of μ and ν
_STEPS = 200  # of the gradient, in a pass
_DAMPING = 0.5  # on the square of a change in the weights, over the mean length of a snapshot


class Multipliers:
    """μ and ν, in link-seconds. They start at 0, where the weights are the lengths."""

    def __init__(self, timeline: Timeline, drop_price_s: float, bands: int) -> None:
        self._timeline, self._bands = timeline, bands
        self._values, self._least, self._most = np.zeros((3, 2, len(timeline.before)))
        has_stayed = timeline.before != NO_ENTRY
        self._most[_OF_DROPS, has_stayed & timeline.is_measured] = drop_price_s
        if timeline.is_loss_system:
            self._least[_OF_DROPS, has_stayed] = -np.inf
        if bands > 1:
            self._most[_OF_BANDS] = np.inf

    @property
    def weights(self) -> Floats:
        """w, of shape (E,)."""
        return self._weights_at(self._values)

    @property
    def paid(self) -> float:
        """Σ ν."""
        return float(self._values[_OF_BANDS].sum())

    @property
    def worth_of_admission(self) -> Floats:
        """(E,): ``d[t] − μ[k, t + 1]``, which is what a link on the air gains now and later."""
        worth_s: Floats = self.weights - self._values[_OF_DROPS]
        return worth_s

    def lower_the_bound(self, pools: Sequence[Pools], temperature_s: float) -> None:
        """Minimise the bound as the pools estimate it, by accelerated projected gradient (FISTA).

        Each maximum is smoothed to a soft one at the ``temperature_s``. The pools know only the
        sets that were good at earlier weights, so a quadratic term holds the weights near these.
        """
        estimates = [_SoftMaxima(self._timeline, each) for each in pools]
        damping, start = _DAMPING / self._timeline.mean_length_s, self.weights
        step = 1 / (self._bands / temperature_s + 8 * damping)
        values = ahead = self._values
        for number in range(_STEPS):
            weights = self._weights_at(ahead)
            slope = 2 * damping * (weights - start)
            for estimate in estimates:
                slope += estimate.gradient(weights, temperature_s)
            stepped = np.clip(ahead - step * self._gradient(slope), self._least, self._most)
            values, ahead = stepped, stepped + number / (number + 3) * (stepped - values)
        self._values = values

    def _weights_at(self, values: Floats) -> Floats:
        of_drops, of_bands = values
        later = np.append(of_drops, 0.0)[self._timeline.after]  # NO_ENTRY reads the 0
        weights: Floats = self._timeline.length_s + of_drops - later - of_bands
        return weights

    def _gradient(self, slope: Floats) -> Floats:
        """(2, E): with respect to μ and ν, from the ``slope`` with respect to the weights."""
        earlier = np.append(slope, 0.0)[self._timeline.before]
        return np.array([slope - earlier, 1 - slope])


class _SoftMaxima:
    """``Σ_t τ log Σ_S exp(weight of S / τ)`` over the sets of one band's pools."""

    def __init__(self, timeline: Timeline, pools: Pools) -> None:
        self._count, self._sizes = pools.count, np.array([len(sets) for sets in pools.sets])
        self._starts = self._sizes.cumsum() - self._sizes
        members = [
            span.start + sets.nonzero()[1]
            for sets, span in zip(pools.sets, timeline.spans, strict=True)
        ]
        ends = np.concatenate([[0], *(sets.sum(axis=1) for sets in pools.sets)]).cumsum()
        self._members = sparse.csr_array(
            (np.ones(ends[-1]), np.concatenate(members), ends),
            shape=(len(ends) - 1, len(timeline.before)),
        )

    def gradient(self, weights: Floats, temperature_s: float) -> Floats:
        """(E,): on how many of the bands each entry is, on average over the Gibbs distribution."""
        totals = self._members @ weights
        totals -= np.maximum.reduceat(totals, self._starts).repeat(self._sizes)
        odds = np.exp(np.maximum(totals / temperature_s, -50))  # denormal numbers are slow
        odds *= (self._count / np.add.reduceat(odds, self._starts)).repeat(self._sizes)
        uses: Floats = odds @ self._members
        return uses
