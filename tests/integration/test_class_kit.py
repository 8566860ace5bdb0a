"""What a teacher hands out, and what a student then sees."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from cutcover._support.compiled import COMPILING
from cutcover._support.paths import NOTEBOOK_DIR, compiled_root
from cutcover.workbook.book import chapters
from cutcover.workbook.running.notebooks import Notebook

CHAPTERS = sorted(path.name for path in NOTEBOOK_DIR.glob("*.ipynb"))


@pytest.fixture(scope="module")
def handout(cutcover, tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    assert cutcover("init", folder, "--student").exit_code == 0
    return folder


def own_notebook(path, *sources):
    notebook = new_notebook(cells=[new_code_cell('import cutcover as cc\nreport = cc.start("mine", globals())')])
    notebook.cells += map(new_code_cell, sources)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, path)
    return path


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_students_copy_has_every_cell_but_the_solutions(handout, name):
    copy = handout / "notebooks" / name
    nbformat.validate(nbformat.read(copy, 4))
    assert not re.search(r"# Solution|solved_|report\.answer|\.verify\(|worked answer", copy.read_text())
    teachers = [cell for cell in nbformat.read(NOTEBOOK_DIR / name, 4).cells if not chapters.is_solution(cell)]
    kept = [cell["source"] for cell in teachers if "teacher" not in cell["metadata"].get("tags", [])]
    assert [cell["source"] for cell in nbformat.read(copy, 4).cells if cell["source"]] == kept
    assert Notebook(copy).is_unedited


def test_no_cell_of_the_students_copy_needs_a_name_that_a_solution_defines(handout):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821", "notebooks"]
    found = subprocess.run(command, cwd=handout, capture_output=True, text=True, check=False)
    assert found.returncode == 0, found.stdout


def test_a_students_chapter_runs_to_its_end_with_the_exercises_undone(cutcover, handout, monkeypatch):
    monkeypatch.chdir(handout)
    assert cutcover("run", "site_response", "--quick").exit_code == 0
    page = (handout / "reports" / "latest" / "site_response.html").read_text()
    assert page.count("Not attempted yet") == 2
    assert "Show the solution" not in page


def test_a_folder_that_has_the_solutions_is_not_made_the_students(cutcover, tmp_path):
    assert cutcover("init", tmp_path).exit_code == 0
    refused = cutcover("init", tmp_path, "--student")
    assert refused.exit_code == 2
    assert "has solutions" in refused.stderr


def test_an_error_shows_the_students_own_line_and_none_of_ours(tmp_path):
    source = own_notebook(tmp_path / "mine.ipynb", 'x = 1\ncc.load_case("duct").replace({"box.cover_m": -1})')
    with pytest.raises(papermill.PapermillExecutionError) as raised:
        papermill.execute_notebook(source, tmp_path / "out.ipynb", progress_bar=False)
    own_line, message = raised.value.traceback
    assert own_line == 'Line 2: cc.load_case("duct").replace({"box.cover_m": -1})'
    assert message.startswith("InputError: ")


def test_a_warning_is_printed_once_with_its_chapter_and_case_unless_it_is_expected(cutcover, tmp_path):
    analyse = 'cc.analyze(cc.load_case("underpass").refined(0.3), "springs", cc.named_motion("ec8:ground=B,ag=0.3"))'
    expected = 'report.expect("may liquefy", "We know.")'
    for name, cells in {"loud": [analyse, analyse], "quiet": [expected, analyse]}.items():
        own_notebook(tmp_path / f"{name}.ipynb", *cells)
    result = cutcover("run", tmp_path / "loud.ipynb", tmp_path / "quiet.ipynb", "--out", tmp_path / "out")
    (warning,) = (line for line in result.stderr.splitlines() if "liquefy" in line)
    assert warning.endswith("(Case: Road underpass.) (In loud.)")
    assert "(Case: Road underpass.) We know." in (tmp_path / "out" / "quiet.html").read_text()


def test_slides_need_an_executed_notebook(cutcover, handout, tmp_path):
    assert "cutcover run duct" in cutcover("slides", "duct", "--report", tmp_path).stderr
    unrun = cutcover("slides", handout / "notebooks" / "01_site_response.ipynb", "--out", tmp_path / "s.html")
    assert unrun.exit_code == 2
    assert "has no results" in unrun.stderr


ANALYSIS = """
import sys
import cutcover as cc
from cutcover.runs import Analysis, run_analyses

motion = cc.named_motion("ec8:ground=A,ag=0.1").scaled(float(sys.argv[1]))
found = run_analyses({0: Analysis(cc.load_case("duct").refined(0.3), "acceleration", motion)})
print(found[0].summary()["racking_m"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is found from HOME on Linux")
def test_a_student_with_an_empty_home_takes_the_teachers_code_and_results_and_changes_neither(tmp_path):
    shared, home = tmp_path / "shared", tmp_path / "home"

    def analyse(scale, **variables):
        ours = ("CUTCOVER_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
        environment = {key: value for key, value in os.environ.items() if key not in ours}
        environment |= {key: str(value) for key, value in variables.items()} | {"CUTCOVER_WORKERS": "1"}
        command = [sys.executable, "-c", ANALYSIS, str(scale)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    if compiled_root().is_dir():  # it only saves the teacher from compiling
        shutil.copytree(compiled_root(), shared / "compiled")
    teachers = analyse(1, CUTCOVER_CACHE=shared, NUMBA_CACHE_DIR=shared / "compiled")
    before = {path: path.stat().st_mtime_ns for path in [shared, *shared.rglob("*")]}

    same = analyse(1, HOME=home, CUTCOVER_SHARED_CACHE=shared)
    assert same.stdout == teachers.stdout
    assert list(home.rglob("*.result")) == []
    own = analyse(0.5, HOME=home, CUTCOVER_SHARED_CACHE=shared)
    assert COMPILING not in own.stderr
    assert len(list(home.rglob("*.result"))) == 1
    assert {path: path.stat().st_mtime_ns for path in [shared, *shared.rglob("*")]} == before
