"""Runs the examples of each page, in order, in an empty folder.

A fence's words say what to do: ``sh`` and ``python`` are run unless they add ``skip``;
``file=NAME`` is saved under that name; and each line of ``text output`` must have been printed.
A page with an ``integration`` block needs ns-3 or SUMO.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import admitsim
from admitsim import gym, plots, thresholds
from admitsim.records.tables import COLUMNS
from tests.helpers import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = ("README.md", "protocol.md", "solvers.md")  # the others run whole studies


def blocks(page):
    found = re.findall(r"(?ms)^```(\w[^\n]*)\n(.*?)^```$", page.read_text())
    return [(words.split(), code) for words, code in found if "skip" not in words]


def marked(page):
    needs_peers = any("integration" in words for words, _ in blocks(page))
    if needs_peers:
        return pytest.param(page, id=page.name, marks=pytest.mark.integration)
    return pytest.param(page, id=page.name, marks=() if page.name in QUICK else pytest.mark.slow)


@pytest.mark.parametrize("page", [marked(page) for page in PAGES if blocks(page)])
def test_the_examples_run_and_print_what_the_page_shows(page, capsys):
    shutil.copytree(ROOT / "examples", "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    names, printed = {"__name__": "__main__"}, ""
    for (kind, *words), code in blocks(page):
        if words and words[0].startswith("file="):
            write(words[0].removeprefix("file="), code)
        elif kind == "sh":
            done = subprocess.run(
                ["bash", "-ec", code],
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, code + done.stderr
            printed = done.stdout + done.stderr
        elif kind == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        else:
            assert words == ["output"], f"mark this {kind} block as skip, output or a file"
            for line in code.splitlines():
                assert " ".join(line.split()) in " ".join(printed.split())


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_tables_and_figures():
    import nbformat
    from nbclient import execute

    notebook = execute(nbformat.read(ROOT / "examples/first_study.ipynb", 4), timeout=900)
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", [])]
    shown = [kind for each in outputs for kind in each.get("data", {}) if kind != "text/plain"]
    assert shown == ["text/html", "image/png", "image/png", "text/html", "image/png"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        destination = page.parent / target if target else page
        assert destination.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", destination.read_text())
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_the_scenario_reference_is_current():
    reference = runpy.run_path(ROOT / "docs/gallery.py")["key_reference"]()
    assert reference in (ROOT / "docs/scenario.md").read_text(), "run make gallery"


def test_every_metric_column_and_public_name_is_documented():
    summary = admitsim.run("three-links", overrides={"record.optimum_every": 1}).summary
    columns = [column for table in COLUMNS.values() for column in table]
    for page, names in (
        ("metrics", summary),
        ("results", columns),
        ("architecture", admitsim.__all__ + plots.__all__ + gym.__all__),
    ):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []
    assert all(hasattr(admitsim, name) for name in admitsim.__all__)


def test_every_size_that_can_change_a_result_is_stated():
    source = Path(thresholds.__file__).read_text().partition("# These change the method")[2]
    names = re.findall(r"(?m)^(\w+) = ", source)
    section = (ROOT / "docs/model.md").read_text().partition("## Sizes at which methods change")[2]
    stated = re.findall(r"\d[\d,]*", section)
    assert names
    assert [name for name in names if f"{getattr(thresholds, name):,}" not in stated] == []


def test_the_site_has_every_page_and_every_public_name():
    listed = (ROOT / "docs/index.md").read_text().split()
    assert {page.stem for page in PAGES} - set(listed) == {"README", "index"}
    reference = (ROOT / "docs/api.md").read_text()
    assert [
        name for name in admitsim.__all__ if not re.search(rf":: admitsim.{name}\b", reference)
    ] == []
    for module in (admitsim, plots, gym):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
