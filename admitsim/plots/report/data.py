"""What the page of a run is given: thinned series, frames of the map, and links' histories."""

from itertools import pairwise
from typing import Any

import numpy as np
from pandas import DataFrame

from admitsim.explanation.explain import REFUSALS
from admitsim.plots import style
from admitsim.plots.bands import band_colours
from admitsim.plots.cells import Sectors
from admitsim.plots.handovers import label_of_recent, were_just_handed_over
from admitsim.plots.positions import (
    POSITIONS,
    cell_outlines,
    extent_of,
    sample_times,
    samples_at,
    sites_of,
)
from admitsim.plots.report.rivals import Rivals
from admitsim.records.result import Result
from admitsim.records.series import Series, Steps
from admitsim.records.spells import with_bands
from admitsim.units import to_dbm

# At full detail:
MOST_POINTS = 10_000  # per series
MOST_FRAMES = 600
MOST_POSITIONS = 60_000
MOST_EVENTS = 100_000
_MOST_UNMAPPED_LINKS = 5000
_MOST_BAND_LINES = 8


def run_data(result: Result, rivals: Rivals, detail: float) -> dict[str, Any]:
    """``detail`` is the share of those limits to use."""
    data: dict[str, Any] = {"end_s": result.end_s, "warmup_s": result.scenario.warmup_s}
    data["band_colours"] = band_colours(result.scenario.spectrum.bands)
    data["series"], peak = _series(result, int(MOST_POINTS * detail) + 2)
    try:
        count = max(int(detail * min(MOST_FRAMES, MOST_POSITIONS / max(peak, 1))), 1)
        times_s = sample_times(result, 0, result.end_s, count)
        rows, data["no_map"] = samples_at(result, times_s), None
    except style.NothingToDraw as reason:
        times_s, rows, data["no_map"] = [], None, str(reason)

    stays = result.read("links", ["link", "link_class", "arrive_s"])
    mapped = stays["link"].isin([] if rows is None else rows["link"])
    stays = stays[mapped | (stays.index < _MOST_UNMAPPED_LINKS * detail)]
    data["links"], data["classes"] = stays["link"].tolist(), stays["link_class"].tolist()
    data["links_left_out"] = int(len(mapped) - len(stays))
    number = {link: index for index, link in enumerate(data["links"])}
    data["histories"] = _histories(result, number, rivals, int(MOST_EVENTS * detail))
    data["rivals_note"] = rivals.note
    data["times_s"], data["frames"] = times_s, []
    if rows is not None:
        sites_m = sites_of(result)
        extent = extent_of(rows, np.vstack([sites_m, *cell_outlines(result)]))
        data["extent"] = extent.tolist()
        digits = max(5 - int(np.log10(np.ptp(data["extent"][:2]))), 0)
        data["sites"] = sites_m[: int(MOST_POSITIONS * detail)].round(digits).tolist()
        levels = np.column_stack([to_dbm(rows["power_w"].to_numpy()), rows["sinr_db"]]).round(2)
        levels = np.where(np.isfinite(levels), levels.astype(object), "−∞")  # a rule may send 0 W
        levels = np.column_stack([levels, rows["band"].fillna(0).to_numpy(int).astype(object)])
        data["hexagons"] = cell_outlines(result).round(digits).tolist()
        sectors = Sectors.of_run(result, extent)
        data["wedges"] = sectors.outlines_m.round(digits).tolist()
        data["cells"] = result.cells["cell"].tolist()
        rows = sectors.joined_to(rows)
        table = [
            [number[link], *position, *(level if admitted else [])]
            for link, admitted, position, level in zip(
                rows["link"],
                rows["admitted"],
                rows[POSITIONS].to_numpy().round(digits).tolist(),
                levels.tolist(),
                strict=True,
            )
        ]
        starts = np.searchsorted(rows["time_s"], [*times_s, np.inf])
        data["frames"] = [table[start:end] for start, end in pairwise(starts)]
        data["serving"] = _serving_cells(rows, data["cells"], starts.tolist())
        if result.scenario.sites.handover:
            marked = rows[were_just_handed_over(result, rows)]
            links_at = marked["link"].map(number).groupby(marked["time_s"]).agg(list)
            data["handed_over"] = [links_at.get(time_s, []) for time_s in times_s]
            data["handover_label"] = label_of_recent(result)
    return data


def _serving_cells(rows: DataFrame, names: list[str], starts: list[int]) -> list[list[list[int]]]:
    """For each row of each frame, its cell's index and its ``site_end``. Either may be −1."""
    if not names:
        return []
    index = {name: number for number, name in enumerate(names)}
    pairs = zip(rows["cell"], rows["site_end"].tolist(), strict=True)
    table = [[index.get(name, -1), site_end] for name, site_end in pairs]
    return [table[start:end] for start, end in pairwise(starts)]


def _series(result: Result, most: int) -> tuple[dict[str, Any], float]:
    """Each series as its times and values, and the most links ever present."""
    if not result.end_s:
        return {}, 0
    series = Series(result)
    edges_s = np.unique(np.append(series.time_s, result.end_s))
    steps = {
        name: series.steps(name)
        for name in ("present", "admitted", "total_power_w", "admissions", "drops")
    }
    if series.bands > 1:
        steps["switches"] = series.steps("switches")
    if series.has_handovers:
        steps["handovers"] = series.steps("handovers")
    if 1 < series.bands <= _MOST_BAND_LINES:
        steps |= {f"band {band}": each for band, each in enumerate(series.on_each_band())}
    steps["sent_w"] = series.sent_w()
    steps["outage"] = Steps(
        edges_s[:-1], 100 * series.outage(edges_s) if len(edges_s) > 1 else edges_s[:0]
    )
    thinned = {name: each.thinned(most) for name, each in steps.items()}
    plain = {
        name: [each.time_s.round(6).tolist(), [float(f"{value:.6g}") for value in each.values]]
        for name, each in thinned.items()
    }
    return plain | {"thinned": len(series.time_s) > most}, steps["present"].values.max(initial=0)


def _histories(
    result: Result, number: dict[str, int], rivals: Rivals, most: int
) -> list[dict[str, Any]]:
    """Each link's first events, with who was admitted in its place at each drop.

    A handover has its two cells there instead. ``rivals`` are by the index of their event.
    """
    histories: list[dict[str, Any]] = [{"events": [], "rivals": {}, "left_out": 0} for _ in number]
    if not number:
        return histories
    events = result.read("events", where=[("link", "in", list(number))])
    rank = events.groupby("link").cumcount()
    cap = np.searchsorted(np.cumsum(np.bincount(rank)), most, "right")
    for link, count in events.loc[rank >= cap, "link"].value_counts().items():
        histories[number[link]]["left_out"] = int(count)
    events = with_bands(events[rank < cap])
    admits = result.read("events", ["time_s", "link"], [("event", "==", "admit")])
    admits = admits[admits["time_s"].isin(events.loc[events["event"] == "drop", "time_s"])]
    entering: dict[float, list[str]] = {}
    for time_s, link in admits.itertuples(index=False):
        entering.setdefault(time_s, []).append(link)
    columns = ["time_s", "link", "event", "cause", "band", "from_cell", "to_cell"]
    for time_s, link, event, cause, band, *cells in events.reindex(columns=columns).to_numpy():
        others = {"drop": entering.get(time_s, [])[:4], "handover": cells}.get(event, [])
        history = histories[number[link]]
        if event in REFUSALS and (found := rivals.of.get((time_s, link))):
            history["rivals"][len(history["events"])] = found
        history["events"].append([round(time_s, 6), event, cause, band, *others])
    return histories
