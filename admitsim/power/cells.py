"""A cell that would pass its budget on a band scales its links there down together."""

import numpy as np

from admitsim.arrays import NO_CELL, Records
from admitsim.compiled import helper

CELL_FIELDS = [
    ("cell", np.int64),  # whose budget it shares
    ("cell_budget_w", np.float64),
    ("first_in_cell", np.int64),  # the first sender of that cell and band
    ("cell_total_w", np.float64),  # kept by that first one
    ("is_scaled_down", np.bool_),
]


@helper
def group_by_cell(senders: Records) -> None:
    for i in range(len(senders)):
        sender, first = senders[i], 0
        if sender["cell"] != NO_CELL:
            while (
                senders[first]["cell"] != sender["cell"] or senders[first]["band"] != sender["band"]
            ):
                first += 1
        sender["first_in_cell"] = first


@helper
def hold_to_cell_budgets(senders: Records) -> None:
    """Cut each ``wanted_w`` to the link's own budget, and then to its part of the cell's."""
    for i in range(len(senders)):
        sender = senders[i]
        sender["wanted_w"], sender["cell_total_w"] = min(sender["wanted_w"], sender["budget_w"]), 0
        if sender["cell"] != NO_CELL:
            senders[sender["first_in_cell"]]["cell_total_w"] += sender["wanted_w"]
    for i in range(len(senders)):
        sender = senders[i]
        total_w = senders[sender["first_in_cell"]]["cell_total_w"]
        sender["is_scaled_down"] = sender["cell"] != NO_CELL and total_w > sender["cell_budget_w"]
        if sender["is_scaled_down"]:
            sender["wanted_w"] *= sender["cell_budget_w"] / total_w
