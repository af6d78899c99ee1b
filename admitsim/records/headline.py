"""A study's main metrics as a table of text: what is gained, beside who pays for it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from admitsim.records.latex import latex_table
from admitsim.records.readable import label_of, label_of_key, show, show_interval

if TYPE_CHECKING:
    from pandas import DataFrame

WHO_PAYS = ("never_served_fraction", "starved_fraction", "jain_fairness")
OF_A_SWEEP = ("mean_admitted", "drops_per_s", *WHO_PAYS, "mean_transmitted_w")
OF_A_COMPARISON = ("mean_admitted", "drops_per_s", *WHO_PAYS, "outage_fraction")


def headline_table(keys: list[str], summary: DataFrame, differences: DataFrame | None) -> DataFrame:
    """With ``differences``, the links admitted are also given less those of the first row."""
    text = summary[[*keys, "runs"]].map(
        lambda cell: f"{cell:g}" if isinstance(cell, float) else show(cell)
    )
    text = text.rename(columns={key: label_of_key(key) for key in (*keys, "runs")})
    for metric in OF_A_SWEEP if differences is None else OF_A_COMPARISON:
        if metric in summary:
            columns = [metric, f"{metric}_ci95"]
            text[label_of(metric)] = [show_interval(*row) for row in summary[columns].to_numpy()]
            if differences is not None and metric == "mean_admitted":
                changes = [show_interval(m, h, "+") for m, h in differences[columns].to_numpy()]
                text["Less the first, paired"] = ["", *changes[1:]]
    return text


def as_latex(table: DataFrame, keys: list[str]) -> str:
    return latex_table(list(table), table.to_numpy().tolist(), numbers_from=len(keys))
