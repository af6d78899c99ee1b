"""The factors on a gain that do not depend on where the ends are."""

from dataclasses import dataclass

from admitsim.arrays import NO_CELL, RX, TX, Floats, Records
from admitsim.compiled import in_place_kernel
from admitsim.propagation.stage import Ends, Stage


class FixedGains(Stage):
    """Each end's own gain, and a receiver's processing gain.

    To divide a link's noise and interference by that is to multiply its direct gain by it.
    """

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        _apply_fixed_gains(gain, ends.mount, start, *ends.shape)


@dataclass
class Orthogonality(Stage):
    """Between two downlinks of one cell, the ``share`` of the interference that is removed."""

    share: float

    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        _apply_orthogonality(gain, ends.mount, start, 1 - self.share)


@in_place_kernel
def _apply_fixed_gains(
    gain: Floats, mount: Records, start: int, receivers: int, transmitters: int
) -> None:
    has_any = False
    for k in range(len(mount)):
        has_any |= mount[k, TX]["gain"] != 1 or mount[k, RX]["gain"] != 1
    if has_any:
        for k in range(receivers):
            for j in range(start if k < start else 0, transmitters):
                gain[k, j] *= mount[k, RX]["gain"] * mount[j, TX]["gain"]
    for k in range(start, min(receivers, transmitters)):
        gain[k, k] *= mount[k, RX]["processing_gain"]


@in_place_kernel
def _apply_orthogonality(gain: Floats, mount: Records, start: int, kept: float) -> None:
    for k in range(len(mount)):
        cell = mount[k, TX]["cell"]
        if cell != NO_CELL:
            for j in range(start if k < start else 0, len(mount)):
                if j != k and mount[j, TX]["cell"] == cell:
                    gain[k, j] *= kept
