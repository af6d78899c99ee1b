"""The table of the links that are present. A new per-link quantity is one line of ``Links``."""

from dataclasses import dataclass

import numpy as np

from admitsim.arrays import OFF, Floats, Ints, Mask, Objects, Records
from admitsim.jpac.algebra.normalised import RADIO
from admitsim.mobility.path import LEG
from admitsim.network.link import Link
from admitsim.network.table import Table, column
from admitsim.power.meter import METER
from admitsim.propagation.stage import MOUNT, Ends


def _radio(link: Link) -> tuple[float, ...]:
    profile, (cell, cell_budget_w) = link.profile, link.tx.shared_budget
    return profile.noise_w, profile.target, link.budget_w, 0.0, 0.0, cell, cell_budget_w


@dataclass(eq=False)
class Links(Table):
    """A row per link, which takes its first values from the ``Link``."""

    link: Objects = column(object, lambda link: link)
    class_name: Objects = column(object, lambda link: link.profile.class_name)
    number: Ints = column(np.int64)  # how many arrived before it
    arrive_s: Floats = column(float, lambda link: link.arrive_s)

    # Its two ends, as ``Ends`` describes them, and the stretch of path that each is on.
    position_m: Floats = column((float, (2, 2)), lambda link: (link.tx.point, link.rx.point))
    node: Ints = column((np.int64, 2), lambda link: (link.tx.key, link.rx.key))
    node_index: Ints = column((np.int64, 2), lambda link: (link.tx.index, link.rx.index))
    mount: Records = column((MOUNT, 2), lambda link: [link.tx.mount, link.rx.mount])
    is_pinned: Mask = column(bool, lambda link: link.tx.is_pinned or link.rx.is_pinned)
    leg: Records = column((LEG, 2), Link.first_legs)

    # What it asks for. ``radio`` has the budget that the controller was last told of, and
    # ``asked`` is ``radio`` with the higher target that admission must meet.
    radio: Records = column(RADIO, _radio)
    asked: Records = column(RADIO)
    budget_w: Floats = column(float, lambda link: link.budget_w)  # what it may send
    budget_factor: Floats = column(float, lambda link: link.profile.budget_factor)
    weight: Floats = column(float, lambda link: link.profile.weight)
    protected: Mask = column(bool, lambda link: link.profile.protected)

    # What has happened to it since the last decision. ``Snapshot`` describes both.
    arrived: Mask = column(bool, lambda link: True)
    vacated: Floats = column(float)

    # What was decided for it.
    band: Ints = column(np.int64, lambda link: OFF)
    admitted: Mask = column(bool)  # its band is not OFF
    sends_on: Ints = column(np.int64, lambda link: OFF)  # its band, or one that it is only trying
    is_sending: Mask = column(bool)  # that is not OFF
    reassigned: Mask = column(bool)  # the latest decision changed that
    refused_s: Floats = column(float)  # when it was last blocked or dropped

    # What it sent, as at the end of the latest power iteration.
    power_w: Floats = column(float)
    sinr: Floats = column(float)
    sender_row: Ints = column(np.int64)  # its row in the power iteration
    meter: Records = column(METER)

    @property
    def ends(self) -> Ends:
        return Ends(self.ids, self.position_m, self.node, self.node_index, self.mount)
