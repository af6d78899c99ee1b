"""The other setups of 3GPP's calibration, and the plain version that a benchmark is compared with.

The percentiles are the mean of 21 companies for TR 38.901, section 7.8.1 (contribution R1-165974).
"""

import numpy as np
import pandas as pd
import pytest

from admitsim import coverage
from tests import plain_coverage

PERCENTILES = [5, 10, 20, 50, 80, 90, 95]
MICRO = {
    "channel.model": "3gpp-umi",
    "sites.spacing_m": 200,
    "sites.height_m": 10,
    "sites.budget_dbm": 44,
    "links.min_distance_m": 10,
}
AT_30_GHZ = {"channel.carrier_hz": 30e9, "spectrum.bandwidth_hz": 100e6, "sites.budget_dbm": 35}
SETUPS = {  # the keys, the coupling loss and the geometry SINR
    "UMi at 6 GHz": (
        MICRO,
        [74.8, 82.0, 92.2, 112.2, 128.9, 136.4, 142.3],
        [-7.0, -3.2, -0.4, 5.5, 15.3, 20.7, 23.9],
    ),
    "UMa at 30 GHz": (
        AT_30_GHZ,
        [102.0, 110.1, 119.5, 140.1, 157.9, 166.3, 172.0],
        [-51.7, -46.0, -37.7, -19.8, -0.6, 6.6, 12.8],
    ),
    "UMi at 30 GHz": (
        MICRO | AT_30_GHZ,
        [89.3, 97.1, 108.9, 132.4, 150.3, 158.5, 164.6],
        [-44.4, -38.2, -30.0, -12.2, 4.3, 11.6, 17.5],
    ),
}


@pytest.mark.parametrize("name", SETUPS)
def test_other_setups_are_met_within_one_decibel(name):
    """A seed is one map of sight and shadows, whose percentiles stray by a decibel or so."""
    keys, *expected_db = SETUPS[name]
    tables = [coverage("macro", seed=seed, overrides=keys) for seed in range(10)]
    pooled = pd.concat(tables)[["coupling_loss_db", "geometry_sinr_db"]]
    found_db = np.percentile(pooled, PERCENTILES, axis=0).T
    assert found_db == pytest.approx(np.array(expected_db), abs=1)


def test_the_plain_version_meets_the_calibration_too():
    expected_db = [
        [86.0, 93.7, 102.7, 120.3, 137.0, 144.7, 150.4],
        [-9.5, -4.6, -0.7, 5.8, 16.2, 21.7, 24.7],
    ]
    found_db = np.percentile(plain_coverage.coverage(100_000), PERCENTILES, axis=1).T
    assert found_db == pytest.approx(np.array(expected_db), abs=1)
