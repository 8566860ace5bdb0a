"""The package, installed outside the checkout. Its dependencies are borrowed from this environment."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import nbformat
import pytest
from cutcover.workbook.parameters import PARAMETERS

ROOT = Path(__file__).resolve().parents[2]
NEEDS_THE_DATA = """
import cutcover as cc
from cutcover.studies import published, recovery
from cutcover.studies.scoring.findings import Finding

report = cc.start("mine", globals())
assert len(published.published_values()) and recovery.stored("duct").cases() and cc.named_motion("jma_ns")
report.figure("station", cc.load_case("daikai_original").plot())
report.score([Finding("sakai.claim.roof_holds", True, "real", note="quick run")])
report.finish()
"""


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def install(source, folder):
    """Into a new environment. Plain paths in a .pth file do not bring the checkout's editable install along."""
    venv.create(folder / "env")
    python = folder / "env" / "bin" / "python"
    packages = Path(run(python, "-c", "import site; print(site.getsitepackages()[0])", cwd=folder).strip())
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source, cwd=folder)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import cutcover; print(cutcover.__file__)", cwd=folder).startswith(str(packages))
    return folder / "env" / "bin" / "cutcover"


def check_init(command, folder):
    run(command, "init", "私の tunnel", cwd=folder)
    assert len(list((folder / "私の tunnel" / "notebooks").glob("*.ipynb"))) == len(PARAMETERS) + 1  # and the template
    assert (folder / "私の tunnel" / "notebooks" / "docs" / "cases.md").is_file()
    (case := folder / "私の tunnel" / "data" / "cases" / "duct.toml").write_text("mine")
    run(command, "init", "私の tunnel", cwd=folder)
    assert case.read_text() == "mine"


@pytest.mark.skipif(os.name != "posix", reason="the environment's layout is that of Linux and macOS")
def test_from_a_wheel(tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT, cwd=tmp_path)
    command = install(next(tmp_path.glob("*.whl")), tmp_path)
    check_init(command, tmp_path)
    # The report's own tests run every notebook. This one finds the package's data, manual and templates.
    cells = nbformat.v4.new_code_cell(NEEDS_THE_DATA)
    nbformat.write(nbformat.v4.new_notebook(cells=[cells]), tmp_path / "mine.ipynb")
    run(command, "run", "mine.ipynb", cwd=tmp_path)
    assert "mine" in json.loads((tmp_path / "reports" / "latest" / "manifest.json").read_text())["notebooks"]
    assert 'src="mine/station.png"' in (tmp_path / "reports" / "latest" / "mine.html").read_text()
    assert "those of the published report" in (tmp_path / "reports" / "latest" / "index.html").read_text()
    assert "Case files" in (tmp_path / "reports" / "latest" / "manual" / "cases.html").read_text()


@pytest.mark.skipif(not (ROOT / ".git").exists() or os.name != "posix", reason="it needs a git checkout, on POSIX")
def test_from_a_git_url(tmp_path):
    check_init(install(f"git+{ROOT.as_uri()}", tmp_path), tmp_path)
