"""admitsim keeps to the threads that it is given, and leaves the user's own settings alone."""

import importlib
import os
import subprocess
import sys

import pytest
from threadpoolctl import ThreadpoolController

import admitsim
from admitsim.studies.paper import paper_problem
from tests.helpers import ROOT, paper_radio


@pytest.fixture
def blas_threads():
    """A function that counts them, in a process whose user has asked for two."""
    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=2):
        yield lambda: {library.num_threads for library in blas.lib_controllers}


def spy_on(monkeypatch, module, name, blas_threads):
    module, seen = importlib.import_module(f"admitsim.jpac.{module}"), set()
    original = getattr(module, name)

    def spy(*arguments, **keywords):
        seen.update(blas_threads())
        return original(*arguments, **keywords)

    monkeypatch.setattr(module, name, spy)
    return seen


@pytest.mark.parametrize(
    ("solver", "links", "bands", "module", "calls"),
    [
        ("nlpd", 20, 1, "deflation.nlpd", "deflate"),
        ("lpd", 20, 1, "deflation.lpd", "deflate"),
        ("exact", 8, 2, "bands.exact", "is_servable"),
    ],
)
def test_a_solver_has_one_blas_thread(
    monkeypatch, blas_threads, solver, links, bands, module, calls
):
    seen = spy_on(monkeypatch, module, calls, blas_threads)
    admitsim.solve(paper_problem(links, [0]), solver, bands=bands)
    assert (seen, blas_threads()) == ({1}, {2})


@pytest.mark.parametrize(
    ("links", "options", "module", "calls"),
    [
        (350, {}, "deflation.lqmd", "lapack_for"),
        (1600, {"neighbourhood": 8}, "deflation.lqmd", "lapack_for"),
        (1600, {"neighbourhood": 8}, "algebra.large_fill", "solve_columns"),
    ],
)
def test_so_has_lqmd_wherever_it_is_large_enough_to_call_blas(
    monkeypatch, blas_threads, links, options, module, calls
):
    seen = spy_on(monkeypatch, module, calls, blas_threads)
    admitsim.solve(admitsim.Problem(*paper_radio(links, 0, side_m=290 * links**0.5)), **options)
    assert (seen, blas_threads()) == ({1}, {2})


def test_so_has_a_run_whatever_its_threads(monkeypatch, blas_threads):
    seen = spy_on(monkeypatch, "deflation.lqmd", "lapack_for", blas_threads)
    keys = {"duration_s": 0.1, "warmup_s": 0, "traffic.arrival_rate_per_s": 0}
    keys |= {"area.width_m": 5500, "area.height_m": 5500, "admission.options.neighbourhood": 8}
    admitsim.run("paper-dynamic", overrides=keys | {"link": [{}] * 230}, threads=2)
    assert (seen, blas_threads()) == ({1}, {2})


def test_a_policy_of_the_users_keeps_the_users_threads(blas_threads):
    seen = set()
    admitsim.run("three-links", policy=lambda snapshot: seen.update(blas_threads()) or [])
    assert seen == {2}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_simulation_with_threads_goes_on_in_a_forked_child():
    program = """
import os, signal, admitsim
keys = {"mobility.model": "random-waypoint", "admission.policy": "admit-all"}
simulation = admitsim.Simulation("city", overrides=keys, threads=2)
simulation.advance(1.5)
if child := os.fork():
    os.waitpid(child, 0)
signal.alarm(120)
simulation.advance(2.5)
print(simulation.problem().gain.sum(), flush=True)
os._exit(0)
"""
    out = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    in_child, in_parent = out.split()
    assert in_child == in_parent
