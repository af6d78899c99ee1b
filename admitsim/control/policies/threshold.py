"""What deployed cells do: admit by the measured noise rise, and drop after a time in outage."""

import math
from dataclasses import dataclass

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import OFF, Mask
from admitsim.control.mistakes import Mistakes
from admitsim.control.policies.local import LinkState, LocalPolicy
from admitsim.control.policies.policy import Timer
from admitsim.control.snapshot import Snapshot
from admitsim.keys import scenario_key
from admitsim.power.watch import Trouble
from admitsim.units import from_db

_SETTLING_SLOTS = 50  # between two links that arrived together
_MOST_TURNS = 100  # so that a large crowd is not kept waiting for long


@dataclass
class Threshold(LocalPolicy):
    """It knows no gain between links. A receiver measures only its *noise rise* on each band:

        (noise + all the power that it receives from the links on the air) / noise

    A link takes the band with the least, if that is under the threshold.
    """

    trouble = Trouble.OUTAGE
    reads_sinr = reads_vacated = uses_margins = False

    noise_rise_db: float = scenario_key(
        6.0, "A link is admitted while the noise rise at its receiver is under this.", gt=0, le=200
    )
    failure_s: float = scenario_key(
        1.0, "A link is dropped after this long in outage, unbroken.", ge=0, le=1e9
    )

    def __post_init__(self) -> None:
        self._mistakes = Mistakes(self.context.warmup_s)

    @property
    def counts(self) -> dict[str, int]:
        return self._mistakes.counts

    def timers(self, present: float) -> list[Timer]:
        return [] if self.context.is_loss_system else super().timers(present)

    def first_attempts_s(self, now_s: float, count: int) -> list[float]:
        """They take turns, so that each measures the rise that the earlier ones have caused."""
        turns = [number * _MOST_TURNS // max(count, _MOST_TURNS) for number in range(count)]
        turn_s = _SETTLING_SLOTS * self.context.slot_s
        return [later(now_s, turn * turn_s) if turn else now_s for turn in turns]

    def attempt(
        self, links: list[LinkState], k: int, free_bands: list[int], snapshot: Snapshot
    ) -> None:
        link, on_air = links[k], np.array([each.band for each in links])
        rise = {band: _noise_rise(snapshot, k, band, on_air == band) for band in free_bands}
        band = min(rise, key=rise.__getitem__, default=OFF)
        if band != OFF and rise[band] < from_db(self.noise_rise_db):
            link.band, link.has_answer, link.due_s, link.stuck_slots = band, True, math.inf, 0
            link.most_stuck_slots = max(math.ceil(self.failure_s / self.context.slot_s - 1e-9), 1)
        else:
            self.back_off(link, snapshot.time_s)
        self._mistakes.judge(snapshot, on_air, k, link.band)


def _noise_rise(snapshot: Snapshot, k: int, band: int, is_sending: Mask) -> float:
    gain = snapshot.problem.by_band[band].gain[k, : len(is_sending)]
    return float(1 + gain @ (snapshot.power_w * is_sending) / snapshot.problem.noise_w[k])
