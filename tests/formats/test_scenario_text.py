"""A scenario or a SUMO configuration in a code page, or with characters that cannot be seen."""

import pytest

from admitsim import InputError, run
from admitsim.formats.sumocfg import Configuration
from admitsim.scenario import as_scenario
from tests.helpers import cli, write

SITES = 'duration_s = 1\n[sites]\nfile = "вышки.csv"\n'


def test_a_scenario_in_another_code_page_is_told_so():
    write("вышки.csv", "x,y\n0,0")
    refused = cli("run", write("s.toml", SITES.encode("cp1251")))
    assert refused.returncode == 2
    assert "note: " in refused.stderr
    assert "s.toml: The file is not UTF-8" in refused.stderr
    stated = write("s.toml", f'encoding = "cp1251"\n{SITES}'.encode("cp1251"))
    assert as_scenario(stated).sites.file.endswith("вышки.csv")


def test_a_code_page_that_breaks_the_toml_is_named():
    with pytest.raises(InputError, match=r"line 2.* not UTF-8"):
        as_scenario(write("s.toml", 'seed = 1\ndescription = "表示"'.encode("cp932")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nduration_s\xa0= 5", r"line 2.* no-break space \(U\+00A0\)"),
        ("duration_s = 1\u202f000", "line 1.* narrow no-break space"),
        ("\u200bduration_s = 5", "line 1.* zero width space"),
        ("description = “fast”", "line 1.* left double quotation mark"),
        ("[links]\ntarget_db = −3", "line 2.* minus sign"),
        ('[fading]\nmodel = "rayleigh\xa0"', "fading.model.* no-break space"),
        ('[channel]\nmodel = "power-law\xa0"', "channel.model.* no-break space"),
        ('[sites]\nfile = "my\xa0sites.csv"', "no such file.* no-break space"),
    ],
)
def test_a_character_from_a_word_processor_is_named(text, message):
    with pytest.raises(InputError, match=message):
        run(write("s.toml", text))


def test_a_sumo_configuration_is_in_the_encoding_that_it_declares():
    roads = write("河边.net.xml", "<net/>")
    text = f'<?xml version="1.0" encoding="GBK"?><c><!-- 河 --><net-file value="{roads}"/></c>'
    path = write("a.sumocfg", text.encode("gbk"))
    configuration = Configuration(path)
    assert configuration.files == [path, roads]
    copy = write("copy.sumocfg", configuration.portable(path))
    assert Configuration(copy).files[1] == roads
    assert str(roads.parent).encode() not in copy.read_bytes()
