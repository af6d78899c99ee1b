import numpy as np
import pytest

from admitsim.jpac.ranking import highest


@pytest.mark.parametrize("floor", [-np.inf, 0.0, 9.0])
def test_the_highest_are_the_start_of_a_stable_sort(floor):
    rng = np.random.default_rng(0)
    for size in range(30):
        scores = rng.choice([-np.inf, -1, 0, 1, 2, 3, 4, np.inf], size)
        order = [index for index in np.argsort(-scores, kind="stable") if scores[index] > floor]
        for count in range(size + 2):
            assert highest(scores, count, floor).tolist() == order[:count]
