"""`cutcover batch`, on local processes and on a real scheduler with two workers on the loopback interface."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client

from cutcover._support.paths import DATA_DIR
from cutcover.analysis import analyze
from cutcover.cases import load_case
from cutcover.motions import read_motion
from cutcover.results import Response
from cutcover.workbook.batches.batch_notebooks import NotebookRuns
from cutcover.workbook.running.folders import staging

BIN = Path(sys.executable).parent
RECORD = "波 (\N{FULLWIDTH DIGIT ONE}).csv"
FIXED = f'format_version = 1\n[fixed]\ncase = "duct"\nmotion = "{RECORD}"\nanalysis.max_frequency_hz = 6\n'
SCALES = FIXED + f'method = "acceleration"\n[grid]\nscale = {np.linspace(0.2, 1, 24).tolist()}\n'


@pytest.fixture
def sweep(tmp_path, pulse, monkeypatch):
    monkeypatch.setenv("CUTCOVER_CACHE", str(tmp_path / "cache"))
    motion = pulse(1.0, 1.5)
    np.savetxt(tmp_path / RECORD, np.c_[motion.time, motion.acceleration], delimiter=",", header="t,a (m/s2)")

    def write(text):
        (tmp_path / "sweep.toml").write_text(text, encoding="utf-8")
        return "batch", tmp_path / "sweep.toml", "--out", tmp_path / "out"

    return write


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def finished(tmp_path):
    return {path: path.stat().st_mtime_ns for path in (tmp_path / "cache" / "results").glob("*.result")}


def start(*command, **options):
    # A shell's background job ignores Ctrl-C, and would pass that on.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    return subprocess.Popen([BIN / command[0], *map(str, command[1:])], start_new_session=True, **options)


def stop(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The workers have their own folders and caches, and are never told where the sweep's files are."""
    folder = tmp_path_factory.mktemp("cluster")
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        folder / "at",
    )
    processes = [start("dask", "scheduler", "--port", 0, *local, stderr=subprocess.DEVNULL)]
    try:
        for name in "ab":
            (folder / name).mkdir()
            environment = os.environ | {"CUTCOVER_CACHE": str(folder / name)}
            processes.append(
                start(
                    "dask",
                    "worker",
                    "--nthreads",
                    1,
                    *local,
                    cwd=folder / name,
                    env=environment,
                    stderr=subprocess.DEVNULL,
                )
            )
        with Client(scheduler_file=str(folder / "at"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in processes:
            stop(process)


def test_a_failed_run_is_a_row_and_stops_nothing(cutcover, sweep, tmp_path):
    runs = (
        "[[runs]]\nbox.cover_m = 3\n[[runs]]\nbox.cover_m = 99\n[[runs]]\nscale = 900\nanalysis.sublayer_m = 2\n"
        '[[runs]]\ncase = "=<b>x</b>"\n'
    )
    result = cutcover(*sweep(FIXED + '[grid]\nmethod = ["springs", "acceleration"]\n' + runs), "--keep-results")
    table = pd.read_csv(tmp_path / "out" / "results.csv", index_col="run")
    assert result.exit_code == 1
    assert "6 of 8 runs failed" in result.stderr
    assert list(table["status"]) == ["ok"] * 2 + ["failed"] * 6
    assert "half-space" in table.loc[3, "error"]
    assert "diverged" in table.loc[5, "error"]
    case = load_case("duct").replace({"box.cover_m": 3, "analysis.max_frequency_hz": 6})
    direct = analyze(case, "springs", read_motion(tmp_path / RECORD)).summary()
    assert table.loc[1, "racking_m"] == pytest.approx(direct["racking_m"])
    assert Response.load(tmp_path / "out" / "runs" / "00001" / "result.nc").summary() == pytest.approx(direct)
    assert table.loc[7, "case"] == "'=<b>x</b>"
    assert "<b>" not in (tmp_path / "out" / "index.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FIXED + 'methd = "springs"', "methd"),
        (FIXED + 'method = "springs"\nbox.covr_m = 1', "covr_m"),
        (FIXED + "[grid]\n" + "".join(f"box.p{n} = {list(range(100))}\n" for n in range(9)), "limit"),
        (FIXED + "[grid]\nscale = []", "at least one"),
        ("format_version = 2", "upgrade"),
        ('format_version = 1\nnotebook = "site_response"\n[grid]\nsublayr_m = [1]', "sublayr_m"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_bad_sweep_is_refused_before_anything_runs(cutcover, sweep, tmp_path, text, message):
    result = cutcover(*sweep(text))
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_batch_does_not_take_over_another_folder(cutcover, sweep, tmp_path):
    assert cutcover(*sweep(SCALES)[:-1], tmp_path).exit_code == 2
    assert (tmp_path / "sweep.toml").exists()


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill -9"])
def test_a_rerun_keeps_what_was_finished_and_mends_what_is_damaged(cutcover, sweep, tmp_path, monkeypatch, blow):
    process = start("cutcover", *sweep(SCALES), stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: len(finished(tmp_path)) >= 4)
        os.killpg(process.pid, blow)
        assert process.wait(60) != 0
    finally:
        stop(process)
    kept = finished(tmp_path)
    assert len(kept) < 24
    assert not (tmp_path / "out").exists()
    damaged = kept.popitem()[0]
    content = bytearray(damaged.read_bytes())
    content[len(content) // 2] ^= 1
    damaged.write_bytes(content)
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    assert cutcover(*sweep(SCALES)).exit_code == 0
    assert kept.items() <= finished(tmp_path).items()
    assert len(finished(tmp_path)) == 24
    assert damaged.read_bytes() != content


def test_two_runs_at_once_on_a_cluster_that_loses_a_worker(cluster, sweep, tmp_path):
    pids = cluster.run(os.getpid)
    processes = [start("cutcover", *sweep(SCALES), "--scheduler", cluster.scheduler.address) for _ in range(2)]
    try:
        wait_for(lambda: len(finished(tmp_path)) >= 2)
        os.kill(next(iter(pids.values())), signal.SIGKILL)
        assert [process.wait(240) for process in processes] == [0, 0]
    finally:
        for process in processes:
            stop(process)
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert len(table) == 24
    assert table["racking_m"].is_monotonic_increasing
    assert table["racking_m"].is_unique


def test_a_sweep_of_notebooks_on_the_cluster(cutcover, cluster, sweep, tmp_path):
    text = f'format_version = 1\nnotebook = "your_tunnel"\n[fixed]\ncase = "duct"\nmotion = "{RECORD}"\n'
    text += "[grid]\nscale = [0.5, 1.0]"
    arguments = *sweep(text), "--scheduler", cluster.scheduler.address
    assert cutcover(*arguments).exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert 1.8 < table["dynamic_racking_cm"][1] / table["dynamic_racking_cm"][0] < 3
    assert "data:image/png" in (tmp_path / "out" / "runs" / "00002" / "your_tunnel.html").read_text()
    entries = {path: path.stat().st_mtime_ns for path in (tmp_path / "cache" / "notebooks").iterdir()}
    assert "2 of 2 runs are unchanged" in cutcover(*arguments).stderr
    assert len(entries) == 2
    assert {path: path.stat().st_mtime_ns for path in entries} == entries
    assert json.loads((tmp_path / "out" / "batch.json").read_text())["format_version"] == 1


def test_a_spectrums_table_and_a_cases_curves_travel_to_the_worker(cutcover, cluster, sweep, tmp_path):
    case = (DATA_DIR / "cases" / "underpass.toml").read_text().replace('"darendeli"', '"lab.csv"')
    (tmp_path / "own.toml").write_text(case)
    (tmp_path / "lab.csv").write_text("strain,G/G0,damping\n1e-5,1,0.02\n0.01,0.3,0.2\n")
    (tmp_path / "sa.csv").write_text("T,Sa (g)\n0,0.1\n0.15,0.25\n0.5,0.25\n4,0.02\n")
    values = {"case": "own.toml", "motion": "spectrum:sa.csv; ec8:ground=A,ag=0.1"}
    job = NotebookRuns("your_tunnel", tmp_path, "").prepare(values)
    sent = {name.rpartition("/")[2]: name.rpartition("/")[0] for name in job.files}
    assert sent["own.toml"] == sent["lab.csv"]
    assert job.values["case"].endswith(f"{sent['own.toml']}/own.toml")
    assert job.values["motion"] == f"spectrum:<scratch>/{sent['sa.csv']}/sa.csv;ec8:ground=A,ag=0.1"
    text = 'format_version = 1\n[fixed]\ncase = "own.toml"\nmethod = "springs"\n[grid]\n'
    text += 'motion = ["spectrum:sa.csv", "ec8:ground=A,ag=0.1"]'
    assert cutcover(*sweep(text), "--scheduler", cluster.scheduler.address).exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert set(table["motion_source"]) == {"matched"}
    assert table["largest_ratio"].between(0.3, 1).all(), table["largest_ratio"]


def break_third_fetch(cluster, fatally):
    """The worst moment: a run has ended, and its result is on the way. The scheduler dies, or drops that connection."""

    def install(dask_scheduler):
        calls = itertools.count(1)

        async def gather(comm, keys, serializers=None):
            if next(calls) == 3:
                os.kill(os.getpid(), signal.SIGKILL) if fatally else comm.abort()
            return await dask_scheduler.gather(keys, serializers)

        dask_scheduler.handlers["gather"] = gather

    cluster.run_on_scheduler(install)


def batch_on(cluster, arguments):
    process = start("cutcover", *arguments, "--scheduler", cluster.scheduler.address, stderr=subprocess.PIPE, text=True)
    try:
        return process.communicate(timeout=120)[1], process.returncode
    finally:
        stop(process)


def test_a_result_that_is_lost_on_its_way_fails_alone(cluster, sweep, tmp_path):
    break_third_fetch(cluster, fatally=False)
    said, code = batch_on(cluster, sweep(SCALES))
    assert code == 1, said
    assert f"scheduler at {cluster.scheduler.address} was lost" in said, said
    assert "Traceback" not in said, said
    assert 18 <= (pd.read_csv(tmp_path / "out" / "results.csv")["status"] == "ok").sum() < 24


def test_when_the_scheduler_dies_the_finished_rows_are_written_and_a_rerun_does_the_rest(
    cutcover, cluster, sweep, tmp_path, monkeypatch
):
    """It is the cluster's last test."""
    address = cluster.scheduler.address
    break_third_fetch(cluster, fatally=True)
    said, code = batch_on(cluster, sweep(SCALES))
    kept, table = finished(tmp_path), pd.read_csv(tmp_path / "out" / "results.csv")
    assert code == 1, said
    assert f"scheduler at {address} was lost" in said, said
    assert "Traceback" not in said, said
    assert 1 <= (table["status"] == "ok").sum() == len(kept) < 24
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    assert cutcover(*sweep(SCALES)).exit_code == 0
    assert kept.items() < finished(tmp_path).items()


def test_a_folder_caught_between_its_two_renames_is_recovered(tmp_path):
    (tmp_path / ".out.previous").mkdir()
    (tmp_path / ".out.previous" / "report").write_text("good")
    with pytest.raises(KeyboardInterrupt), staging(tmp_path / "out") as draft:
        (draft / "report").write_text("half")
        raise KeyboardInterrupt
    assert (tmp_path / "out" / "report").read_text() == "good"
