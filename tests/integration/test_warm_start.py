"""Kernels that are forks of one warm process behave as kernels of their own would."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import nbformat
import psutil
import pytest

from cutcover.errors import AnalysisError
from cutcover.workbook.execution import kill_kernels, run_kernel
from cutcover.workbook.kernel import READS
from cutcover.workbook.warm_start import WARM, warm_process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks its kernels.")
ABOUT = """
import json, os, sys
warm, marked = "scipy.signal" in sys.modules, hasattr(json, "mark")
import matplotlib
json.mark, width = True, matplotlib.rcParams["lines.markeredgewidth"]
print(json.dumps([warm, marked, os.getcwd(), os.environ.get("GIVEN"), width]))
"""
COMMAND = """
import sys
from pathlib import Path
from cutcover.workbook.execution import run_kernel
from cutcover.workbook.warm_start import warm_process
with warm_process(True, Path(sys.argv[1]), {}) as warm:
    run_kernel(Path("in.ipynb"), Path("out.ipynb").absolute(), {}, warm, print)
"""


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    (path := tmp_path_factory.mktemp("rc") / "matplotlibrc").write_text("lines.markeredgewidth: 7")
    return path


@pytest.fixture(scope="module")
def warm(tmp_path_factory, settings):
    with warm_process(True, tmp_path_factory.mktemp("warm"), {"MATPLOTLIBRC": str(settings)}) as environment:
        yield environment


def printed(code, folder, environment):
    folder.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), folder / "in.ipynb")
    run_kernel(folder / "in.ipynb", folder / "out.ipynb", {}, environment, print, folder)
    return json.loads(nbformat.read(folder / "out.ipynb", 4).cells[-1].outputs[0].text)


def have_ended(processes):
    """In a container, nobody may clear an orphan away."""
    for _ in range(600):
        with suppress(psutil.NoSuchProcess):
            if all(not process.is_running() or process.status() == psutil.STATUS_ZOMBIE for process in processes):
                return True
        time.sleep(0.1)
    return False


def test_each_fork_has_its_own_folder_environment_and_state(warm, tmp_path):
    assert printed(ABOUT, tmp_path / "a", warm | {"GIVEN": "é"}) == [True, False, str(tmp_path / "a"), "é", 7]
    assert printed(ABOUT, tmp_path / "b", warm) == [True, False, str(tmp_path / "b"), None, 7]


def test_a_rerun_watches_what_the_libraries_read_before_the_fork(warm, settings, tmp_path):
    (tmp_path / "input").write_text("1")
    printed("print(open('input').read())", tmp_path, warm | {READS: str(tmp_path / "notes")})
    read = {json.loads(line)[0] for line in (tmp_path / "notes").read_text().splitlines()}
    assert {str(settings), str(tmp_path / "input")} <= read


def test_a_fork_that_dies_leaves_its_last_words(warm, tmp_path):
    code = "import os, time; os.write(2, b'farewell'); time.sleep(0.5); os._exit(1)"
    with pytest.raises(AnalysisError, match=r"(?s)died.*farewell"):
        printed(code, tmp_path, warm)


def test_killing_a_kernel_ends_its_fork_and_what_that_started(warm, tmp_path):
    code = "import os, subprocess, time; child = subprocess.Popen(['sleep', '600'])\n"
    code += "with open('new', 'w') as file: print(os.getpid(), child.pid, file=file)\n"
    code += "os.rename('new', 'pids'); time.sleep(600)"
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(printed, code, tmp_path, warm)
        while not ((tmp_path / "pids").exists() or running.done()):
            time.sleep(0.05)
        started = [psutil.Process(int(pid)) for pid in (tmp_path / "pids").read_text().split()]
        kill_kernels()
        assert isinstance(running.exception(60), AnalysisError)
    assert have_ended(started)


def test_a_command_that_is_killed_leaves_no_kernel(tmp_path_factory, tmp_path):
    code = "import os, time; open('new', 'w').write(str(os.getpid())); os.rename('new', 'pid'); time.sleep(600)"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), tmp_path / "in.ipynb")
    command = psutil.Popen([sys.executable, "-c", COMMAND, tmp_path_factory.mktemp("warm")], cwd=tmp_path)
    while not (tmp_path / "pid").exists() and command.poll() is None:
        time.sleep(0.05)
    started = command.children(recursive=True)
    command.kill()
    assert int((tmp_path / "pid").read_text()) in [process.pid for process in started] and have_ended(started)


def test_without_the_warm_process_a_kernel_starts_by_itself(tmp_path_factory, tmp_path):
    with warm_process(True, tmp_path_factory.mktemp("warm"), {}) as environment:
        assert WARM in environment
    assert printed(ABOUT, tmp_path, environment)[:3] == [False, False, str(tmp_path)]
    (long := tmp_path / ("x" * 110)).mkdir()
    with warm_process(True, long, {}) as environment:
        assert environment == {}
