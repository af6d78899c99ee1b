from dataclasses import fields

import numpy as np
import pytest

import admitsim
from admitsim import Scenario, Snapshot, run
from tests import plain


def snapshots_of(scenario):
    seen = []

    def watching(snapshot):
        seen.append(snapshot)
        return admitsim.solve(snapshot.problem)

    return seen, run(scenario, policy=watching)


@pytest.mark.parametrize("rejected", ["wait", "leave"])
def test_every_field_agrees_with_the_tables_and_a_plain_channel(rejected):
    scenario = Scenario(
        duration_s=40,
        traffic={"arrival_rate_per_s": 3, "mean_holding_s": 6, "rejected": rejected},
        mobility={"model": "gauss-markov", "speed_m_s": 9},
    )
    snapshots, result = snapshots_of(scenario)
    arrive_s, spells = result.links.set_index("link")["arrive_s"], result.spells
    served = spells[spells["state"] == "served"]
    before, on_air = set(), set()
    for snapshot in snapshots:
        ids, now_s = list(snapshot.links), snapshot.time_s
        radio = plain.paper_radio(snapshot.tx_m, snapshot.rx_m)
        assert snapshot.problem.gain == pytest.approx(radio[0], rel=1e-9, abs=0)
        assert snapshot.sinr == pytest.approx(snapshot.problem.sinr(snapshot.power_w))
        assert ((snapshot.power_w > 0) == snapshot.admitted).all()
        assert (snapshot.band == np.where(snapshot.admitted, 0, -1)).all()
        assert snapshot.arrive_s.tolist() == arrive_s[ids].tolist()
        assert [f"link-{number}" for number in snapshot.number] == ids
        so_far_s = (served["end_s"].clip(upper=now_s) - served["start_s"]).clip(lower=0)
        by_link_s = so_far_s.groupby(served["link"]).sum().reindex(ids, fill_value=0)
        assert snapshot.served_s == pytest.approx(by_link_s.to_numpy(float))
        assert set(np.compress(snapshot.arrived, ids)) == set(ids) - before
        assert set(snapshot.departed) == before - set(ids)
        assert set(snapshot.released) == on_air - set(ids)
        assert snapshot.vacated.any() == bool(snapshot.released and ids)
        before = set(ids)
        on_air = set(served.query("start_s <= @now_s < end_s")["link"])
    assert sum(len(each.released) for each in snapshots) > 20


def test_the_sinr_is_that_of_the_signals_even_where_the_controller_sees_no_fades():
    fading = {"model": "rayleigh", "doppler_hz": 0, "controller_sees": "mean"}
    snapshots, _ = snapshots_of(Scenario(duration_s=30, fading=fading))
    last = snapshots[-1]
    assert last.sinr != pytest.approx(last.problem.sinr(last.power_w), rel=0.1)


def steady(snapshot, drop_cost=0.6, neighbourhood=12):
    """The built-in policy on a channel that stands still, from the public names alone."""
    problem, newcomers = snapshot.problem, np.flatnonzero(snapshot.arrived)
    if not len(newcomers) and not snapshot.released:
        return snapshot.admitted
    closeness = problem.closeness(newcomers[0]) if len(newcomers) else snapshot.vacated
    free = np.argsort(-closeness, kind="stable")[:neighbourhood]
    held = np.setdiff1d(np.flatnonzero(snapshot.admitted), free)
    links = np.concatenate([held, free])
    worth = (snapshot.weight + drop_cost * snapshot.admitted)[links]
    best = admitsim.solve(problem.among(links), "exact", weights=worth, required=range(len(held)))
    return links[best.admitted]


def test_a_user_can_write_steady_from_the_public_fields():
    assert not [each.name for each in fields(Snapshot) if each.name.startswith("_")]
    built_in = run(Scenario(duration_s=200, admission={"policy": "steady", "neighbourhood": 12}))
    assert built_in.summary["drops"] > 5
    assert run(Scenario(duration_s=200), policy=steady).events.equals(built_in.events)
