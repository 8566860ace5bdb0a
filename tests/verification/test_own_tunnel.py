import json

import meshio
import numpy as np
import pandas as pd
import pytest

from cutcover.analysis import METHODS, analyze
from cutcover.cases import load_case
from cutcover.cases.frame import build_frame
from cutcover.cases.mesh import build_mesh
from cutcover.errors import InputError
from cutcover.fem import Model, solve_static
from cutcover.methods.derived_springs import spring_moduli
from cutcover.results import Response, out_of_range
from cutcover.sections import Rectangle, backbone
from cutcover.stages.pushover import Pushover

STATION = load_case("two_storey_station").replace({"analysis.max_frequency_hz": 6})
UNIFORM = {"thickness_m": 60, "vs_m_s": 150, "unit_weight_kn_m3": 18, "poisson": 0.3, "damping": 0.002}


def test_two_storeys_with_rigid_slabs_are_two_shear_springs_in_series():
    stiff = {f"box.{slab}.inertia_m4": 1e4 for slab in ("roof", "floors.0")}
    box = STATION.replace(stiff | {"box.shear": "rigid", "box.spans_m": [40, 40, 40]}).box
    frame = build_frame(box, (np.zeros(0), np.zeros(0)), 2.0)
    positions = np.repeat(frame.nodes, 3, axis=0)
    fixed = np.flatnonzero(np.isclose(positions[:, 1], -box.base_depth))
    model = Model(positions, np.tile([0, 1, 2], len(frame.nodes)), fixed, beams=frame.beams)
    roof = [3 * frame.node_at(x, -box.roof_depth) for x in (-60, 60)]
    drift = solve_static(model, model.lump(np.array(roof), np.full(2, 0.5))).displacement[roof[0]]
    rigidity = 2 * (28e6 * box.wall.section().inertia + 31e6 * box.partition.section().inertia / 5)
    assert drift == pytest.approx(((6.8 - 0.85) ** 3 + (5.2 - 0.7) ** 3) / (12 * rigidity), rel=0.02)


def test_top_storey_carries_what_the_ground_puts_on_it_and_the_methods_agree(pulse):
    light = {
        "box.unit_weight_kn_m3": 0.01,
        "box.bending": "elastic",
        "ground.backfill": None,
        "ground.layers": [UNIFORM],
    }
    case, motion = (
        STATION.replace(light | {"analysis.max_frequency_hz": 8, "analysis.side_width_m": 150}),
        pulse(0.5, 0.5, seconds=14),
    )
    static, dynamic = (analyze(case, method, motion).data for method in ("acceleration", "dynamic"))
    assert float(static["upright_shear_kn"][1]) == pytest.approx(float(static["storey_shear_kn"]), rel=0.05)
    np.testing.assert_allclose(dynamic["storey_drift_m"], static["storey_drift_m"], rtol=0.02)
    assert float(static["storey_drift_m"].sum()) == pytest.approx(float(static["racking_m"]))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"box.spans_m": [6.0], "box.cover_m": 0.0, "ground.backfill": None, "ground.water_table_m": None},
        {"box.spans_m": [3, 8, 4, 5], "box.floors.0.wall": STATION.box.wall.model_dump() | {"thickness_m": 0.6}},
    ],
    ids=["example", "one cell at the surface", "four unequal cells"],
)
def test_every_method_takes_any_box(pulse, changes):
    case, motion = STATION.replace(changes), pulse(1.5, 1.5, seconds=4)
    racking = {method: analyze(case, method, motion).summary()["racking_m"] for method in METHODS}
    for method, value in racking.items():
        assert 0.3 < value / racking["dynamic"] < 3, method


def test_derived_springs_are_near_the_closed_form_for_a_deep_cavity(pulse):
    """Penzien: a cavity's racking stiffness is G/(3 - 4 nu), as stress for each unit of strain."""
    square = {"box.spans_m": [4.0], "box.height_m": 4.0, "box.cover_m": 28.0, "box.hinge_length_m": 0}
    pushover = Pushover.prepare(
        load_case("duct").replace(square | {"ground.layers": [UNIFORM], "analysis.max_frequency_hz": 15}), pulse()
    )
    joints = pushover.model.joints
    shear = (pushover.model.positions[joints.dofs[:, 2]] - [0, -30.3])[:, ::-1] / 2
    stiffness = (spring_moduli(pushover) * joints.area[:, None] * shear**2).sum() / 4**2
    # That form is for a circle in endless ground, and this is a square.
    assert stiffness == pytest.approx(18 / 9.80665 * 150**2 / (3 - 4 * 0.3), rel=0.2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"box.floors.0.level_m": 12.5}, "floors.level_m"),
        ({"box.floors.0.levl_m": 3}, "box.floors.0.*levl_m"),
        ({"box.height_m": 40}, "half-space"),
        ({"box.spans_m": [100] * 20, "analysis.member_element_m": 0.05}, "limit"),
    ],
)
def test_an_impossible_station_names_the_field(changes, message):
    with pytest.raises(InputError, match=message):
        build_mesh(STATION.replace(changes))


def test_a_column_past_its_balanced_load_crushes_with_no_ductility():
    section = Rectangle(1.0, 0.5, 0.06, 0.005, 0.005, 30e3, 28e6, 345e3)
    light, heavy = backbone(section, 1000.0), backbone(section, 10_000.0)
    assert light[0, 2] / light[0, 1] > 3
    assert heavy[0, 2] / heavy[0, 1] < 1.05
    assert 0.0035 / heavy[0, 1] > 0.44 * 0.0035 / (0.0035 + 345 / 2e5)  # the neutral axis is below the balanced one


def test_range_warnings_name_what_is_out_of_range(pulse):
    weak, strong = pulse(0.3, 1.5), pulse(6.0, 1.5)
    duct = load_case("duct").replace({"analysis.max_frequency_hz": 6})
    assert "midpoints" in out_of_range(analyze(duct, "acceleration", weak))[0]
    duct = duct.for_checking()
    assert out_of_range(analyze(duct, "acceleration", weak)) == []
    assert "yield moment" in " ".join(out_of_range(analyze(duct, "springs", strong)))
    words = " ".join(out_of_range(analyze(STATION, "racking_ratio", weak))).replace(".", "").split()
    assert "backfill" in words
    assert "storeys" in words


def test_analyze_exports_csv_netcdf_and_vtk(cutcover, tmp_path):
    outs = [part for suffix in ("csv", "nc", "vtu", "vtk") for part in ("--out", tmp_path / f"結果 1.{suffix}")]
    (tmp_path / "a.txt").write_text("a (gal)\n" + "\n".join(f"{100 * np.sin(n / 10):.3f}" for n in range(200)))
    result = cutcover(
        "analyze",
        "two_storey_station",
        "--method",
        "acceleration",
        "--motion",
        tmp_path / "a.txt",
        "--dt",
        0.01,
        "--json",
        *outs,
    )
    racking, data = json.loads(result.stdout)["racking_m"], Response.load(tmp_path / "結果 1.nc").data
    np.testing.assert_allclose(pd.read_csv(tmp_path / "結果 1.csv")["peak_moment_knm"], data["peak_moment_knm"])
    for suffix in "vtu", "vtk":
        grid = meshio.read(tmp_path / f"結果 1.{suffix}")
        top, foot = (np.hypot(*(grid.points[:, :2] - [-3, y]).T).argmin() for y in (-3.95, -15.95))
        moved = grid.point_data["racked_displacement_m"][:, 0]
        assert abs(moved[top] - moved[foot]) == pytest.approx(racking, rel=1e-4)
        assert [block.type for block in grid.cells] == ["quad", "line"]


def test_a_motion_of_hours_is_refused_before_anything_is_built(pulse):
    with pytest.raises(InputError, match="limit of 3600 s"):
        analyze(STATION, "dynamic", pulse(seconds=4000, dt=0.1))
