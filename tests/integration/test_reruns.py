"""A rerun never gives yesterday's answer: for users' notebooks, for the shipped ones, in batches and for analyses."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import cutcover as cc
from cutcover._support.paths import DATA_DIR, NOTEBOOK_DIR
from cutcover.runs import Analysis, parallel, run_analyses
from cutcover.runs.cluster import WorkerLostError
from cutcover.workbook import book
from cutcover.workbook.batches import batch_notebooks
from cutcover.workbook.running import reuse
from cutcover.workbook.running.notebooks import Notebook, find_notebook, own_data, parameters_for

UNCHANGED = "unchanged, so taken from the cache"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUTCOVER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")


@pytest.fixture
def no_book(monkeypatch):
    monkeypatch.setattr(book, "write_book", lambda folder: [])


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def write_notebook(path, parameters, *cells):
    code = [new_code_cell(parameters, metadata={"tags": ["parameters"]}), *map(new_code_cell, cells)]
    write(path, nbformat.writes(new_notebook(cells=code)))


def printed(path):
    return nbformat.read(path, 4).cells[-1].outputs[-1].text.strip()


def rewrite_unnoticed(path, old, new):
    """With the same size and date."""
    before = Path(path).stat()
    Path(path).write_bytes(Path(path).read_bytes().replace(old.encode(), new.encode()))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path(path).stat().st_size == before.st_size


def write_site(folder):
    """A case that names a log in another folder, which names curves in a third."""
    case = (DATA_DIR / "cases" / "underpass.toml").read_text()
    layers = case[case.index("layers = [") : case.index("half_space")]
    write(f"{folder}/cases/mine.toml", case.replace(layers, 'layers = "../logs/log.csv"\n'))
    write(f"{folder}/logs/log.csv", "thickness (m),Vs (m/s),density (t/m3),curves\n22,200,1.8,lab/curves.csv\n")
    write(f"{folder}/logs/lab/curves.csv", "strain,G/G0,damping\n1e-5,1,0.02\n0.01,0.3,0.2\n")


def write_record(path, peak=1.5):
    wave = np.sin(np.arange(400) / 5) * np.hanning(400)
    write(
        path, "t (s),a (m/s2)\n" + "".join(f"{n / 100},{peak * a / abs(wave).max():.6f}\n" for n, a in enumerate(wave))
    )


def test_the_checksums_are_those_of_the_shipped_notebooks():
    for path in NOTEBOOK_DIR.glob("*.ipynb"):
        assert Notebook(path).is_unedited, f"{path.name} has changed. Run make checksums."
    assert not own_data(None), "Run make checksums."


def test_a_users_notebook_runs_every_time_however_it_reads(cutcover, no_book):
    code = """
import glob, subprocess, sys
import cutcover as cc
count = int(open("count.txt").read()); open("count.txt", "w").write(str(count + 1))
unseen = subprocess.check_output([sys.executable, "-c", "print(open('a' + '.txt').read())"], text=True).strip()
print(count, unseen, len(glob.glob("recs/*")), cc.named_motion("port_island_ns", records="recs").source)
"""
    write_notebook("mine.ipynb", "", code)
    write("count.txt", "0")
    write("a.txt", "old")
    Path("recs").mkdir()
    assert cutcover("run", "mine.ipynb").exit_code == 0
    assert printed("reports/latest/mine.ipynb") == "0 old 0 stand-in"
    rewrite_unnoticed("a.txt", "old", "new")
    write_record("recs/port_island_ns.txt")
    assert UNCHANGED not in cutcover("run", "mine.ipynb").stderr
    assert printed("reports/latest/mine.ipynb") == "1 new 1 real"


def test_a_shipped_notebook_is_reused_until_an_input_changes_and_an_edited_one_never(cutcover, no_book):
    write_site("site")
    shutil.copyfile(NOTEBOOK_DIR / "template.ipynb", "template.ipynb")

    def run(*more):
        values = "-p", "case", "site/cases/mine.toml", "-p", "motion", "ec8:ground=A,ag=0.1", "-p", "method", "springs"
        result = cutcover("run", "template.ipynb", "--quick", *values, *more)
        assert result.exit_code == 0, result.stderr
        return UNCHANGED in result.stderr, json.loads(Path("reports/latest/template/headlines.json").read_text())

    reused, first = run()
    assert not reused
    assert run() == (True, first)
    assert run("--fresh") == (False, first)
    rewrite_unnoticed("site/logs/lab/curves.csv", "0.3,", "0.1,")
    reused, softer = run()
    assert not reused
    assert softer != first
    notebook = nbformat.read("template.ipynb", 4)
    notebook.cells[-1].source += "  # mine"
    nbformat.write(notebook, "template.ipynb")
    assert run() == run() == (False, softer)


def entry(name, **values):
    notebook = find_notebook(name)
    return reuse.chapter_entry(notebook, parameters_for([notebook], values)[name])


def test_every_kind_of_input_of_a_chapter_is_compared_by_content(cutcover, monkeypatch):
    assert cutcover("init", ".").exit_code == 0
    write_site("data")
    for path in "a/wave.csv", "b/wave.csv", "suite/one.csv":
        write_record(path)
    write("sa.csv", "T,Sa (g)\n0,0.1\n0.15,0.25\n0.5,0.25\n4,0.02\n")
    Path("recs").mkdir()

    def entries():
        motions = "a/wave.csv; b/wave.csv; spectrum:sa.csv"
        return entry("your_tunnel", case="mine", motion=motions), entry("fragility", suite="suite")

    monkeypatch.setenv("CUTCOVER_RECORDS", "recs")
    changes = [
        (0, lambda: rewrite_unnoticed("a/wave.csv", "1.5", "1.4")),  # although another file has its name
        (0, lambda: rewrite_unnoticed("sa.csv", "0.25", "0.35")),
        (0, lambda: rewrite_unnoticed("data/logs/log.csv", "200", "300")),
        (0, lambda: rewrite_unnoticed("data/logs/lab/curves.csv", "0.3,", "0.1,")),
        (1, lambda: rewrite_unnoticed("data/cases/daikai_original.toml", "cover_m = 4", "cover_m = 5")),
        (1, lambda: rewrite_unnoticed("data/papers/sakai.csv", "1.71", "1.72")),
        (1, lambda: rewrite_unnoticed("data/port_island.toml", "170", "180")),
        (1, lambda: rewrite_unnoticed("data/profiles/kiknet_FKSH11.csv", "1", "2")),
        (1, lambda: rewrite_unnoticed("suite/one.csv", "1.5", "1.4")),
        (1, lambda: write_record("suite/two.csv")),
        (1, lambda: write_record("recs/port_island_ns.txt")),
        (1, lambda: monkeypatch.delenv("CUTCOVER_RECORDS")),
        (1, lambda: monkeypatch.delenv("CUTCOVER_QUICK")),
        (1, lambda: write("matplotlibrc", "font.size: 20")),
    ]
    for number, (chapter, change) in enumerate(changes):
        before = entries()
        assert entries() == before
        change()
        assert entries()[chapter] != before[chapter], number


def test_the_stationxml_beside_a_record_is_an_input():
    obspy = pytest.importorskip("obspy", reason="ObsPy is not installed: make peers")
    obspy.Trace(np.arange(400, dtype=np.int32)).write("record.mseed", "MSEED")
    write("stations.xml", "<FDSNStationXML>1")
    before = entry("your_tunnel", motion="record.mseed")
    rewrite_unnoticed("stations.xml", "1", "2")
    assert entry("your_tunnel", motion="record.mseed") != before


def test_running_and_saving_a_chapter_is_not_editing_it():
    notebook = nbformat.read(NOTEBOOK_DIR / "00_start_here.ipynb", 4)
    notebook.cells[-1].outputs, notebook.metadata["widgets"] = [], {}
    nbformat.write(notebook, "00_start_here.ipynb")
    assert Notebook(Path("00_start_here.ipynb")).is_unedited


def test_a_batch_takes_along_what_its_cases_and_modules_need_and_reads_it_anew(cutcover, tmp_path, monkeypatch):
    write_site("site")
    write("study/first.py", "import second\nfrom tools import third\nvalue = second.value + third.value")
    write("study/second.py", "value = int(open('number.txt').read())")
    write("study/tools/third.py", "value = 1")
    write("study/number.txt", "10")
    write("study/tables/in_1.txt", "listed")
    code = f"""
import cutcover as cc, first
cases = map(cc.load_case, [case, given, {str(tmp_path / "site/cases/mine.toml")!r}])
ratios = {{one.ground.layers[0].curves.modulus_ratio[1] for one in cases}}
print(*ratios, first.value, open(f"tables/in_{{n}}.txt").read(), cc.named_motion("port_island_ns").source)
"""
    write_notebook("study/mine.ipynb", 'case = "../site/cases/mine.toml"\ngiven = ""\nn = 1', code)
    sweep = 'format_version = 1\nnotebook = "study/mine.ipynb"\nfiles = ["study/tables/*.txt"]\n'
    write("sweep.toml", sweep + 'fixed.given = "site/cases/mine.toml"')

    def run():
        result = cutcover("batch", "sweep.toml", "--out", "out")
        assert result.exit_code == 0, result.stderr
        assert "Resuming" not in result.stderr, result.stderr
        return printed("out/runs/00001/mine.ipynb")

    assert run() == "0.3 11 listed stand-in"
    rewrite_unnoticed("site/logs/lab/curves.csv", "0.3,", "0.1,")
    write_record("recs/port_island_ns.txt")
    monkeypatch.setenv("CUTCOVER_RECORDS", "recs")
    assert run() == "0.1 11 listed real"
    assert {path.name for path in Path("out/runs/00001").iterdir()} == {"index.html", "mine.html", "mine.ipynb"}


@pytest.mark.parametrize(
    ("text", "message"),
    [('notebook = "template"\nfiles = ["absent*"]', "matches no file"), ('files = ["sweep.toml"]', "of a notebook")],
)
def test_files_that_cannot_travel_are_refused(cutcover, text, message):
    write("sweep.toml", f"format_version = 1\n{text}")
    result = cutcover("batch", "sweep.toml")
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("blow", [KeyboardInterrupt, WorkerLostError])
def test_a_batch_resumes_only_if_it_did_not_finish(cutcover, tmp_path, monkeypatch, blow):
    log, work = tmp_path / "log", batch_notebooks._work
    write_notebook("mine.ipynb", "n = 0", f"open({str(log)!r}, 'a').write(str(n))\nassert n != 2")
    write("sweep.toml", 'format_version = 1\nnotebook = "mine.ipynb"\ngrid.n = [1, 2]')

    def run(*more, cut_off=False):
        def cut_off_at_the_second(job, version):
            if cut_off and job.values["n"] == 2:
                raise blow("cut off")
            return work(job, version)

        def waiting(executor, tasks):  # Ctrl-C comes to the command, and not to its worker
            for paths, outcomes in ended(executor, tasks):
                if "KeyboardInterrupt" in str(outcomes[0]):
                    raise KeyboardInterrupt
                yield paths, outcomes

        log.write_text("")
        with monkeypatch.context() as patch:
            ended = parallel._ended
            patch.setattr(batch_notebooks, "_work", cut_off_at_the_second)
            patch.setattr(parallel, "_ended", waiting)
            result = cutcover("batch", "sweep.toml", *more)
        return log.read_text(), "Resuming a batch that did not finish, with 1 of its 2" in result.stderr

    assert run(cut_off=True) == ("1", False)
    assert run("--fresh", cut_off=True) == ("1", False)
    assert run() == ("2", True)
    assert list(pd.read_csv("reports/batch/sweep/results.csv")["resumed"]) == [True, False]
    assert json.loads(Path("reports/batch/sweep/batch.json").read_text())["resumed_runs"] == [1]
    assert run() == ("12", False)  # the last one finished, although a run of it failed
    assert list(pd.read_csv("reports/batch/sweep/results.csv")["status"]) == ["ok", "failed"]


def test_a_fresh_batch_of_analyses_computes_them_again(cutcover, monkeypatch):
    fixed = 'case = "duct"\nmethod = "springs"\nmotion = "ec8:ground=A,ag=0.1"\nanalysis.max_frequency_hz = 5'
    write("sweep.toml", f"format_version = 1\n[fixed]\n{fixed}")
    calls, compute = [], parallel.compute
    monkeypatch.setattr(parallel, "compute", lambda *arguments: calls.append(1) or compute(*arguments))
    for flags, count in ((), 1), ((), 1), (["--fresh"], 2):
        assert cutcover("batch", "sweep.toml", *flags).exit_code == 0
        assert len(calls) == count


@pytest.mark.parametrize(("name", "method"), [("duct", "springs"), ("daikai_as_built", "collapse")])
def test_a_cached_result_has_the_origins_of_the_case_that_asks(pulse, name, method):
    case, motion = cc.load_case(name).refined(0.25), pulse(0.2, 1.5, seconds=1.5)
    cases = [case.replace({"origins": {"*": {"origin": origin}}}) for origin in ("paper", "calibrated", "assumed")]
    found = run_analyses({n: Analysis(cases[n], method, motion) for n in (0, 1)})
    found |= run_analyses({2: Analysis(cases[2], method, motion)})
    assert len(list(Path("cache/results").iterdir())) == 1
    assert [found[n].case.origins["*"].origin for n in range(3)] == ["paper", "calibrated", "assumed"]
    direct = cc.analyze_collapse(cases[2], motion) if method == "collapse" else cc.analyze(cases[2], method, motion)
    assert found[2].data.attrs == direct.data.attrs


def test_braces_in_a_path_are_text_and_so_is_any_start_of_a_name(cutcover):
    names = ["% a", "+++ b", "1. c", "- d", "::: e", "(f)=", "    g", "---", "=== h"]
    code = "from IPython.display import Markdown\nfrom cutcover.tables import as_markdown_text\n"
    code += f"for name in {names}: display(Markdown(as_markdown_text(name)))"
    write_notebook("{x} {/a {0}.ipynb", "", code)
    assert cutcover("run", "{x} {/a {0}.ipynb", "--out", "{out}").exit_code == 0
    page = Path("{out}/a_0_.html").read_text(encoding="utf-8")
    assert [name for name in names if f"<p>{name}</p>" not in page] == []


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("%matplotlob inline", "`%matplotlob` not found"),
        ("raise RuntimeError('my own')", "RuntimeError: my own"),
        ("import os; os._exit(3)", "died. Its exit code was 3"),
        ("import os; os.kill(os.getpid(), 9)", "memory is short"),
    ],
)
@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGKILL")
def test_a_failure_names_its_cause(cutcover, code, cause):
    write_notebook("mine.ipynb", "", code)
    result = cutcover("run", "mine.ipynb")
    assert result.exit_code == 1
    assert cause in result.stderr
    assert ("memory" in result.stderr) == ("memory" in cause)


def test_an_error_of_the_runner_is_not_blamed_on_memory(cutcover, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(papermill, "execute_notebook", fail)
    write_notebook("mine.ipynb", "")
    result = cutcover("run", "mine.ipynb")
    assert result.exit_code == 1
    assert "can't start new thread" in result.stderr
    assert "memory" not in result.stderr


def test_a_fresh_batch_needs_no_right_to_delete_from_the_cache(cutcover, monkeypatch):
    fixed = 'case = "duct"\nmethod = "springs"\nmotion = "ec8:ground=A,ag=0.1"\nanalysis.max_frequency_hz = 5'
    write("sweep.toml", f"format_version = 1\n[fixed]\n{fixed}")
    assert cutcover("batch", "sweep.toml").exit_code == 0

    def refusing(change):
        def guarded(path, *arguments, **options):
            if Path(path).absolute().is_relative_to(Path("cache").absolute()):
                raise PermissionError(13, "Permission denied", str(path))
            return change(path, *arguments, **options)

        return guarded

    for name in "unlink", "write_bytes":  # the tests may run as root, whom no permission stops
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    result = cutcover("batch", "sweep.toml", "--fresh")
    assert result.exit_code == 0
    assert "cannot be written" in result.stderr


EDITING_SESSION = r"""
import importlib, json, warnings
from pathlib import Path
import cutcover as cc
from cutcover._support import store
from cutcover.methods import springs
from cutcover.runs import Analysis, run_analyses
from cutcover.workbook.running import manifest
from cutcover.workbook.running.notebooks import find_notebook, parameters_for

def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))

def keys():
    store.code_version.cache_clear()
    notebook = find_notebook("validation")
    entry = manifest.entry(notebook, parameters_for([notebook], {})["validation"])
    return entry["code_sha256"], entry["inputs_sha256"]

def rackings():
    analysis = Analysis(cc.load_case("duct").refined(0.3), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    responses = cc.analyze(analysis.case, "springs", analysis.motion), run_analyses({0: analysis})[0]
    return [float(response.data["racking_m"]) for response in responses]

found = {"before": rackings()}
edit(Path(springs.__file__), "1.7 *", "0.7 *")
for name, function in list(vars(springs).items()):  # as %autoreload does
    if getattr(function, "__module__", "") == springs.__name__ and hasattr(function, "__code__"):
        found.setdefault("functions", {})[name] = function
importlib.reload(springs)
for name, function in found.pop("functions").items():
    function.__code__ = getattr(springs, name).__code__
with warnings.catch_warnings(record=True) as caught:
    found["after"] = rackings()
found["said"] = [str(one.message) for one in caught]

first = keys()
edit(Path("data/profiles/kiknet_FKSH11.csv"), "\n", "\n\n")
second = keys()
edit(Path("lib/cutcover/studies/tateishi/stiffness_reduction.py"), "0.5 <= c", "0.1 <= c")
found["noticed"] = [second[1] != first[1], keys()[0] != second[0]]
print(json.dumps(found))
"""


def test_an_edit_of_a_module_a_data_file_or_a_claims_limit_is_noticed(monkeypatch):
    root = DATA_DIR.parent
    for name in "lib", "data", "notebooks":
        shutil.copytree(root / name, name, symlinks=True, ignore=shutil.ignore_patterns("records"))
    monkeypatch.setenv("CUTCOVER_WORKERS", "2")
    monkeypatch.setenv("PYTHONPATH", str(Path("lib").absolute()))
    found = json.loads(subprocess.check_output([sys.executable, "-c", EDITING_SESSION]))
    assert found["after"][0] != pytest.approx(found["before"][0], rel=0.05)
    assert found["after"][1] == pytest.approx(found["after"][0])
    assert any("springs.py has been edited" in line for line in found["said"])
    assert found["noticed"] == [True, True]
