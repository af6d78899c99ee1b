"""The admitted links' power control, from each decision until the network next changes."""

from contextlib import suppress

import numpy as np

from admitsim.arrays import Floats, Ints
from admitsim.errors import DecisionError
from admitsim.network.network import Network
from admitsim.power import coupling, slots
from admitsim.power.iteration import Iteration, Outcome
from admitsim.power.rules.rule import Rule
from admitsim.power.slots import CLOCK, SENDER, Slots
from admitsim.thresholds import EXACT_POWER_UP_TO, KEEP_COUPLING_FROM
from admitsim.units import from_db

_FIRST_ROOM = 24  # admitted links
_RESOLUTION_DB = 1e-4  # once the network is too large for an exact iteration


class Transmitters:
    """Steps are taken only when someone needs their result.

    Attributes:
        tolerance: the factor under its target at which a link is in outage.
        iteration: the one that is running. There is none while a decision is pending.
    """

    def __init__(
        self,
        network: Network,
        rule: Rule,
        *,
        slot_s: float,
        tolerance: float,
        resolution_db: float | None,
        warmup_s: float,
        has_cell_budgets: bool,
    ) -> None:
        self.tolerance = tolerance
        self.iteration: Iteration | None = None
        self._network, self._rule = network, rule
        self._clock = np.zeros(1, CLOCK)
        self._clock["slot_s"], self._clock["warmup_s"] = slot_s, warmup_s
        self._clock["tolerance"], self._clock["margin"] = tolerance, rule.margin
        self._clock["has_cell_budgets"] = has_cell_budgets
        self._set_resolution(resolution_db)
        self._previous, self._gains_version = 0, network.gains_version
        self._make_room(_FIRST_ROOM)

    @property
    def notes(self) -> list[str]:
        if not self._resolution_db:
            return []
        return [
            f"the power iteration was approximate: each SINR is within {self._resolution_db:g} dB "
            "of its true value (power.resolution_db). Admitted sets were checked exactly"
        ]

    def restart(self, now_s: float) -> None:
        """The new iteration takes over the arrays of the last, which can no longer be read."""
        network, links = self._network, self._network.links
        indices, kept = network.on_air(), 0
        if len(indices) > len(self._senders):
            self._make_room(len(indices) + len(indices) // 8 + _FIRST_ROOM)
        if len(links.ids) > EXACT_POWER_UP_TO and self._resolution_db is None:
            self._set_resolution(_RESOLUTION_DB)
        if self._previous >= KEEP_COUPLING_FROM and self._gains_version == network.gains_version:
            indices, kept = self._in_their_rows(indices)
        self._previous, self._gains_version = len(indices), network.gains_version
        if len(indices) >= KEEP_COUPLING_FROM:
            links.sender_row[indices] = np.arange(len(indices))
        senders, matrix, clock = self._senders[: len(indices)], self._coupling, self._clock
        gain, rows = network.gains.among(indices, links.sends_on)
        coupling.fill_in(matrix, kept, gain, rows, indices, links.radio)
        slots.set_senders(
            senders,
            matrix,
            indices,
            links.sends_on,
            links.radio,
            links.mount,
            links.budget_w,
            links.power_w,
            links.reassigned,
            links.meter,
        )
        slots.start(senders, matrix, clock, float(now_s))
        self.iteration = Iteration(self._rule, Slots(senders, matrix, clock, indices, links.ids))

    def run(self, until_s: float) -> None:
        if self.iteration:
            self.iteration.run(until_s)

    def stop(self, now_s: float) -> Outcome | None:
        """Run up to now, and leave the powers, SINRs and meters in the network's table."""
        if not self.iteration:
            return None
        iteration, links = self.iteration, self._network.links
        iteration.run(now_s)
        self.iteration = None
        return iteration.finish(now_s, links.power_w, links.sinr, links.meter)

    def wind_down(self, until_s: float) -> float:
        """Run to the end of a run that was stopped, and say how far the rule got.

        The run has its error already, so one from the rule only brings its end forward.
        """
        if not self.iteration:
            return until_s
        if self.iteration.broke_off_s > until_s:
            with suppress(DecisionError):
                self.iteration.run(until_s)
        return min(self.iteration.broke_off_s, until_s)

    def read(self) -> tuple[Floats, Floats]:
        """Every link's power and linear SINR, as far as it has run. NaN stands for not known."""
        links = self._network.links
        if not self.iteration:
            return links.power_w.copy(), np.full(len(links), np.nan)
        power_w, sinr = np.zeros(len(links)), np.zeros(len(links))
        self.iteration.write(power_w, sinr)
        return power_w, sinr

    def _set_resolution(self, resolution_db: float | None) -> None:
        """With None, the iteration is exact until the network grows large."""
        self._resolution_db = resolution_db
        self._clock["resolution"] = from_db(resolution_db or 0.0) - 1

    def _in_their_rows(self, indices: Ints) -> tuple[Ints, int]:
        """The senders in their new order, and how many of the first still have their gains."""
        order, links = np.empty(len(self._senders), np.int64), self._network.links
        kept = coupling.keep_rows(
            self._coupling, self._previous, links.sender_row, indices, links.reassigned, order
        )
        return order[: len(indices)], kept

    def _make_room(self, senders: int) -> None:
        self._senders, self._coupling = np.zeros(senders, SENDER), coupling.room_for(senders)
        self._previous = 0
