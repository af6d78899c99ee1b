"""Tell whether one of the user's own parts is still what it was."""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType
from typing import Any

import numpy as np

from admitsim.own import name_of


def fingerprint(part: Any) -> str:
    """Its name, with a hash of its source file, its code, and every value that it holds or uses.

    So a table of losses counts, whether it is an attribute, an argument or a global variable.
    """
    code = part.func if isinstance(part, partial) else part
    code = code if inspect.isroutine(code) or isinstance(code, type) else type(code)
    home = getattr(code, "__module__", "")
    digest = hashlib.sha256(_source(code, home).encode())
    for piece in _Serialiser(home).of(part):
        digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
        digest.update(b"\0")
    return f"{name_of(part)} {digest.hexdigest()[:12]}"


def _source(code: Any, home: str) -> str:
    """Its whole module, unless that is the script which runs the study and so may change freely."""
    with suppress(OSError, TypeError):
        return inspect.getsource(code if home == "__main__" else sys.modules.get(home, code))
    return ""


class _Serialiser:
    """Spells out values in full. It follows code only within the module that is its ``home``."""

    def __init__(self, home: str) -> None:
        self._home = home
        self._seen: dict[int, tuple[int, object]] = {}  # numbered, and held so that no id recurs

    def of(self, value: Any) -> Iterator[str | bytes]:
        if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
            yield repr(value)
        elif id(value) in self._seen:
            yield f"the same as object {self._seen[id(value)][0]}"
        else:
            self._seen[id(value)] = len(self._seen), value
            yield type(value).__name__
            if isinstance(value, np.ndarray) and not value.dtype.hasobject:
                yield f"{value.dtype} {value.shape}"
                yield value.tobytes()
            else:
                contents = self._contents(value)
                yield f"of {len(contents)}"
                for each in contents:
                    yield from self.of(each)

    def _contents(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return [each for pair in value.items() for each in pair]
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if (
            inspect.isroutine(value)
            and not inspect.isfunction(value)
            and hasattr(value, "__wrapped__")
        ):
            return [value.__wrapped__]  # behind a cache, or compiled by Numba
        if inspect.ismodule(value) or inspect.isroutine(value) or isinstance(value, type):
            return self._code_contents(value)
        try:
            state = value.__reduce_ex__(2)  # what a copy of it would be made from
        except Exception:
            return [re.sub(r" at 0x\w+", "", repr(value))]
        if isinstance(state, str):
            return [state]
        return [list(each) if isinstance(each, Iterator) else each for each in state]

    def _code_contents(self, code: Any) -> list[Any]:
        is_home = getattr(code, "__module__", None) == self._home
        if isinstance(code, type) and is_home:
            members = {
                name: member
                for name, member in vars(code).items()
                if inspect.isfunction(member) or not name.startswith(("__", "_abc"))
            }
            return [code.__bases__, members]
        if not inspect.isfunction(code):
            return [getattr(code, "__name__", "")]
        closed = inspect.getclosurevars(code).nonlocals
        if not is_home:
            return [code.__name__, closed, getattr(code, "__wrapped__", None)]
        used = {k: code.__globals__[k] for k in _names_in(code.__code__) if k in code.__globals__}
        return [code.__code__, code.__defaults__, code.__kwdefaults__, vars(code), closed, used]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
