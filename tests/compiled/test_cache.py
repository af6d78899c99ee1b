import errno
import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numba
import pytest

import admitsim
from admitsim.compiled import cache, kernel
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
    (copy_of_the_package() / "__pycache__").touch()  # a file: not even root can write in it
    home = {"XDG_CACHE_HOME": str(tmp_path / "home")}
    outputs = [process.communicate() for process in [start(**home) for _ in range(3)]]
    assert [out for out, _ in outputs] == ["[0.5]\n"] * 3
    assert any("Compiling" in err for _, err in outputs)
    assert start(**home).communicate() == ("[0.5]\n", "")
    assert list(tmp_path.glob("home/admitsim/**/*.nbc"))


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes():
    source = copy_of_the_package() / "jpac/algebra/normalised.py"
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
    folders_by_name = Counter(file.name for file in tmp_path.glob("admitsim/*/*/*.nbi"))
    assert set(folders_by_name.values()) == {2}


def doubled(x):
    return 2 * x


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    """The user's choice of folder, in a process that has given no notice yet."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "install/compiled/cache.py"))
    numba.config.reload_config()
    cache._say_once.cache_clear()
    yield tmp_path / "chosen"
    monkeypatch.undo()
    numba.config.reload_config()


def test_a_jitclass_of_the_users_compiles_beside_cached_kernels():
    probe = (
        f"{PROBE}\nimport numba.experimental\n"
        "@numba.experimental.jitclass([('x', numba.int64)])\n"
        "class Own:\n    def __init__(self): self.x = 7\n"
        "print(Own().x)"
    )
    start().communicate()
    assert start(probe).communicate() == ("[0.5]\n7\n", "")


def test_a_disk_that_fills_up_mid_run_costs_only_the_cache(cache_folder, monkeypatch, caplog):
    def full(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    compiled = kernel(doubled)
    monkeypatch.setattr(os, "replace", full)
    assert (compiled(2), compiled(1.5)) == (4, 3.0)
    assert caplog.text.count("cannot be saved") == 1


def test_a_folder_that_is_taken_away_mid_run_costs_only_the_cache(cache_folder, caplog):
    compiled = kernel(doubled)
    shutil.rmtree(cache_folder)
    cache_folder.touch()
    assert compiled(2) == 4
    assert "cannot be saved" in caplog.text


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(cache_folder, ending):
    kernel(doubled)(2)
    (file,) = cache_folder.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:40])
    assert kernel(doubled)(2) == 4
    again = kernel(doubled)
    assert again(2) == 4
    assert again.stats.cache_hits.total() == 1


def test_with_no_folder_at_all_kernels_run_uncached(cache_folder, caplog):
    for name in ("chosen", "install", "home"):
        Path(name).touch()
    compiled = kernel(doubled)
    assert (compiled(2), compiled.stats.cache_path) == (4, None)
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_numba_may_not_choose_a_folder_where_kernels_would_go_stale(cache_folder):
    taken = Path(kernel(doubled).stats.cache_path)
    taken.rmdir()
    taken.touch()
    assert kernel(doubled).stats.cache_path is None


@pytest.mark.skipif(not hasattr(os, "pathconf"), reason="the limit on paths cannot be asked for")
def test_a_folder_whose_paths_would_be_too_long_is_passed_over(cache_folder, monkeypatch):
    room = os.pathconf("/", "PC_PATH_MAX") - 100 - len(str(cache_folder))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache_folder) + "/deep" * (room // 5))
    numba.config.reload_config()
    compiled = kernel(doubled)
    assert compiled(2) == 4
    assert list(Path("install").rglob("*.nbc"))


def test_no_kernel_has_a_longer_path_than_a_folder_is_tried_with():
    lengths = []
    for module in pkgutil.walk_packages(admitsim.__path__, "admitsim."):
        if "kernel" in Path(importlib.util.find_spec(module.name).origin).read_text("utf-8"):
            for each in vars(importlib.import_module(module.name)).values():
                if numba.extending.is_jitted(each) and each.stats.cache_path:
                    name = f"{each.__module__.rpartition('.')[2]}.{each.__name__}"
                    scratch = f"{name}-999.py313t.99.nbc.tmp.{16 * 'f'}"
                    lengths.append(len(f"{Path(each.stats.cache_path).name}/{scratch}"))
    assert len(lengths) > 50
    assert max(lengths) <= cache.LONGEST_PATH


def test_kernels_work_with_a_numba_that_lacks_the_unpublished_names(tmp_path):
    probe = """
import numba, numba.core.cpu, numba.core.dispatcher, numpy as np
numba.njit(lambda: 0)()  # Numba has now read its own options
del numba.core.cpu.CPUTargetOptions
class Renamed:
    def __get__(self, dispatcher, owner):
        import sys
        if sys._getframe(1).f_globals["__name__"].startswith("admitsim"):
            raise AttributeError("_cache")
        return dispatcher.renamed
    def __set__(self, dispatcher, store):
        dispatcher.renamed = store
numba.core.dispatcher.Dispatcher._cache = Renamed()
from admitsim.compiled import in_place_kernel
from admitsim.compiled.elementary import exp2
from admitsim.compiled.lanes import spread, total
@in_place_kernel
def eight_powers(x):
    return total(exp2(spread(x)))
print(round(eight_powers(3.0)), "_nrt" in exp2.targetoptions, eight_powers.stats.cache_path != None)
"""
    Path("probe.py").write_text(probe)
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "chosen"), "PYTHONPATH": str(ROOT)}
    out, err = start("import probe", **environment).communicate()
    assert out == "64 False True\n", err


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
