import numpy as np
import pytest

from cutcover.analysis import METHODS, analyze
from cutcover.cases import load_case
from cutcover.ground import equivalent_linear
from cutcover.methods.racking_ratio import closed_form_ratio
from cutcover.methods.springs import on_springs
from cutcover.motions import response_spectrum
from cutcover.stages.gravity import gravity_stage
from cutcover.stages.one_mode import equivalent_uniform, first_mode
from cutcover.stages.pushover import Pushover
from cutcover.studies.tateishi.static_vs_dynamic import contact_shares, paper_case
from cutcover.studies.tateishi.stiffness_reduction import shear_stiffness

pytestmark = pytest.mark.filterwarnings("ignore:Gravity alone")  # some of these ducts lie very deep
DENSITY = 17 / 9.80665


def uniform_site(vs=100.0, **changes):
    layer = {"thickness_m": 40, "vs_m_s": vs, "unit_weight_kn_m3": 17, "poisson": 0.4, "damping": 0.001}
    return load_case("duct").replace({"ground.layers": [layer], "analysis.max_frequency_hz": vs / 8, **changes})


@pytest.fixture(scope="module")
def slow(pulse):
    return pulse(1.0, 0.5, seconds=30, dt=0.02)


@pytest.mark.parametrize("method", ["acceleration", "springs", "fem_springs", "racking_ratio"])
def test_a_box_as_stiff_as_the_ground_it_replaces_racks_as_the_free_field(slow, method):
    # Stiff slabs and short walls give the frame one way to deform, and its weight is that of the missing soil.
    frame = {
        "box.roof.inertia_m4": 5.0,
        "box.base.inertia_m4": 5.0,
        "box.cover_m": 14.0,
        "box.unit_weight_kn_m3": 17 * 55 / 24.45,
    }
    vs = (shear_stiffness(uniform_site(**frame)) / DENSITY) ** 0.5
    result = analyze(uniform_site(vs, **frame), method, slow).summary()
    assert result["racking_m"] == pytest.approx(result["free_field_racking_m"], rel=0.1)


def test_static_fem_methods_are_equivalent_without_damping(slow):
    # The ground response method frees the sides, so they must be far from what the box disturbs.
    case = uniform_site(**{"analysis.side_width_m": 120})
    results = [analyze(case, m, slow) for m in ("acceleration", "ground_response", "fem_displacement", "fem_springs")]
    for result in results[1:]:
        assert result.summary()["racking_m"] == pytest.approx(results[0].summary()["racking_m"], rel=0.01)
        np.testing.assert_allclose(
            result.data["racked_moment_knm"],
            results[0].data["racked_moment_knm"],
            atol=0.01 * float(result.data["peak_moment_knm"].max()),
        )


def test_ground_response_takes_vertical_motion_and_a_cut_off_top(slow):
    case = uniform_site(**{"box.cover_m": 20.0})
    motions = slow, slow.scaled(2.0)
    whole, cut = (
        analyze(case.replace({"analysis.model_top_m": top}), "ground_response", *motions).data for top in (0, 4)
    )
    dynamic, horizontal = analyze(case, "dynamic", *motions).data, analyze(case, "ground_response", slow).data
    column = (whole["member"] == "partition_1").values
    added = [
        float((d["racked_axial_kn"] - horizontal["racked_axial_kn"])[column].mean()) for d in (whole, cut, dynamic)
    ]
    assert abs(added[0]) > 20
    assert added[1:] == pytest.approx([added[0]] * 2, rel=0.1)
    assert float(cut["racking_m"]) == pytest.approx(float(whole["racking_m"]), rel=0.03)


def test_first_mode_of_a_uniform_layer_is_the_guideline_cosine(slow):
    case, depths = uniform_site(), np.linspace(0, 40, 9)
    site = equivalent_linear(case.ground.profile().subdivided(7), slow)
    period = 4 * 40 / 100
    sv = response_spectrum(site.motion_at(40), period, 0.001)[0] * period / (2 * np.pi)
    for profile in site.profile, equivalent_uniform(site.profile):
        mode = first_mode(case, site, profile)
        np.testing.assert_allclose(
            -mode.displacement(depths), 2 / np.pi**2 * sv * period * np.cos(np.pi * depths / 80), rtol=2e-3, atol=1e-9
        )
        np.testing.assert_allclose(
            -mode.shear_stress(depths),
            DENSITY * 100**2 * sv * period * np.sin(np.pi * depths / 80) / (np.pi * 40),
            rtol=2e-3,
        )


def test_closed_form_ratios_have_the_limits_of_a_matched_box_and_a_cavity():
    assert [closed_form_ratio(1, 0.3, name) for name in ("no_slip", "nchrp_611")] == pytest.approx([1, 1])
    assert [closed_form_ratio(1e9, 0.3, name) for name in ("no_slip", "full_slip")] == pytest.approx([2.8, 2.8])


def test_earth_pressure_is_carried_by_the_slabs_and_unequal_steel_by_the_right_face():
    rest = gravity_stage(load_case("duct"))
    stations = rest.mesh.frame.stations()
    thrust = -sum(rest.forces[stations[f"{slab}_1.middle"], 0] for slab in ("roof", "base"))
    assert thrust == pytest.approx(5.5 * (0.5 * 16.7 * 7.25 + 0.5 * 9.80665 * 3.25), rel=1e-3)
    left, right = (rest.beams.backbones[stations[f"{side}_wall.top"], :, 1, 1] for side in ("left", "right"))
    assert left[1] > 1.2 * left[0]
    np.testing.assert_allclose(left, right[::-1], rtol=1e-4)


@pytest.mark.parametrize("method", ["dynamic", "acceleration", "springs"])
def test_a_slipping_roof_carries_no_more_than_its_adhesion(pulse, method):
    case = paper_case(uniform_site(**{"contact.cohesion_kpa": 5.0}), 3)
    response = analyze(case, method, pulse(2.5, 0.8, seconds=6))
    assert contact_shares(response).loc["roof", "slipped"] > 0.9
    assert 0.7 * 5 * 10 < response.summary()["roof_shear_kn"] <= 5 * 10 + 1e-6
    assert response.summary().get("energy_error", 0) < 0.02


@pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
@pytest.mark.parametrize("name", ["daikai_original", "layered_duct"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_runs_on_other_cases_and_racks_like_the_acceleration_method(pulse, name, method):
    case, motion = load_case(name).replace({"analysis.max_frequency_hz": 7}), pulse(1.0, 2.0, seconds=8)
    racking, reference = (analyze(case, m, motion).summary()["racking_m"] for m in (method, "acceleration"))
    assert 0.4 < racking / reference < 2.5


@pytest.mark.parametrize(("seed", "meeting"), [(0, "outer_faces"), (1, "centre_lines"), (2, "outer_faces")])
def test_a_slipping_roof_does_not_pull_on_the_walls_contact(fault, pulse, seed, meeting):
    """Each ground spring is in series with its own contact. So if the ground slides freely on the roof, the stiffness
    of the roof's shear springs can change no force anywhere."""
    random = np.random.default_rng(seed)
    sizes = {"box.spans_m": [round(random.uniform(4, 7), 2)], "box.cover_m": round(random.uniform(3, 5), 2)}
    contact = {"bonded": False, "cohesion_kpa": 0.0, "base_cohesion_kpa": 500.0, "stiffness_kn_m3": 2e6}
    settings = {"analysis.gravity": "pressures", "analysis.ground_meets": meeting, "contact": contact}
    pushover = Pushover.prepare(fault("one_cell").refined(0.5).replace(sizes | settings), pulse(2.0, 2.0))
    on_roof = pushover.model.joints.normal[:, 1] > 0
    moduli = np.full((len(on_roof), 2), 2e4)
    stiffer = moduli * np.where(on_roof[:, None], [10, 1], 1)
    soft, stiff = (on_springs(pushover, springs) for springs in (moduli, stiffer))
    assert (soft.data["peak_slip_m"][on_roof] > 1e-4).all()
    np.testing.assert_allclose(stiff.data["least_pressure_kpa"], soft.data["least_pressure_kpa"], atol=0.01)
    np.testing.assert_allclose(stiff.by_member("peak_shear_kn"), soft.by_member("peak_shear_kn"), rtol=1e-4)
    mesh, displacement = soft.racked_mesh()
    assert len(displacement) == len(mesh.directions)


@pytest.mark.parametrize("method", ["acceleration", "fem_springs", "springs"])
def test_the_top_corners_move_force_from_roof_to_walls_in_a_continuum_only(pulse, method):
    duct = load_case("duct").refined(0.4)
    both, walls = (
        analyze(duct.replace({"analysis.top_corners_load": choice}), method, pulse()).summary()
        for choice in ("both", "walls")
    )
    assert walls["storey_shear_kn"] == pytest.approx(both["storey_shear_kn"])
    if method == "springs":
        assert walls == both
    else:
        assert walls["wall_force_kn"] > 1.05 * both["wall_force_kn"]
