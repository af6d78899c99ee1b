from dataclasses import dataclass

import numpy as np
import simpy
from hypothesis import given
from hypothesis import strategies as st

from admitsim.network.changes import Arrival, Departure, NewGains
from admitsim.network.gains import Channel, Conflicts, Stale
from admitsim.network.link import End, Link, Profile
from admitsim.network.links import Links
from admitsim.network.margins import Margins
from admitsim.network.network import Network
from admitsim.network.table import column
from admitsim.propagation.fading import Fading
from admitsim.propagation.power_law import PowerLaw

PROFILE = Profile("default", 1e-12, 1.5, 0.0, 2.0, 1.0, False, 50.0, np.nan, None)


def some_link(number):
    tx, rx = (End(number * side % 23, 7.0 * number * side, 3.0 * side) for side in (1, 2))
    return Link(str(number), 0.0, np.inf, PROFILE, tx, rx, 1.0, False)


def network_on(fading):
    channel = Channel(3, [PowerLaw()], [fading], True, True, Conflicts.EXCLUSIVE_CELLS)
    return Network(simpy.Environment(), channel, Margins(margin=1.2))


@given(st.lists(st.sampled_from("aaaadfp"), max_size=200), st.randoms())
def test_gains_kept_up_to_date_in_pieces_equal_those_of_a_new_network(script, rng):
    fading = Fading(1.0, 0.0, np.uint64(3))
    network = network_on(fading)
    for number, step in enumerate("a" * 60 + "".join(script)):
        if step == "a":
            network.apply(Arrival(some_link(number)))
        elif step == "d" and len(network.links):
            network.apply(Departure(rng.choice(network.links.ids), "finished"))
        elif step == "f":
            fading.time_s += 0.3
            network.apply(NewGains(Stale.FADES))
        else:
            network.problem()
    afresh = network_on(fading)
    for link in network.links.link:
        afresh.apply(Arrival(link))
    for name in ("gain", "target", "budget_w", "conflicts"):
        assert np.array_equal(getattr(network.problem(), name), getattr(afresh.problem(), name))


def test_rows_made_ahead_hold_each_links_own_values_and_kept_ids_never_change():
    links, arriving, kept_ids = Links(), [some_link(number) for number in range(100)], []
    for link, row in zip(arriving, links.rows_for(arriving), strict=True):
        links.add(link.id, link, row)
        assert links.position_m[-1].tolist() == [[link.tx.x, link.tx.y], [link.rx.x, link.rx.y]]
        assert (links.band[-1], links.arrived[-1], links.power_w[-1]) == (-1, True, 0)
        links.band[-1], links.arrived[-1], links.power_w[-1] = 2, False, 5
        kept_ids.append((links.ids, tuple(links.ids)))
        if int(link.id) % 4 == 3:
            links.remove(links.ids[0])
    assert all(tuple(ids) == as_they_were for ids, as_they_were in kept_ids)
    assert links.node.tolist() == [[link.tx.key, link.rx.key] for link in links.link]


def test_a_new_quantity_is_declared_once_and_follows_its_link():
    @dataclass(eq=False)
    class Extended(Links):
        number: np.ndarray = column(int, lambda link: int(link.id))
        retries: np.ndarray = column(int)

    links = Extended()
    for number in range(150):
        links.add(str(number), some_link(number))
        assert links.retries[-1] == 0
        links.retries[-1] = 2 * number + 1
        if number % 3 == 2:
            links.remove(str(number - 2))
    assert [links.ids[index] for index in links.index_of.values()] == list(links.index_of)
    assert list(links.index_of) == [str(number) for number in range(150) if number % 3]
    assert links.number.tolist() == list(map(int, links.ids))
    assert (links.retries == 2 * links.number + 1).all()
