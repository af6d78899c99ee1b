"""The stand-in for a controller where there is none: it keeps the links' own time, slot by slot."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from admitsim.agenda import Turn
from admitsim.arrays import OFF, Ints
from admitsim.control.controller import Controller
from admitsim.control.decision import Decision
from admitsim.control.policies.local import LinkState, LocalPolicy
from admitsim.control.snapshot import Snapshot
from admitsim.network.changes import Review
from admitsim.power.iteration import Iteration


@dataclass
class DistributedController(Controller):
    """A decision is due whenever a link gives up, or its own timer runs out."""

    policy: LocalPolicy

    def __post_init__(self) -> None:
        self._watched: Iteration | None = None
        self._senders: list[LinkState] = []
        self._has_channel_changed = False

    def decide(self, snapshot: Snapshot) -> Decision:
        """A link is blocked when its first trial fails, and not as it arrives.

        A drop comes some slots after the change of the channel that caused it, and at the true
        target. The check is shown the snapshot in that light.
        """
        self._hear_the_senders()
        states = self.policy.states
        had_answer = {id for id, link in states.items() if link.has_answer}
        band = self.policy.decide(snapshot)
        is_answered = [states[id].has_answer and id not in had_answer for id in snapshot.links]
        self._has_channel_changed |= snapshot.channel_changed
        as_it_was_met = replace(
            snapshot,
            problem=self.network.problem_without_margin(),
            arrived=np.array(is_answered, np.bool_),
            channel_changed=self._has_channel_changed,
        )
        decision = self.check.review(as_it_was_met, band)
        sends_on = self.sends_on(decision)
        is_starting = (sends_on != self.network.links.sends_on) & (sends_on != OFF)
        decision.starts = int(np.count_nonzero(is_starting))
        return decision

    def sends_on(self, decision: Decision) -> Ints:
        return np.array([self.policy.states[id].band for id in self.network.links.ids], np.int64)

    def follow_up(self, decision: Decision) -> None:
        """Tell the new iteration who is on trial, and wait for what comes of it."""
        iteration, links = self.transmitters.iteration, self.network.links
        assert iteration is not None
        indices = iteration.indices
        self._watched = iteration
        self._senders = [self.policy.states[links.ids[k]] for k in indices.tolist()]
        iteration.watch(
            self.policy.trouble,
            is_trying=~links.admitted[indices],
            is_protected=links.protected[indices],
            most_stuck_slots=[link.most_stuck_slots for link in self._senders],
            stuck_slots=[link.stuck_slots for link in self._senders],
        )
        timers_s = (self.policy.states[id].due_s for id in links.ids)
        self._wait(iteration, min(timers_s, default=math.inf))

    def _hear_the_senders(self) -> None:
        if self._watched:
            for link, heard in zip(self._senders, self._watched.troubles(), strict=True):
                link.stuck_slots, link.gives_up = heard

    def _wait(self, iteration: Iteration, timer_s: float) -> None:
        look = self.agenda.at(iteration.next_look_s(timer_s), Turn.CHANNEL)
        self.agenda.when(look, partial(self._look, iteration, timer_s))

    def _look(self, iteration: Iteration, timer_s: float) -> None:
        if self.transmitters.iteration is iteration:
            iteration.run(now_s := self.agenda.env.now)
            if iteration.has_alarm or now_s >= timer_s:
                self.network.apply(Review())
            else:
                self._wait(iteration, timer_s)
