"""Compiled code: when it is reused, when it is not, and what happens under a numba that we do not know."""

import os
import shutil
import subprocess
import sys
import time

import pytest

from cutcover._support.compiled import COMPILING
from cutcover._support.paths import DATA_DIR, PACKAGE_DIR

# A steel box of 1 m by 1 m whose concrete has 1 MPa, so that its strength is 0.158 times the constant MPA.
STRENGTH = """
from cutcover.fem.laws.shear_failure import Web, filled_box, sezen_moehle
web = Web(1.0, 1.0, 1.0, 1000.0, 0.0, 0.0)
sezen_moehle(web, 2.0, 0.0, 1.0)
print(round(filled_box(web)), sum(filled_box.stats.cache_hits.values()) if hasattr(filled_box, "stats") else "Python")
"""


@pytest.fixture
def run(tmp_path):
    """Runs code on a copy of the package, and gives what it printed and how often it said that it was compiling."""
    shutil.copytree(PACKAGE_DIR, tmp_path / "lib" / "cutcover")

    def run(code=STRENGTH, **settings):
        places = {"PYTHONPATH": str(tmp_path / "lib"), "NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
        environment = os.environ | places | settings
        result = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip(), result.stderr.count(COMPILING)

    return run


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_code_is_compiled_anew_for_a_constant_of_another_package_or_a_flag_and_the_old_code_goes(run, tmp_path):
    package = tmp_path / "lib" / "cutcover"
    assert run() == ("158 0", 1)
    assert run() == ("158 1", 0)
    edit(package / "units.py", "MPA = 1000.0", "MPA = 4000.0")
    assert run() == ("316 0", 1)
    edit(package / "_support" / "compiled.py", '"reassoc", ', "")
    assert run() == ("316 0", 1)
    assert run(NUMBA_OPT="1") == ("316 0", 1)
    assert len(list((tmp_path / "compiled").iterdir())) == 1


def test_another_installations_code_goes_only_when_it_has_long_been_unused(run, tmp_path):
    for name, days in ("a" * 16, 40), ("b" * 16, 10), ("mine", 40):
        (folder := tmp_path / "compiled" / name).mkdir(parents=True)
        os.utime(folder, (time.time() - days * 86_400,) * 2)
    run("import cutcover.fem")
    assert {"a" * 16, "b" * 16, "mine"} & {path.name for path in folder.parent.iterdir()} == {"b" * 16, "mine"}


def test_a_truncated_file_of_compiled_code_is_made_anew(run, tmp_path):
    run()
    for suffix in "nbc", "nbi":
        (path,) = (tmp_path / "compiled").rglob(f"*filled_box*.{suffix}")
        path.write_bytes(path.read_bytes()[:100])
        assert run() == ("158 0", 1)
    assert run() == ("158 1", 0)


def test_with_nowhere_to_keep_it_nothing_is_kept_elsewhere(run, tmp_path):
    (tmp_path / "compiled").write_text("a file, so no folder can be made here")
    assert run() == ("158 0", 1)
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.parametrize(
    "removal",
    ["import numba.core.types as private; del private.unliteral", "import numba.core.cpu as m; del m.CPUTargetOptions"],
)
def test_without_numbas_private_parts_the_kernels_are_plain(run, removal):
    """numba needs those parts itself, so they are missing only while cutcover is imported."""
    module = removal.split()[1]
    hidden = f"import numba, sys; before = dict(vars(sys.modules['{module}'])); {removal}; import cutcover.fem\n"
    restored = f"vars(sys.modules['{module}']).update(before)\n"
    is_plain = "assert '_nrt' not in filled_box.targetoptions"
    assert [run(hidden + restored + STRENGTH + is_plain) for _ in range(2)] == [("158 0", 1), ("158 1", 0)]


def test_everything_imports_with_the_compiler_switched_off(run):
    everything = "import cutcover as cc; [getattr(cc, name) for name in cc.__all__]"
    assert run(everything + STRENGTH, NUMBA_DISABLE_JIT="1") == ("158 Python", 0)


def test_with_the_compiler_switched_off_the_finite_elements_say_that_they_need_it(run):
    code = """
import cutcover as cc, numpy as np
try:
    cc.nonlinear_column(cc.load_case("duct").ground.profile(), cc.Motion(np.ones(9), 0.01))
except cc.AnalysisError as error:
    print(error)
"""
    assert "Unset NUMBA_DISABLE_JIT" in run(code, NUMBA_DISABLE_JIT="1", CUTCOVER_FOLDER=str(DATA_DIR.parent))[0]
