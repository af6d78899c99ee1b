import json

import pytest

from tests.helpers import ROOT
from tests.released import CASES, compact, run_case

RELEASED = json.loads((ROOT / "tests/fixtures/released-runs.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_a_run_gives_what_the_first_release_gave(name):
    found, released = compact(run_case(name)), RELEASED[name]
    assert found["events"] == released["events"]
    assert found["powers"] == pytest.approx(released["powers"], rel=1e-9)
    for key, value in released["summary"].items():
        expected = None if value is None else pytest.approx(value, rel=1e-9)
        assert found["summary"][key] == expected, key
