from fnmatch import fnmatchcase

import pytest
import xarray as xr

from cutcover.analysis import analyze
from cutcover.cases import load_case
from cutcover.cases.mesh import build_mesh
from cutcover.errors import InputError
from cutcover.results import Response
from cutcover.results.packing import packed, unpacked
from cutcover.runs import Analysis, run_analyses
from cutcover.runs.cache import cache_path


@pytest.mark.parametrize("name", ["daikai_original", "daikai_restored", "duct", "layered_duct"])
def test_every_shipped_input_states_its_origin(name):
    case = load_case(name)
    assert [
        path for path in case.inputs().index if not any(fnmatchcase(path, pattern) for pattern in case.origins)
    ] == []


def test_a_changed_input_is_no_longer_the_papers():
    origins = load_case("duct").replace({"ground.layers.0.vs_m_s": 150}).inputs()["origin"]
    assert origins["ground.layers.0.vs_m_s"] == "assumed"
    assert origins["ground.layers.1.vs_m_s"] == "paper"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"box.cover_m": -1}, "box.cover_m"),
        ({"box.cover_m": 28}, "half-space"),
        ({"box.cover_m": True}, "needs a number"),
        ({"box.covr_m": 3}, "covr_m.*cover_m"),
        ({"ground.layers.1.poisson": 0.5}, "ground.layers.1.poisson"),
        ({"ground.layers.9.poisson": 0.3}, "no field"),
        ({"box.spans_m": [0.5, 5]}, "no room"),
        ({"format_version": 2}, "upgrade"),
        ({"analysis.max_frequency_hz": 100, "analysis.side_width_m": 2000}, "limit"),
    ],
)
def test_impossible_cases_name_the_field(changes, message):
    with pytest.raises(InputError, match=message):
        build_mesh(load_case("duct").replace(changes))


def test_results_of_one_layout_come_back_whole_and_share_nothing(pulse):
    case = load_case("duct").replace({"analysis.max_frequency_hz": 6})
    weak, strong = (analyze(case, "springs", pulse(scale)).data for scale in (0.5, 1.0))
    renamed = weak.assign_coords(axis=["u", "v"])
    for data in weak, strong, renamed, weak:
        xr.testing.assert_identical(back := unpacked(packed(data)), data)
        assert back.dtypes == data.dtypes
        back["peak_mu_q"].values[:], back["racking_m"].attrs["units"], back["axis"].attrs["note"] = -1, "ft", "mine"


def test_results_are_cached_by_input_and_a_damaged_entry_is_recomputed(pulse):
    case = load_case("duct").replace({"analysis.max_frequency_hz": 6})
    analysis = Analysis(case, "springs", pulse())
    first, path = run_analyses({0: analysis})[0], cache_path(analysis)
    written = path.stat().st_mtime_ns
    xr.testing.assert_identical(run_analyses({0: analysis})[0].data, first.data)
    assert path.stat().st_mtime_ns == written
    others = (
        Analysis(case, "springs", pulse(2.0)),
        Analysis(case.replace({"box.cover_m": 4}), "springs", pulse()),
        Analysis(case, "acceleration", pulse()),
    )
    assert path not in map(cache_path, others)
    path.write_bytes(path.read_bytes()[:3000])
    assert run_analyses({0: analysis})[0].summary() == first.summary() == Response.load(path).summary()


def test_a_failed_analysis_does_not_lose_the_others(pulse):
    case = load_case("duct").replace({"analysis.max_frequency_hz": 5})
    good = Analysis(case, "springs", pulse())
    with pytest.raises(InputError, match="Unknown method"):
        run_analyses({0: Analysis(case, "guess", pulse()), 1: good})
    assert cache_path(good).is_file()
