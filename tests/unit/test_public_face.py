"""`import cutcover as cc`: its names, their examples, how things show themselves, and the layout."""

import ast
import doctest
import re
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

import cutcover as cc
from cutcover._support.paths import PACKAGE_DIR
from cutcover.figures.data import figure_data
from cutcover.figures.style import to_png

STORED = Path(__file__).resolve().parents[1] / "stored"
DOCUMENTED = [name for name in cc.__all__ if name != "METHODS" and not name.endswith(("Error", "Warning"))]
SMALL = {"analysis.max_frequency_hz": 5, "analysis.member_element_m": 1.0, "analysis.side_width_m": 15}
ROOMS = [
    "text",
    "motions",
    "fem",
    "ground",
    "sections",
    "cases",
    "results",
    "stages",
    "methods",
    "analysis",
    "runs",
    "fitting",
    "figures",
    "peers",
    "studies",
    "workbook",
]


def test_importing_the_package_loads_no_library():
    code = (
        "import sys, cutcover; print({'numpy', 'numba', 'pandas', 'pydantic'} & set(sys.modules), len(dir(cutcover)))"
    )
    libraries, names = subprocess.check_output([sys.executable, "-c", code], text=True).rsplit(maxsplit=1)
    assert libraries == "set()"
    assert int(names) == len(cc.__all__) + 1
    with pytest.raises(AttributeError, match="analyze"):
        cc.analyse  # noqa: B018


@pytest.mark.parametrize("name", ["", *DOCUMENTED])
def test_each_name_has_an_example_that_is_true(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)  # `start` replaces it
    np.savetxt("record.csv", 100 * np.sin(np.arange(500) / 5))
    Path("log.csv").write_text("thickness (m),Vs (m/s),density (t/m3)\n8,150,1.8\n,400,2.0\n")
    text = (getattr(cc, name) if name else cc).__doc__
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {"cc": cc}, name, None, 0))
    assert outcome.attempted
    assert not outcome.failed


def test_the_docstrings_list_every_choice():
    for method in cc.METHODS:
        assert f"`{method}`" in cc.analyze.__doc__
    for path in (PACKAGE_DIR.parents[1] / "data/cases").iterdir():
        assert f"`{path.stem}`" in cc.load_case.__doc__


@pytest.fixture(scope="module")
def responses(pulse):
    case = cc.load_case("duct").replace(SMALL | {"name": "<b>大開駅</b>"})
    return {method: cc.analyze(case, method, replace(pulse(1.0, 1.5), source="stand-in")) for method in cc.METHODS}


def test_every_variable_has_a_unit_that_agrees_with_its_name(responses, tmp_path):
    endings = {"_per_m": "1/m", "_m_s2": "m/s2", "_m_s": "m/s", "_kn_m3": "kN/m3", "_knm": "kN m/m", "_kn": "kN/m"}
    endings |= {"_kpa": "kPa", "_kj": "kJ/m", "_gal": "gal", "_rad": "rad", "_m": "m", "_s": "s", "time": "s"}
    responses["dynamic"].save(tmp_path / "saved.nc")
    stored = map(cc.Response.load, [tmp_path / "saved.nc", STORED / "result_v1.nc", STORED / "result_v2.nc"])
    for response in *responses.values(), *stored:
        for name, variable in response.data.variables.items():
            unit = "1" if "mu_m" in name else next((unit for end, unit in endings.items() if name.endswith(end)), "1")
            assert variable.attrs["units"] == unit, name
            assert variable.attrs["long_name"], name


def test_everything_shows_itself_and_draws_each_plot_that_it_lists(responses, pulse):
    response, motion = responses["dynamic"], replace(pulse(1.0, 1.5), source="stand-in")
    case, ground = response.case, response.case.ground.profile()
    snapshot, suite = cc.free_field(case, motion), cc.analyze_suite(case, "springs", [motion])
    for shown in case, ground, motion, snapshot, snapshot.site, cc.nonlinear_column(ground, motion), response, suite:
        page = DisplayFormatter().format(shown)[0]["text/html"]
        synthetic = not isinstance(shown, cc.Case | cc.Profile)
        assert "<table" in page
        assert "<b>大" not in page
        assert ("STAND-IN" in page) == synthetic
        with pytest.raises(cc.InputError, match="Choose from") as refusal:
            shown.plot("nothing")
        for kind in re.findall(r"\w+", str(refusal.value).partition("Choose from")[2]):
            figure = shown.plot(kind)
            assert f"`{kind}`" in type(shown).__doc__
            assert ("STAND-IN" in figure.get_supxlabel()) == synthetic
            assert len(figure_data(figure))
    assert "image/png" in DisplayFormatter().format(motion.plot())[0]
    assert "version 1" in cc.Response.load(STORED / "result_v1.nc")._repr_html_()


def test_a_history_is_the_responses_own_and_a_static_one_has_none(responses):
    drawn = figure_data(responses["dynamic"].plot("history")).query("y_label == 'racking (cm)'")
    assert drawn["y"].abs().max() == pytest.approx(100 * responses["dynamic"].summary()["racking_m"], rel=1e-3)
    with pytest.raises(cc.InputError, match="dynamic"):
        responses["springs"].plot("history")


def test_japanese_names_are_drawn(responses, caplog):
    case = responses["springs"].case
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each glyph that it lacks
        first, second = (to_png(case.replace({"name": name}).plot()) for name in ("大開駅", "地下鉄"))
    assert first != second
    assert "findfont" not in caplog.text


def imported_by(path):
    """Each name that it takes from cutcover, by its whole path below that."""
    imports = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
    names = [f"{node.module}.{alias.name}" for node in imports for alias in node.names]
    return [name.removeprefix("cutcover.") for name in names if name.startswith("cutcover.")]


def test_the_rooms_of_the_workbook_import_one_way():
    assert {path.stem for path in PACKAGE_DIR.glob("*.py")} == {"__init__", "errors", "units"}
    for room, allowed in ("running", {"running"}), ("book", {"running", "book"}), ("batches", {"running", "batches"}):
        for path in (PACKAGE_DIR / "workbook" / room).glob("*.py"):
            assert {name.split(".")[1] for name in imported_by(path) if name.startswith("workbook.")} <= allowed, path


def test_a_plot_imports_no_study():
    code = "import sys, cutcover as cc; cc.load_case('duct').plot(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "cutcover.figures.views" in loaded
    assert not {"cutcover.studies", "cutcover.runs"} & set(loaded)


def test_the_methods_stand_alone_and_imports_point_one_way():
    assert {path.stem for path in (PACKAGE_DIR / "methods").glob("[a-z]*.py")} == set(cc.METHODS)
    for level, room in enumerate(ROOMS):
        for path in (PACKAGE_DIR / room).rglob("*.py"):
            used = imported_by(path)
            assert not {name.partition(".")[0] for name in used} & set(ROOMS[level + 1 :]), path
            if path.parent.name in ("elements", "laws"):
                assert not [name for name in used if "solvers" in name], path
