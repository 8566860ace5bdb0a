import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import papermill
import pytest
import yaml
from cutcover.workbook.parameters import PARAMETERS, checked, defaults, notebook_path

from cutcover.cases import load_case
from cutcover.errors import AnalysisError
from cutcover.figures.section import mesh_figure
from cutcover.figures.style import to_png
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding
from cutcover.text.tables import as_markdown_text, as_shown, write_csv
from cutcover.workbook.running import pages

ROOT = Path(__file__).resolve().parents[2]
BAD_PARAMETERS = [("sublayr_m", "2"), ("sublayer_m", "thin"), ("sublayer_m", "60"), ("quick", "maybe")]


def test_environment_and_lock_are_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = {*project["dependencies"], *project["optional-dependencies"]["dev"]}
    *from_conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {*from_conda, *from_pip["pip"]} - {"-e ."}
    assert listed == wanted | {"pip", "python" + project["requires-python"]}
    locked = set(re.findall(r"^([\w-]+)==", (ROOT / "requirements.lock").read_text(), re.MULTILINE))
    assert {entry.split(">=")[0] for entry in wanted} <= locked


def test_the_command_shows_the_version_of_pyproject(cutcover):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert cutcover("--version").stdout.split()[-1] == version
    assert f"version: {version}" in (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()


def test_a_table_shows_no_negative_zero_infinity_blank_or_escape():
    table = pd.DataFrame({"a": [-0.0, np.inf, np.nan], "b": ["left&#95;wall", "", 1234.56], "c": [1, None, 3]})
    table["c"] = table["c"].astype("Int64")
    cells, legend = as_shown(table)
    assert cells.to_numpy().tolist() == [["0", "left_wall", "1"], ["∞", "–", "–"], ["–", "1235", "3"]]
    assert "A dash means" in legend
    assert "∞ means" in legend
    assert as_shown(table.iloc[:1])[1] == ""


def test_verdicts_are_computed_and_calibrated_rows_are_not_counted():
    prefix = "tateishi.free_field"
    rows = scorecard.score(
        [
            Finding(f"{prefix}.max_strain", 1.04, "real"),
            Finding(f"{prefix}.shear_modulus", 9000, "real"),
            Finding(f"{prefix}.racking", 3.6, "real", role="calibrated"),
            Finding("sakai.claim.roof_holds", False, "real"),
        ]
    )
    assert list(rows["verdict"]) == ["agrees", "differs", "agrees", "differs"]
    assert scorecard.tally(rows).to_numpy().tolist() == [[1, 2, 50]]
    with pytest.raises(AnalysisError):
        scorecard.score([Finding(f"{prefix}.racking", np.nan, "real")])


@pytest.mark.parametrize("name", PARAMETERS)
def test_defaults_are_valid_and_papermills_strings_are_converted(name):
    parameters = checked(name, defaults(name) | {"quick": "false", "seed": "3"})
    assert parameters.quick is False
    assert parameters.seed == 3


@pytest.mark.parametrize(("name", "value"), BAD_PARAMETERS)
def test_run_refuses_a_bad_parameter_before_computing(cutcover, tmp_path, name, value):
    result = cutcover("run", "site_response", "-p", name, value, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert name in result.stderr
    assert "strain_ratio" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "value"), BAD_PARAMETERS[:3])
def test_plain_papermill_refuses_a_bad_parameter_in_its_first_cell(tmp_path, name, value):
    with pytest.raises(papermill.PapermillExecutionError) as failure:
        papermill.execute_notebook(notebook_path("site_response"), tmp_path / "out.ipynb", {name: value}, cwd=tmp_path)
    assert failure.value.exec_count == 3
    assert name in failure.value.evalue
    assert "strain_ratio" in failure.value.evalue


def test_run_does_not_take_over_another_folder(cutcover, tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    assert cutcover("run", "--out", tmp_path).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_a_users_text_stays_text(tmp_path):
    hostile = "<script>alert(1)</script> $\\bad{$ ![x](y) |"
    assert "<script" not in (page := pages.markdown(as_markdown_text(hostile)))
    assert "<img" not in page
    assert "<math" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert "&amp;#" not in page
    assert to_png(mesh_figure(load_case("duct").replace({"name": hostile, "analysis.max_frequency_hz": 3})))
    write_csv(pd.DataFrame({"=a": ["@b", -1.5]}, index=["+c", "d"]), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split() == [",'=a", "'+c,'@b", "d,-1.5"]


@pytest.fixture
def record(tmp_path, pulse):
    motion = pulse(1.0, 1.0, seconds=8)
    np.savetxt(tmp_path / "pulse.txt", np.c_[motion.time, motion.acceleration])
    return "--motion", tmp_path / "pulse.txt", "--unit", "m/s2", "--json"


def test_site_command_on_a_half_space_returns_the_outcrop_motion(cutcover, tmp_path, record):
    profile = tmp_path / "profile.csv"
    profile.write_text(
        "thickness_m,vs_m_s,unit_weight_kn_m3,reference_strain,max_damping,damping\n10,400,20,,,0\n,400,20,,,0\n"
    )
    result = json.loads(cutcover("site", profile, *record).stdout)
    assert result == {
        "surface_pga_gal": pytest.approx(100, rel=1e-3),
        "max_strain": pytest.approx(5 / 400**2, rel=0.01),
        "converged": True,
    }
    profile.write_text(profile.read_text().replace("10,400", "10,fast"))
    failed = cutcover("site", profile, *record)
    assert failed.exit_code == 2
    assert "line 2: vs_m_s" in failed.stderr


def test_analyze_command_shows_a_stiff_duct_racking_less_than_the_ground(cutcover, record):
    result = json.loads(cutcover("analyze", "duct", "--method", "springs", *record).stdout)
    assert 0 < result["racking_m"] < result["free_field_racking_m"]
    assert result["storey_shear_kn"] > 0
