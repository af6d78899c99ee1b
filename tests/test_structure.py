"""The rules of the layout that import-linter does not hold."""

import ast
import graphlib
from dataclasses import dataclass
from typing import ClassVar

import pytest

from admitsim.control.policies import POLICIES, Policy
from admitsim.keys import scenario_key
from admitsim.scenario.section import Section, key, offering
from tests.helpers import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "admitsim").rglob("*.py")
}


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def imports_of(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in MODULES:
            yield from ((node.module, alias.name) for alias in node.names)


def test_no_module_imports_itself_by_any_route_even_inside_a_function():
    graph = {
        name: {f"{m}.{n}" if f"{m}.{n}" in MODULES else m for m, n in imports_of(tree)}
        for name, tree in MODULES.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize("module", MODULES)
def test_no_private_name_is_used_outside_its_module(module):
    tree = MODULES[module]
    attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if getattr(node.value, "id", "") == "self"}
    public_elsewhere = {"_asdict", "_replace", "_exit"}  # of named tuples, and of os
    if module == "admitsim.compiled.cache":
        public_elsewhere.add("_cache")  # Numba's, with a fallback that test_cache.py tries
    reached = {node.attr for node in attributes} - own - public_elsewhere
    assert not list(filter(is_private, reached | {name for _, name in imports_of(tree)}))


@pytest.mark.parametrize("module", MODULES)
def test_no_module_needs_the_internals_of_another_library_to_be_imported(module):
    paths = []
    for node in MODULES[module].body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            paths += [f"{getattr(node, 'module', '')}.{alias.name}" for alias in node.names]
    assert not [path for path in paths if any(map(is_private, path.split(".")))]
    assert not [path for path in paths if "numba.core" in path]


class Unfinished(Policy):
    pass


class Undecorated(POLICIES["admit-all"]):
    patience: int = scenario_key(1, "")


@dataclass
class Clashing(POLICIES["admit-all"]):
    drop_cost: float = scenario_key(2.0, "Something else.")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Unfinished, "lacks decide"),
        (Undecorated, "must be a @dataclass"),
        (Clashing, "differently"),
    ],
)
def test_a_model_that_is_not_wired_up_is_an_error(model, message):
    class Table(Section):
        selector: ClassVar[str] = "policy"
        policy: str = key("resolve", "")

    with pytest.raises(TypeError, match=message):
        offering(POLICIES | {"new": model})(Table)
