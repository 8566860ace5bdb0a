"""The options for back-analysing a paper's model, each against a closed form."""

import numpy as np
import pytest
from scipy.integrate import quad

import cutcover as cc
from cutcover.cases.frame import build_frame
from cutcover.fem import Model, solve_static
from cutcover.fem.model import ROTATION, X, Y
from cutcover.studies.verification.ordinary import drawn_case, ordinary_case

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
DUCT = cc.load_case("duct").for_checking().refined(0.4).replace({"analysis.side_width_m": 20})
UPRIGHTS = "wall", "partition"


def given(yield_moment):
    return {"moments_knm": [yield_moment / 2, yield_moment, 1.01 * yield_moment], "curvatures_per_m": [0.004, 0.08]}


@pytest.mark.parametrize("moment", [120.0, 200.0])
def test_given_backbones_set_the_shear_of_the_sway_mechanism(pulse, moment):
    changes = {f"box.{name}.backbone": given(moment) for name in UPRIGHTS} | {"box.bending": "plastic"}
    changes |= {f"box.{name}.steel_ratio": 0.03 for name in ("roof", "base")} | {"box.unit_weight_kn_m3": 0.01}
    shaken = cc.analyze(DUCT.replace(changes), "acceleration", pulse(3.0, 1.5))
    assert shaken.by_member("racked_shear_kn")["partition_1"] == pytest.approx(2 * moment / 4.8, rel=0.01)


def test_a_given_shear_capacity_is_for_one_column_and_decides_the_verdict(pulse):
    columns = DUCT.replace({"box.partition.spacing_m": 2.0})
    demand = 2 * cc.analyze(columns, "springs", pulse(1.0, 1.5)).by_member("peak_shear_kn")["partition_1"]
    for factor, verdict in (0.8, "FAILS"), (1.25, "holds"):
        response = cc.analyze(
            columns.replace({"box.partition.shear_capacity_kn": factor * demand}), "springs", pulse(1.0, 1.5)
        )
        row = response.checks().loc["partition_1", "shear"]
        assert row["ratio"] == pytest.approx(1 / factor)
        assert row["verdict"] == verdict
        assert "box.partition.stirrup_ratio: shear_capacity_kn is given" in " ".join(response.warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"box.wall.backbone": {"moments_knm": [200, 100, 300], "curvatures_per_m": [0.004, 0.08]}}, "rise"),
        ({"box.wall.backbone": {"moments_knm": [200, 400, 410], "curvatures_per_m": [0.0003, 0.08]}}, "flatten"),
        ({"box.wall.backbone": {"moments_knm": [200, 400, 4000], "curvatures_per_m": [0.004, 0.008]}}, "flatten"),
        ({"box.base.beams": 4}, "roof.beams"),
        (
            {
                "ground.backfill": {
                    "width_m": 1,
                    "depth_m": 5,
                    "layers": [{"thickness_m": 30, "vs_m_s": 99, "unit_weight_kn_m3": 17}],
                }
            },
            "between",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, message):
    with pytest.raises(cc.InputError, match=message):
        DUCT.replace(changes)


@pytest.mark.parametrize("slope", [None, 0.0, 1 / 3, 1.0])
def test_a_haunch_bends_as_a_tapered_beam(slope):
    """One bay with rigid slabs, so wide that its walls hardly stretch. Their steel is too little to count."""
    haunch, thickness, modulus = 0.9, 0.7, 24.5e6
    wall = {"thickness_m": thickness, "haunch_m": haunch, "haunch_slope": slope, "steel_ratio": 1e-6}
    wall |= {"concrete_strength_mpa": 24, "concrete_modulus_mpa": modulus / 1000, "steel_strength_mpa": 345}
    box = DUCT.replace({"box.wall": wall, "box.spans_m": [80], "box.roof.inertia_m4": 1e4, "box.hinge_length_m": 0}).box
    frame = build_frame(box, (np.zeros(0), np.zeros(0)), longest=0.1 if slope else 2)
    positions = np.repeat(frame.nodes, 3, axis=0)
    fixed = np.flatnonzero(np.isclose(positions[:, Y], -box.base_depth))
    model = Model(positions, np.tile([X, Y, ROTATION], len(frame.nodes)), fixed, beams=frame.beams)
    roof = [3 * frame.node_at(x, -box.roof_depth) for x in (-40, 40)]
    drift = solve_static(model, 1.0 * np.isin(np.arange(model.size), roof)).displacement[roof[0]]
    half = 4.8 / 2 - haunch

    def flexibility(y):
        return 12 * y**2 / (modulus * (thickness + (slope or 0) * max(y - half, 0)) ** 3)

    assert drift == pytest.approx(2 * quad(flexibility, 0, half + haunch * (slope is not None))[0], rel=0.01)


def test_a_haunch_that_yields_unread_is_warned_of(pulse):
    haunched = {f"box.{name}.haunch_m": 0.6 for name in UPRIGHTS} | {"box.bending": "takeda"}
    for slope, yields in (0.0, True), (None, False):
        case = DUCT.replace(haunched | {f"box.{name}.haunch_slope": slope for name in UPRIGHTS})
        notes = " ".join(cc.out_of_range(cc.analyze(case, "springs", pulse(5.0, 1.5))))
        assert ("haunch yields" in notes) == yields


@pytest.mark.parametrize("count", [2, 3, 4])
def test_counted_beams_are_read_at_their_middles(pulse, count):
    coarse = {"analysis.read_members_at": "midpoints", "analysis.member_element_m": 2, "box.roof.beams": count}
    case = DUCT.replace(coarse | {"box.wall.beams": count, "box.partition.beams": count})
    data = cc.analyze(case, "springs", pulse(0.1, 1.5)).at_stations()
    shear, place = data["static_shear_kn"].to_series(), data["section_m"].to_pandas()
    load, clear = 16.7 * 4.5 + 24.5 * 0.6, 5 - 0.35 - 0.25
    assert abs(shear["roof_1.right"] - shear["roof_1.left"]) == pytest.approx(load * clear * (1 - 1 / count), rel=1e-3)
    assert place.loc["left_wall.top", "y"] == pytest.approx(-4.8 - 4.8 / count / 2)
    assert place.loc["roof_1.middle", "x"] == pytest.approx(-place.loc["roof_2.middle", "x"])


def uniform(vs, rock_vs):
    soil = {"thickness_m": 30, "vs_m_s": vs, "unit_weight_kn_m3": 17, "poisson": 0.3}
    rock = {"vs_m_s": rock_vs, "unit_weight_kn_m3": 17, "poisson": 0.3}
    return DUCT.replace({"ground.layers": [soil], "ground.half_space": rock, "analysis.soil": "elastic"})


def test_wide_backfill_down_to_the_rock_is_a_site_of_that_soil(pulse):
    motion, soft = pulse(1.0, 3.0, seconds=0.9), uniform(150, 500)
    fill = {"width_m": 100, "layers": [soft.ground.layers[0].model_dump(exclude_unset=True)]}
    shallow = uniform(400, 500).replace({"ground.backfill": fill})
    reference, deep, partly = (
        cc.analyze(case, "dynamic", motion).summary()["racking_m"]
        for case in (soft, shallow.replace({"ground.backfill.depth_m": 30}), shallow)
    )
    assert deep == pytest.approx(reference, rel=0.03)
    assert partly != pytest.approx(reference, rel=0.1)


def test_relative_to_the_input_the_surface_of_a_half_space_only_lags(pulse):
    motion, case = pulse(1.0, 0.7, seconds=5), uniform(300, 300)
    lagging = np.interp(motion.time - 30 / 300, motion.time, motion.velocity) - motion.velocity
    to_input, to_base = (
        float(
            cc.analyze(case.replace({"analysis.surface_relative_to": to}), "dynamic", motion).data[
                "surface_velocity_m_s"
            ][0]
        )
        for to in ("input", "base")
    )
    assert to_input == pytest.approx(np.abs(lagging).max(), rel=0.05)
    assert to_base < 0.4 * to_input


@pytest.mark.parametrize("seed", range(4))
def test_a_saved_case_reads_back_the_same(tmp_path, seed):
    for case in ordinary_case(seed), drawn_case(seed).replace({"name": '大開 "駅"'}), cc.load_case("underpass"):
        case.save(tmp_path / "saved.toml")
        again = cc.load_case(tmp_path / "saved.toml")
        assert again.model_dump() == case.model_dump()
        assert again.stated() == case.stated()
