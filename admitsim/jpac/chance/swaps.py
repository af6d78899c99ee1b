"""The heaviest set that passes an outage test: by enumeration for a few links, else by swaps."""

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.compiled.threads import one_blas_thread
from admitsim.jpac.chance.outage import OutageTest
from admitsim.jpac.search.objective import TIE
from admitsim.thresholds import ENUMERATE_UP_TO


@one_blas_thread()
def heaviest(test: OutageTest, start: Mask, free: Mask, worth: Floats, passes: int) -> Mask:
    """``start``, which must pass, with the ``free`` links chosen anew. It is never made lighter."""
    fixed = start & ~free
    free = free & ~test.clashes.diagonal() & ~test.clashes[fixed].any(axis=0)
    if test.passes(fixed | free):
        return fixed | free
    search = _Search(test, free, worth, start)
    if np.count_nonzero(free) <= ENUMERATE_UP_TO:
        search.enumerate(fixed, search.order)
    else:
        search.swap(passes)
    return search.best


class _Search:
    """``order`` has the free links, with those of most worth for their clashes first."""

    def __init__(self, test: OutageTest, free: Mask, worth: Floats, start: Mask) -> None:
        self._test, self._free, self._worth, self.best = test, free, worth, start
        links = np.flatnonzero(free)
        promise = worth[links] / (1 + test.clashes[links] @ (worth * free))
        self.order: list[int] = links[np.argsort(-promise, kind="stable")].tolist()

    def enumerate(self, chosen: Mask, candidates: list[int]) -> None:
        self._offer(chosen)
        for position, link in enumerate(candidates):
            if not self._is_lighter(self.best, chosen, self._worth[candidates[position:]].sum()):
                return
            if self._test.passes(larger := _with(chosen, link)):
                later = candidates[position + 1 :]
                self.enumerate(larger, [k for k in later if not self._test.clashes[link, k]])

    def swap(self, passes: int) -> None:
        """Force each link in, and fill the gaps that this leaves. Go on from there if no worse."""
        chosen, rng = self._filled(self.best), np.random.default_rng(0)
        self._offer(chosen)
        for _ in range(passes):
            for link in rng.permutation(self.order).tolist():
                if not chosen[link] and (forced := self._forced(chosen, link)) is not None:
                    trial = self._filled(forced)
                    if not self._is_lighter(trial, chosen):
                        chosen = trial
                        self._offer(chosen)

    def _forced(self, chosen: Mask, link: int) -> Mask | None:
        """With the link, less those that clash with it, and then the closest until all pass."""
        trial: Mask = chosen & ~self._test.clashes[link]
        harm = self._test.problem.closeness(link) / self._worth
        leavers = sorted(np.flatnonzero(trial & self._free).tolist(), key=harm.item)
        trial[link] = True
        while not self._test.passes(trial):
            if not leavers:
                return None
            trial[leavers.pop()] = False
        return trial

    def _filled(self, chosen: Mask) -> Mask:
        is_barred = chosen | self._test.clashes[chosen].any(axis=0)
        for link in self.order:
            if not is_barred[link] and self._test.passes(larger := _with(chosen, link)):
                chosen, is_barred = larger, is_barred | self._test.clashes[link]
        return chosen

    def _offer(self, chosen: Mask) -> None:
        if self._is_lighter(self.best, chosen):
            self.best = chosen

    def _is_lighter(self, first: Mask, second: Mask, extra: float = 0.0) -> bool:
        return bool(self._worth @ first < (self._worth @ second + extra) * (1 - TIE))


def _with(chosen: Mask, link: int) -> Mask:
    larger = chosen.copy()
    larger[link] = True
    return larger
