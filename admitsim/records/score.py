"""One number for a run that sets its links against its drops."""

from admitsim.records.statistics import Summary

OF_HINDSIGHT = ("score", "upper_bound", "share_of_bound")


def score_of(summary: Summary, drop_price_s: float) -> float:
    """In links. It is the default reward of the environment, for each second measured."""
    return float(summary["mean_admitted"] - drop_price_s * summary["drops_per_s"])


def beside_the_bound(summary: Summary, drop_price_s: float, upper_bound: float | None) -> Summary:
    """The metrics ``OF_HINDSIGHT``, for a run that this bound covers."""
    score = score_of(summary, drop_price_s)
    share = score / upper_bound if upper_bound else None
    return dict(zip(OF_HINDSIGHT, (score, upper_bound, share), strict=True))
