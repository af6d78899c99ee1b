import json

import pytest

from tests.helpers import ROOT
from tests.released import CASES, SECOND_CASES, compact, run_case

RELEASED = json.loads((ROOT / "tests/fixtures/released-runs.json").read_text())
SECOND = json.loads((ROOT / "tests/fixtures/released-runs-2.json").read_text())

# Corrections since the first release: these keys allow for the end of the run, and fades have
# their full tails. Neither changes a decision in these runs.
CENSORED = ("_wait_s", "_service_s", "ever_dropped_fraction", "never_served_fraction")
FADED = ("outage_fraction", "energy_j", "mean_slots_to_converge", "unconverged_fraction")


@pytest.mark.parametrize("name", CASES)
def test_a_run_gives_what_the_first_release_gave(name):
    found, released = compact(run_case(name)), RELEASED[name]
    assert found["events"] == released["events"]
    for table in ["timeseries"] if name == "fading" else released["powers"]:
        assert found["powers"][table] == pytest.approx(released["powers"][table], rel=1e-9)
    for key, value in released["summary"].items():
        if key.endswith(CENSORED) or (name == "fading" and key.endswith(FADED)):
            continue
        expected = None if value is None else pytest.approx(value, rel=1e-9)
        assert found["summary"][key] == expected, key


@pytest.mark.parametrize("name", SECOND_CASES)
def test_a_run_gives_what_the_second_release_gave(name):
    """A deep fade magnifies rounding, which differs between compilers, to parts in 10⁹."""
    found, released = compact(run_case(name)), SECOND[name]
    assert found["events"] == released["events"]
    assert found["powers"] == pytest.approx(released["powers"], rel=1e-7)
    for key, value in released["summary"].items():
        expected = None if value is None else pytest.approx(value, rel=1e-7)
        assert found["summary"][key] == expected, key
