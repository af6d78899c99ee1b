"""The colours of the bands, which every figure shares."""

from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.patches import Patch

from admitsim.plots import style

_DISTINCT = (style.BLUE, style.GREEN, style.PURPLE, style.SKY, "#8C510A", "#332288")


def band_colours(bands: int) -> list[str]:
    """Past six, they are shades that run from the first band to the last."""
    if bands <= len(_DISTINCT):
        return list(_DISTINCT[:bands])
    return [to_hex(colormaps["viridis"](0.85 * band / (bands - 1))) for band in range(bands)]


def band_legend(bands: int) -> dict[str, Patch]:
    """Every band or, of many, the first, the middle and the last."""
    shown = range(bands) if bands <= len(_DISTINCT) else (0, bands // 2, bands - 1)
    colours = band_colours(bands)
    return {f"band {band}": Patch(color=colours[band]) for band in shown}
