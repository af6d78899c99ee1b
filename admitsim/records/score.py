"""One number for a run that sets its links against its drops."""

from admitsim.records.statistics import Summary


def score_of(summary: Summary, drop_price_s: float) -> float:
    """In links. It is the default reward of the environment, for each second measured."""
    return float(summary["mean_admitted"] - drop_price_s * summary["drops_per_s"])
