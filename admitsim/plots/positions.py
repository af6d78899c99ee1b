"""Positions over time, from a run's samples: what the map, the animation and the report draw."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from admitsim.arrays import Floats
from admitsim.plots.style import NothingToDraw
from admitsim.records.result import Result
from admitsim.space import cell_radius_m

if TYPE_CHECKING:
    from pandas import DataFrame

POSITIONS = ["tx_x_m", "tx_y_m", "rx_x_m", "rx_y_m"]
_SITES_WITHIN = 5  # times the links' own extent; further sites would shrink the links to dots


def sample_times(result: Result, start_s: float, end_s: float, most: int) -> list[float]:
    """Evenly spaced times of samples, from the last one at or before ``start_s``."""
    if not (step_s := result.scenario.record.sample_s):
        raise NothingToDraw("the run has no samples, since record.sample_s = 0")
    final = max(math.ceil(result.end_s / step_s - 1e-9) - 1, 0)
    first, last = (min(math.floor(time_s / step_s + 1e-9), final) for time_s in (start_s, end_s))
    ticks = range(first, last + 1, math.ceil((last + 1 - first) / most))
    return [round(tick * step_s, 9) for tick in ticks]


def samples_at(result: Result, times_s: list[float]) -> DataFrame:
    """The rows that have positions. Raises if links were there and none of them has any."""
    span = [("time_s", ">=", times_s[0]), ("time_s", "<=", times_s[-1])]
    return located(result, result.read("samples", where=[*span, ("time_s", "in", times_s)]))


def located(result: Result, rows: DataFrame) -> DataFrame:
    """Those of the rows that have positions, as a map draws them."""
    rows = rows.dropna(subset=POSITIONS)
    if rows.empty and not result.scenario.channel.has_geometry:
        raise NothingToDraw("the gains are measured or supplied, so the links have no positions")
    return to_nearest_copies(result, rows)


def to_nearest_copies(result: Result, rows: DataFrame) -> DataFrame:
    """Where the area wraps, a link is drawn from its site or transmitter to the nearest copy."""
    if not (wrap := result.scenario.wrap):
        return rows
    tx_m, rx_m = rows[POSITIONS[:2]].to_numpy(), rows[POSITIONS[2:]].to_numpy()
    offset_m = np.column_stack(wrap.offsets(tx_m, rx_m))
    is_uplink = np.isin(_as_complex(rx_m), _as_complex(sites_of(result)))[:, None]
    crosses = (np.abs(rx_m - tx_m - offset_m) > 1e-6).any(axis=1, keepdims=True)
    ends_m = np.hstack([
        np.where(crosses & is_uplink, rx_m - offset_m, tx_m),
        np.where(crosses & ~is_uplink, tx_m + offset_m, rx_m),
    ])  # fmt: skip
    return rows.assign(**dict(zip(POSITIONS, ends_m.T, strict=True)))


def _as_complex(points_m: Floats) -> NDArray[np.complex128]:
    """(n, 2) as n numbers, which can be looked up whole."""
    return points_m[:, 0] + 1j * points_m[:, 1]


def cell_outlines(result: Result) -> Floats:
    """(cells, 7, 2): a closed line around each hexagonal cell, if there are any."""
    if not (spacing_m := result.scenario.sites.spacing_m):
        return np.zeros((0, 7, 2))
    turns = math.pi / 6 + math.pi / 3 * np.arange(7)
    corners_m = cell_radius_m(spacing_m) * np.column_stack([np.cos(turns), np.sin(turns)])
    outlines_m: Floats = sites_of(result)[:, None] + corners_m
    return outlines_m


def sites_of(result: Result) -> Floats:
    """(n, 2): every site of the scenario, in metres."""
    return np.reshape(result.manifest.get("sites_m", []), (-1, 2))


def extent_of(rows: DataFrame, sites_m: Floats) -> Floats:
    """The least and greatest x, then y, with a margin; never much longer than wide.

    It holds the links, and the sites that are not far from them.
    """
    points = rows[POSITIONS].to_numpy().reshape(-1, 2) if len(rows) else np.zeros((1, 2))
    reach_m = _SITES_WITHIN * np.ptp(points, axis=0).max()
    is_near = (np.abs(sites_m - points.mean(axis=0)) <= reach_m).all(axis=1)
    points = np.concatenate([points, sites_m[is_near]])
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.54 * np.maximum(high - low, max(0.5 * (high - low).max(), 1))
    return np.column_stack([(low + high) / 2 - half, (low + high) / 2 + half]).ravel()
