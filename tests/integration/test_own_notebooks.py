"""Notebooks that we did not ship: their parameters, `cutcover run` and `cutcover batch`, and the user's own folder."""

import json
import re
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import cutcover as cc
from cutcover.runs import progress
from cutcover.workbook.running.declarations import check, declared_in
from cutcover.workbook.running.live_parameters import parameters_in
from cutcover.workbook.running.notebooks import find_notebook, whose_files
from cutcover.workbook.running.run_inputs import RunInputs

MADE_WITH = f"Made with cutcover {cc.__version__}."
DECLARED = """
import math
depth: float = 2.0  # of the 杭; range (0, 6]
count: int = 3  # range [1, inf)
kind = "a"  # which; one of a, b
sizes: list[float] = [1.0]
flag = False
scale = 1  # [m], with a range of 1 to 2 in words
anything = None
turn = 2 * math.pi
place: str = ""  # a folder
"""


def write_notebook(path, parameters, *cells):
    code = [new_code_cell(parameters, metadata={"tags": ["parameters"]}), *map(new_code_cell, cells)]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=[new_markdown_cell("It has no title, and $x^2$."), *code]), path)
    return path


def test_text_is_converted_to_each_declared_type():
    given = {"depth": "1e-3", "count": "7", "kind": "b", "sizes": "[1, 2]", "flag": "false", "scale": "2.5"}
    found = check("mine", declared_in(DECLARED), given | {"anything": "[true]", "turn": "3"})
    expected = {"depth": 0.001, "count": 7, "kind": "b", "sizes": [1.0, 2.0], "flag": False, "scale": 2.5}
    assert found.model_dump(exclude_unset=True) == expected | {"anything": [True], "turn": 3}


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("depth", "0", "above 0"),
        ("depth", "6.5", "at most 6"),
        ("depth", "nan", "finite"),
        ("count", "2.5", "integer"),
        ("count", "0", "at least 1"),
        ("kind", "c", "one of a, b"),
        ("sizes", "[1, 'x']", "number"),
        ("scale", "big", "number"),
        ("place", "nowhere", "no folder"),
        ("dept", "1", "write depth"),
    ],
)
def test_a_value_outside_its_declaration_is_refused(name, value, message):
    with pytest.raises(cc.InputError, match=message):
        check("mine", declared_in(DECLARED), {name: value})


@pytest.mark.parametrize("line", ["x = 1.0  # range [2, 1]", "x = 1.0  # range [0 to 1]", "x = 'a'  # range [0, 1]"])
def test_a_rule_that_cannot_be_meant_is_refused(line):
    with pytest.raises(cc.InputError, match="parameter x"):
        check("mine", declared_in(line), {})


def test_a_live_kernel_takes_the_parameters_cell_as_it_was_last_run():
    cells = ["", "a = 1", "# Parameters\nseed = 0\nx = 1.0  # range [0, 2]", "start()", "y = 'later'"]
    assert parameters_in("mine", {"In": [*cells, "start()"], "x": 1.5, "y": 3, "a": "b"}).x == 1.5
    with pytest.raises(cc.InputError, match="at most 1"):
        parameters_in("mine", {"In": [*cells, "seed = 0\nx = 1.5  # range [0, 1]", "start()"], "x": 1.5})


def test_a_kernel_with_no_history_still_knows_the_types():
    namespace = {"In": [""], "__annotations__": {"x": float, "sizes": list[float]}, "x": 2, "sizes": [1]}
    found = parameters_in("mine", namespace)
    assert repr((found.x, found.sizes)) == "(2.0, [1.0])"


def test_a_parameter_may_be_an_array_and_a_tuple_stands_for_its_list():
    cell = "seed = 0\ndepths = np.arange(3)\nsizes: Any = (1, 2)"
    namespace = {"In": [cell, "start()"], "depths": np.arange(3), "sizes": [1, 2]}
    inputs = RunInputs("mine", parameters_in("mine", namespace), namespace)
    assert inputs.changed_parameters == ["depths = [0 1 2]"]  # a computed default cannot be read from the cell


@pytest.fixture
def own(cutcover, tmp_path, monkeypatch):
    """A folder of the user's, in which the duct lies deeper and the template has one more parameter."""
    monkeypatch.chdir(tmp_path)
    assert cutcover("init", "私の").exit_code == 0
    duct = tmp_path / "私の" / "data" / "cases" / "duct.toml"
    duct.write_text(duct.read_text().replace("cover_m = 4.2", "cover_m = 6.0"))
    path = tmp_path / "私の" / "notebooks" / "template.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells[1].source += "\nfactor: float = 1.0  # mine; range [0, 5]"
    notebook.cells[3:] = [new_code_cell("report.finish(cover=p.factor * cc.load_case('duct').box.cover_m)")]
    nbformat.write(notebook, path)
    return tmp_path / "私の"


def test_inside_the_folder_its_notebooks_and_cases_are_used(cutcover, own, monkeypatch):
    monkeypatch.chdir(own / "data")
    assert "at most 5" in cutcover("run", "template", "-p", "factor", "6").stderr
    result = cutcover("run", "template", "-p", "factor", "2")
    assert result.exit_code == 0
    assert "Edited or new there: template.ipynb, duct.toml." in result.stderr
    entry = json.loads(Path("reports/latest/manifest.json").read_text())["notebooks"]["template"]
    assert entry["headlines"] == {"cover": 12.0}
    assert entry["edited"] == ["template.ipynb", "duct.toml"]
    assert "Your notebooks" in Path("reports/latest/index.html").read_text()


def test_outside_it_the_command_says_that_they_are_not(own):
    shipped = find_notebook("template")
    assert "factor" not in shipped.declared
    assert cc.load_case("duct").box.cover_m == 4.2
    assert "run this inside the folder" in whose_files(shipped.folder, [shipped])
    assert find_notebook("私の/notebooks/template.ipynb").folder == own.resolve()


def test_plain_papermill_takes_an_added_parameter_and_injected_paths(own):
    source = own / "notebooks" / "template.ipynb"
    values = {"factor": "5e-1", "PAPERMILL_INPUT_PATH": str(source), "PAPERMILL_OUTPUT_PATH": "out.ipynb"}
    executed = papermill.execute_notebook(source, own / "out.ipynb", values, cwd=source.parent, progress_bar=False)
    assert executed.cells[-1].outputs[0].text == "cover = 3\n"


def test_a_batch_takes_the_notebook_and_the_cases_of_its_sweeps_folder(cutcover, own, monkeypatch):
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    sweep = own / "data" / "sweeps" / "mine.toml"
    sweep.write_text('format_version = 1\nnotebook = "template"\n[grid]\nfactor = [2, 9]')
    assert cutcover("batch", sweep, "--out", "notebook").exit_code == 1
    table = pd.read_csv("notebook/results.csv")
    assert table["cover"][0] == 12
    assert "at most 5" in table["error"][1]
    runs = '[fixed]\ncase = "duct"\nmethod = "springs"\nmotion = "jma_ns"\nscale = 0.1\nanalysis.max_frequency_hz = 5'
    sweep.write_text(f"format_version = 1\n{runs}")
    result = cutcover("batch", sweep, "--out", "analysis", "--keep-results")
    assert "duct.toml" in result.stderr
    assert cc.Response.load("analysis/runs/00001/result.nc").case.box.cover_m == 6


@pytest.fixture
def plain(tmp_path, monkeypatch):
    """It knows nothing of cutcover, has no kernel's name, reads a file and a module, and writes a file."""
    monkeypatch.chdir(tmp_path)
    Path("base.txt").write_text("10")
    work = "import helper\nvalue = helper.times(x, float(open('base.txt').read())) + len(sizes)\nprint('got', value)"
    saving = "open(output, 'w').write(str(value));"
    path = write_notebook(tmp_path / "deep" / "my study.ipynb", "x = 1\nsizes = []\noutput = 'v.txt'", work, saving)
    (path.parent / "helper.py").write_text("def times(a, b):\n    return a * b\n")
    return path


def test_run_takes_a_plain_notebook(cutcover, plain):
    result = cutcover("run", plain, "-p", "x", "1.5", "-p", "sizes", "[1,2]", "-p", "output", "mine.txt", "--quick")
    assert result.exit_code == 0
    assert "No effect from quick" in result.stderr
    page = Path("reports/latest/my_study.html").read_text()
    assert Path("mine.txt").read_text() == "17.0"
    assert "got 17.0" in page
    assert "<math" in page
    front_page = Path("reports/latest/index.html").read_text()
    assert 'href="my_study.html"' in front_page
    assert MADE_WITH in front_page
    entry = json.loads(Path("reports/latest/manifest.json").read_text())["notebooks"]["my_study"]
    assert entry["versions"]["cutcover"] == cc.__version__


def test_a_batch_of_a_plain_notebook_keeps_each_runs_files_and_notices_a_changed_input(cutcover, plain, monkeypatch):
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    Path("sweep.toml").write_text('format_version = 1\nnotebook = "deep/my study.ipynb"\n[grid]\nx = [2, 3]')
    for base in 10, 100:
        Path("base.txt").write_text(str(base))
        assert cutcover("batch", "sweep.toml", "--out", "out").exit_code == 0
        assert [float(Path(f"out/runs/0000{n}/v.txt").read_text()) for n in (1, 2)] == [2 * base, 3 * base]
    assert not Path("out/runs/00001/base.txt").exists()
    assert not Path("v.txt").exists()
    assert json.loads(Path("out/batch.json").read_text())["cutcover"] == cc.__version__
    assert MADE_WITH in Path("out/index.html").read_text()
    assert MADE_WITH in Path("out/runs/00001/my_study.html").read_text()


def test_what_cannot_be_run_is_refused_before_anything_is_written(cutcover, plain):
    Path("broken.ipynb").write_text("{")
    Path("r.ipynb").write_text(
        plain.read_text().replace('"metadata": {},\n "nbf', '"metadata": {"kernelspec": {"language": "R"}},\n "nbf')
    )
    refused = {
        ("absent.ipynb",): "cannot be read",
        ("broken.ipynb",): "not a Jupyter notebook",
        ("r.ipynb",): "written in R",
        ("site_respons",): "site_response",
        (write_notebook(Path("index.ipynb"), ""),): "Rename",
        (plain, write_notebook(Path("01_my study.ipynb"), "")): "same name",
        (plain, "-p", "y", "1"): "x, sizes",
    }
    for arguments, message in refused.items():
        result = cutcover("run", *arguments)
        assert result.exit_code == 2, arguments
        assert message in result.stderr, arguments
    assert not Path("reports").exists()


def test_a_terminal_gets_one_line_that_counts_a_notebooks_runs(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.stepping(2) as steps, steps.step("fragility"):
        monkeypatch.setenv(progress.RELAY, str(steps.relay("fragility")))
        with progress.counting(8) as count:
            count()
            steps.refresh()
    shown = capsys.readouterr().err
    assert "fragility, run 1 of 8" in shown
    assert "\n" not in shown


def test_a_tuple_arrives_as_numbers(cutcover, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_notebook(
        Path("a.ipynb"), "depths = (1, 2)\nsizes = [(1, 2)]", "print('sum', sum(depths) + sum(sizes[0]))"
    )
    assert cutcover("run", path, "-p", "depths", "[3,4]", "-p", "sizes", "[(10, 20)]").exit_code == 0
    assert "sum 37" in Path("reports/latest/a.html").read_text()


SLIDERS = (
    "import matplotlib.pyplot as plt\nfrom ipywidgets import interact",
    "@interact(cover=(1.0, 6.0))\ndef good(cover=3.0):\n    print('is', 19 * cover)\n    plt.plot([0, cover])\n    plt.show()",  # noqa: E501
    "@interact(cover=(1.0, 6.0))\ndef bad(cover=3.0):\n    print(unit_weight * cover)",
)


def test_a_sliders_first_figure_reaches_the_page_and_its_error_is_named(cutcover, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    failure = "widget's function failed in cell {}. NameError: name 'unit_weight' is not defined"
    assert failure.format(4) in cutcover("run", write_notebook(Path("a.ipynb"), "x = 1", *SLIDERS)).stderr
    Path("sweep.toml").write_text('format_version = 1\nnotebook = "a.ipynb"\n[grid]\nx = [2]')
    assert cutcover("batch", "sweep.toml", "--out", "out").exit_code == 0
    assert failure.format(5) in pd.read_csv("out/results.csv")["warnings"][0]
    for path in "reports/latest/a.html", "out/runs/00001/a.html":
        page = Path(path).read_text()
        assert "is 57.0" in page
        assert re.search(r'<img[^>]*src="(_images/|data:image/png)', page)
        assert "NameError" in page
        assert "interactive(children" not in page
