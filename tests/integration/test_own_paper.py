"""A researcher's own paper, own facts and own parameters, from a folder of their own."""

import html
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import cutcover as cc

ROOT = Path(__file__).resolve().parents[2]
SCRAPBOOK = Path(sys.prefix) / "scrapbook"


def words(page):
    article = re.search(r"<article.*</article>", Path(page).read_text(), re.DOTALL)[0]
    return " ".join(html.unescape(re.sub(r"<details.*?</details>|<[^>]*>", "", article, flags=re.DOTALL)).split())


def shown(notebook):
    """The Markdown that an executed notebook's cells gave."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return html.unescape(
        " ".join(" ".join(output.get("data", {}).get("text/markdown", "") for output in outputs).split())
    )


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.fixture
def own(cutcover, tmp_path, monkeypatch):
    assert cutcover("init", tmp_path / "own").exit_code == 0
    monkeypatch.chdir(tmp_path / "own")
    return tmp_path / "own"


@pytest.fixture(scope="module")
def manuals_paper(tmp_path_factory):
    """The folder after every step of docs/papers.md, and the sentence that the page says the report has."""
    page = (ROOT / "docs" / "papers.md").read_text()
    init, table, *cells, run, sweep = re.findall(r"```\w+\n(.*?)\n```", page, re.DOTALL)
    place = tmp_path_factory.mktemp("paper")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    del environment["CUTCOVER_QUICK"]

    def type_in(lines):
        for line in lines:
            subprocess.run(shlex.split(line), cwd=place, env=environment, check=True)

    make, enter = init.splitlines()
    type_in([make])
    place /= enter.removeprefix("cd ")
    (place / "data" / "papers" / "doe.csv").write_text(table)
    notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
    notebook.cells[0].metadata["tags"] = ["parameters"]
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, place / "notebooks" / "doe.ipynb")
    type_in([run, *sweep.splitlines()])
    return place, re.search(r"^> (.*)", page, re.MULTILINE)[1]


def test_the_manuals_paper_reaches_the_front_page(manuals_paper):
    folder, promised = manuals_paper
    front = words(folder / "reports" / "latest" / "index.html")
    assert promised in front
    assert "Confirmed: The second mode has a third" in front
    assert not re.search(
        "Sakai|Tateishi|lack their figures|blind", front + words(folder / "reports/latest/findings.html")
    )
    rows = pd.read_csv(folder / "reports" / "latest" / "scorecard.csv", index_col="id")
    assert list(rows["verdict"]) == ["agrees", "differs", "agrees"]


def test_its_prose_follows_the_parameter_under_plain_papermill(manuals_paper):
    folder, _ = manuals_paper
    assert "The first period is 0.5 s. That is Doe's value." in words(folder / "reports" / "latest" / "doe.html")
    text = shown(nbformat.read(folder / "doe_200.ipynb", 4))
    assert "The first period is 0.4 s. That is not Doe's value." in text
    assert "Its parameters are vs_m_s = 200.0." in text
    assert "data/papers/doe.csv (your own)" in text


def test_a_report_keeps_the_paper_when_it_is_added_to_from_elsewhere(manuals_paper, cutcover, tmp_path, monkeypatch):
    folder, promised = manuals_paper
    monkeypatch.chdir(tmp_path)
    nbformat.write(new_notebook(cells=[new_code_cell("1")]), "other.ipynb")
    assert cutcover("run", "other.ipynb", "--out", folder / "reports" / "latest").exit_code == 0
    assert promised in words(folder / "reports" / "latest" / "index.html")


@pytest.mark.skipif(not SCRAPBOOK.is_dir(), reason="`make peers` installs scrapbook")
def test_scrapbook_gathers_the_sweep(manuals_paper):
    gather = "import json, scrapbook as sb; print(json.dumps([n.scraps['period_s'].data for n in sb.read_notebooks('.').notebooks]))"  # noqa: E501
    environment = os.environ | {"PYTHONPATH": str(SCRAPBOOK)}
    printed = subprocess.check_output([sys.executable, "-c", gather], cwd=manuals_paper[0], env=environment)
    assert json.loads(printed) == pytest.approx([4 * 20 / 120, 4 * 20 / 200], rel=1e-4)


def test_a_case_files_value_stands_unless_the_parameter_is_given(own):
    edit(own / "data" / "cases" / "underpass.toml", "cover_m = 2.5", "cover_m = 3.1")
    template = own / "notebooks" / "template.ipynb"
    for given, cover in ({}, 3.1), ({"cover_m": 2}, 2):
        text = shown(papermill.execute_notebook(template, own / "out.ipynb", given, progress_bar=False))
        assert f"Under {cover} m of cover" in text
        assert "data/cases/underpass.toml (your own)" in text


def test_from_elsewhere_plain_papermill_says_that_it_read_the_shipped_case(own, tmp_path):
    edit(own / "data" / "cases" / "underpass.toml", "cover_m = 2.5", "cover_m = 3.1")
    ran = papermill.execute_notebook(
        own / "notebooks/template.ipynb", own / "o.ipynb", cwd=tmp_path, progress_bar=False
    )
    assert "data/cases/underpass.toml (as shipped)" in shown(ran)
    assert "Synthetic stand-ins:** jma_ew" in shown(ran)


def test_daikais_bars_and_backfill_are_entered_once_and_its_sentences_follow(cutcover, own):
    original = own / "data" / "cases" / "daikai_original.toml"
    edit(original, "width_m = 1.5", "width_m = 3")
    edit(original, "steel_ratio = 0.008", 'bars = "D25@125"')
    edit(original, "stirrup_ratio = 0.00036", "stirrup_ratio = 0.02")  # this column does not fail in shear
    for name in "daikai_restored", "daikai_as_built":
        assert cc.load_case(name).ground.backfill.width_m == 3
        assert cc.load_case(name).box.wall.bars == "D25@125"
    assert cutcover("run", "daikai_collapse", "--quick").exit_code == 0
    inputs = pd.read_csv("reports/latest/daikai_collapse/inputs.csv", index_col=0)["value"]
    assert float(inputs["ground.backfill.width_m"]) == 3
    page = words("reports/latest/daikai_collapse.html")
    assert "It reads data/cases/daikai_original.toml (your own)" in page
    assert "The capacities differ" in page
    assert "mechanism does not replicate in this run" in page
    assert "mechanism replicates" not in page


# The parameters that the chapters' exercises ask for.
EXERCISES = {
    "site_response": ("sublayer_m", 2),
    "stiffness_reduction": ("sublayer_m", 2),
    "static_vs_dynamic": ("cohesion_kpa", 15),
    "modal_inertia": ("motion_scale", 0.3),
    "vertical_motion": ("vertical_scale", -1),
    "daikai_collapse": ("motion_scale", 0.2),
}


@pytest.fixture(scope="module")
def exercised(cutcover, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exercised")

    def run(name):
        parameter, value = EXERCISES[name]
        result = cutcover("run", name, "--quick", "-p", parameter, value, "--out", folder / name)
        assert result.exit_code == 0, result.stderr
        rows = pd.read_csv(folder / name / "scorecard.csv", index_col="id")
        return words(folder / name / f"{name}.html"), rows

    return run


def number_after(lead, page):
    return float(re.search(rf"{lead} (-?\d+(?:\.\d+)?)", page)[1])


def check_site_response(page, rows):
    modulus = rows.loc["tateishi.free_field.shear_modulus"]
    assert number_after("Our modulus is", page) == pytest.approx(100 * abs(modulus["value"] / 12120 - 1), abs=0.6)
    assert ("% lower than" in page) == (modulus["value"] < 12120)


def check_stiffness_reduction(page, rows):
    loads = rows.filter(like="roof_displacement_load", axis=0)["value"]
    assert number_after("Here they are", page) == pytest.approx(loads.iloc[0] / loads.iloc[1], rel=0.01)


def check_static_vs_dynamic(page, rows):
    ratios = re.search(r"over the duct are ([\d.]+) to ([\d.]+) times", page).groups()
    holds = rows["verdict"] == "agrees"
    largest_difference = max(abs(float(ratio) - 1) for ratio in ratios)
    assert (largest_difference <= 0.15) == holds["tateishi.claim.follows_ground"]
    assert ("can stand in for a dynamic one, in racking" in page) == holds["tateishi.claim.static_within_20"]


def check_modal_inertia(page, rows):
    assert number_after("The largest index is now", page) < 2
    holds = rows.loc["matsuo.claim.type2_differs_more", "verdict"] == "agrees"
    assert ("the larger difference under Type II" in page) == holds


def check_vertical_motion(page, rows):
    gains = rows.filter(regex=r"table3\.jma.*shear_strain_gain", axis=0)["value"]
    assert number_after("gain under JMA is", page) == pytest.approx(gains.mean(), abs=0.1)


def check_daikai_collapse(page, rows):
    holds = rows.loc["sakai.claim.column_first", "verdict"] == "agrees"
    assert ("mechanism replicates" in page) == holds


@pytest.mark.parametrize("name", EXERCISES)
def test_under_an_exercises_own_value_the_sentences_match_the_scorecard(exercised, name):
    page, rows = exercised(name)
    parameter, value = EXERCISES[name]
    assert f"Its parameters are {parameter} = {float(value)}." in page
    assert "†" not in page
    globals()[f"check_{name}"](page, rows)


def test_on_the_real_records_the_default_run_has_its_discussion_and_an_edit_takes_it_away(own, shared, monkeypatch):
    monkeypatch.delenv("CUTCOVER_QUICK")
    chapter = own / "notebooks" / "01_site_response.ipynb"

    def run(**given):
        given["records"] = str(shared / "records")
        return shown(papermill.execute_notebook(chapter, own / "out.ipynb", given, progress_bar=False))

    discussion = "Damping removes most of the motion above a few hertz."
    default = run()
    assert "This is the default run." in default
    assert f"{discussion}†" in default
    assert "RSN1106_KOBE_KJM000.AT2" in default

    softer = run(strain_ratio=0.3)
    assert discussion not in softer
    assert number_after("At Daikai the strain reaches", softer) != number_after("At Daikai the strain reaches", default)
    assert "% higher than the paper's" in softer

    edit(chapter, "strain_ratios=(0.5, 0.65)", "strain_ratios=(0.4, 0.65)")
    edited = run()
    assert "It has run a cell of code that is edited or new." in edited
    assert "The modulus depends most on the strain ratio" not in edited
    assert "†" not in edited  # not in the cells above the edit either


def test_nbval_passes_on_a_chapter_in_the_users_folder(own, shared):
    environment = os.environ | {"CUTCOVER_RECORDS": str(shared / "records"), "CUTCOVER_QUICK": ""}
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "notebooks/01_site_response.ipynb"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


def test_a_port_island_record_with_no_unit_is_refused_at_once_with_a_remedy_that_works(cutcover, own):
    samples = [f"{0.01 * step:.2f}, {(-1) ** step * 1.5}" for step in range(500)]
    record = own / "port_island_ns.txt"
    record.write_text("\n".join(samples))
    result = cutcover("run", "daikai_collapse", "--records", own)
    assert result.exit_code == 2
    assert "--unit" not in result.stderr
    assert not (own / "reports").exists()
    record.write_text("\n".join([re.search("`(.*)`", result.stderr)[1], *samples]))
    assert cc.named_motion("port_island_ns", records=own).pga == pytest.approx(0.015)
