"""The one check of plausibility on what the readers return.

What it refuses is nearly always a misreading: a wrong unit, a wrong column, or a placeholder for
a missing value. The key ``allow_implausible`` turns each refusal into a note.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np

from admitsim.arrays import Floats, Ints, Mask, first_true
from admitsim.errors import InputError, counted
from admitsim.formats.file import File, TableKeys, first_of

FASTEST_M_S = 1000.0
FURTHEST_M = 2e6  # of a site from most of the others
FLAT_MAP_M = 1e6  # from the origin; the projection stretches distances by 0.4% there
LONGEST_S = 1e9  # 32 years, and the longest run
JITTER_M = 50.0  # that a position may be out by, however soon the next follows
_LONGEST_JUMP_M = 1e4

Maker = Literal["simulator", "anyone"]
"""Who wrote a trace. A simulator may move a node at a stroke, as SUMO does to end a jam."""


def refuse(file: File[TableKeys], fault: InputError) -> None:
    """Raise the fault, or only note it where the user has said that the file is meant."""
    if not file.keys.allow_implausible:
        override = file.setting("allow_implausible", True)
        raise InputError(f"{fault}. To accept the file as it is, set {override}")
    file.note("accepted all the same" + str(fault).removeprefix(str(file.path)))


def check_kept(
    file: File[TableKeys], lost_lines: Sequence[int] | Ints, out_of: int, what: str
) -> None:
    """A file must keep at least half of its rows, or of its nodes. ``what`` names the lost."""
    if 2 * len(lost_lines) > out_of:
        cause = f"{len(lost_lines):,} of {out_of:,} are {what}"
        refuse(file, file.fault(int(lost_lines[0]), f"most of the file would be lost: {cause}"))


def check_span(file: File[TableKeys], time_s: Floats, lines: Sequence[int], advice: str) -> None:
    """The times of one file lie within the length of the longest run."""
    if np.nanmax(time_s) - np.nanmin(time_s) > LONGEST_S:
        away_s = np.abs(time_s - np.nanquantile(time_s, 0.5, method="higher"))
        years = (np.nanmax(time_s) - np.nanmin(time_s)) / 31_557_600
        cause = f"with this row, the times span {years:,.0f} years. {advice}"
        refuse(file, file.fault(lines[int(np.nanargmax(away_s))], cause))


def check_speeds(
    file: File[TableKeys],
    stays: Iterable[tuple[Floats, Floats, Ints]],
    maker: Maker,
    advice: str,
) -> None:
    """For each stay: the metres and the seconds of its steps, and the lines on which they end.

    A step that takes no time is a jump that the format allows, and is not judged.
    """
    moves, fast_ones = 0, []  # only those are kept, since a trace can fill much of the memory
    for step_m, step_s, lines in stays:
        is_a_move = (step_s > 0) & (step_m > 0)
        is_fast = is_a_move & (step_m > FASTEST_M_S * step_s * (1 + 1e-9))
        moves += int(np.count_nonzero(is_a_move))
        if is_fast.any():
            fast_ones.append((step_m[is_fast], step_s[is_fast], lines[is_fast]))
    if not fast_ones:
        return
    step_m, step_s, lines = map(np.concatenate, zip(*fast_ones, strict=True))
    too_fast = (step_m > JITTER_M) | (2 * len(step_m) > moves)
    if not too_fast.any():
        return
    step = np.flatnonzero(too_fast)[lines[too_fast].argmin()]
    are_rare = 10 * too_fast.sum() < moves and step_m[too_fast].max() < _LONGEST_JUMP_M
    if maker == "simulator" and are_rare:
        first = file.place(lines[step])
        file.note(f"nodes jump in {counted(too_fast.sum(), 'steps')} (the first is {first})")
        return
    cause = (
        f"a node moves {step_m[step]:,.0f} m in {step_s[step]:.3g} s, which is an impossible "
        f"speed: the limit is {FASTEST_M_S:,.0f} m/s. {advice}"
    )
    refuse(file, file.fault(lines[step], cause, int(too_fast.sum())))


def check_near(
    file: File[TableKeys], away_m: Floats, lines: Sequence[int] | Ints, limit_m: float, of: str
) -> None:
    """No position lies more than ``limit_m`` from the place that ``of`` names."""
    if away_m.max(initial=0) > limit_m:
        furthest = int(away_m.argmax())
        cause = (
            f"this position lies {away_m[furthest] / 1000:,.0f} km from {of}. Its coordinates may "
            "be swapped, be on another map, or stand for a missing position"
        )
        if (count := int((away_m > limit_m).sum())) > 1:
            cause += f". It is the furthest of {count:,} such positions"
        refuse(file, file.fault(int(lines[furthest]), cause))


def missing_fixes(points_deg: Floats) -> Mask:
    """Rows at latitude and longitude 0 among others far from there: a GPS writes that for none."""
    off_zero_deg = np.abs(points_deg).max(axis=1)
    others_deg = off_zero_deg[off_zero_deg > 0]
    is_missing: Mask = (off_zero_deg == 0) & (len(others_deg) > 0 and others_deg.min() > 0.5)
    return is_missing


def check_levels(file: File[TableKeys], unit: str, values: Floats, gain: Floats) -> None:
    """The ``values`` of a file of gains, which come to the linear ``gain``, suit their unit."""
    stated, finite = gain[(values != 0) & (gain > 0)], values[np.isfinite(values)]
    in_db = unit not in ("linear", "amplitude")
    if in_db and finite.any() and np.abs(finite).max() <= 1:
        cause = f"every value is within 1 dB of 0. It may need {file.setting('unit', 'linear')}"
    elif in_db and len(stated) and (stated > 1).all():
        likelier = {"db": "loss-db", "loss-db": "db"}.get(unit, "loss-db")
        cause = (
            f"read as {unit!r}, every path amplifies. It may need {file.setting('unit', likelier)}"
        )
    elif unit == "linear" and len(stated) and (stated > 10).all():
        cause = f"every linear gain is above 10. It may need {file.setting('unit', 'loss-db')}"
    elif in_db and len(finite) and (gain < 1e-30).all():
        cause = "every path loses over 300 dB. The values may be in hundredths of a dB"
    else:
        if in_db and (finite == 0).any() and (stated < 1e-3).all():
            file.note("0 dB is a perfect path; write -inf (inf as a loss) for none")
        return
    refuse(file, file.fault(None, cause))


def check_passive(
    file: File[TableKeys],
    unit: str,
    values: Floats,
    gain: Floats,
    receiver: Ints,
    at: Callable[[int, str], InputError],
) -> None:
    """No path delivers more power than was sent. ``at`` places the fault of one value.

    Textbooks and simulators often scale gains so that a link's own is near 1. Where most
    receivers have a path of -10 dB or better, the file is taken to be so scaled.
    """
    if (index := first_true(gain > 1)) is None:
        return
    strongest = np.zeros(receiver.max() + 1)
    np.maximum.at(strongest, receiver, gain)
    is_scaled = np.quantile(strongest[strongest > 0], 0.5, method="lower") >= 0.1
    if unit not in ("linear", "amplitude"):  # in dB, a label or a placeholder could pass for one
        is_scaled &= unit != "dbm" and gain.max() < 1e6 and np.median(gain[gain > 0]) > 1e-4
    if is_scaled:
        file.note("some gains are above 1, so they are taken to be scaled, not physical")
        return
    cause = (
        f"{values[index]:g} is a gain of {10 * np.log10(gain[index]):+.4g} dB, so more is received "
        "than was sent. A value such as 0 or 127 often means that there was no reading"
    )
    refuse(file, at(index, cause + first_of(int((gain > 1).sum()), "values")))
