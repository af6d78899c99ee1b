import re
import tomllib

import numpy as np
import pytest

import admitsim
from admitsim import InputError, Scenario
from admitsim.scenario import as_scenario, built_in
from admitsim.scenario.template import template
from tests.helpers import write


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[traffic]\narival_rate_per_s = 2",
            "traffic.arival_rate_per_s = 2: unknown key. Did you mean 'arrival_rate_per_s'",
        ),
        ("target_db = 2", "Did you mean 'links.target_db'"),
        ("[trafic]\nx = 1", "Did you mean 'traffic'"),
        ("[[link]]\ntx = [0, 0]", r"link.0.tx = \[0, 0\]: unknown key. Did you mean 'tx_m'"),
        ('duration_s = "600"', "duration_s = '600': it must be a valid number"),
        ("duration_s = true", "duration_s = True"),
        ("duration_s = -1", "duration_s = -1: it must be greater than 0"),
        ("[links]\ntarget_db = nan", "links.target_db = nan"),
        ("[traffic]\nmean_holding_s = inf", "traffic.mean_holding_s = inf"),
        ("warmup_s = 600", "warmup_s = 600.0: it must end before duration_s = 600"),
        ("traffic = 3", "traffic = 3: it must be a table"),
        ("format = 2", "format = 2: .*upgrade"),
        ("duration_s = = 3", "not valid TOML.*line 1"),
        (
            "[mobility]\nspeed_m_s = 3",
            "mobility.speed_m_s = .*applies to model = 'random-waypoint'.*not to 'static'",
        ),
        ('[mobility]\nmodel = "random-waypont"', "Did you mean 'random-waypoint'"),
        ('[mobility]\nmodel = "trace"', "needs mobility.file"),
        ('[mobility]\nmodel = "random-waypoint"\nspeed_m_s = [0, 2]', "no steady state"),
        (
            "[admission]\ndrop_cost = 1",
            "admission.drop_cost = 1.0: it applies to policy = 'steady'",
        ),
        ('[admission]\npolicy = "stedy"', "Did you mean 'steady'"),
        ('[admission]\nsolver = "best"', "admission.solver = 'best'.*Known: lqmd"),
        ('[admission]\npolicy = "evil.py:Policy"', "admission.policy = 'evil.py:Policy'"),
        ("[admission.options]\nq = 2", "admission.options: q = 2"),
        ("[power]\ndelta = 2", "applies to algorithm = 'link-protection'"),
        ("[links]\nbudget_dbm = 2\nbudget_factor = 3", "not both"),
        ('[[class]]\nname = "a"\nshare = 0.5', "add up to 0.5"),
        ('[[link]]\nclass = "x"', "link.0.class = 'x': unknown class"),
        ("[[link]]\nid = 1\n[[link]]", "link.id = '1': it is used 2 times"),
        ("[[link]]\narrive_s = 3\ndepart_s = 2", "link.0.depart_s = 2.0"),
        ('[channel]\nmodel = "external"\n[shadowing]\nsigma_db = 3', "uses no positions"),
        ('start = "soon"', "start = 'soon'"),
    ],
)
def test_a_bad_scenario_gives_one_message_with_its_file_key_and_value(text, message):
    with pytest.raises(InputError, match=f"s.toml: .*{message}") as raised:
        as_scenario(write("s.toml", text))
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"traffic.arrival_rate_per_s": 1000}, "links present.*limits.links_present"),
        ({"duration_s": 1e8}, "events.*limits.events"),
        ({"record.sample_s": 1e-4}, "rows.*limits.rows"),
        (
            {"mobility.model": "trace", "mobility.file": "gone.txt"},
            "mobility.file = .*gone.txt.*no such file",
        ),
    ],
)
def test_a_run_that_cannot_be_done_is_refused_before_anything_is_written(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        admitsim.run(Scenario(), overrides=keys, out="out")
    assert not (tmp_path / "out").exists()


def test_the_named_key_lifts_a_limit():
    keys = {"duration_s": 1e8, "limits.events": 1e9, "limits.rows": 1e10}
    assert admitsim.Simulation(Scenario(), overrides=keys).scenario.duration_s == 1e8


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_as_windows_saves_it_reads_as_a_clean_one(encoding):
    text = 'description = "café"\r\n[links]\r\ntarget_db = 5\r\n'
    assert as_scenario(write("s.toml", text.encode(encoding))) == Scenario(
        description="café", links={"target_db": 5}
    )


def test_paths_are_relative_to_the_scenario_file(tmp_path):
    path = write("deep/s.toml", '[sites]\nfile = "../sites.csv"')
    assert as_scenario(path).sites.file == str(tmp_path.resolve() / "sites.csv")


def test_an_override_lets_go_of_what_only_the_old_choice_had():
    assert (
        as_scenario("pedestrians", {"mobility.model": "static"}).mobility
        == Scenario(mobility={"model": "static"}).mobility
    )
    assert as_scenario("fading", {"links.budget_dbm": np.int64(3)}).links.budget_dbm == 3
    assert as_scenario("primary-users", {"class.primary.weight": 4}).classes[0].weight == 4
    with pytest.raises(InputError, match="applies to"):
        as_scenario("pedestrians", {"mobility.pause_s": 1, "mobility.model": "static"})


@pytest.mark.parametrize("name", built_in())
def test_a_scenario_with_its_defaults_filled_in_is_the_same_scenario(name):
    filled = as_scenario(name).in_effect()
    assert Scenario(**filled).in_effect() == filled


def test_the_template_holds_the_true_defaults():
    assert Scenario(**tomllib.loads(template())).in_effect() == Scenario().in_effect()
    tables = template().partition("# [[class]]")[0]
    stated = tomllib.loads(re.sub(r"(?m)^# (\w+ = (?!\.\.\.))", r"\1", tables))
    for table, keys in Scenario().in_effect().items():
        if isinstance(keys, dict):
            assert keys.items() <= stated[table].items()


def test_a_nested_override_leaves_the_tables_other_keys_alone():
    traffic = as_scenario("fading", {"traffic": {"rejected": "leave"}}).traffic
    assert (traffic.rejected, traffic.mean_holding_s) == ("leave", 10)


def test_a_file_in_a_nested_override_is_found_from_the_working_directory():
    sites = write("sites.csv", "x,y\n0,0")
    assert as_scenario("pedestrians", {"sites": {"file": "sites.csv"}}).sites.file == str(sites)
