"""When a moving device changes cell: 3GPP's event A3.

A neighbour is *better* while its mean gain is over the serving cell's by the hysteresis. Each
neighbour has its own timer, which starts when it becomes better and is cleared when it stops being
so. Once a timer has run for the time to trigger, the device changes to that cell.

Where the association is by distance, only the nearest cell can be better. With no hysteresis, it
then is so whatever its gain.
"""

import math

import numpy as np

from admitsim.agenda import later
from admitsim.arrays import Ints
from admitsim.units import from_db
from admitsim.world.association import Association, CellGains, Devices


class HandoverRule:
    """It needs ``gains`` if the association is by gain, or if there is a hysteresis."""

    def __init__(
        self,
        association: Association,
        gains: CellGains | None,
        hysteresis_db: float,
        time_to_trigger_s: float,
    ) -> None:
        self._association, self._gains = association, gains
        self._hysteresis, self._time_to_trigger_s = from_db(hysteresis_db), time_to_trigger_s
        self._due_s: dict[tuple[str, int], float] = {}  # by link and neighbour

    @property
    def next_due_s(self) -> float:
        """When the first timer that is running will have run out."""
        return min(self._due_s.values(), default=math.inf)

    def triggered(
        self, time_s: float, links: list[str], devices: Devices, serving: Ints
    ) -> dict[int, int]:
        """The new cell of each device that is to change, by its row. Call it with all of them."""
        rows, cells = self._better(devices, serving)
        fresh_s = later(time_s, self._time_to_trigger_s) if self._time_to_trigger_s else time_s
        neighbours = [
            (row, (links[row], cell))
            for row, cell in zip(rows.tolist(), cells.tolist(), strict=True)
        ]
        due_s = {timer: self._due_s.get(timer, fresh_s) for _, timer in neighbours}
        changes = {row: timer[1] for row, timer in neighbours if due_s[timer] <= time_s}
        self._due_s = {timer: due_s[timer] for row, timer in neighbours if row not in changes}
        return changes

    def _better(self, devices: Devices, serving: Ints) -> tuple[Ints, Ints]:
        """Each pair of a device's row and a better cell. A device's best comes after its others."""
        if self._gains is None:
            nearest = self._association.best(devices)
            rows = np.flatnonzero(nearest != serving)
            return rows, nearest[rows]
        gain = self._gains(devices)
        is_better = gain > self._hysteresis * gain[np.arange(len(gain)), serving, None]
        if self._association.gains is None:
            is_better &= np.arange(gain.shape[1]) == self._association.best(devices)[:, None]
        rows, cells = is_better.nonzero()
        order = np.lexsort((-cells, gain[rows, cells]))
        return rows[order], cells[order]
