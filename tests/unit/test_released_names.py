"""What c6782d7, e6a25b8 and 0dce8ce offered goes on working from where it was."""

import importlib
import pickle
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import cutcover as cc

STORED = Path(__file__).resolve().parents[1] / "stored"
# The insides of the audit hook, the fork server, the early start of Sphinx and the old paths. No manual offered them.
WITHDRAWN = {
    "cutcover.former_names.lookup",
    "cutcover.workbook.kernel",
    "cutcover.workbook.sphinx_ahead",
    "cutcover.workbook.warm_start",
    "cutcover.workbook.reuse.files_read",
    "cutcover.workbook.side_by_side.Item",
}


def has(module, name):
    try:
        attrgetter(name)(importlib.import_module(module))
    except AttributeError:
        return False
    return True


@pytest.mark.parametrize("listing", ["released_names.txt", "released_names_e6a25b8.txt", "released_names_0dce8ce.txt"])
def test_every_released_name_imports_from_where_it_was(listing):
    lines = (line.partition(":") for line in (STORED / listing).read_text().splitlines())
    released = {module: names.split() for module, _, names in lines if module not in WITHDRAWN}
    assert all(map(importlib.import_module, released))
    missing = {f"{module}.{name}" for module, names in released.items() for name in names if not has(module, name)}
    assert missing <= WITHDRAWN


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("fem.beams", "fem.elements.beams"),
        ("methods.free_field", "stages.free_field"),
        ("textfiles", "text.textfiles"),
        ("studies.daikai", "studies.sakai.daikai"),
        ("workbook.cli", "workbook.commands.cli"),
    ],
)
def test_an_old_path_is_the_same_module(old, new):
    module = importlib.import_module(f"cutcover.{new}")
    assert importlib.import_module(f"cutcover.{old}") is module
    assert attrgetter(old)(cc) is module
    assert module.__spec__.name == f"cutcover.{new}"


def test_a_name_that_is_set_through_an_old_path_takes_effect(monkeypatch, tmp_path):
    (tmp_path / "record.txt").write_text("1\n" * 500)
    cc.motions.catalogue.entries()  # read while files may still be large
    monkeypatch.setattr("cutcover.textfiles.MAX_FILE_BYTES", 100)
    with pytest.raises(cc.InputError, match="larger than the limit"):
        cc.read_motion(tmp_path / "record.txt", unit="gal", dt=0.01)
    monkeypatch.setattr("cutcover.motions.catalogue.RECORDS_DIR", tmp_path)
    monkeypatch.setattr("cutcover.motions.catalogue.STOOD_IN", stood_in := set())  # it has since been renamed
    cc.named_motion("jma_ns")
    assert stood_in == {"jma_ns"}
    monkeypatch.undo()
    assert cc.motions.catalogue.STOOD_IN is cc.motions.catalogue.STAND_INS_USED is not stood_in


def test_old_names_come_with_a_star_and_their_modules_travel_to_workers():
    namespace = {}
    exec("from cutcover.methods import *\nfrom cutcover.figures.explorers import *", namespace)
    assert namespace["analyze"] is cc.analyze
    assert callable(namespace["mode_explorer"])
    module = importlib.import_module("cutcover.store")
    assert pickle.loads(cloudpickle.dumps(module)) is module


def test_an_old_path_runs_as_a_script(tmp_path):
    command = [sys.executable, "-m", "cutcover.workbook.publish"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "only a full run" in result.stderr
    assert "Traceback" not in result.stderr


def test_the_functions_that_took_several_motions_still_give_each_its_own_response(fault, pulse):
    from cutcover.methods.dynamic import dynamic_together

    case = fault("one_cell").replace({"analysis": {"soil": "elastic", "dt_s": 0.005, "max_frequency_hz": 5}})
    pairs = [(pulse(peak, 1.5, seconds=2), None) for peak in (0.1, 0.2)]
    for together in cc.analysis.analyze_together, dynamic_together:
        weak, strong = (response.data["racking_history_m"] for response in together(case, pairs))
        np.testing.assert_allclose(strong, 2 * weak, atol=1e-3 * float(abs(strong).max()))
