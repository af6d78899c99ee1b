import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT

PROBE = "import admitsim; print(admitsim.Problem([[2]], 1, 1, 1).least_power([0]))"


def start(probe=PROBE, **environment):
    kept = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-c", probe], env=kept | environment, text=True,
        stdout=subprocess.PIPE, stderr=subprocess.PIPE,
    )  # fmt: skip


def copy_of_the_package():
    shutil.copytree(ROOT / "admitsim", "admitsim", ignore=shutil.ignore_patterns("__pycache__"))
    return Path("admitsim")


@pytest.mark.slow
def test_workers_that_start_at_once_share_a_cache_beside_an_unwritable_install(tmp_path):
    (
        copy_of_the_package() / "compiled/__pycache__"
    ).touch()  # a file: not even root can write in it
    home = {"XDG_CACHE_HOME": str(tmp_path / "home")}
    outputs = [process.communicate() for process in [start(**home) for _ in range(3)]]
    assert [out for out, _ in outputs] == ["[0.5]\n"] * 3
    assert any("Compiling" in err for _, err in outputs)
    assert start(**home).communicate() == ("[0.5]\n", "")
    assert list(tmp_path.glob("home/admitsim-kernels/**/*.nbc"))


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes():
    source = copy_of_the_package() / "jpac/normalised.py"
    assert start().communicate()[0] == "[0.5]\n"
    source.write_text(
        source.read_text().replace("matrix[row, row] = 0", "matrix[row, row] = 0.375")
    )
    assert start().communicate()[0] == "[0.8]\n"


def test_a_kernel_is_compiled_again_when_a_constant_that_it_imports_changes():
    package = copy_of_the_package()
    (package / "far.py").write_text("BASE = 1\n")
    (package / "near.py").write_text("from admitsim import far\nROW = far.BASE + 1\n")
    (package / "user.py").write_text(
        "from admitsim.compiled import kernel\nfrom admitsim.near import ROW\n"
        "@kernel\ndef row():\n    return ROW\n"
    )
    probe = "from admitsim.user import row; print(row())"
    assert start(probe).communicate()[0] == "2\n"
    assert start(probe).communicate() == ("2\n", "")
    (package / "far.py").write_text("BASE = 40\n")
    assert start(probe).communicate()[0] == "41\n"


def test_two_kinds_of_processor_keep_their_kernels_apart(tmp_path):
    shared = {"NUMBA_CACHE_DIR": str(tmp_path)}
    probe = "import admitsim; admitsim.Problem([[2]], 1, 1, 1)"
    for processor in ({}, {"NUMBA_CPU_NAME": "generic"}):
        assert "Compiling" in start(probe, **shared, **processor).communicate()[1]
    assert len(list(tmp_path.glob("admitsim-kernels/*"))) == 2


@pytest.mark.slow
def test_the_kernels_run_as_plain_python_to_the_same_result():
    keys = {"duration_s": 25, "warmup_s": 0, "shadowing.sigma_db": 4, "fading.model": "rician"}
    probe = (
        "import admitsim\nfor policy in ('resolve', 'steady'):\n"
        f"    keys = {keys} | {{'admission.policy': policy}}\n"
        "    print(admitsim.run('pedestrians', overrides=keys).events.to_csv())"
    )
    plain, compiled = (start(probe, NUMBA_DISABLE_JIT=flag).communicate() for flag in "10")
    assert "drop" in plain[0], plain[1]
    assert plain[0] == compiled[0]
