"""What several test modules share."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

import admitsim
from admitsim.formats.file import File
from tests import plain

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
TABLES = ("timeseries", "events", "links", "samples")
COMMAND = [sys.executable, "-m", "admitsim"]


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"needs {name} in the folder 'shared' beside the checkout")
    return SHARED / name


def optima(name):
    """Each instance's radio, and the link count and power of its optimum.

    The folder 'shared' has 150 instances. Without it, the 41 of them in the fixtures are used.
    """
    path = SHARED / "reference/optima.json"
    if not path.exists():
        path = ROOT / "tests/fixtures/optima.json"
    for instance in json.loads(path.read_text())[name]:
        gain, noise, target, budget = plain.paper_radio(
            np.array(instance["tx_m"]), np.array(instance["rx_m"])
        )
        if "target_db" in instance:
            target = 10 ** (np.array(instance["target_db"]) / 10)
            budget = 10 ** (np.array(instance["budget_dbm"]) / 10 - 3)
        yield (gain, noise, target, budget), len(instance["optimum"]), instance["power_w"]


def paper_radio(links, seed, side_m=2000.0):
    return plain.paper_radio(*plain.paper_drop(links, seed, side_m))


def at_paper_density(links, seed=0):
    return paper_radio(links, seed, side_m=2000 * (links / 50) ** 0.5)


def d2d_radio(pairs, seed):
    """The first snapshot of the scenario ``d2d``."""
    keys = {"traffic.population": pairs, "seed": seed}
    with admitsim.Simulation("d2d", overrides=keys) as simulation:
        simulation.decide()
        problem = simulation.problem()
    return problem.gain, problem.noise_w, problem.target, problem.budget_w


@st.composite
def radios(draw, most=9):
    """Mixed targets and budgets, with zero gains, unservable links and exact ties."""
    size, rng = draw(st.integers(1, most)), np.random.default_rng(draw(st.integers(0, 2**32)))
    gain = 10 ** rng.uniform(-3, 0.3, (size, size)) * (
        rng.random((size, size)) > draw(st.sampled_from([0, 0.4]))
    )
    np.fill_diagonal(gain, rng.uniform(0.5, 2, size))
    noise, target, budget = (
        rng.uniform(0.05, 0.3, size),
        rng.uniform(0.3, 3, size),
        rng.uniform(0.3, 4, size),
    )
    if draw(st.booleans()):  # some links are copies of others
        pick = rng.integers(size, size=size)
        gain, noise, target, budget = (
            gain[np.ix_(pick, pick)],
            noise[pick],
            target[pick],
            budget[pick],
        )
    return gain, noise, target, budget


def plain_power(radio, links):
    """The least total watts for these links by the oracle, or None."""
    return plain.least_power(*plain.normalise(*radio), radio[3], list(links))


def faded(gain, count, rng, k_factor=10**0.6):
    """(count, K, K): the gains under independent Rician fades of mean 1."""
    real, imaginary = rng.standard_normal((2, count, *np.shape(gain)))
    return gain * ((np.sqrt(2 * k_factor) + real) ** 2 + imaginary**2) / (2 * k_factor + 2)


def solve_with_any(problem, solver, **options):
    """``sampled`` is given samples that never fade, which ask no more than the problem does."""
    if solver == "sampled":
        options["samples"] = np.broadcast_to(problem.gain, (100, *problem.gain.shape))
    return admitsim.solve(problem, solver, **options)


def worst_outage(radio, samples, links):
    """The share of the samples in which the worst of the links misses its target.

    The powers are those to which the capped Foschini-Miljanic iteration comes.
    """
    noise, target, budget = (np.broadcast_to(each, len(radio[0]))[links] for each in radio[1:])
    gain = samples[:, links][:, :, links]
    direct, power = np.einsum("skk->sk", gain), np.zeros(gain.shape[:2])
    cross = gain * (1 - np.eye(len(budget)))
    for _ in range(2000):
        need = target * (noise + np.einsum("skj,sj->sk", cross, power)) / direct
        if np.allclose(power, power := np.minimum(need, budget), rtol=1e-7, atol=0):
            break
    return (need > budget).mean(axis=0).max(initial=0)


def listed(*links, **keys):
    """A scenario of listed links alone."""
    traffic = {"arrival_rate_per_s": 0, **keys.pop("traffic", {})}
    return admitsim.Scenario(**{"duration_s": 10, "traffic": traffic, "link": list(links), **keys})


def link(id, tx, rx, arrive_s=0, depart_s=None, **keys):
    return {"id": id, "tx_m": tx, "rx_m": rx, "arrive_s": arrive_s, "depart_s": depart_s, **keys}


def write(name, content):
    path = Path(name).resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def file(name, content, keys, notes=None, encoding=None):
    """A file of this content, or at this path, ready for a reader."""
    path = content if isinstance(content, Path) else write(name, content)
    return File(path, keys, encoding, [] if notes is None else notes)


def assert_same_tables(first, second):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)
    assert first.summary == second.summary


def cli(*arguments, **keywords):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **keywords
    )


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
