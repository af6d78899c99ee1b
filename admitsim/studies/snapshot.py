"""One snapshot, from a scenario at a time or from a file of gains, under several solvers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from admitsim.arrays import OFF
from admitsim.errors import InputError, listing, refuse_unknown
from admitsim.formats.containers import ARRAYS, container_of, read_input
from admitsim.formats.gains.arrays import read_variables
from admitsim.jpac import Problem, Solution, solve
from admitsim.jpac.bands.assignment import all_off
from admitsim.jpac.bands.placing import placed
from admitsim.jpac.solvers import OwnSolver, options_of
from admitsim.own import name_of
from admitsim.scenario import Scenario, as_scenario, built_in
from admitsim.scenario.scenario import UNRECORDED
from admitsim.sim.parts import Parts
from admitsim.sim.simulation import Simulation
from admitsim.units import to_db

_RADIO = ("noise_w", "target", "budget_w")
_OF_CELLS = ("cell", "cell_budget_w")


def load_snapshot(
    source: str,
    time_s: float | None,
    overrides: Mapping[str, Any],
    pairs: Sequence[str],
    seed: int | None,
    parts: Parts,
) -> tuple[Problem, list[str], list[str]]:
    """The problem, its links' ids, and notes. ``pairs`` names links between nodes, as ``TX:RX``."""
    if source in built_in() or Path(source).suffix.lower() == ".toml" or not Path(source).exists():
        scenario = as_scenario(source, overrides, seed)
    elif whole := _whole_problem(Path(source), bool(overrides or pairs or time_s or parts.given())):
        problem, notes = whole
        return problem, [str(index) for index in range(len(problem))], notes
    else:
        keys = {
            "channel.model": "measured",
            "channel.file": source,
            "traffic.arrival_rate_per_s": 0,
        }
        keys |= {"duration_s": (time_s or 0) + 1} if time_s and time_s > 0 else {}
        scenario = as_scenario(Scenario(), keys | dict(overrides), seed)
    for pair in pairs:
        if pair.count(":") != 1:
            raise InputError(f"--link {pair}: write it as TX:RX")
    if pairs:
        links = [{"id": p, "tx_node": p.split(":")[0], "rx_node": p.split(":")[1]} for p in pairs]
        scenario = scenario.updated({"link": links})
    time_s = scenario.warmup_s if time_s is None else time_s
    if not 0 <= time_s < scenario.duration_s:
        raise InputError(f"--at {time_s:g}: the run covers 0 up to {scenario.duration_s:g} s")
    quick: dict[str, Any] = dict(UNRECORDED)
    all_wait = scenario.traffic.rejected == "wait" and not scenario.traffic.patience_s
    if all_wait and not scenario.admission.entry_margin_db:
        quick |= {"admission.policy": "steady", "admission.neighbourhood": 1}  # same links present
        if not scenario.admission.outage_probability:
            quick |= {"admission.solver": "lqmd", "admission.options": {}}  # which go unused
    with Simulation(scenario, overrides=quick, **parts.given()) as simulation:
        simulation.advance(time_s)
        ids = simulation.decide().links
        if not ids:
            raise InputError(
                f"{source}: no link is present at {time_s:g} s. Choose a time with --at or, for "
                "gains between nodes, name links with --link TX:RX"
            )
        return simulation.problem(), ids, simulation.notes


def _whole_problem(path: Path, has_settings: bool) -> tuple[Problem, list[str]] | None:
    """A file that holds the four arguments of ``Problem``, all linear: its problem, and notes."""
    data = read_input(path)
    container = container_of(path, data)
    if container not in ARRAYS:
        return None
    found = read_variables(path, data, container)
    variables = found.arrays | found.flags
    if not variables.keys() & {*_RADIO, "cell_budget_w"}:
        return None
    if missing := [name for name in ("gain", *_RADIO) if name not in variables]:
        raise InputError(f"{path}: it has {listing(variables)}, but lacks {listing(missing)}")
    if "conflicts" in variables:
        cause = "its indices could count from 0 or from 1, so pass them to admitsim.Problem"
        raise InputError(f"{path}: 'conflicts' is not read from a file: {cause}")
    if "allowed" in found.others:
        raise InputError(f"{path}: 'allowed' is {found.others['allowed']}, and no array of flags")
    shared, notes = _shared_budgets(path, variables, found.others)
    if has_settings:
        raise InputError(
            f"{path} holds a whole problem, so --set, --link, --at and your own parts do not apply"
        )
    try:
        radio = (np.squeeze(variables[name]) for name in _RADIO)
        allowed = variables["allowed"] != 0 if "allowed" in variables else None
        return Problem(variables["gain"], *radio, allowed=allowed, **shared), notes
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _shared_budgets(
    path: Path, variables: Mapping[str, Any], others: Mapping[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """The arguments of ``Problem`` for them, and notes. ``others`` are what holds no numbers."""
    names = {*variables, *others}
    if "cell_budget_w" not in names:
        unused = f"{path}: 'cell' has no effect without 'cell_budget_w'"
        return {}, [unused] if "cell" in names else []
    for name in _OF_CELLS:
        if name in others:
            raise InputError(f"{path}: {name!r} is {others[name]}, and no array of numbers")
    return {name: np.squeeze(variables[name]) for name in _OF_CELLS if name in variables}, []


def solve_each(
    problem: Problem,
    ids: list[str],
    solvers: Sequence[str | OwnSolver],
    options: Mapping[str, Any],
    required: Sequence[str],
) -> dict[str, dict[str, Any]]:
    """Each solver's answer as plain data. An option goes to every solver that takes it."""
    takes = [options_of(solver) if isinstance(solver, str) else {} for solver in solvers]
    refuse_unknown("option", options, {name: None for each in takes for name in each})
    refuse_unknown("link", required, ids)
    must = np.isin(ids, required)
    if (placed(problem, all_off(len(ids)), must)[must] == OFF).any():
        raise InputError(f"the required links do not fit together: {listing(required)}")
    return {
        name_of(solver): _described(
            problem,
            ids,
            solve(
                problem, solver, required=must, **{k: v for k, v in options.items() if k in known}
            ),
        )
        for solver, known in zip(solvers, takes, strict=True)
    }


def _described(problem: Problem, ids: list[str], solution: Solution) -> dict[str, Any]:
    sinr = np.zeros(len(ids))
    for band in range(problem.bands):
        sinr += problem.on_band(band).sinr(solution.power_w * (solution.band == band))
    sinr_db = to_db(sinr)
    links = [
        {
            "link": id,
            "admitted": True,
            "power_w": float(solution.power_w[k]),
            "sinr_db": float(sinr_db[k]),
            **({"band": int(solution.band[k])} if problem.bands > 1 else {}),
        }
        if solution.admitted[k]
        else {"link": id, "admitted": False, "why_out": solution.why_out(k)}
        for k, id in enumerate(ids)
    ]
    return {
        "admitted": int(solution.admitted.sum()),
        "total_power_w": solution.total_power_w,
        "proved_optimal": solution.proved_optimal,
        "proved_count": solution.proved_count,
        "upper_bound": solution.upper_bound,
        "links": links,
    }
