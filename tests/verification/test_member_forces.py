"""Members' forces and verdicts, against statics, plastic theory and finer meshes."""

from dataclasses import fields, replace

import numpy as np
import pytest

from cutcover.analysis import METHODS, analyze
from cutcover.analysis.laboratory import ColumnTest
from cutcover.cases import load_case
from cutcover.cases.mesh import build_mesh
from cutcover.cases.reading import Reading
from cutcover.errors import AnalysisError
from cutcover.fem import Beams, Model, solve_static
from cutcover.fem.elements.beams import CURVATURE, MOMENT, SHEAR
from cutcover.motions import catalogue_motion
from cutcover.results import out_of_range
from cutcover.sections import shear_capacity
from cutcover.stages.gravity import gravity_stage
from cutcover.studies.verification.invariants import force_difference
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion
from cutcover.studies.your_tunnel import compare

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


@pytest.mark.parametrize("changes", [{}, {"ground.layers.0.vs_m_s": 500}, {"analysis.member_element_m": 2.0}])
def test_roof_shear_at_the_face_is_that_of_statics(fault, pulse, changes):
    case = fault("one_cell").replace({"analysis.gravity": "pressures"} | changes)
    response = analyze(case, "springs", pulse(0.1))
    assert response.by_member("static_shear_kn")["roof_1"] == pytest.approx((19 * 6 + 24.5 * 0.5) * 5 / 2, rel=1e-4)
    assert response.sections[response.data["station_beam"].sel(station="roof_1.left")] == pytest.approx([-2.5, -6.25])


def test_face_and_span_moments_add_up_to_that_of_a_simple_beam(fault, pulse):
    data = analyze(fault("one_cell").replace({"analysis.gravity": "pressures"}), "springs", pulse(0.1)).at_stations()
    face, middle = (float(data["static_moment_knm"].sel(station=f"roof_1.{place}")) for place in ("left", "middle"))
    assert middle - face == pytest.approx(126.25 * 5**2 / 8, rel=0.02)


def test_coarse_beams_can_be_read_at_their_middles(fault, pulse):
    coarse = {"gravity": "pressures", "read_members_at": "midpoints", "member_element_m": 2.0}
    response = analyze(fault("one_cell").replace({"analysis": coarse}), "springs", pulse(0.1))
    beam = int(response.data["station_beam"].sel(station="roof_1.left"))
    assert response.sections[beam, 0] == pytest.approx(-2.5 + 1.25 / 2)
    assert abs(float(response.data["static_shear_kn"][beam])) == pytest.approx(131 * (2.5 - 1.25 / 2), rel=1e-4)


def test_the_roof_that_seemed_to_hold_fails(fault, clip):
    assert analyze(fault("one_cell"), "acceleration", clip.scaled(0.2)).by_member("peak_mu_q")["roof_1"] >= 1.23


@pytest.mark.parametrize("short_kn", [0.7, 6.7])
def test_a_face_that_only_just_reaches_its_capacity_fails(fault, pulse, short_kn):
    case = fault("one_cell").replace({"analysis.gravity": "pressures", "box.shear": "plastic"})
    section = case.box.roof.section()
    stirrups, concrete = np.diff([0, *(shear_capacity(section, cyclic_factor=factor) for factor in (0, 1))])
    weak = case.replace({"box.shear_cyclic_factor": (315.625 - short_kn - stirrups) / concrete})
    assert analyze(weak, "springs", pulse(0.001)).by_member("peak_mu_q")["roof_1"] >= 1


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_converged_at_the_default_mesh(fault, pulse, method):
    case, motion = fault("one_cell").replace({"box.bending": "takeda"}), pulse(5.0, 2.5, seconds=1.5)
    assert force_difference(analyze(case, method, motion), analyze(case.refined(3), method, motion)) < 5


def test_a_deep_box_is_told_how_much_ground_it_needs_beside_it():
    case, motion = ordinary_case(64), ordinary_motion(64)
    default, advised, wide = (
        analyze(case.replace({"analysis.side_width_m": width}), "acceleration", motion) for width in (None, 65, 280)
    )
    assert force_difference(advised, wide) < 2 < 5 < force_difference(default, wide)
    assert "Set analysis.side_width_m = 65." in " ".join(default.warnings)
    assert "side_width_m" not in " ".join(advised.warnings)
    assert case.replace({"ground.layers.0.poisson": None}).analysis.side_width_m == pytest.approx(65, abs=0.5)


def fixed_wall(fault, bending, element, hinge=None):
    """The left wall alone, fixed at its foot and held by a spring at its top, with no axial force."""
    changes = {"box.bending": bending, "analysis.member_element_m": element, "box.wall.plastic_hinge_m": hinge}
    frame = build_mesh(fault("one_cell").replace(changes)).frame
    beams, own = frame.with_laws(*frame.capacities(np.zeros(len(frame.rigid)))), frame.flexible(0)
    by_beam = [field.name for field in fields(Beams) if field.name != "displacement_based"]
    wall = Beams(**{name: getattr(beams, name)[own] for name in by_beam})
    size, moving = 3 * len(frame.nodes), wall.dofs[:, 3:].ravel()
    positions, tip = np.repeat(frame.nodes, 3, axis=0), 1.0 * (np.arange(size) == moving[-3])
    held = np.setdiff1d(np.arange(size), moving)
    model = Model(positions, np.tile([0, 1, 2], len(frame.nodes)), held, beams=wall, springs=1e4 * tip)
    solution, response = solve_static(model, 1e4 * 0.08 * tip), np.zeros((len(frame.rigid), 7))
    response[own] = solution.beams[-1]
    return beams, own[0], solution.displacement[moving[-3]], Reading.of(frame, beams)(response)[own[0]]


@pytest.mark.parametrize(("element", "hinge"), [(0.8, None), (0.4, None), (0.1, None), (0.4, 0.6)])
def test_a_plastic_hinge_has_its_own_length_and_lies_at_the_face(fault, element, hinge):
    beams, foot, drift, read = fixed_wall(fault, "plastic", element, hinge)
    height, rigidity, strength = 4.4, beams.bending_rigidity[foot], beams.backbones[foot, 1, 1, 1]
    elastic = strength * (height**2 / (3 * rigidity) + 1 / beams.shear_rigidity[foot])
    assert 1e4 * (0.08 - drift) == pytest.approx(strength / height, rel=1e-3)
    assert -read[MOMENT] == pytest.approx(strength)
    assert -read[CURVATURE] == pytest.approx(
        strength / rigidity + (drift - elastic) / height / (hinge or 0.25), rel=1e-3
    )


def test_a_takeda_hinge_is_on_its_backbone_and_converges(fault):
    """This section hardens enough for yielding to spread past the hinge, which only shorter beams resolve."""
    indices = []
    for element in 0.4, 0.2, 0.05:
        beams, foot, _, read = fixed_wall(fault, "takeda", element)
        curvatures, moments = beams.backbones[foot, 1]
        assert -read[MOMENT] == pytest.approx(np.interp(-read[CURVATURE], curvatures, moments), rel=1e-6)
        indices.append(np.interp(-read[CURVATURE], curvatures, [1, 2, 3]))
    assert indices == pytest.approx([indices[-1]] * 3, rel=0.02)
    assert -read[CURVATURE] > 5 * curvatures[1]


def test_daikais_ductilities_do_not_depend_on_the_beams(pulse, soft_station):
    case = soft_station.replace({"analysis.max_frequency_hz": 10, "analysis.side_width_m": 15})
    motion = pulse(8.0, 1.8, seconds=1.6)
    coarse, fine = (analyze(case.replace({"analysis.member_element_m": m}), "dynamic", motion) for m in (0.4, 0.15))
    assert coarse.by_member("peak_mu_m")["left_wall"] > 2.1
    assert coarse.by_member("peak_mu_q")["partition_1"] > 2
    np.testing.assert_allclose(coarse.by_member("peak_mu_m"), fine.by_member("peak_mu_m"), atol=0.05)
    for name in "peak_curvature_per_m", "peak_mu_q":
        np.testing.assert_allclose(coarse.by_member(name).max(), fine.by_member(name).max(), rtol=0.05)


@pytest.mark.parametrize("reading", ["faces", "midpoints"])
def test_a_computed_cover_leaves_the_frame_whole(pulse, reading):
    case = load_case("layered_duct").replace({"analysis.gravity": "continuum", "analysis.read_members_at": reading})
    odd, even = (analyze(case.replace({"box.cover_m": c}), "acceleration", pulse()) for c in (4.655405187640883, 4.655))
    assert float(odd.data["storey_shear_kn"]) == pytest.approx(float(even.data["storey_shear_kn"]), rel=1e-3)
    for cover in np.random.default_rng(0).uniform(1, 9, 60):
        frame = build_mesh(case.replace({"box.cover_m": cover})).frame
        assert len(frame.connections) == len(frame.nodes) + 1  # Euler: two rings


def test_a_cut_frame_is_refused():
    frame = build_mesh(load_case("duct")).frame
    cut = frame.connections.copy()
    cut[-1, 1] = len(frame.nodes)
    with pytest.raises(AnalysisError, match="not whole"):
        replace(frame, connections=cut, nodes=np.vstack([frame.nodes, [0, 0]])).check_whole()


@pytest.mark.parametrize("gap", [0.001, 0.029, 0.031])
def test_faces_that_nearly_line_up_keep_their_places(fault, pulse, gap):
    case = fault("one_cell").replace({"analysis.gravity": "pressures", "box.base.haunch_m": gap})
    response = analyze(case, "acceleration", pulse())
    assert response.sections[response.data["station_beam"].sel(station="base_1.left"), 0] == pytest.approx(gap - 2.5)
    assert force_difference(response, analyze(case.refined(4), "acceleration", pulse())) < 2


@pytest.mark.parametrize(("method", "bending"), [("acceleration", "elastic"), ("racking_ratio", "takeda")])
def test_an_elastic_member_is_judged_by_its_moment(fault, pulse, method, bending):
    case, states = fault("underpass").replace({"box.bending": bending}), set()
    for peak in 0.2, 1.0, 2.0, 6.0:
        response = analyze(case, method, pulse(peak, 1.5))
        data = response.data.isel(beam=((response.data["member"] == "partition_1") & ~response.data["rigid"]).values)
        passed = int((data["peak_moment_knm"].max() >= data["backbone_moment_knm"][0, 0]).sum())
        assert min(int(data["peak_mu_m"].max()), 3) == passed
        states.add(passed)
    assert {0, 1, 3} <= states
    assert "ultimate moment" in " ".join(out_of_range(response))


def test_the_underpass_is_past_its_ultimate_moment_and_loaded_both_ways(fault, shared):
    found = compare(fault("underpass"), catalogue_motion("jma_ns", records=shared / "records").scaled(0.4))
    assert found.member_checks("acceleration").loc["partition_1", "bending"] == "CRUSHED"
    walls = found.envelope("peak_mu_q").loc[["left_wall", "right_wall"], ["modal_inertia", "cosine"]]
    np.testing.assert_allclose(walls.iloc[0], walls.iloc[1], rtol=1e-4)
    assert (walls >= 0.8).all(axis=None)


@pytest.mark.parametrize("method", ["modal_inertia", "cosine"])
def test_one_mode_pushes_the_way_that_the_ground_racks(fault, pulse, method):
    for motion in pulse(), pulse(-1.0):
        signs = [float(analyze(fault("underpass"), m, motion).data["racking_sign"]) for m in (method, "acceleration")]
        assert signs[0] == signs[1]


def test_the_two_storey_shears_differ_by_the_boxs_inertia(fault, pulse):
    motion = pulse(2.0, 1.0, seconds=5)
    light = analyze(fault("storey_shear"), "acceleration", motion).summary()
    assert light["storey_shear_with_box_inertia_kn"] == pytest.approx(light["storey_shear_kn"], rel=0.005)
    case = fault("one_cell").replace({"ground.layers.0.vs_m_s": 3000, "ground.half_space.vs_m_s": 5000})
    heavy = analyze(case.replace({"analysis.member_element_m": 0.8}), "acceleration", motion).summary()
    upper_mass = 24.5 / 9.80665 * (0.5 * 5.5 + 2 * 0.5 * 2.5)  # in rock, it all has the input's acceleration
    inertia = heavy["storey_shear_with_box_inertia_kn"] - heavy["storey_shear_kn"]
    assert inertia == pytest.approx(upper_mass * 2.0, rel=0.01)


def test_a_centimetre_of_layering_hardly_moves_the_springs(fault, pulse):
    above, below = (analyze(fault(f"boundary_{side}"), "springs", pulse(3.0, 1.5)) for side in ("above", "below"))
    assert force_difference(above, below) < 1


@pytest.mark.parametrize(("name", "method"), [("slip_under_gravity", "springs"), ("stiff_contact", "acceleration")])
def test_a_slipping_contact_converges_however_stiff(fault, pulse, name, method):
    usual, stiffest = (
        analyze(fault(name).replace({"contact.stiffness_kn_m3": k}), method, pulse(3.0, 1.5)) for k in (1e8, 1e9)
    )
    assert float(usual.data["peak_slip_m"].max()) > 1e-3
    assert force_difference(usual, stiffest) < 1


def test_the_contacts_that_failed_give_a_result(fault, clip):
    for name, method, scale in ("slip_under_gravity", "springs", 0.54), ("stiff_contact", "acceleration", 0.46):
        result = analyze(fault(name), method, clip.scaled(scale)).summary()
        assert 0.3 < result["racking_m"] / result["free_field_racking_m"] < 3


@pytest.mark.parametrize("seed", [14, 25, 42, 69])
def test_contact_stresses_at_rest_obey_coulombs_law(seed):
    case = ordinary_case(seed).replace({"contact.stiffness_kn_m3": 1e9})
    pressure, traction, gap, _, slip = gravity_stage(case).contact.T
    strength = np.tan(np.radians(case.contact.friction_angle_deg)) * pressure
    assert (np.abs(traction) <= strength + 1e-6).all()
    assert (np.abs(slip) > 1e-5).any()
    np.testing.assert_allclose(pressure, np.maximum(-1e9 * gap, 0), atol=1e-3)
    assert np.isfinite(analyze(case, "springs", ordinary_motion(seed)).summary()["racking_m"])


def test_a_box_that_cannot_stand_is_named_as_the_cause(fault, pulse):
    weak = fault("one_cell").replace({"analysis.gravity": "pressures", "box.shear": "plastic"})
    with pytest.raises(AnalysisError, match=r"'gravity'.*the box cannot carry the load"):
        analyze(weak, "springs", pulse())
    thin = {"box.partition.thickness_m": 0.2, "box.partition.width_m": 0.2, "box.partition.spacing_m": 8}
    with pytest.raises(AnalysisError, match=r"partition_1, under gravity: .* crushes"):
        analyze(fault("underpass").replace(thin), "springs", pulse())


def test_round_off_in_short_rigid_beams_leaves_a_floor_in_equilibrium():
    """Uncracked under gravity, this frame has only round-off to iterate on."""
    case = ordinary_case(41).replace({"analysis.member_element_m": 0.1, "analysis.max_frequency_hz": 40})
    rest = gravity_stage(case)
    own = rest.mesh.frame.line_of == [line.name for line in rest.mesh.frame.lines].index("floor_2_1")
    weights = 9.80665 * (rest.beams.mass_per_length * rest.beams.length)[own]
    carried = np.diff(rest.state.beams.response[own, SHEAR])
    np.testing.assert_allclose(carried, (weights[:-1] + weights[1:]) / 2, atol=0.05)


def test_a_column_that_fails_at_its_first_step_has_that_reading_as_its_peak():
    readings = np.array([5.0, 9.0])
    assert ColumnTest(*[readings] * 4, yields=None, shear_failure=0, axial_failure=None).peak == 5
