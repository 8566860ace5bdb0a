import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cutcover.analysis import METHODS, analyze
from cutcover.cases import load_case
from cutcover.cases.input_warnings import input_warnings
from cutcover.cases.mesh import MAX_ELEMENTS, build_mesh
from cutcover.errors import CutcoverWarning, InputError
from cutcover.runs import Analysis, run_analyses

FAULTS = Path(__file__).resolve().parents[1] / "faults"
LINEAR = {"ground.layers.0.reference_strain": None}


@pytest.mark.parametrize(
    ("changes", "method", "named"),
    [
        ({"ground.water_table_m": 0}, "springs", "No effect from ground.water_table_m"),
        ({"ground.earth_pressure_coefficient": 0.5}, "dynamic", "No effect from ground.earth_pressure_coefficient"),
        ({"ground.water_table_m": 15, "ground.strength_stress": "effective"}, "dynamic", "ground.strength_stress"),
        ({"analysis.soil": "mohr_coulomb"}, "dynamic", "analysis.soil: no layer has a cohesion_kpa"),
        ({"analysis.soil": "ramberg_osgood"} | LINEAR, "dynamic", "analysis.soil: no layer has a reference_strain"),
        ({"analysis.soil": "ramberg_osgood"}, "dynamic", "No effect from ground.layers.0.max_damping"),
        ({"analysis.soil": "elastic"}, "acceleration", "No effect from analysis.soil"),
        ({"analysis.soil": "elastic", "analysis.sublayer_m": 1}, "dynamic", "analysis.sublayer_m"),
        (LINEAR, "springs", "No effect from ground.layers.0.max_damping"),
        ({"ground.layers.0.cohesion_kpa": 50}, "dynamic", "No effect from ground.layers.0.cohesion_kpa"),
        ({"contact.friction_angle_deg": 20}, "springs", "No effect from contact.friction_angle_deg"),
        ({"contact.bonded": False}, "springs", "contact.bonded is false with no"),
        ({"box.shear": "rigid", "box.shear_stiffness_factor": 0.1}, "springs", "box.shear_stiffness_factor"),
        ({"box.hinge_length_m": 0.4}, "springs", "No effect from box.hinge_length_m"),
        ({"box.wall.plastic_hinge_m": 0.4}, "springs", "No effect from box.wall.plastic_hinge_m"),
        ({"analysis.model_top_m": 2}, "acceleration", "No effect from analysis.model_top_m"),
        ({"box.roof.stirrup_ratio": 0.1}, "springs", "box.roof.stirrup_ratio: 0.1 looks like a percentage"),
        ({"ground.layers.0.reference_strain": 0.05}, "springs", "reference_strain: 0.05 looks like a percentage"),
    ],
)
def test_a_doubtful_input_is_named(fault, changes, method, named):
    assert named in " ".join(input_warnings(fault("one_cell").replace(changes), method))


@pytest.mark.parametrize("method", METHODS)
def test_plain_and_shipped_cases_draw_none(fault, method):
    for case in fault("one_cell"), *map(load_case, ("duct", "layered_duct", "two_storey_station")):
        assert input_warnings(case, method) == []
    assert [input_warnings(load_case(f"daikai_{name}"), "dynamic") for name in ("original", "restored")] == [[], []]


def test_an_acknowledged_field_warns_again_once_it_is_changed(pulse):
    duct = load_case("duct").refined(0.3)
    with pytest.warns(CutcoverWarning, match="No effect from contact.cohesion_kpa"):
        analyze(duct.replace({"contact.cohesion_kpa": 50}), "springs", pulse())


def test_a_box_floats_when_the_water_outweighs_it(fault):
    """6 m by 5.6 m outside, it weighs 24.5 (1.2 x 5.5 + 5) = 284 kN/m and displaces 330."""
    case = fault("one_cell").replace({"analysis.gravity": "pressures", "ground.water_table_m": 0, "box.cover_m": 0})
    assert "would float: with ground.water_table_m = 0, the water lifts 330 kN/m" in input_warnings(case, "springs")[0]
    assert input_warnings(case.replace({"box.cover_m": 0.9}), "springs") == []
    assert input_warnings(case.replace({"ground.water_table_m": 0.8}), "springs") == []


def test_a_weak_seam_that_the_mesh_cannot_hold_is_named(fault, pulse):
    layer = fault("one_cell").ground.layers[0].model_dump()
    layers = [layer | {"thickness_m": 15}, layer | {"thickness_m": 0.05, "cohesion_kpa": 5}, layer]
    case = fault("one_cell").replace({"ground.layers": layers, "analysis.soil": "mohr_coulomb"})
    assert "ground.layers.1, are too thin" in " ".join(analyze(case, "dynamic", pulse(seconds=0.1)).warnings)


def test_the_cache_tells_a_stated_default_from_an_absent_one(fault, pulse):
    cases = fault("one_cell"), fault("one_cell").replace({"ground.earth_pressure_coefficient": 0.5})
    runs = run_analyses({n: Analysis(case, "springs", pulse(0.1)) for n, case in enumerate(cases)})
    assert ["earth_pressure" in " ".join(run.warnings) for run in runs.values()] == [False, True]


@pytest.mark.parametrize("reading", ["faces", "midpoints"])
def test_the_mesh_limit_counts_the_real_grid(fault, reading):
    thin = fault("one_cell").ground.layers[0].model_dump() | {"thickness_m": 0.05, "vs_m_s": 90}
    case = fault("one_cell").replace({"analysis.read_members_at": reading})
    with pytest.raises(InputError, match=r"rows, past the limit .* thin ground.layers"):
        build_mesh(case.replace({"ground.layers": [thin] * 3000}))
    assert MAX_ELEMENTS / 2 < len(build_mesh(case.replace({"ground.layers": [thin] * 900})).cells) <= MAX_ELEMENTS


@pytest.mark.filterwarnings("always::cutcover.errors.CutcoverWarning")
def test_a_batch_carries_the_warnings_of_analyze(cutcover, tmp_path, pulse, monkeypatch):
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    np.savetxt(tmp_path / "a.csv", np.c_[pulse().time, pulse().acceleration], delimiter=",", header="t,a (m/s2)")
    case = FAULTS / "backfilled.toml"
    sweep = f'format_version = 1\n[fixed]\ncase = {json.dumps(str(case))}\nmotion = "a.csv"\nmethod = "springs"\n'
    (tmp_path / "sweep.toml").write_text(sweep)
    assert cutcover("batch", tmp_path / "sweep.toml", "--out", tmp_path / "out").exit_code == 0
    carried = pd.read_csv(tmp_path / "out" / "results.csv")["warnings"][0]
    printed = cutcover("analyze", case, "--method", "springs", "--motion", tmp_path / "a.csv").stderr
    lines = [line.removeprefix("Warning: ") for line in printed.splitlines() if not line.startswith("Read ")]
    assert carried == " ".join(lines)
    assert "ignores the backfill" in carried
    assert "ground.water_table_m" in carried


@pytest.mark.parametrize("soil", ["hysteretic", "mohr_coulomb"])
def test_soil_that_needs_its_static_stress_is_advised_the_gravity_that_keeps_the_water(soil):
    with pytest.raises(InputError, match=r"set analysis\.gravity = 'drained'"):
        load_case("two_storey_station").replace({"analysis.soil": soil})


@pytest.mark.parametrize("gravity", ["pressures", "drained"])
def test_that_advice_does_not_lead_to_another_refusal(gravity):
    changes = {"analysis.soil": "hysteretic", "analysis.gravity": gravity, "ground.earth_pressure_coefficient": 1.0}
    station = load_case("two_storey_station")
    with pytest.raises(InputError, match=r"'drained', with ground\.earth_pressure_coefficient at most 0\.96"):
        station.replace(changes)
    station.replace(changes | {"analysis.gravity": "drained", "ground.earth_pressure_coefficient": 0.96})
