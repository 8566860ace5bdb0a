"""Imitations of what differs on Windows: paths that netCDF cannot open, files that Excel locks, and CRLF."""

import errno
import os
import shutil
import subprocess
import sys
from abc import ABC
from pathlib import Path

import netCDF4
import pandas as pd
import pytest
import xarray as xr

import cutcover as cc
from cutcover._support.paths import DATA_DIR, NOTEBOOK_DIR, PACKAGE_DIR
from cutcover.workbook.batches import batch
from cutcover.workbook.running import folders

STORED = Path(__file__).resolve().parents[1] / "stored"
SWEEP = 'format_version = 1\n[fixed]\ncase = "duct"\nmethod = "springs"\nmotion = "ec8:ground=A,ag=0.1"\n'
SWEEP += "analysis.max_frequency_hz = 5\nscale = {}"


@pytest.mark.parametrize(("kind", "name"), [(cc.Response, "result_v2.nc"), (cc.Collapse, "collapse_v1.nc")])
def test_a_result_is_saved_and_read_where_netcdf_cannot_open_the_path(tmp_path, monkeypatch, kind, name):
    dataset = netCDF4.Dataset

    class OnlyAscii(ABC):  # noqa: B024 (a real subclass of Dataset crashes when it is collected)
        def __new__(cls, path, *arguments, **options):
            if not (options.get("memory") or str(Path(path).absolute()).isascii()):
                raise FileNotFoundError(errno.ENOENT, "No such file or directory", path)
            return dataset(path, *arguments, **options)

    OnlyAscii.register(dataset)

    result = kind.load(STORED / name)
    (tmp_path / "解析").mkdir()
    monkeypatch.chdir(tmp_path / "解析")
    with monkeypatch.context() as patch:
        patch.setattr(netCDF4, "Dataset", OnlyAscii)
        for path in "result.nc", tmp_path / "大開駅.nc":
            result.save(path)
            xr.testing.assert_identical(kind.load(path).data, result.data)
            assert list(kind.load(path).data.variables) == list(result.data.variables)
    xr.testing.assert_equal(xr.load_dataset(path, decode_timedelta=False), result.data)


@pytest.fixture
def open_in_excel(monkeypatch):
    """The set of files that are open. None of them can be moved or replaced, and nor can a folder that holds one."""
    opened = set()

    def guarded(move):
        def moving(source, target):
            if any(file.is_relative_to(source) or file == target for file in opened):
                raise PermissionError(errno.EACCES, "The file is being used by another process", source, None, target)
            return move(source, target)

        return moving

    for name in "rename", "replace":
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return opened


@pytest.mark.parametrize("opened_meanwhile", [False, True])
def test_an_open_table_leaves_the_results_whole_and_ours(
    cutcover, tmp_path, monkeypatch, open_in_excel, opened_meanwhile
):
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    out, write_csv = tmp_path / "out", batch.write_csv

    def run(scale):
        (tmp_path / "sweep.toml").write_text(SWEEP.format(scale))
        return cutcover("batch", tmp_path / "sweep.toml", "--out", out)

    assert run(0.5).exit_code == 0
    before = {path: path.read_bytes() for path in out.rglob("*.*") if path.is_file()}
    if opened_meanwhile:
        monkeypatch.setattr(batch, "write_csv", lambda *a: (write_csv(*a), open_in_excel.add(out / "results.csv")))
    else:
        open_in_excel.add(out / "results.csv")
    for _ in range(2):
        result = run(1.0)
        assert result.exit_code != 0
        assert "results.csv" in result.stderr
        assert "Excel" in result.stderr
        assert {path: path.read_bytes() for path in out.rglob("*.*") if path.is_file()} == before
    monkeypatch.setattr(batch, "write_csv", write_csv)
    open_in_excel.clear()
    assert run(1.0).exit_code == 0
    assert list(pd.read_csv(out / "results.csv")["scale"]) == [1.0]


def test_a_report_that_the_last_release_left_midway_is_not_disowned(tmp_path, open_in_excel):
    out = tmp_path / "out"
    for name in ".cutcover-old/manifest.json", ".cutcover-ready/manifest.json", "chapter/table.csv":
        (out / name).parent.mkdir(parents=True)
        (out / name).write_text('{"format_version": 1, "notebooks": {"chapter": {}}}')
    open_in_excel.add(out / "chapter" / "table.csv")
    with pytest.raises(PermissionError):
        folders.earlier_output(out, "manifest.json", 1, "report", "notebooks")
    assert folders.earlier_output(out, "manifest.json", 1, "report", "notebooks") == {"chapter": {}}


def test_exporting_onto_an_open_table_names_the_remedy(cutcover, tmp_path, open_in_excel):
    open_in_excel.add(tmp_path / "motion.csv")
    result = cutcover("motion", "ec8:ground=A,ag=0.1", "--out", tmp_path / "motion.csv")
    assert result.exit_code == 1
    assert "Excel" in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_crlf_checkout_has_the_same_digests(tmp_path):
    code = """
from cutcover._support import compiled_code, store
from cutcover.workbook.running import manifest, notebooks
chapter = notebooks.find_notebook("start_here")
inputs = manifest.entry(chapter, notebooks.parameters_for([chapter], {})["start_here"])["inputs_sha256"]
print(store.code_version(*store.OTHER_CODE), compiled_code.compiled_dir("fem").name[8:], inputs, chapter.is_unedited)
"""
    for folder, place in (PACKAGE_DIR, "lib/cutcover"), (DATA_DIR, "data"), (NOTEBOOK_DIR, "notebooks"):
        shutil.copytree(folder, tmp_path / place, ignore=shutil.ignore_patterns("__pycache__", "records"))
    for path in tmp_path.rglob("*"):
        if path.suffix in (".py", ".toml", ".csv", ".json", ".ipynb"):
            path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    here, there = (
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=cwd, env=os.environ | {"PYTHONPATH": str(cwd / "lib")}
        )
        for cwd in (DATA_DIR.parent, tmp_path)
    )
    assert here == there
    assert here.split()[-1] == b"True"
