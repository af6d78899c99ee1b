"""One number for a run that sets its links against its drops."""

from admitsim.records.statistics import Summary

DROP_PRICE_S = 5.0
"""What a drop costs unless the user says otherwise, in link-seconds."""


def score_of(summary: Summary, drop_price_s: float) -> float:
    """In links. It is the default reward of the environment, for each second measured."""
    return float(summary["mean_admitted"] - drop_price_s * summary["drops_per_s"])
