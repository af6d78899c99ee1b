"""A study's main metrics, and the table of text that shows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from admitsim.records.latex import latex_table
from admitsim.records.metrics import label_of
from admitsim.records.readable import label_of_key, show, show_interval

if TYPE_CHECKING:
    from pandas import DataFrame

FAIRNESS = ("never_served_fraction", "starved_fraction", "jain_fairness")
OF_A_SWEEP = ("mean_admitted", "drops_per_s", *FAIRNESS, "mean_transmitted_w")
OF_A_COMPARISON = ("mean_admitted", "drops_per_s", *FAIRNESS, "outage_fraction")
OF_A_LOSS_SYSTEM = (
    "blocking_probability",
    "dropping_probability",
    "mean_admitted",
    "outage_fraction",
)


def headline_metrics(manifest: dict[str, Any]) -> list[str]:
    """Those that the user chose, or else those that suit the study."""
    metrics: Sequence[str] = OF_A_COMPARISON if manifest["kind"] == "compare" else OF_A_SWEEP
    if manifest.get("is_loss_system"):
        metrics = OF_A_LOSS_SYSTEM
    first, *rest = manifest.get("metrics") or metrics
    has_hindsight = any(point.get("role") == "hindsight" for point in manifest["points"])
    share = ["share_of_bound"] if has_hindsight else []
    against = [manifest["against"]] if manifest.get("against") else []
    return list(dict.fromkeys([first, *share, *rest, *against]))


def headline_table(
    keys: list[str],
    metrics: list[str],
    summary: DataFrame,
    counts: DataFrame,
    differences: DataFrame | None,
) -> DataFrame:
    """With ``differences``, the first metric also gets its difference from the first arm.

    ``counts`` has the number of runs behind each mean of the ``summary``.
    """
    text = summary[[*keys, "runs"]].map(
        lambda cell: f"{cell:g}" if isinstance(cell, float) else show(cell)
    )
    text = text.rename(columns={key: label_of_key(key) for key in (*keys, "runs")})
    for metric in metrics:
        if metric in summary:
            text[label_of(metric)] = means_as_text(summary, counts, metric)
            if differences is not None and metric == metrics[0]:
                first = summary["arm"].iloc[0]
                rows = differences[["arm", metric, f"{metric}_ci95"]].itertuples(index=False)
                text[f"Difference from {first}"] = [
                    "" if arm == first else show_interval(mean, half_width, "+")
                    for arm, mean, half_width in rows
                ]
    return text


def means_as_text(summary: DataFrame, counts: DataFrame, metric: str) -> list[str]:
    """Each mean with its interval and, if some runs had no value, with how many had one."""
    rows = zip(
        summary[metric], summary[f"{metric}_ci95"], counts[metric], summary["runs"], strict=True
    )
    return [
        show_interval(mean, half_width) + (f" ({found} of {runs} runs)" if 0 < found < runs else "")
        for mean, half_width, found, runs in rows
    ]


def as_latex(table: DataFrame, keys: list[str]) -> str:
    return latex_table(list(table), table.to_numpy().tolist(), numbers_from=len(keys))
