from dataclasses import replace

import numpy as np
import pytest

from cutcover.analysis import analyze
from cutcover.cases import load_case
from cutcover.cases.mesh import build_mesh
from cutcover.fem import Model, TimeStepper
from cutcover.fem.elements.beams import AXIAL, SHEAR
from cutcover.fem.model import X, Y
from cutcover.fem.solvers.statics import solve_static
from cutcover.fem.solvers.system import System
from cutcover.ground import nonlinear_column
from cutcover.ground.column import input_chunks
from cutcover.ground.soil_elements import SoilSettings, soil_quads
from cutcover.motions import catalogue_motion
from cutcover.runs import Analysis, run_analyses
from cutcover.stages.gravity import gravity_stage
from cutcover.stages.open_boundaries import OpenBoundaries
from cutcover.stages.shaking import Shaking
from cutcover.studies.sakai.daikai import QUICK, at_stations, station_case
from cutcover.studies.tateishi.stiffness_reduction import shear_stiffness
from cutcover.units import GRAVITY

COARSE = station_case("original", quick=True, model="for_checking")


def test_gravity_stage_is_in_equilibrium_with_the_weight():
    rest = gravity_stage(COARSE)
    mesh = rest.mesh
    model = replace(mesh.model(COARSE.ground.profile(), backfill=COARSE.ground.backfill_profile()), beams=rest.beams)
    holding, weight = System(model, rest.state, condense=False).holding_load(), model.inertia_load(Y, GRAVITY)
    inside = np.setdiff1d(np.arange(model.size), np.r_[model.fixed, mesh.sides(X)])
    np.testing.assert_allclose(holding[inside], weight[inside], atol=0.01)
    stations = mesh.frame.stations()
    carried = -sum(rest.forces[stations[f"{name}.top"], AXIAL] for name in ("left_wall", "partition_1", "right_wall"))
    assert carried == pytest.approx(16.3 * (5.2 * 18.63 + 0.8 * 24.5), rel=0.1)
    assert abs(rest.forces[stations["partition_1.top"], SHEAR]) < 0.1


def test_model_stays_at_rest_after_gravity(pulse):
    data = analyze(COARSE, "dynamic", pulse(0.0, seconds=2)).data
    assert data["surface_pga_gal"].max() < 1e-3
    np.testing.assert_allclose(data["peak_moment_knm"], np.abs(data["static_moment_knm"]), atol=1e-3)


def test_round_off_does_not_build_up_in_the_rigid_zones(pulse):
    """Long after the pulse the box is still, and 40,000 steps must not have set its stiffest beams rattling."""
    motion = pulse(8.0, 2.0, seconds=20)
    shaking = Shaking(COARSE.replace({"analysis.dt_s": 0.0005}), motion)
    stepper = shaking.stepper
    loads = np.vstack([shaking.boundaries.loads(chunk) for chunk in input_chunks(stepper.dt, motion, None)])
    shear = stepper.advance(loads).beams[-200:, :, SHEAR]  # in one call, as a user might
    assert np.abs(np.diff(shear, axis=0)).max() < 0.02 * np.abs(shear).max()


@pytest.mark.parametrize(("across", "up"), [(8.0, 0.0), (0.0, 4.0), (8.0, 4.0)])
def test_2d_without_a_tunnel_equals_1d(pulse, across, up):
    profile, xs = COARSE.ground.profile().subdivided(1.0), np.array([0, 1, 3, 3.5, 6, 9.0])
    settings, rows = SoilSettings((2.5, 10.0)), len(profile.layers)
    grid = np.arange((rows + 1) * 12).reshape(rows + 1, 6, 2)
    dofs = np.concatenate([grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:], grid[:-1, :-1]], axis=2).reshape(-1, 8)
    soils = [layer for layer in profile.layers for _ in range(5)]
    quads = soil_quads(dofs, np.tile(np.diff(xs), rows), np.repeat(profile.mid_depths, 5), soils, settings)
    positions = np.repeat(np.stack(np.meshgrid(xs, -profile.boundaries), axis=-1).reshape(-1, 2), 2, axis=0)
    model = Model(
        positions,
        np.tile([X, Y], grid.size // 2),
        np.r_[grid[-1].ravel(), grid[:, [0, -1], X].ravel()],
        quads,
    )
    at_rest = solve_static(model, model.inertia_load(Y, GRAVITY)).state
    boundaries = OpenBoundaries(profile, xs, grid, 0.001, settings, iterate=False)
    stepper = TimeStepper(
        boundaries.release(model), 0.001, prestress=at_rest, watched=grid[0].ravel(), loaded=boundaries.loaded
    )
    motions = pulse(across, 2.0), pulse(up, 6.0)
    chunks = [
        stepper.advance(boundaries.loads(c)).motion[:, 2].reshape(-1, 6, 2) + c[:, None]
        for c in input_chunks(0.001, *motions)
    ]
    column = nonlinear_column(profile, *motions, rayleigh_hz=(2.5, 10.0))
    expected = np.c_[column.surface.acceleration, column.surface_vertical.acceleration][1:, None]
    assert np.abs(expected).max() > 3
    assert np.abs(np.concatenate(chunks) - expected).max() < 1e-3
    if across:
        assert stepper.system.elements.soil.dissipated[0] > 1


@pytest.mark.parametrize("real", [False, True], ids=["stand-in", "real"])
def test_fast_path_agrees_with_the_iterating_one_and_energy_closes(request, real, soft_station):
    records = request.getfixturevalue("shared") / "records" if real else None
    motions = [catalogue_motion(name, records=records) for name in ("jma_ns", "jma_ud")]
    case = soft_station if real else soft_station.refined(0.5).replace(QUICK)
    runs = run_analyses(
        {mode: Analysis(case.replace({"analysis.iterate": mode}), "dynamic", *motions) for mode in (False, True)}
    )
    fast, converged = runs[False], runs[True]
    assert at_stations(converged, "peak_mu_q").max() > 2
    for name in "racking_m", "surface_pga_gal", "surface_velocity_m_s", "surface_displacement_m":
        np.testing.assert_allclose(fast.data[name], converged.data[name], rtol=0.03, err_msg=name)
    for name in "peak_mu_q", "peak_mu_m", "peak_moment_knm":
        np.testing.assert_allclose(at_stations(fast, name), at_stations(converged, name), rtol=0.03, err_msg=name)
    assert fast.data["energy_error"] < 0.02
    assert converged.data["energy_error"] < 0.02


def linear_duct(**changes):
    layer = {"thickness_m": 30, "vs_m_s": 100, "unit_weight_kn_m3": 17, "poisson": 0.4, "damping": 0.001}
    return load_case("duct").replace({"ground.layers": [layer], "analysis.max_frequency_hz": 15, **changes})


def test_static_fem_methods_agree_with_each_other_and_with_dynamics(pulse):
    case, motion = linear_duct(), pulse(1.0, 0.7, seconds=12)
    reference = analyze(case, "acceleration", motion).summary()
    for method, tolerance in ("fem_springs", 0.01), ("dynamic", 0.05):
        found = analyze(case, method, motion).summary()
        for name in "racking_m", "storey_shear_kn":
            assert found[name] == pytest.approx(reference[name], rel=tolerance), (method, name)


@pytest.mark.parametrize("method", ["springs", "fem_springs"])
def test_storey_shear_is_what_the_walls_carry(pulse, method):
    response = analyze(linear_duct(**{"box.unit_weight_kn_m3": 0.01}), method, pulse(1.0, 0.7, seconds=12))
    data = response.data
    middle = np.abs(data["ends_m"].sel(axis="y").mean("end") + 7.25) < 0.35
    change = (data["racked_shear_kn"] - data["static_shear_kn"]).where(middle, drop=True)
    carried = abs(float(change.groupby(data["member"].where(middle, drop=True)).mean().sum()))
    assert carried == pytest.approx(response.summary()["storey_shear_kn"], rel=0.04)


def test_frame_with_a_rigid_roof_has_the_stiffness_of_three_guided_walls():
    case = load_case("duct").replace(
        {"box.roof.concrete_modulus_mpa": 1e5, "box.roof.inertia_m4": 1e3, "box.spans_m": [20, 20]}
    )
    lateral = 12 * 24.5e6 * (2 * 0.0307 + 0.0111) / 4.8**3
    assert shear_stiffness(case) == pytest.approx(lateral * 5.5 / 40, rel=0.04)


def test_mesh_resolves_the_highest_frequency_and_fills_the_ground():
    case = station_case("original", model="for_checking")
    mesh = build_mesh(case)
    quads = mesh.model(case.ground.profile()).quads
    assert quads.height.max() <= 140 / 20 / 10 + 1e-9
    assert (quads.width * quads.height).sum() == pytest.approx(2 * (8.5 + 1.5 + 35) * 17.5 - 16.3 * 6.345)
