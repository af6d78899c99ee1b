"""The calls that a host has made on a simulation, which a fork makes again."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from admitsim.errors import InputError
from admitsim.sim.replacement import Replacement

MOST_BYTES = 64_000_000
_BYTES_PER_CALL = 120  # besides its arguments


class Call(NamedTuple):
    """A method of ``Simulation``. Its keywords are pickled, so the host may reuse its arrays."""

    method: str
    pickled: bytes

    def make_on(self, simulation: object) -> None:
        getattr(simulation, self.method)(**pickle.loads(self.pickled))


class Journal:
    """It holds only the calls that succeeded, since one that is refused changes nothing."""

    def __init__(self) -> None:
        self._entries: list[Call | Replacement] = []
        self._bytes, self._is_in_a_call = 0, False
        self._why_given_up: str | None = None

    @property
    def entries(self) -> list[Call | Replacement]:
        if self._why_given_up:
            raise InputError(f"this run cannot be copied: {self._why_given_up}")
        if self._is_in_a_call:
            raise InputError("a run cannot be copied from a callback: wait until it has returned")
        return self._entries

    def give_up(self, reason: str) -> None:
        self._entries, self._why_given_up = [], self._why_given_up or reason

    @contextmanager
    def entering(self, method: str, /, **keywords: Any) -> Iterator[None]:
        """The block makes this call."""
        if self._is_in_a_call:
            self.give_up(f"a callback of yours called {method}, which a copy would not do")
        was_in_a_call, self._is_in_a_call = self._is_in_a_call, True
        try:
            yield
        finally:
            self._is_in_a_call = was_in_a_call
        if not self._why_given_up:
            self._add_call(method, keywords)

    def add(self, replacement: Replacement) -> None:
        self._entries.append(replacement)

    def _add_call(self, method: str, keywords: dict[str, Any]) -> None:
        try:
            call = Call(method, pickle.dumps(keywords))
        except Exception as error:
            self.give_up(f"an argument of {method} could not be kept ({error})")
            return
        last = self._entries[-1] if self._entries else None
        if isinstance(last, Call) and last.method == method == "advance":
            self._entries[-1] = call
            return
        self._entries.append(call)
        self._bytes += _BYTES_PER_CALL + len(call.pickled)
        if self._bytes > MOST_BYTES:
            self.give_up(
                f"its host's calls came to over {MOST_BYTES / 1e6:g} MB, and were not kept"
            )
