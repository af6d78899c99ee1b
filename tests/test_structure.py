"""The rules of the layout that import-linter does not hold."""

import ast
import graphlib
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import pytest

from admitsim.control.policies import POLICIES, Policy
from admitsim.keys import scenario_key
from admitsim.scenario.section import Section, key, offering
from tests.helpers import ROOT, write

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


def test_a_new_model_is_one_file_and_one_line():
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "admitsim", "admitsim", ignore=ignored)
    write(
        "admitsim/control/policies/first.py",
        "from dataclasses import dataclass\n"
        "from admitsim.control.policies.policy import Policy\n"
        "from admitsim.jpac.bands.assignment import on_one_band\n"
        "from admitsim.keys import scenario_key\n"
        "@dataclass\n"
        "class First(Policy):\n"
        "    before_s: float = scenario_key(1.0, 'Admit who came before this.', ge=0)\n"
        "    def decide(self, snapshot):\n"
        "        return on_one_band(snapshot.arrive_s < self.before_s)\n",
    )
    with Path("admitsim/control/policies/__init__.py").open("a") as registry:
        registry.write("from .first import First\nPOLICIES['first'] = First\n")
    program = (
        "import admitsim; from admitsim.scenario.template import template\n"
        "admission = admitsim.Scenario(admission={'policy': 'first', 'before_s': 3}).admission\n"
        "print(admission.in_effect()['before_s'], 'Admit who came before this.' in template())\n"
        "admitsim.Scenario(admission={'before_s': 3})"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "3.0 True\n"
    assert "before_s = 3.0: it applies to policy = 'first', not to 'resolve'" in done.stderr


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
