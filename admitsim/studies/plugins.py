"""Load one of the user's own parts from a file."""

import hashlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

import cloudpickle

from admitsim.errors import InputError, brief, unknown


def load_plugin(reference: str) -> Any:
    """The object named by ``FILE.py:NAME``. This runs the file, so only a flag may lead here."""
    file, _, name = reference.rpartition(":")
    path = Path(file)
    if path.suffix != ".py":
        raise InputError(f"{brief(reference)} is not FILE.py:NAME")
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if (home := str(path.resolve().parent)) not in sys.path:
        sys.path.append(home)  # so that it can import the files beside it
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
