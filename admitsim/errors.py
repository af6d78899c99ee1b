"""The errors and warnings that admitsim raises on purpose."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, key, argument or message is wrong. The text says which, where and why."""


class DecisionError(RuntimeError):
    """A solver, a policy or another part of your own raised, or gave an unusable answer."""


class PeerError(RuntimeError):
    """A coupled simulator or a cluster stopped answering."""


class StudyWarning(UserWarning):
    """A sweep, a comparison or a coverage has numbers that may mislead, or runs are missing."""


class SpeedWarning(UserWarning):
    """What was asked for will take long, and an option would make it quick."""


def is_interruption(error: BaseException | None) -> bool:
    """Numba wraps a Ctrl-C in ``SystemError`` if it comes while a kernel returns an array."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that ``name`` is none of the ``known`` ones, and which of them is nearest."""
    names = list(known)
    near = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return f"unknown {kind} {brief(name)}.{hint} Known: {listing(names, 25) or 'none'}"


def refuse_unknown(kind: str, names: Iterable[object], known: Iterable[str]) -> None:
    known = list(known)
    allowed = set(known)
    for name in names:
        if name not in allowed:
            raise InputError(unknown(kind, name, known))


def listing(items: Iterable[object], most: int = 10) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, things: str) -> str:
    """A count of things, such as "3 comment lines" or "1 row with no x"."""
    return f"{count:,} " + (re.sub(r"s\b", "", things, count=1) if count == 1 else things)


def brief(value: object) -> str:
    """A value as a message quotes it: escaped, and cut to fit a line."""
    text = repr(str(value) if isinstance(value, str) else value)
    return text if len(text) <= 80 else text[:77] + "..."
