"""Hysteretic soil: one element against its curves, and columns and tunnels against other solutions."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import cutcover as cc
from cutcover.fem.elements.quads import SoilStress
from cutcover.fem.solvers.soil_points import add_soil_forces, soil_state, soil_stress
from cutcover.ground import HardinDrnevich, Layer, Profile
from cutcover.ground.hysteresis import fit_springs
from cutcover.ground.named_curves import Darendeli, vucetic_dobry
from cutcover.ground.profile import Geostatic
from cutcover.ground.soil_elements import SoilSettings, soil_quads
from cutcover.runs.cache import Analysis, cache_path
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion
from cutcover.units import GRAVITY

ROCK = Layer(0, 760, 2.2)
STRETCH_X, STRETCH_Y, SHEAR = np.array([[0, 0, 1, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 1, 0, 1], [0, 0, 0, 0, 1, 0, 1, 0.0]])
pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


def seeded_soil(seed):
    """As it would lie in the ground, with its strength from friction, cohesion or its Vs."""
    random = np.random.default_rng(seed)
    depth, plasticity = random.uniform(0.5, 40), random.choice([0, 0, 15, 30, 60])
    curves = [
        Darendeli(plasticity, random.uniform(1, 3)),
        vucetic_dobry(plasticity),
        HardinDrnevich(random.uniform(3e-4, 3e-3), random.uniform(0.15, 0.25)),
    ][seed % 3]
    strengths = [{}, {"cohesion": 0, "friction_angle": random.uniform(28, 42)}, {"cohesion": 20 + 4 * depth}]
    vs = random.uniform(0.7, 1.4) * 120 * depth**0.25
    layer = Layer(2 * depth, vs, 1.9, curves=curves, **strengths[seed // 3 % 3])
    return Profile([layer], ROCK, Geostatic(random.uniform(0, 10), strength_is_effective=True)).at_rest().layers[0]


def element(layer, vertical=1e4, k0=1.0):
    """Gives the function that takes a unit square through rows of ex, ey and gxy, and gives sx, sy and txy."""
    settings = SoilSettings((1.0, 10.0), hysteretic=True)
    quads = soil_quads(np.arange(8)[None], np.ones(1), np.zeros(1), [replace(layer, thickness=1.0)], settings)
    deviator = np.zeros((2, 4, 1))
    deviator[0] = vertical * (1 - k0) / 2
    state = soil_state(quads, np.arange(8, dtype=np.uint32), SoilStress(np.array([-vertical * (1 + k0) / 2]), deviator))

    def strained(path):
        stresses = []
        for strain in path:
            add_soil_forces(state, strain @ np.array([STRETCH_X, STRETCH_Y, SHEAR]), np.zeros(8), True)
            mean, (s1, s2) = soil_stress(state).mean[0], soil_stress(state).deviator.mean(axis=1)[:, 0]
            stresses.append([mean + s1, mean - s1, s2])
        return np.array(stresses)

    return strained


def in_shear(strains):
    return np.outer(strains, [0, 0, 1])


@pytest.mark.parametrize("seed", range(36))
def test_a_loop_has_the_modulus_and_the_damping_of_the_curves(seed):
    layer, cycle = seeded_soil(seed), np.cos(np.linspace(0, 2 * np.pi, 201))
    followed_to = fit_springs(layer).follows_curve_to
    for amplitude in np.geomspace(1e-6, 1e-2, 17):
        stress = element(layer)(in_shear(amplitude * cycle))[:, 2]
        damping = np.trapezoid(stress, amplitude * cycle) / (2 * np.pi * stress[0] * amplitude)
        ratio, wanted = layer.curves.at(amplitude)
        assert damping + layer.small_strain_damping == pytest.approx(wanted, abs=0.02), amplitude
        if amplitude <= 1e-3 and ratio * layer.shear_modulus * amplitude < 0.7 * layer.shear_strength:
            assert amplitude <= 1.001 * followed_to
        if amplitude <= followed_to:
            assert stress[0] / amplitude == pytest.approx(ratio * layer.shear_modulus, rel=0.05), amplitude


@pytest.mark.parametrize("seed", range(12))
def test_no_closed_path_of_strain_gives_out_energy(seed):
    """The paths wander in both kinds of shear, and in volume, so that friction comes and goes. They start with no
    static shear stress, whose stored energy a sand does give up when it loses its pressure."""
    random, layer = np.random.default_rng(seed), seeded_soil(seed)
    for _ in range(5):
        corners = random.normal(size=(6, 3)) * 10 ** random.uniform(-5, -1.5, (6, 1))
        corners[:, :2] -= corners[:, :2].mean(axis=1, keepdims=True) - 2e-4 * random.uniform(-1, 1, (6, 1))
        corners = np.vstack([np.zeros(3), corners, np.zeros(3)])
        path = np.transpose([np.interp(np.linspace(0, 7, 421), np.arange(8), strains) for strains in corners.T])
        strained = element(layer, vertical=150.0)
        assert min(np.trapezoid(strained(path), path, axis=0).sum() for _ in range(2)) > 0


def test_sand_reaches_its_strength_in_shear_and_loses_it_with_its_pressure():
    sand = Layer(10, 200, 1.9, curves="darendeli", cohesion=0, friction_angle=35)
    vertical = 5 * 1.9 * GRAVITY
    layer, strength = Profile([sand], ROCK).at_rest().layers[0], vertical * np.tan(np.radians(35))
    strained = element(layer, vertical, k0=0.5)
    assert 0.9 * strength < strained(in_shear(np.linspace(0, 0.2, 200)))[-1, 2] <= strength
    no_pressure = 0.75 * vertical * (1 - 2 * layer.poisson) / layer.shear_modulus / 2  # of each stretch
    opened = strained(np.linspace([0, 0, 0.2], [no_pressure, no_pressure, 0.25], 101))
    assert opened[50, 2] == pytest.approx(strength / 2, rel=0.1)
    assert abs(opened[-1, 2]) < 1e-6


def test_each_sublayer_has_the_stress_and_the_strength_of_its_own_depth(fault):
    layers = [{"thickness_m": 30, "vs_m_s": 220, "unit_weight_kn_m3": 19, "curves": "darendeli"}]
    ground = {"layers": layers, "water_table_m": 3, "surcharge_kpa": 10, "half_space": {"vs_m_s": 760}}
    ground["half_space"]["unit_weight_kn_m3"] = 22
    case = fault("one_cell").replace({"ground": ground, "analysis": {"soil": "hysteretic"}})
    layer = case.ground.profile().subdivided(1.0).at_rest().layers[20]
    effective = 10 + 19 * 20.5 - GRAVITY * 17.5
    assert layer.curves.stress_kpa == pytest.approx(2 / 3 * effective)
    assert layer.shear_strength == pytest.approx(1.2 * effective * np.tan(np.radians(30)))
    shown = case.inputs().loc["ground.layers.0.shear_strength_kpa"]
    assert shown["value"] == pytest.approx(1.2 * (295 - 12 * GRAVITY) * np.tan(np.radians(30)), abs=0.05)
    assert shown["origin"] == "derived"
    assert "Shi and Asimaki" in shown["note"]
    rubbing = {"ground.layers.0.cohesion_kpa": 5, "ground.layers.0.friction_angle_deg": 45}
    for stress, normal in ("total", 10 + 19 * 20.5), ("effective", effective):
        ground = case.replace(rubbing | {"ground.strength_stress": stress}).ground
        assert ground.profile().subdivided(1.0).at_rest().layers[20].shear_strength == pytest.approx(5 + normal)
    stated = Layer(30, 220, 1.9, curves=Darendeli(stress_kpa=50), shear_strength=70)
    layer = Profile([stated], ROCK).subdivided(1.0).at_rest().layers[20]
    assert (layer.curves.stress_kpa, layer.shear_strength) == (50, 70)


@pytest.mark.parametrize("hertz", [0.2, 0.7, 2.0])
@pytest.mark.parametrize(
    "ground",
    [
        Profile([Layer(20, 200, 1.8, 0.1)], Layer(0, 300, 2.0)),
        Profile([Layer(6, 130, 1.7, 0.02, "darendeli"), Layer(18, 260, 1.9, curves="vucetic_dobry")], ROCK),
    ],
    ids=["damped, on soft rock", "layered"],
)
def test_faint_shaking_gives_the_strain_of_the_frequency_domain(pulse, ground, hertz):
    ground, motion = ground.subdivided(1.0).at_rest(), pulse(1e-4, hertz, seconds=3 / hertz + 4)
    stepped = cc.nonlinear_column(ground, motion, soil="hysteretic")
    site = cc.equivalent_linear(ground, motion)
    np.testing.assert_allclose(stepped.max_strain, site.max_strain, rtol=0.03)
    assert stepped.racking(2.5, 9.25) == pytest.approx(abs(site.snapshot(2.5, 9.25).racking), rel=0.03)


def test_a_weak_layer_passes_on_no_more_than_its_strength(pulse):
    layers = [Layer(4, 600, 2.0, 0.01), Layer(1, 150, 1.8, curves="darendeli", cohesion=12)]
    ground = Profile(layers, ROCK).subdivided(1.0)
    column = cc.nonlinear_column(ground, pulse(6.0, 1.0), soil="hysteretic", stiffness_damping=0)  # no viscous stress
    assert column.max_strain[-1] > 0.02
    assert abs(column.shear_stress[:, -1]).max() == pytest.approx(12, rel=0.02)
    drawn = column.plot("loops").axes[-1].lines[0].get_xdata()
    assert abs(drawn).max() == pytest.approx(100 * column.max_strain[-1], rel=0.01)


def test_bad_choices_are_refused_and_thick_layers_or_unmet_curves_draw_a_warning(pulse):
    ground, motion = Profile([Layer(20, 200, 1.8, curves="darendeli")], ROCK), pulse(seconds=1)
    for options in {"soil": "clay"}, {"soil": "hysteretic", "ramberg_osgood": True}:
        with pytest.raises(cc.InputError, match="Choose one soil"):
            cc.nonlinear_column(ground, motion, **options)
    with pytest.warns(cc.CutcoverWarning, match="too thick"):
        column = cc.nonlinear_column(ground, motion, soil="hysteretic")
    for depths in (9, 3), (0, 21), (-1, 3):
        with pytest.raises(cc.InputError, match="from 0 to 20 m"):
            column.racking(*depths)
    with warnings.catch_warnings(action="error"):
        cc.nonlinear_column(ground.resolving(25), motion, soil="hysteretic")
    too_damped = Profile([Layer(2, 200, 1.8, curves=HardinDrnevich(0.001, 0.45))], ROCK)  # twice Masing's, at first
    with pytest.warns(cc.CutcoverWarning, match="misses its curve's damping"):
        cc.nonlinear_column(too_damped, motion, soil="hysteretic")


def test_the_site_command_agrees_with_the_other_soil_until_the_strength_is_reached(cutcover, tmp_path, pulse):
    (log := tmp_path / "log.csv").write_text(
        "thickness (m),Vs (m/s),density (t/m3),c,hmax,γr\n10,200,1.8,15,0.2,0.01\n,500,2,,,"
    )
    np.savetxt(record := tmp_path / "pulse.txt", np.c_[pulse(1.0, 1.0, 8).time, pulse(1.0, 1.0, 8).acceleration])

    def site(soil, scale):
        options = "--unit", "m/s2", "--scale", scale, "--sublayer", 0.5, "--soil", soil, "--json"
        return json.loads(cutcover("site", log, "--motion", record, *options).stdout)

    assert site("hysteretic", 0.01) == pytest.approx(site("equivalent_linear", 0.01), rel=0.03)
    assert site("hysteretic", 3)["max_strain"] > 3 * site("equivalent_linear", 3)["max_strain"]


def seeded_tunnel(seed):
    case = ordinary_case(seed)
    changes = {"analysis": {"soil": "hysteretic"}, "contact": {}, "ground.curves": "darendeli"}
    return case.replace(changes).refined(0.4)


def forces(response):
    return np.r_[response.summary()["racking_m"], *map(response.by_member, ("peak_shear_kn", "peak_moment_knm"))]


@pytest.mark.parametrize(("seed", "viscosity"), [(101, 1), (102, 1), (103, 1), (106, 0.3), (110, 0)])
def test_the_fast_path_meets_iteration_and_the_energy_balances(seed, viscosity):
    case = seeded_tunnel(seed).replace({"analysis.stiffness_damping": viscosity})
    motions = ordinary_motion(seed), replace(ordinary_motion(seed + 1).scaled(0.5), direction="vertical")
    found = cc.analyze(case, "dynamic", *motions)
    converged = cc.analyze(case.replace({"analysis.iterate": True, "analysis.dt_s": 0.0005}), "dynamic", *motions)
    np.testing.assert_allclose(forces(found), forces(converged), rtol=0.03)
    assert found.summary()["energy_error"] < 0.01
    assert bool(found.data["iterated"]) == (viscosity == 0)


@pytest.mark.parametrize("peak", [0.01, 3.0])
def test_far_from_the_box_the_mesh_moves_as_a_column_does(pulse, peak):
    """A stiff ground's box is made tiny and deep, so that the surface above it is free field."""
    layers = [{"thickness_m": 24, "vs_m_s": 200, "unit_weight_kn_m3": 18, "curves": "darendeli", "damping": 0.08}]
    member = {"thickness_m": 0.15, "steel_ratio": 0.01}
    box = {"cover_m": 10, "spans_m": [1.0], "height_m": 1.0, "roof": member, "base": member, "wall": member}
    case = cc.load_case("underpass").replace(
        {
            "ground": {"layers": layers, "half_space": {"vs_m_s": 300, "unit_weight_kn_m3": 20}},
            "box": box | {"concrete_strength_mpa": 30, "steel_strength_mpa": 345, "bar_cover_m": 0.03},
            "analysis": {"soil": "hysteretic", "max_frequency_hz": 12},
        }
    )
    across, up = pulse(peak, 1.2), pulse(peak / 2, 3.0)
    column = cc.nonlinear_column(case.ground.profile().subdivided(1.0), across, up, soil="hysteretic")
    peaks = cc.analyze(case, "dynamic", across, up).data["surface_pga_gal"] / 100
    np.testing.assert_allclose(peaks, [column.surface.pga, column.surface_vertical.pga], rtol=0.03)


def test_frictional_soil_comes_down_with_the_roof(pulse):
    station = cc.load_case("daikai_as_built").refined(0.4)
    assert station.analysis.soil == "hysteretic"
    result = cc.analyze_collapse(station, pulse(9.0, 1.2))
    assert result.time_of("lands") > result.time_of("fails axially", "partition")
    assert result.summary()["energy_error"] < 0.01
    assert "bridges" not in str(result.warnings)


def test_a_thin_site_damps_at_its_third_mode_unless_told_otherwise_and_the_cache_tells_them_apart(fault, pulse):
    layers = [{"thickness_m": 20, "vs_m_s": 320, "unit_weight_kn_m3": 19, "damping": 0.05}]
    ground = {"layers": layers, "half_space": {"vs_m_s": 760, "unit_weight_kn_m3": 22}}
    case = fault("one_cell").replace({"ground": ground, "analysis": {"soil": "hysteretic", "max_frequency_hz": 10}})
    assert case.inputs().loc["analysis.rayleigh_second_hz", "value"] == pytest.approx(5 * 320 / (4 * 20), rel=0.01)
    cases = case, case.replace({"analysis.rayleigh_second_hz": 10})
    assert len({cache_path(Analysis(one, "dynamic", pulse())) for one in cases}) == 2
    usual, lower = (cc.analyze(one, "dynamic", pulse(1.0, 12.0, 1.0)) for one in cases)
    assert usual.data["surface_pga_gal"][0] > 1.05 * lower.data["surface_pga_gal"][0]
    assert "ground.layers.0: with no curves" in " ".join(usual.warnings)
