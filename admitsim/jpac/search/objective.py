"""Which of two sets is the better: the one with more weight, and then that with less power."""

from admitsim.compiled import in_place_kernel

TIE = 1e-11  # relative difference below which two weights, or two powers, are equal
WEIGHT, WATTS = range(2)  # where an array holds the two


@in_place_kernel
def beats(weight: float, watts: float, other_weight: float, other_watts: float) -> bool:
    is_heavier, is_as_heavy = weight > other_weight * (1 + TIE), weight >= other_weight * (1 - TIE)
    return is_heavier | (is_as_heavy & (watts < other_watts * (1 - TIE)))
