"""The box as it is drawn, its water and surcharge, and the checks of its members, against hand calculations."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from cutcover.analysis import analyze, analyze_suite
from cutcover.cases import load_case
from cutcover.cases.input_warnings import input_warnings
from cutcover.errors import InputError
from cutcover.fem.laws.soil_laws import ramberg_osgood
from cutcover.figures.forces import force_figure, interaction_figure
from cutcover.ground import Layer, Profile, equivalent_linear, nonlinear_column
from cutcover.ground.curves import fit_ramberg_osgood
from cutcover.results import Response
from cutcover.results.checks import member_demands
from cutcover.sections import Rectangle, interaction_curve
from cutcover.sections.bars import bar_area, stirrup_share
from cutcover.sections.interaction import share_of_capacity
from cutcover.stages.gravity import gravity_stage
from cutcover.studies.verification.invariants import force_difference
from cutcover.studies.verification.ordinary import drawn_case, ordinary_motion

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
G = 9.80665
ROOF_LOAD = 19 * 6 + 24.5 * 0.5  # kPa, of one_cell's cover and roof
PRESSURES = {"analysis.gravity": "pressures"}


@pytest.mark.parametrize(
    ("call", "width", "mm2"),
    [
        ("D25@150", 1, 506.7 / 0.15),
        ("Ｄ25 @ 300 + D19@300", 1, (506.7 + 286.5) / 0.3),  # noqa: RUF001
        ("6-D32", 1.2, 6 * 794.2),
        ("H20@200", 0.5, 314.16 * 2.5),
        ('#8@6"', 1, 510 / 0.1524),
    ],
)
def test_bars_as_they_are_called_out(call, width, mm2):
    assert 1e6 * bar_area(call, width) == pytest.approx(mm2, rel=1e-4)


def test_stirrups_as_they_are_called_out():
    found = [stirrup_share(call, 1.5) for call in ("D13@250", "4-D13@250", "D13@250x500", "none")]
    assert found == pytest.approx(np.array([2, 4, 3, 0]) * 126.7 / (1500 * 250))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"box.wall.bars": "25@150"}, "box.wall.bars: cannot read '25@150'; write it as D25@150, or [^;]*$"),
        ({"box.wall.bars": "D25@15"}, "box.wall.bars: the spacing"),
        ({"box.wall.bars": {"outer": "D25"}}, "box.wall.bars.outer: 'D25' needs a spacing[^;]*$"),
        ({"box.wall.bars": {"outer": "D25@150"}}, "box.wall: give bars for the inner face"),
        ({"box.wall.bars": {"top": "D25@150"}}, "box.wall.bars: unknown name top; the valid ones are outer, inner.$"),
        ({"box.wall.thickness_m": 800}, r"box.wall.thickness_m: must be at most 5, and 800 .* write 0.8\.$"),
        ({"box.wall.thickness_m": [1, 0]}, r"box.wall.thickness_m.1: must be at least 0.1, not 0\.$"),
        ({"box.steel_strength_mpa": None}, "box: roof.steel_strength_mpa is missing"),
        ({"ground.layers.2.plasticity_index": None}, "layers.2.plasticity_index is missing"),
        ({"ground.layers.2.spt_n": None}, r"ground.layers.2: give vs_m_s, or spt_n and soil_type\.$"),
        ({"ground.curves": "darendelli"}, "ground.curves: must be darendeli or vucetic_dobry"),
        ({"ground.curves": "absent.csv"}, "ground.curves: absent.csv: cannot be read"),
    ],
)
def test_bad_input_names_the_field_and_the_remedy(changes, message):
    with pytest.raises(InputError, match=message):
        load_case("underpass").replace(changes)


def test_bars_give_what_their_ratios_give(fault, pulse):
    case, outer, inner = fault("one_cell").replace({"box.bending": "takeda"}), 642.4 / 150, 387.1 / 150
    ratios = {"steel_ratio": (outer + inner) / 500, "outer_steel_share": outer / (outer + inner)}
    ratios["stirrup_ratio"] = 198.6 / 200 / 300
    drawn = {"bars": {"outer": "D29@150", "inner": "D22@150"}, "stirrups": "D16@200x300", "concrete_modulus_mpa": None}
    by_ratio, by_bars = (case.replace({f"box.wall.{k}": v for k, v in steel.items()}) for steel in (ratios, drawn))
    first, second = (analyze(one, "springs", pulse(5)) for one in (by_ratio, by_bars))
    pd.testing.assert_frame_equal(first.checks().sort_index(), second.checks().sort_index(), rtol=1e-4)
    assert "No effect from box.wall.steel_ratio: bars are given." in input_warnings(by_bars, "springs")


@pytest.mark.parametrize("element", [0.4, 0.1])
def test_a_roof_fails_where_its_stirrups_end(fault, pulse, element):
    steel = {"box.roof.ends.stirrups": "D16@150x300", "box.roof.end_zone_m": 0.7, "analysis.member_element_m": element}
    response = analyze(fault("one_cell").replace(PRESSURES | steel), "springs", pulse(1e-4))
    row = response.checks().loc["roof_1", "shear"]
    bare = analyze(fault("one_cell").replace(PRESSURES), "springs", pulse(1e-4)).checks().loc["roof_1", "shear"]
    assert row["demand"] == pytest.approx(ROOF_LOAD * (2.5 - 0.7), rel=0.03)
    assert row["capacity"] == pytest.approx(bare["capacity"], rel=0.03)
    assert row["verdict"] == "FAILS"
    assert float(row["at"][:3]) in (
        pytest.approx(0.7, abs=0.11),
        pytest.approx(4.3, abs=0.11),
    )


def test_each_face_and_zone_has_the_moment_of_its_own_bars(fault, pulse):
    bars = {"bars": {"outer": "D25@150", "inner": "D16@150"}, "middle": {"bars": {"inner": "D22@150"}}}
    bars["bar_cover_m"] = 0.04
    case = fault("one_cell").replace(PRESSURES | {f"box.roof.{key}": value for key, value in bars.items()})
    data = analyze(case, "springs", pulse(0.01)).at_stations()
    lever, squeezed = 0.46 - 0.02, -float(data["static_axial_kn"].sel(station="roof_1.left"))
    for place, sagging in ("left", 198.6), ("middle", 387.1):
        by_hand = np.array([sagging, 506.7]) / 150 * 345 * lever + squeezed * (0.25 - 0.02)
        found = data["backbone_moment_knm"].sel(station=f"roof_1.{place}", point="ultimate")
        np.testing.assert_allclose(found, by_hand, rtol=0.1)


def test_a_tapered_wall_bends_and_weighs_as_a_tapered_beam(fault):
    case = fault("one_cell").replace({"box.wall.thickness_m": [1.0, 0.5], "box.wall.steel_ratio": 1e-4})
    frame = gravity_stage(case.replace(PRESSURES | {"box.wall.steel_ratio": 0.004})).mesh.frame
    own, clear = frame.flexible(0), 5 - 0.35 - 0.25
    turning = np.sum(frame.beams.length[own] / frame.beams.bending_rigidity[own])
    plain = 12 / 25e6 * clear * (1.0 + 0.5) / (2 * 1.0**2 * 0.5**2)  # the integral of 1/EI
    assert 0.94 * plain < turning < plain  # the bars stiffen it a little
    assert frame.beams.mass()[own][:, [0, 3]].sum() == pytest.approx(24.5 / G * 0.75 * clear, rel=1e-3)
    faces = {line.name: line.clear for line in frame.lines}
    assert (faces["base_1"], faces["roof_1"]) == pytest.approx((4.5, 5.0))


def contact_forces(case):
    """The ground's normal force at rest on the roof, the base and the left wall; and its lift along the walls."""
    rest = gravity_stage(case)
    joints, forces = rest.mesh.joints, rest.mesh.joints.inner_forces(rest.contact)
    normal = [-(forces @ side)[(joints.normal == side).all(axis=1)].sum() for side in ([0, 1], [0, -1], [-1, 0])]
    return np.array([*normal, forces[joints.normal[:, 0] != 0, 1].sum()])


def test_water_presses_on_the_box_and_lifts_it(fault):
    """In a soil that weighs what water does and has no stiffness to speak of, only the water acts."""
    liquid = {"ground.layers.0.unit_weight_kn_m3": G, "ground.layers.0.vs_m_s": 20, "ground.water_table_m": 0}
    concrete = 2 * 5 * 0.5 + 5.5 * (0.5 + 0.7)
    neutral = {"box.unit_weight_kn_m3": G * 6 * 5.6 / concrete, "analysis.max_frequency_hz": 3}
    case = fault("one_cell").replace(liquid | neutral | {"analysis.gravity": "drained"})
    roof, base, wall, along_walls = contact_forces(case)
    # At a corner, the two faces' joints share the force.
    assert (roof, base, wall) == pytest.approx(G * np.array([6 * 6, 11.6 * 6, 8.8 * 5.6]), rel=0.015)
    assert base - roof + along_walls == pytest.approx(G * 6 * 5.6, rel=1e-3)


def test_the_examples_water_table_and_surcharge_act():
    case = load_case("underpass")
    wet, dry, unloaded = (
        contact_forces(case.replace(changes))
        for changes in ({}, {"ground.water_table_m": None}, {"ground.surcharge_kpa": 0})
    )
    water = G * (2.95 + 6.6 - 3.5) ** 2 / 2
    assert 0.8 < (wet[2] - dry[2]) / (water * (1 - 0.5)) < 1.5
    assert wet[0] - unloaded[0] == pytest.approx(10 * 18, rel=0.15)


def test_a_surcharge_meets_statics(fault, pulse):
    response = analyze(fault("one_cell").replace(PRESSURES | {"ground.surcharge_kpa": 20}), "springs", pulse(0.1))
    assert response.by_member("static_shear_kn")["roof_1"] == pytest.approx((ROOF_LOAD + 20) * 2.5, rel=1e-4)


@pytest.mark.parametrize("strength", ["total", "effective"])
def test_drained_ground_rests_at_k0_and_stays_at_rest(fault, pulse, strength):
    sand = {"ground.layers.0.cohesion_kpa": 1, "ground.layers.0.friction_angle_deg": 35, "ground.water_table_m": 2}
    settings = {"analysis.soil": "mohr_coulomb", "analysis.gravity": "drained", "ground.strength_stress": strength}
    case = fault("one_cell").replace(sand | settings | {"ground.surcharge_kpa": 30, "analysis.side_width_m": 60})
    rest = gravity_stage(case)
    far = np.flatnonzero(rest.mesh.cells[:, 1] == 0)
    depths = (rest.mesh.depths[:-1] + rest.mesh.depths[1:]) / 2
    mean, deviator = rest.state.soil.mean[far], rest.state.soil.deviator[0].mean(axis=0)[far]
    vertical, water = 30 + 19 * depths, G * np.maximum(depths - 2, 0)
    np.testing.assert_allclose(deviator - mean, vertical, rtol=0.01)
    np.testing.assert_allclose(-deviator - mean, 0.5 * (vertical - water) + water, atol=2)
    assert analyze(case, "dynamic", pulse(1e-6, seconds=0.3)).data["racking_m"] < 1e-6


def test_a_surcharge_strengthens_the_free_field_too(fault, pulse):
    sand = {
        "ground.layers.0.cohesion_kpa": 1,
        "ground.layers.0.friction_angle_deg": 30,
        "ground.layers.0.poisson": 0.45,
    }
    case = fault("one_cell").refined(0.5).replace(sand | {"analysis.soil": "mohr_coulomb"})
    cases = case, case.replace({"ground.surcharge_kpa": 900}), case.replace({"analysis.soil": "elastic"})
    bare, loaded, elastic = (
        float(analyze(c, "dynamic", pulse(6, seconds=1.2)).data["surface_pga_gal"][0]) for c in cases
    )
    assert loaded == pytest.approx(elastic, rel=0.02)
    assert bare < 0.9 * elastic


@pytest.mark.parametrize("name", ["darendeli", "vucetic_dobry"])
def test_named_curves_serve_the_time_domain_too(pulse, name):
    profile = Profile([Layer(15.0, 200, 1.8, curves=name)], Layer(0, 500, 2.0)).subdivided(1)
    faint, strong = (nonlinear_column(profile, pulse(peak), ramberg_osgood=True).max_strain for peak in (0.01, 1))
    assert faint.max() == pytest.approx(equivalent_linear(profile, pulse(0.01)).max_strain.max(), rel=0.05)
    assert strong.max() > 1.3 * 100 * faint.max()
    curves, strains = profile.layers[7].curves, np.geomspace(1e-5, 1e-3, 5)
    law = ramberg_osgood(np.ones(1), *np.array(fit_ramberg_osgood(curves))[:, None])
    secant = np.minimum(law.shares * strains, law.radii).sum(axis=0) / strains
    np.testing.assert_allclose(secant, [curves.at(strain)[0] for strain in strains], rtol=0.1)


def test_the_interaction_curve_passes_through_the_textbooks_points():
    steel, fc, fy, d = 0.003, 30e3, 400e3, 0.54
    curve = interaction_curve(Rectangle(1.0, 0.6, 0.06, steel, steel, fc, 28e6, fy))
    depth = d * 0.0035 / (0.0035 + 0.002)  # of the neutral axis, when the bars yield as the concrete crushes
    concrete = 17 / 21 * 0.85 * fc * depth
    balanced = concrete, concrete * (0.3 - 0.416 * depth) + 2 * steel * fy * 0.24
    points = np.array(
        [(0.85 * fc * 0.6 + 2 * steel * fy, 0), (-2 * steel * fy, 0), balanced, np.multiply(balanced, [1, -1])]
    )
    np.testing.assert_allclose(share_of_capacity(curve, points), 1, atol=0.005)
    np.testing.assert_allclose(share_of_capacity(curve, 0.4 * points), 0.4, atol=0.002)


def test_axial_force_and_moment_are_of_the_same_instant(fault, pulse):
    response = analyze(
        fault("one_cell").refined(0.5).replace({"analysis.dt_s": 0.005}), "dynamic", pulse(3), pulse(2, 5)
    )
    data = response.at_stations().sel(station="left_wall.foot")
    moment, axial = data["moment_knm"].values, data["axial_kn"].values
    np.testing.assert_allclose(data["envelope_moment_knm"], [moment.max(), moment.min()], rtol=0.01)
    np.testing.assert_allclose(data["axial_with_moment_kn"], axial[[moment.argmax(), moment.argmin()]], rtol=0.02)
    np.testing.assert_allclose(data["moment_with_axial_knm"], moment[[axial.argmax(), axial.argmin()]], rtol=0.03)


@pytest.mark.parametrize("seed", [1, 2])
def test_on_seeded_drawings_the_checks_converge_and_agree_with_the_indices(seed):
    case, motion = drawn_case(seed), ordinary_motion(seed)
    response, fine = (analyze(one, "acceleration", motion) for one in (case, case.refined(2)))
    ratios, finer = (one.checks()["ratio"].unstack() for one in (response, fine))
    assert force_difference(response, fine) < 5
    np.testing.assert_allclose(ratios.max(axis=1), finer.max(axis=1), rtol=0.05)
    np.testing.assert_allclose(ratios["shear"], response.by_member("peak_mu_q")[ratios.index], rtol=1e-6)
    assert ((ratios["bending"] >= 1) == (response.by_member("peak_mu_m")[ratios.index] >= 3)).all()
    for member in member_demands(response.data):  # the backbone's last point is on the curve of the same section
        axial = -np.average(member.data["static_axial_kn"], weights=np.ptp(member.data["ends_m"], axis=1).max(1))
        last = [[axial, moment] for moment in member.limits("moment_knm")[:, 0]]
        np.testing.assert_allclose(share_of_capacity(member.curve(0), np.array(last)), 1, atol=0.04)


def test_a_suite_gives_the_mean_and_the_envelope_of_both_directions(fault, pulse):
    case = fault("underpass").replace({"box.spans_m": [6, 9]})
    motions = [pulse(1.0), pulse(2.5, 2)]
    suite = analyze_suite(case, "springs", motions)
    each = [[analyze(case, "springs", motion.scaled(sign)) for sign in (1, -1)] for motion in motions]
    shear = np.array([[one.by_member("peak_mu_q")["left_wall"] for one in run] for run in each])
    assert np.ptp(shear[1]) > 0.1 * shear.max()
    row, result = suite.checks().loc["left_wall", "shear"], suite.results().loc["peak_mu_q", "left_wall"]
    expected = shear.max(), shear.max(axis=1).mean()
    assert (row["ratio"], row["mean ratio"]) == pytest.approx(expected)
    assert (result["envelope"], result["mean"]) == pytest.approx(expected)
    assert row["motion"] == 2
    assert suite.governing()[0] == 1


def test_the_command_names_the_governing_member_first(cutcover, tmp_path):
    arguments = "analyze", "underpass", "--method", "springs", "--motion", "jma_ns"
    weak, strong = (json.loads(cutcover(*arguments, "--scale", factor, "--json").stdout) for factor in (0.01, 0.02))
    assert strong["racking_m"] > 2 * weak["racking_m"]
    assert weak["motions"] == ["jma_ns (stand-in)"]
    ratios = [row["ratio"] for row in weak["checks"]]
    assert ratios == sorted(ratios, reverse=True)
    assert weak["verdict"].startswith(f"{weak['checks'][0]['member']} governs")
    several = cutcover(
        *arguments, "--motion", "ec8:ground=A,ag=0.3", "--count", 2, "--scale", 0.2, "--out", tmp_path / "a.nc"
    )
    stored = [Response.load(tmp_path / f"a_{number}.nc") for number in (1, 2, 3)]
    assert [one.data.attrs["source"] for one in stored] == ["stand-in", "matched", "matched"]
    assert re.search(r"mean +envelope", several.stdout)
    assert "mean ratio" in several.stdout
    assert "motions 3: synthetic, matched to ec8:ground=A,ag=0.3, seed 1" in several.stdout


def test_the_figures_show_the_peaks_and_capacities_of_the_table(fault, pulse):
    response = analyze(fault("one_cell"), "acceleration", pulse(3))
    checks = response.checks()
    assert checks.index[0] == ("roof_1", "shear")
    assert checks["verdict"].iloc[0] == "FAILS"
    for quantity, check in ("shear", "shear"), ("moment", "bending"):
        labels = " ".join(text.get_text() for text in force_figure(response, quantity).axes[0].texts)
        for row in checks.xs(check, level="check").itertuples():
            assert f"{row.demand:.0f} / {row.capacity:.0f}" in labels
    titles = [axes.get_title() for axes in interaction_figure(response).axes]
    assert f"base_1: {checks.loc[('base_1', 'N with M'), 'ratio']:.2f}" in titles
