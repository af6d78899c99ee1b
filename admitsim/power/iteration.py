"""The power iteration of one admitted set, in simulated time.

Slots tick on one clock from time 0. At each tick every link moves towards its *need*, the power
that would meet its target against the present interference, and never past its budget:

Foschini-Miljanic, with step size β
    ``p ← (1 − β) p + β · need``
Active link protection (Bambos, Chen and Pottie), with margin δ
    ``p ← δ · min(need, p)``: a link at its target aims δ above it, and one below ramps up by δ.
"""

from __future__ import annotations

import copy

import numpy as np

from admitsim.arrays import Floats, Mask
from admitsim.power import slots


def power_rule(
    slot_s: float, step_size: float, delta: float, tolerance: float, warmup_s: float
) -> Floats:
    """The settings as the kernels take them. A ``delta`` of 1 means Foschini-Miljanic."""
    return np.array([slot_s, step_size, delta, tolerance, warmup_s], np.float64)


class Iteration:
    """Runs from one decision until the next event interrupts it."""

    __slots__ = ("_rule", "_work", "links")

    def __init__(
        self,
        rule: Floats,
        gain: Floats,
        radio: Floats,
        admitted: Mask,
        meters: Floats,
        now_s: float,
    ) -> None:
        self._rule = rule
        self.links, self._work = slots.start(gain, radio, admitted, meters, rule, now_s)

    @property
    def at_rest(self) -> bool:
        return bool(self._work[slots.CLOCK, slots.AT_REST])

    @property
    def next_slot_s(self) -> float:
        return float((self._work[slots.CLOCK, slots.SLOT] + 1) * self._rule[slots.SLOT_S])

    def read(self, time_s: float, radio: Floats, power_w: Floats, sinr: Floats) -> None:
        """Run to ``time_s``, and write each link's power and SINR into the given arrays."""
        slots.run(self._work, self._rule, time_s)
        slots.read(self._work, self.links, radio, power_w, sinr)

    def finish(self, time_s: float, meters: Floats) -> tuple[float, float, int, bool]:
        """Stop at ``time_s``. Returns outage, energy, slots to converge, and whether it did."""
        return slots.finish(self._work, self.links, self._rule, time_s, meters)

    def fork(self) -> Iteration:
        """A copy that can run ahead without moving this one."""
        twin = copy.copy(self)
        twin._work = self._work.copy()
        return twin

    def resting_power_w(self, most_slots: int = 100_000) -> float:
        """The total power at which the iteration would end up if nothing interrupted it."""
        work = self._work.copy()
        slots.run(work, self._rule, self.next_slot_s + most_slots * self._rule[slots.SLOT_S])
        return float(work[slots.POWER].sum())
