"""A preview says what was understood, in which units, and what was skipped."""

import re

import pytest

from admitsim import InputError
from admitsim.cli import app
from tests.helpers import write


@pytest.fixture
def preview(capsys):
    def rows(command, content, *flags):
        app([command, str(write("data.csv", content)), *flags], standalone_mode=False)
        lines = capsys.readouterr().out.splitlines()
        return dict(re.split(r"  +", line.strip(), maxsplit=1) for line in lines)

    return rows


def test_sites(preview):
    rows = preview("sites", "name,x (km),y (km)\nb,1,2\na,1.5,4\nc,,")
    assert rows["x"] == "column 'x (km)', in km"
    assert (rows["sites"], rows["extent in x"]) == ("2 (b, a)", "1,000.00 to 1,500.00 m")
    assert rows["skipped"] == "1 row with no x (km) or y (km) (the first is line 4)"


def test_gains(preview):
    rows = preview("gains", ",a,b\na,70,95\nb,inf,72", "--unit", "loss-db")
    assert (rows["unit"], rows["links"], rows["pairs with a path"]) == (
        "losses in dB",
        "2 (a, b)",
        "3",
    )
    assert (rows["own gains"], rows["skipped"]) == ("-72 to -70 dB, median -71", "nothing")


def test_calls(preview):
    rows = preview(
        "calls", "Beginn,duration (min)\n1714550400000,1\n1714550402000,2", "--column", "time=1"
    )
    assert rows["time"] == "column 'Beginn', in ms since 1970"
    assert rows["holding times"] == "60 to 120 s, median 90"


def test_the_advice_of_a_refusal_works_as_it_is_typed(preview):
    content = "time,id,x,y\n45413.3333,a,0,0\n45413.3340,a,100,0"
    with pytest.raises(InputError, match="--set 'KEY = VALUE'") as refusal:
        preview("trace", content)
    setting = re.search(r"\((mobility.*?)\)", str(refusal.value))[1]
    assert preview("trace", content, "--set", setting)["time"].endswith("in spreadsheet-days")


def test_a_key_that_would_do_nothing_is_refused(preview):
    with pytest.raises(InputError, match=r"links.target_db has no bearing"):
        preview("sites", "x,y\n0,0", "--set", "links.target_db=3")
