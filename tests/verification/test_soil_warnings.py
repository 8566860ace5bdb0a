"""Where the model of the soil decides the result, the result says so; and no setting lets the soil blow up."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import cutcover as cc
from cutcover.ground import HardinDrnevich, Layer, Profile, liquefaction
from cutcover.motions import trim
from cutcover.studies.verification.ordinary import drawn_case, ordinary_case, ordinary_motion
from cutcover.studies.your_tunnel import by_soil

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
ROCK, ONE_ATMOSPHERE = Layer(0, 760, 2.2), np.array(101.325)


def sand(fault, **layer):
    """A box in 30 m of sand, with water from 3 m down."""
    layers = [{"thickness_m": 30, "vs_m_s": 220, "unit_weight_kn_m3": 19} | layer]
    rock = {"vs_m_s": 760, "unit_weight_kn_m3": 22}
    ground = {"layers": layers, "half_space": rock, "curves": "darendeli", "water_table_m": 3}
    return fault("one_cell").replace({"ground": ground, "analysis": {"max_frequency_hz": 8}})


def said_by(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("method", "soil"),
    [("acceleration", "equivalent_linear"), *(("dynamic", soil) for soil in ("ramberg_osgood", "hysteretic"))],
)
def test_a_thick_layer_racks_as_the_same_ground_in_many_layers_does(fault, pulse, method, soil):
    whole = sand(fault).replace({"analysis.soil": soil, "analysis.sublayer_m": 1.0, "analysis.max_frequency_hz": 12})
    layer = whole.ground.layers[0].model_dump(exclude_unset=True)
    divided = whole.replace({"ground.layers": [layer | {"thickness_m": 3}] * 10})
    found, expected = (cc.analyze(case, method, pulse(3.0, 1.5)).summary()["racking_m"] for case in (whole, divided))
    assert found == pytest.approx(expected, rel=0.02)


def test_the_thick_layer_of_the_faults_racks_7_8_mm(shared):
    case = cc.load_case(shared / "faults" / "cases" / "thick_layer.toml")
    response = cc.analyze(case, "acceleration", cc.named_motion("ec8:ground=A,ag=0.3"))
    assert response.summary()["racking_m"] == pytest.approx(0.0078, rel=0.02)


def test_mohr_coulomb_soil_says_when_it_ignores_curves(fault, pulse):
    case = sand(fault, cohesion_kpa=0, friction_angle_deg=35).replace({"analysis.soil": "mohr_coulomb"})
    bare = case.replace({"ground.curves": None, "ground.layers.0.damping": 0.03})
    fill = case.ground.layers[0].model_dump(exclude_unset=True) | {"curves": "darendeli"}
    filled = bare.replace({"ground.backfill": {"width_m": 1, "layers": [fill]}})
    for one, ignores in (case, True), (bare, False), (filled, True):
        assert ("ignores the layers' curves" in said_by(cc.analyze, one, "dynamic", pulse(seconds=1))) == ignores
    assert "ignores" in said_by(cc.nonlinear_column, case.ground.profile().subdivided(2), pulse(seconds=1))
    assert "ignores" not in said_by(cc.analyze, case, "acceleration", pulse())  # its ground is equivalent-linear


def test_ramberg_osgood_soil_says_when_it_passes_its_strength_or_its_fit(fault, pulse):
    def said(peak, **soil):
        ground = Profile([Layer(10, 200, 1.8, 0.02, **soil)], ROCK).subdivided(1.0)
        return said_by(cc.nonlinear_column, ground, pulse(peak, 1.0), soil="ramberg_osgood")

    # So slow a pulse loads the foot of the layer with about its mass times the peak: 1.8 x 9.5 x 1 = 17 kPa.
    clay = HardinDrnevich(0.003, 0.2)
    assert said(1.0, curves=clay, cohesion=25) == ""
    assert "has no strength" in said(1.0, curves=clay, cohesion=14)
    assert said(0.01, curves="darendeli") == ""
    assert "past its fit" in said(2.0, curves="darendeli")
    case = sand(fault).replace({"analysis.soil": "ramberg_osgood"})
    assert "past its fit" in said_by(cc.analyze, case, "dynamic", pulse(3.0, 1.5))


@pytest.mark.parametrize(
    ("pga", "total", "effective", "depth", "ratio"),
    [(3, 57, 47, 3, 0.23554), (2, 170, 100, 9, 0.20977), (4.5, 290, 160, 15, 0.41802), (1.5, 420, 215, 22, 0.11389)],
)
def test_the_cyclic_stress_ratio_is_groundhogs(pga, total, effective, depth, ratio):
    """The ratios are those of `cyclicstressratio_youd` in groundhog 0.15.0."""
    assert liquefaction.cyclic_stress_ratio(pga, np.array(depth), total, effective) == pytest.approx(ratio, rel=1e-3)


@pytest.mark.parametrize(
    ("blows", "vs", "ratio"), [(5, 142.0, 0.0861), (10, 161.3, 0.1181), (15, 175.5, 0.1561), (25, 196.5, 0.2900)]
)
def test_the_resistance_is_near_that_of_another_method(blows, vs, ratio):
    """From liquepy 0.6.34: Boulanger and Idriss' (2014) resistance, and Andrus and Stokoe's Vs, at that blow count.
    Those are other fits to the case histories, and ours may be lower than they are, but hardly higher."""
    assert 0.8 < liquefaction.resistance_from_blows(blows, ONE_ATMOSPHERE) / ratio < 1.05
    assert 0.75 < liquefaction.resistance_from_vs(vs, ONE_ATMOSPHERE) / ratio < 1.05


@pytest.mark.parametrize("method", ["springs", "modal_inertia", "racking_ratio", "dynamic", "collapse"])
def test_loose_saturated_sand_voids_the_verdict_of_any_method(fault, pulse, method):
    case, motion = (
        sand(fault, spt_n=4, soil_type="sand").replace({"analysis.soil": "hysteretic"}),
        pulse(2.0, seconds=1.5),
    )
    result = cc.analyze_collapse(case, motion) if method == "collapse" else cc.analyze(case, method, motion)
    (warning,) = (message for message in result.warnings if "spt_n" in message)
    assert "may liquefy" in warning
    assert "ground.layers.0.spt_n" in warning
    assert "verdict do not hold" in warning


@pytest.mark.parametrize(
    ("changes", "peak", "liquefies"),
    [
        ({}, 2.0, True),
        ({}, 0.1, False),
        ({"ground.water_table_m": None}, 2.0, False),
        ({"ground.water_table_m": 24}, 2.0, False),
        ({"ground.layers.0.vs_m_s": 300}, 2.0, False),
        ({"ground.layers.0.spt_n": 50}, 2.0, False),
        ({"ground.layers.0.plasticity_index": 20}, 2.0, False),
        ({"ground.layers.0.plasticity_index": 0, "ground.layers.0.soil_type": "clay"}, 2.0, False),
        ({"acknowledged": ["ground.layers.0.vs_m_s"]}, 2.0, False),
    ],
)
def test_only_loose_saturated_sand_in_strong_shaking_may_liquefy(fault, pulse, changes, peak, liquefies):
    case = sand(fault, vs_m_s=160).replace(changes)
    assert ("may liquefy" in said_by(cc.analyze, case, "springs", pulse(peak, 1.5))) == liquefies


def test_the_site_command_warns_of_liquefaction(cutcover, tmp_path):
    (log := tmp_path / "log.csv").write_text("depth (m),soil,N,density (t/m3)\n10,sand,5,1.9\n,gravel,50,2.1")
    run = "site", log, "--motion", "ec8:ground=A,ag=0.2", "--curves", "darendeli", "--sublayer", 1
    with warnings.catch_warnings(action="always"):
        assert "may liquefy" in cutcover(*run, "--water-table", 1).stderr
        assert "liquefy" not in cutcover(*run).stderr


@pytest.mark.parametrize(("seed", "viscosity"), [(202, 0), (206, 0.05), (210, 0.2), (214, 0)])
def test_frictional_soil_with_little_viscosity_does_not_blow_up(seed, viscosity):
    case = ordinary_case(seed).replace({"contact": {}, "analysis.stiffness_damping": viscosity}).refined(0.4)
    assert case.analysis.soil == "mohr_coulomb"
    motions = ordinary_motion(seed).scaled(1.5), replace(ordinary_motion(seed + 1).scaled(0.5), direction="vertical")
    found = cc.analyze(case.replace({"analysis.dt_s": 0.002}), "dynamic", *motions).summary()
    converged = cc.analyze(case.replace({"analysis.iterate": True}), "dynamic", *motions).summary()
    assert found["racking_m"] == pytest.approx(converged["racking_m"], rel=0.05)
    assert found["energy_error"] < 0.01


def test_the_sand_of_the_faults_racks_about_7_mm_with_no_viscosity(shared):
    case = cc.load_case(shared / "faults" / "cases" / "sand.toml").replace({"analysis.stiffness_damping": 0})
    jma = trim(cc.named_motion("jma_ns", records=shared / "records"), 2, 9, taper=0.3)
    assert 0.005 < cc.analyze(case.refined(0.4), "dynamic", jma.scaled(2.94 / jma.pga)).summary()["racking_m"] < 0.009


def test_masings_damping_shields_a_tunnel_from_a_part_of_its_racking(fault):
    case, motion = sand(fault).replace({"analysis.soil": "hysteretic"}), ordinary_motion(1, 4.0)
    corrected, masing = (
        cc.analyze(case.replace({"analysis.damping_correction": on}), "dynamic", motion) for on in (True, False)
    )
    assert masing.summary()["racking_m"] < 0.95 * corrected.summary()["racking_m"]
    idle = case.replace({"analysis.damping_correction": False, "analysis.soil": "elastic"})
    assert "No effect from analysis.damping_correction" in said_by(cc.analyze, idle, "dynamic", motion)


def test_the_two_soils_side_by_side_are_the_two_analyses():
    case = drawn_case(4).replace({"contact": {}, "analysis.gravity": "pressures"}).refined(0.4)
    table, _ = by_soil(case, [(motion := ordinary_motion(4), None)])
    hysteretic = case.replace({"analysis.soil": "hysteretic", "analysis.gravity": "drained"})
    for label, one in zip(table, (case, case.replace({"analysis.gravity": "drained"}), hysteretic), strict=True):
        ratio = cc.analyze(one, "dynamic", motion).checks()["ratio"].max()
        assert float(table.loc["its demand over capacity (-)", label]) == pytest.approx(ratio, abs=0.005)
        assert ("FAIL" in table.loc["verdict", label]) == (ratio >= 1)
    table, notes = by_soil(case.replace({"ground.earth_pressure_coefficient": 1.2}), [(motion, None)])
    assert table.loc["verdict", "hysteretic soil"] == "no result"
    assert "hysteretic soil failed" in notes[-1]
