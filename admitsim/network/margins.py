"""The budgets of the links, and what admission asks of them beyond their true targets."""

from typing import NamedTuple

from admitsim.arrays import Floats, Mask, Records
from admitsim.compiled import in_place_kernel
from admitsim.jpac.algebra.normalised import allow_for_errors, normalise


class Margins(NamedTuple):
    """Linear factors, each at least 1.

    Attributes:
        margin: on every link's target.
        entry_margin: on the targets of the links that are not admitted, besides.
        worst_case: by which any gain may differ, either way, from what the controller sees.
    """

    margin: float = 1.0
    entry_margin: float = 1.0
    worst_case: float = 1.0


NO_MARGINS = Margins()


@in_place_kernel
def set_budgets(
    mean: Floats, factor: Floats, budget_w: Floats, radio: Records, is_reported_late: bool
) -> None:
    """Fill in the true ``budget_w`` of the links that have a ``factor``, and that of ``radio``.

    The paper's rule is ``factor × target × noise / gain``, on the ``mean`` direct gain. Where bands
    differ, it is the gain of the link's best. A link with no gain cannot be served, so any budget
    will do for it. No link's is more than its cell's.

    Where the gains are reported late, so are these budgets: ``radio`` takes only a link's first.
    """
    for k in range(len(radio)):
        link = radio[k]
        if factor[k]:
            best = 0.0
            for band in range(len(mean)):
                best = max(best, mean[band, k])
            direct = best if best > 1e-150 else 1.0
            budget_w[k] = factor[k] * link["target"] * link["noise_w"] / direct
            budget_w[k] = min(budget_w[k], link["cell_budget_w"])
            is_first = link["budget_w"] == 0
            if is_first or not is_reported_late:
                link["budget_w"] = budget_w[k]


@in_place_kernel
def apply_margins(
    direct_gain: Floats,
    admitted: Mask,
    radio: Records,
    asked: Records,
    margin: float,
    entry_margin: float,
    worst_case: float,
) -> None:
    """Make ``asked`` from ``radio``, and normalise both on the gains that the controller sees."""
    for k in range(len(radio)):
        link = radio[k]
        asked[k] = link
        asked[k]["target"] = link["target"] * (margin if admitted[k] else margin * entry_margin)
    if worst_case != 1:
        allow_for_errors(asked, worst_case)
    normalise(direct_gain, radio)
    normalise(direct_gain, asked)
