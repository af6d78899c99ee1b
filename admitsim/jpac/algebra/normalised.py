"""The paper's normalised form of a snapshot, as the kernels take it.

With ``x`` the share of its budget that each link sends, link ``k`` meets its target where

    x_k ≥ b_k + Σ_j F_kj x_j

    b_k = scale_k × noise_k        F_kj = scale_k × gain_kj × budget_j, and F_kk = 0
    scale_k = target_k / (gain_kk × budget_k)

``F`` is the *coupling*, and the paper's ``A`` is ``I − F``. But for ``sampled``, the solvers reach
the gains only through the kernels of this file.
"""

from typing import NamedTuple

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, Records
from admitsim.compiled import helper, in_place_kernel, inlined, kernel
from admitsim.compiled.lanes import LANES, load, spread, store, total
from admitsim.compiled.scratch import padded

RADIO = np.dtype(
    [
        ("noise_w", np.float64),
        ("target", np.float64),
        ("budget_w", np.float64),
        ("scale", np.float64),
        ("alone", np.float64),  # b: the share of its budget that the link needs against noise
        ("cell", np.int64),  # whose budget it shares with others, or ``NO_CELL``
        ("cell_budget_w", np.float64),
    ]
)

NO_CONFLICTS = np.zeros((0, 0), np.bool_)

# Two links that conflict are given at least this coupling each way. Any above 1 is unsupportable
# at every power, so each solver keeps them apart by the arithmetic that it does anyway.
_CONFLICT = 2.0
_SLIGHT = 0.003  # a coupling
_WELL_OVER = 1 + 1e-6  # a share of the budget that no rounding could have made of a full one


class Normalised(NamedTuple):
    """K links. A kernel takes these three as its first arguments.

    Attributes:
        gain: (K, K) or larger, from transmitter ``j`` to receiver ``k`` at ``[k, j]``.
        radio: (K,) records of ``RADIO``.
        conflicts: shaped as ``gain``, and True for two links that may not be on together whatever
            their gains. It is ``NO_CONFLICTS`` where there can be none.
    """

    gain: Floats
    radio: Records
    conflicts: Mask


@in_place_kernel
def normalise(direct_gain: Floats, radio: Records) -> None:
    """Step 1: fill in ``scale`` and ``alone``. They are infinite without a direct gain."""
    for k in range(len(radio)):
        link = radio[k]
        link["scale"] = link["target"] / (direct_gain[k] * link["budget_w"])
        link["alone"] = link["scale"] * link["noise_w"]


@in_place_kernel
def allow_for_errors(radio: Records, factor: float) -> None:
    """The worst case of gains known to within a factor ``u``, as a change of targets and noise.

    (g / u) p / (noise + u Σ g p) ≥ target    where    g p / (noise / u + Σ g p) ≥ u² target
    """
    for k in range(len(radio)):
        radio[k]["target"] *= factor * factor
        radio[k]["noise_w"] /= factor


def barring(form: Normalised, barred: Mask) -> Normalised:
    """The same links on the same gains, but with some that no power could serve."""
    radio = form.radio.copy()
    radio["alone"][barred] = np.inf
    return Normalised(form.gain, radio, form.conflicts)


@kernel
def coupling(gain: Floats, radio: Records, conflicts: Mask, links: Ints) -> Floats:
    """``F`` among ``links``, padded, with room for one more column."""
    size = len(links)
    matrix = padded(size, size + 1)
    for row in range(size):
        k = links[row]
        scale = radio[k]["scale"]
        for column in range(size):
            j = np.uint64(links[column])
            matrix[row, column] = scale * gain[k, j] * radio[j]["budget_w"]
        matrix[row, row] = 0
        if len(conflicts):
            for column in range(size):
                if conflicts[k, links[column]]:
                    matrix[row, column] = _in_conflict(gain, radio, k, links[column])
    return matrix


@kernel
def transposed_coupling(gain: Floats, radio: Records, conflicts: Mask, links: Ints) -> Floats:
    """``Fᵀ`` among ``links``, padded: a row has what one link causes."""
    size = len(links)
    matrix = padded(size, size)
    for first in range(0, size, LANES):  # so that each cache line is written once
        for row in range(size):
            for column in range(first, min(first + LANES, size)):
                matrix[row, column] = coupling_of(gain, radio, conflicts, links[column], links[row])
    return matrix


@inlined
def suffered_by(
    gain: Floats, radio: Records, conflicts: Mask, k: int, power_w: Floats, row: int
) -> float:
    """``Σ_j F_kj x_j``, where a ``row`` of ``power_w`` has ``x_j × budget_j`` for every link."""
    own_w, power_w[row, k] = power_w[row, k], 0.0
    in_lanes, received = len(radio) // LANES * LANES, spread(0.0)
    for j in range(0, in_lanes, LANES):
        received += load(gain, k, j) * load(power_w, row, j)
    received_w = total(received)
    for j in range(in_lanes, len(radio)):
        received_w += gain[k, j] * power_w[row, j]
    if len(conflicts):
        for j in range(len(radio)):
            if conflicts[k, j]:
                received_w += _added_by_conflict(gain, radio, k, j) * power_w[row, j]
    power_w[row, k] = own_w
    return float(radio[k]["scale"] * received_w)


@inlined
def add_caused_per_w(
    gain: Floats, radio: Records, conflicts: Mask, k: int, weight: float, sums: Floats, row: int
) -> None:
    """Add ``weight × F_kj / budget_j`` to a ``row`` of ``sums``, for every link ``j``."""
    own, factor = sums[row, k], weight * radio[k]["scale"]
    in_lanes = len(radio) // LANES * LANES
    for j in range(0, in_lanes, LANES):
        store(sums, row, j, load(sums, row, j) + factor * load(gain, k, j))
    for j in range(in_lanes, len(radio)):
        sums[row, j] += factor * gain[k, j]
    if len(conflicts):
        for j in range(len(radio)):
            if conflicts[k, j]:
                sums[row, j] += factor * _added_by_conflict(gain, radio, k, j)
    sums[row, k] = own


@inlined
def coupling_of(gain: Floats, radio: Records, conflicts: Mask, k: int, j: int) -> float:
    """``F_kj``."""
    receiver, sender = np.uint64(k), np.uint64(j)
    if len(conflicts) and conflicts[receiver, sender]:
        return _in_conflict(gain, radio, k, j)
    coupled = radio[receiver]["scale"] * gain[receiver, sender] * radio[sender]["budget_w"]
    return float(coupled) if k != j else 0.0


@kernel
def coupling_between(
    gain: Floats, radio: Records, conflicts: Mask, rows: Ints, columns: Ints
) -> Floats:
    """``F[rows][:, columns]``. A negative index stands for no link, whose couplings are 0."""
    matrix = np.zeros((len(rows), len(columns)))
    sources, budget_w = np.zeros(len(columns), np.uint64), np.zeros(len(columns))
    for column in range(len(columns)):
        if columns[column] >= 0:
            sources[column], budget_w[column] = columns[column], radio[columns[column]]["budget_w"]
    for row in range(len(rows)):
        k = rows[row]
        if k < 0:
            continue
        scale = radio[k]["scale"]
        for column in range(len(columns)):
            if columns[column] != k:
                matrix[row, column] = scale * gain[k, sources[column]] * budget_w[column]
        if len(conflicts):
            for column in range(len(columns)):
                if columns[column] >= 0 and conflicts[k, columns[column]]:
                    matrix[row, column] = _in_conflict(gain, radio, k, columns[column])
    return matrix


@kernel
def closeness_to(gain: Floats, radio: Records, conflicts: Mask, centre: int) -> Floats:
    """``F[centre, j] + F[j, centre]`` for each ``j``; 0 where either link has no direct gain."""
    closeness, own = np.zeros(len(radio)), radio[centre]
    for j in range(len(radio)):
        if own["scale"] < np.inf and radio[j]["scale"] < np.inf:
            suffered = own["scale"] * gain[centre, j] * radio[j]["budget_w"]
            caused = radio[j]["scale"] * gain[j, centre] * own["budget_w"]
            if len(conflicts) and conflicts[centre, j]:
                suffered = _in_conflict(gain, radio, centre, j)
                caused = _in_conflict(gain, radio, j, centre)
            closeness[j] = suffered + caused
    closeness[centre] = np.inf
    return closeness


@helper
def has_a_crowded_link(gain: Floats, radio: Records, conflicts: Mask, links: Ints) -> bool:
    """A quick proof that the ``links`` do not fit: some ``(b + F b)_k`` is over 1.

    It settles most sets that a deflation meets, and False says nothing.
    """
    for k in links:
        share = radio[k]["alone"]
        for j in links:
            share += coupling_of(gain, radio, conflicts, k, j) * radio[np.uint64(j)]["alone"]
        if share > _WELL_OVER:
            return True
    return False


@helper
def is_crowded_out(gain: Floats, radio: Records, others: Ints, k: int) -> bool:
    """A quick proof that link ``k`` cannot join the ``others``, from the least that each can send.

    It settles most links that cannot, and False says nothing. A column of the gains is slow to
    read, so the harm that ``k`` does is looked up only where the opposite path suggests some.
    """
    own = radio[k]
    share = own["alone"]
    for i in range(len(others)):
        j = np.uint64(others[i])
        other = radio[j]
        share += own["scale"] * gain[k, j] * other["budget_w"] * other["alone"]
        if share > _WELL_OVER:
            return True
        rise_per_gain = other["scale"] * own["budget_w"]
        if rise_per_gain * gain[k, j] > _SLIGHT:
            raised = other["alone"] + rise_per_gain * gain[j, k] * share
            if raised > _WELL_OVER:
                return True
    return False


@helper
def _in_conflict(gain: Floats, radio: Records, k: int, j: int) -> float:
    """``F_kj`` as if the gain were at least that which makes it ``_CONFLICT``."""
    scale, budget_w = radio[k]["scale"], radio[j]["budget_w"]
    return float(scale * max(gain[k, j], _CONFLICT / (scale * budget_w)) * budget_w)


@helper
def _added_by_conflict(gain: Floats, radio: Records, k: int, j: int) -> float:
    """What that adds to the gain."""
    return float(max(_CONFLICT / (radio[k]["scale"] * radio[j]["budget_w"]) - gain[k, j], 0.0))
