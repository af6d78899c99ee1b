"""The gains of the antennas, which are the same in every direction."""

from admitsim.arrays import RX, TX, Floats, Records
from admitsim.compiled import in_place_kernel
from admitsim.propagation.stage import Ends, Stage


class Antennas(Stage):
    def apply(self, gain: Floats, ends: Ends, start: int, band: int) -> None:
        _apply(gain, ends.mount, start)


@in_place_kernel
def _apply(gain: Floats, mount: Records, start: int) -> None:
    size, has_any = len(mount), False
    for k in range(size):
        has_any |= mount[k, TX]["gain"] != 1 or mount[k, RX]["gain"] != 1
    if has_any:
        for k in range(size):
            for j in range(start if k < start else 0, size):
                gain[k, j] *= mount[k, RX]["gain"] * mount[j, TX]["gain"]
