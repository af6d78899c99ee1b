"""Events at exact times, in a fixed order within an instant."""

import heapq
import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial
from itertools import count, islice
from typing import Any, Self

import simpy
from simpy.events import EventPriority

_ROUNDING = 1e-12  # of a time: far more than sums of floats lose, and less than any real delay


class Turn(IntEnum):
    """The order within an instant. A host's own SimPy events have the priority 1."""

    START = 0
    DEPART = 2
    CHANNEL = 3
    ARRIVE = 4
    HOST_CHANNEL = 5
    DECIDE = 6
    DECIDED = 7
    SAMPLE = 8


class _Unscheduled(simpy.Environment):
    """An event can succeed here without being put in any queue."""

    def schedule(self, event: simpy.Event, priority: Any = None, delay: Any = None) -> None:
        """Leave that to the caller."""


_UNSCHEDULED = _Unscheduled()


class Alarm(simpy.Event):
    """An event that can be waited for before its time is known, and that can happen many times.

    SimPy's ``succeed`` takes neither a time nor a priority, so an alarm is made as having
    succeeded, and is put in the queue when it is set.
    """

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(_UNSCHEDULED)
        self.succeed()
        self.env = env

    def reset(self) -> None:
        """Once it has happened, let it be waited for again."""
        self.callbacks = []

    def set(self, time_s: float, turn: Turn) -> Self:
        """Happen at exactly ``time_s``.

        SimPy takes a delay, and ``now + (time − now)`` can miss by a bit. That would split one
        instant in two. From past half way the subtraction is exact, so it then takes two hops.
        """
        if self.callbacks is None:
            self.reset()
        env = self.env
        now_s = env.now
        delay_s = time_s - now_s
        if now_s + delay_s == time_s or math.isinf(time_s):
            env.schedule(self, EventPriority(turn), delay_s)
        else:
            env.timeout(0.75 * delay_s).callbacks.append(partial(self._hop, time_s, turn))
        return self

    def _hop(self, time_s: float, turn: Turn, _: simpy.Event) -> None:
        self.set(time_s, turn)


class Agenda:
    """Runs the parts of a simulation on an environment, which may be a host's.

    Whatever one of them raises is told to ``on_error``, and then leaves the environment's ``run``
    as that very exception. Once the agenda is closed, none of them runs again.
    """

    def __init__(
        self, env: simpy.Environment, end_s: float, on_error: Callable[[BaseException], None]
    ) -> None:
        self.env, self.end_s, self._on_error = env, end_s, on_error
        self.is_closed = False
        self._due: list[float] = []

    @property
    def next_s(self) -> float | None:
        """When the network is next due to change."""
        return self._due[0] if self._due and not self.is_closed else None

    @property
    def instant_s(self) -> float:
        """The time that a host means by now.

        SimPy adds delays, so ``run(until=1.1)`` and then ``run(until=7.3)`` stop a bit short of
        7.3. A clock that rounding has left short of an event, or of the end, counts as being there.
        """
        now_s, due_s = float(self.env.now), self._due[0] if self._due else self.end_s
        return due_s if 0 < due_s - now_s <= _ROUNDING * due_s else now_s

    def at(self, time_s: float, turn: Turn, alarm: Alarm | None = None) -> simpy.Event:
        """An event of the network's. One due at or after the end of the run never happens.

        A process that waits again and again saves time by giving the same ``alarm``.
        """
        if time_s >= self.end_s:
            return simpy.Event(self.env)
        heapq.heappush(self._due, time_s)
        event = (alarm or Alarm(self.env)).set(time_s, turn)
        event.callbacks.append(self._done)
        return event

    def marker(self, time_s: float, turn: Turn) -> simpy.Event:
        """An event that changes nothing in the network."""
        return Alarm(self.env).set(time_s, turn)

    def when(self, event: simpy.Event, action: Callable[[], None]) -> None:
        def act(_: simpy.Event) -> None:
            if not self.is_closed:
                try:
                    action()
                except BaseException as error:
                    self._on_error(error)
                    raise

        event.callbacks.append(act)

    def start(self, process: Iterator[simpy.Event]) -> None:
        """Go on with the process whenever the event that it last yielded happens.

        It is no SimPy process, since SimPy rebuilds what one of those raises from its ``args``.
        """

        def resume(_: simpy.Event) -> None:
            if not self.is_closed:
                try:
                    event = next(process, None)
                except BaseException as error:
                    self._on_error(error)
                    raise
                if event is not None:
                    event.callbacks.append(resume)

        self.marker(self.env.now, Turn.START).callbacks.append(resume)

    def close(self) -> None:
        self.is_closed = True

    def _done(self, event: simpy.Event) -> None:
        heapq.heappop(self._due)


def ticks(step_s: float, end_s: float) -> Iterator[float]:
    """0, step, 2 × step, ... to the nanosecond, so that 30 × 0.1 falls on 3 × 1."""
    for tick in count():
        if (time_s := round(tick * step_s * 1e9) / 1e9) >= end_s:
            return
        yield time_s


def every(period_s: float | None, end_s: float) -> Iterator[float]:
    """The ticks after time 0. There are none without a period."""
    return islice(ticks(period_s, end_s), 1, None) if period_s else iter(())


def later(time_s: float, by_s: float) -> float:
    """A time on the nanosecond grid of the ticks, so that 0.1 + 0.2 falls on 0.3."""
    return max(round(time_s + by_s, 9), math.nextafter(time_s, math.inf))
