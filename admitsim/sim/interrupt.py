"""Ctrl-C at a moment that leaves the records whole."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from admitsim.errors import is_interruption


@dataclass
class Key:
    is_pressed: bool = False


@contextmanager
def held_interrupt(is_harmless: Callable[[], bool]) -> Iterator[Key]:
    """Hold Ctrl-C until the block ends, unless it would do no harm now or it comes twice."""
    key = Key()

    def handle(number: int, frame: object) -> None:
        if key.is_pressed or is_harmless():
            raise KeyboardInterrupt
        key.is_pressed = True

    is_main = threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield key
    except SystemError as error:
        if is_interruption(error):
            raise KeyboardInterrupt from None
        raise
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if key.is_pressed:
        raise KeyboardInterrupt
