"""A study's main metrics as a table of text: links, drops and fairness."""

from __future__ import annotations

from typing import TYPE_CHECKING

from admitsim.records.latex import latex_table
from admitsim.records.metrics import label_of
from admitsim.records.readable import label_of_key, show, show_interval

if TYPE_CHECKING:
    from pandas import DataFrame

FAIRNESS = ("never_served_fraction", "starved_fraction", "jain_fairness")
OF_A_SWEEP = ("mean_admitted", "drops_per_s", *FAIRNESS, "mean_transmitted_w")
OF_A_COMPARISON = ("mean_admitted", "drops_per_s", *FAIRNESS, "outage_fraction")


def headline_table(
    keys: list[str], summary: DataFrame, counts: DataFrame, differences: DataFrame | None
) -> DataFrame:
    """With ``differences``, the links admitted also get their difference from the first row.

    ``counts`` has the number of runs behind each mean of the ``summary``.
    """
    text = summary[[*keys, "runs"]].map(
        lambda cell: f"{cell:g}" if isinstance(cell, float) else show(cell)
    )
    text = text.rename(columns={key: label_of_key(key) for key in (*keys, "runs")})
    for metric in OF_A_SWEEP if differences is None else OF_A_COMPARISON:
        if metric in summary:
            text[label_of(metric)] = means_as_text(summary, counts, metric)
            if differences is not None and metric == "mean_admitted":
                pairs = differences[[metric, f"{metric}_ci95"]].to_numpy()
                changes = [show_interval(mean, half_width, "+") for mean, half_width in pairs]
                text[f"Difference from {summary[keys[0]].iloc[0]}"] = ["", *changes[1:]]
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
