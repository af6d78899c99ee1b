"""The example's estimate of the load that a policy carries."""

import runpy

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT

EXAMPLE = runpy.run_path(ROOT / "examples/call_admission.py")


@pytest.mark.parametrize(
    ("blocking_per_call", "dropping_per_call", "carried_per_s"),
    [
        (0.05, 0, 1.4),
        (0.05, 0.04, 1.25),
        (0.01, 0.01, np.nan),
        (0.05, 1, np.nan),
        (0.05, np.nan, np.nan),
    ],
)
def test_the_load_carried_is_where_the_first_limit_is_passed(
    blocking_per_call, dropping_per_call, carried_per_s
):
    """Both shares grow in proportion to the calls a second past the first."""
    rates = np.array(EXAMPLE["RATES_PER_S"])
    runs = {
        "seed": 0,
        "traffic.arrival_rate_per_s": rates,
        "blocking_probability": blocking_per_call * (rates - 1),
        "dropping_probability": dropping_per_call * (rates - 1),
    }
    found = EXAMPLE["carried_per_s"](pd.DataFrame(runs), [0])
    assert found == pytest.approx(carried_per_s, nan_ok=True)
