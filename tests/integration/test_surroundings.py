"""The cache's limit, and what happens when a disk or a file lets the command down."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest

import cutcover as cc
from cutcover._support import cache_size, store
from cutcover.runs import Analysis, parallel
from cutcover.runs.worker import compute
from cutcover.workbook.batches.batch_notebooks import NotebookRuns
from cutcover.workbook.running import folders

SWEEP = 'format_version = 1\n[fixed]\ncase = "duct"\nmethod = "springs"\nmotion = "pulse.csv"\n'
SWEEP += "analysis.max_frequency_hz = 5\n[grid]\nscale = [0.5, 0.7, 1.0]\n"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CUTCOVER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    return tmp_path / "cache"


@pytest.fixture
def batch(cutcover, cache, tmp_path, pulse):
    motion = pulse(1.0, 1.5)
    np.savetxt(tmp_path / "pulse.csv", np.c_[motion.time, motion.acceleration], delimiter=",", header="t,a (m/s2)")
    (tmp_path / "sweep.toml").write_text(SWEEP)
    return lambda *more: cutcover("batch", tmp_path / "sweep.toml", "--out", tmp_path / "out", *more)


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def statuses(tmp_path):
    return list(pd.read_csv(tmp_path / "out" / "results.csv")["status"])


def test_help_imports_no_numerical_library():
    code = "import sys, cutcover.workbook.cli as c; c.main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "collapse" in printed
    assert not {"numpy", "pandas", "pydantic"} & set(printed.split())


def test_the_commands_can_be_listed_before_any_is_called():
    code = "from cutcover.workbook.cli import main; print(*main.commands, main.commands['run'].name)"
    assert {"run", "batch", "analyze"} <= set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_static_runs_that_travel_together_give_what_each_gives_alone_and_fail_alone(cache, pulse, monkeypatch):
    cases = [cc.load_case("duct").refined(0.25).replace({"box.cover_m": cover}) for cover in (2.0, 3.0)]
    scales = *np.linspace(0.2, 1, 4), 1e9
    runs = {
        (case.box.cover_m, method, scale): Analysis(case, method, pulse(scale, 1.5))
        for case in cases
        for method in ("springs", "acceleration")
        for scale in scales
    }
    sent = []
    monkeypatch.setattr(parallel, "compute", lambda group, version: sent.append(group) or compute(group, version))
    found = parallel.try_analyses(runs)
    assert len(sent) == len(runs) / 2
    for key, run in runs.items():
        if key[2] == 1e9:
            assert isinstance(found[key], cc.AnalysisError)
        else:
            with warnings.catch_warnings(action="ignore", category=cc.CutcoverWarning):
                assert found[key].summary() == pytest.approx(cc.analyze(run.case, run.method, run.motion).summary())


def test_boxes_on_one_ground_share_its_response_and_each_gets_the_racking_of_its_own_depths(cache, pulse, monkeypatch):
    stage, solved = sys.modules["cutcover.stages.free_field"], []
    cases = [cc.load_case("duct").refined(0.25).replace({"box.cover_m": cover}) for cover in (2.0, 3.0, 4.0)]
    cases += [cases[0].replace({"analysis.strain_ratio": 0.5}), cases[0].replace({"ground.layers.0.vs_m_s": 150})]
    motions = [pulse(scale, 1.5) for scale in np.linspace(0.21, 0.71, 6)]  # more than a process keeps
    runs = dict(enumerate(Analysis(case, "springs", motion) for case in cases for motion in motions))
    monkeypatch.setattr(stage, "equivalent_linear", lambda *a, **k: solved.append(a) or cc.equivalent_linear(*a, **k))
    found = parallel.try_analyses(runs)
    assert len(solved) == 3 * len(motions)
    for key, run in runs.items():
        alone = cc.free_field(run.case, run.motion)
        assert float(found[key].data["free_field_racking_m"]) == pytest.approx(abs(alone.racking), rel=1e-12)


def test_ctrl_c_stops_the_kernels_of_a_run_and_leaves_no_report(cache, tmp_path, monkeypatch):
    monkeypatch.setenv("CUTCOVER_WORKERS", "2")
    for name in "ab":
        code = f"import os, pathlib, time; pathlib.Path(f'{name}.{{os.getpid()}}.pid').touch(); time.sleep(600)"
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), tmp_path / f"{name}.ipynb")
    command = [Path(sys.executable).with_name("cutcover"), "run", "a.ipynb", "b.ipynb", "--out", "out"]
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job would ignore it
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heeding) as run:
        while len(started := list(tmp_path.glob("*.pid"))) < 2 and run.poll() is None:
            time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        said = run.communicate(timeout=120)[1]
    assert len(started) == 2
    assert run.returncode == 1
    assert "Traceback" not in said
    for path in started:
        assert not psutil.pid_exists(int(path.suffixes[0][1:])), path.name
    assert not list(tmp_path.glob("out/*"))


def test_the_cache_keeps_within_its_limit_and_keeps_what_was_used_last(cutcover, cache, monkeypatch):
    monkeypatch.setenv("CUTCOVER_CACHE_LIMIT", "100kB")
    paths = [store.entry_path("arrays", ".npy", number) for number in range(40)]
    for path in paths:
        store.put(path, bytes(9000))
        assert store.get(paths[0])
        assert sum(entry.size for entry in cache_size.entries()) <= 100_000
    assert store.get(paths[-1])
    assert not store.get(paths[1])
    assert not store.put(paths[1], bytes(200_000))
    assert "of at most 0.1 MB" in cutcover("cache").stdout
    (cache / "arrays" / "mine.txt").write_text("not the cache's")
    assert cutcover("cache", "clear").exit_code == 0
    assert [path.name for path in cache.rglob("*.*")] == ["mine.txt"]
    monkeypatch.setenv("CUTCOVER_CACHE_LIMIT", "lots")
    assert cutcover("cache").exit_code == 2


def test_a_forced_quick_run_is_not_served_as_a_full_one(cache, tmp_path, monkeypatch):
    entries = set()
    for forced in "1", "":
        monkeypatch.setenv("CUTCOVER_QUICK", forced)
        entries.add(NotebookRuns("site_response", tmp_path, "").prepare({}).entry)
    assert len(entries) == 2


def test_a_folder_that_cannot_be_renamed_is_written_in_place(batch, tmp_path):
    """As a mount point must be."""
    (tmp_path / "out" / "lost+found").mkdir(parents=True)
    before = (tmp_path / "out").stat().st_ino
    assert batch().exit_code == batch().exit_code == 0
    assert statuses(tmp_path) == ["ok"] * 3
    assert (tmp_path / "out").stat().st_ino == before
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("moves", range(6))
def test_a_run_that_is_killed_while_its_files_move_is_finished_by_the_next(tmp_path, monkeypatch, moves):
    out, rename, left = tmp_path / "out", Path.rename, iter(range(moves + 1))
    out.mkdir()
    for name in "kept", "stale":
        (out / name).write_text("old")

    def dying(path, target):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", dying)
        with folders.staging(out) as draft:
            (draft / "stale").rename(draft / "new")
            (draft / "kept").write_text("new")
    with folders.staging(out) as draft:
        found = {path.name: path.read_text() for path in draft.iterdir()}
    assert found == ({"kept": "new", "new": "old"} if moves else {"kept": "old", "stale": "old"})


def test_a_read_only_folder_is_refused_before_any_computing(cutcover, batch, cache, tmp_path, monkeypatch):
    monkeypatch.setattr(folders.tempfile, "TemporaryFile", failing(errno.EROFS))
    for result in batch(), cutcover("run", "start_here", "--out", tmp_path / "out"):
        assert result.exit_code == 2
        assert str(tmp_path / "out") in result.stderr
        assert "Read-only" in result.stderr
    assert not cache.exists()


def test_a_cache_that_cannot_be_written_or_is_deleted_loses_no_run(batch, cache, tmp_path, monkeypatch):
    write = store._write
    with monkeypatch.context() as patch:
        patch.setattr(store, "_write", failing(errno.EROFS))
        result = batch("--keep-results")
    assert result.exit_code == 0
    assert result.stderr.count(f"The cache {cache} cannot be written") == 1
    monkeypatch.setattr(store, "_write", lambda *given: (write(*given), shutil.rmtree(cache)))
    assert batch("--keep-results").exit_code == 0
    assert len(list((tmp_path / "out").glob("runs/*/result.nc"))) == 3


def test_a_full_disk_is_named_and_the_last_results_stay(batch, cache, tmp_path, monkeypatch):
    assert batch().exit_code == 0
    monkeypatch.setattr("cutcover.workbook.batches.batch.write_csv", failing(errno.ENOSPC))
    result = batch()
    assert result.exit_code == 1
    assert f"The disk that holds {tmp_path / 'out'} is full" in result.stderr
    assert statuses(tmp_path) == ["ok"] * 3
    assert len(list(cache.glob("results/*"))) == 3
