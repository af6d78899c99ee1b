"""Events at exact times, in a fixed order within an instant."""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import simpy
from simpy.events import EventPriority

# Within an instant: a host's own events (SimPy's priority 1) come first, and then these.
START, DEPART, CHANNEL, ARRIVE, HOST_CHANNEL, DECIDE, DECIDED, SAMPLE = map(
    EventPriority, (0, *range(2, 9))
)


class Agenda:
    """Schedules on an environment, and knows when the network is next due to change."""

    def __init__(self, env: simpy.Environment, end_s: float) -> None:
        self.env, self.end_s = env, end_s
        self._due: list[float] = []

    @property
    def next_s(self) -> float | None:
        return self._due[0] if self._due else None

    def at(self, time_s: float, priority: EventPriority) -> simpy.Event:
        """An event of the network's. One due at or after the end of the run never happens."""
        event = simpy.Event(self.env)
        if time_s < self.end_s:
            heapq.heappush(self._due, time_s)
            event.callbacks.append(self._done)
            fire(event, time_s, priority)
        return event

    def marker(self, time_s: float, priority: EventPriority) -> simpy.Event:
        """An event that changes nothing in the network."""
        event = simpy.Event(self.env)
        fire(event, time_s, priority)
        return event

    def ticks(self, step_s: float) -> Iterator[float]:
        """0, step, 2 × step, ... to the nanosecond, so that 30 × 0.1 falls on 3 × 1."""
        for tick in count():
            if (time_s := round(tick * step_s, 9)) >= self.end_s:
                return
            yield time_s

    def _done(self, event: simpy.Event) -> None:
        heapq.heappop(self._due)


def later(time_s: float, by_s: float) -> float:
    """A time on the nanosecond grid of the ticks, so that 0.1 + 0.2 falls on 0.3."""
    return max(round(time_s + by_s, 9), math.nextafter(time_s, math.inf))


def fire(event: simpy.Event, time_s: float, priority: EventPriority) -> None:
    """Schedule an event for exactly ``time_s``.

    SimPy takes a delay, and ``now + (time − now)`` can miss by a bit, which would split one instant
    in two. From past half way the subtraction is exact, so such an event gets there in two hops.
    """
    env = event.env
    delay_s = time_s - env.now
    event._ok, event._value = True, None  # as simpy.Timeout does
    if env.now + delay_s == time_s or math.isinf(time_s):
        env.schedule(event, priority, delay_s)
    else:
        env.timeout(0.75 * delay_s).callbacks.append(lambda _: fire(event, time_s, priority))
