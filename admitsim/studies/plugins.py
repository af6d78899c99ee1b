"""The user's own policy or solver: load it from a file, and tell when it has changed."""

import hashlib
import importlib.util
import inspect
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from admitsim.errors import InputError, brief, unknown
from admitsim.jpac.solvers import name_of


def load_plugin(reference: str | None) -> Any:
    """The object named by ``FILE.py:NAME``. This runs the file, so only a flag may lead here."""
    if reference is None:
        return None
    file, _, name = reference.rpartition(":")
    path = Path(file)
    if path.suffix != ".py":
        raise InputError(
            f"{brief(reference)} is not FILE.py:NAME. For a built-in one, use --set, as in "
            "--set admission.policy=steady"
        )
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    module_name = "admitsim_plugin_" + hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(module_name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path} raised {type(error).__name__}: {error}") from error
    if not hasattr(module, name):
        defined = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module_name
        ]
        raise InputError(f"{path}: {unknown('name', name, defined)}")
    cloudpickle.register_pickle_by_value(module)  # workers may not have the file
    return getattr(module, name)


def fingerprint(plugin: Any) -> str | None:
    """Its name, with a hash of its source and of the values that it holds."""
    if plugin is None:
        return None
    code = getattr(plugin, "func", plugin)  # inside a functools.partial
    code = code if inspect.isroutine(code) or isinstance(code, type) else type(code)
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(code)
    with suppress(OSError, TypeError):
        if code.__module__ != "__main__":
            source = inspect.getsource(sys.modules.get(code.__module__) or code)
    held: list[Any] = [getattr(plugin, name, None) for name in ("args", "keywords", "__defaults__")]
    if inspect.isfunction(plugin):
        reached = inspect.getclosurevars(plugin)
        held += [
            reached.nonlocals,
            reached.globals,
            plugin.__code__.co_code,
            plugin.__code__.co_consts,
        ]
    elif not isinstance(plugin, type):
        held.append(getattr(getattr(plugin, "__self__", plugin), "__dict__", None))
    text = source + re.sub(r" at 0x\w+[^>]*| from '[^']*'", "", repr(held))
    return f"{name_of(plugin)} {hashlib.sha256(text.encode()).hexdigest()[:12]}"
